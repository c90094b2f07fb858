"""A column's question against its number. The questions and their translations are model-written."""

from functools import partial

import pytest

from instruments import builtin_catalog
from locales.catalog import languages, translate
from tests.support.records import enrol
from tests.support.scoring import PHQ, qualtrics, scored, table

CATALOG = builtin_catalog()
ENGLISH = [
    "Took little interest in my day",
    "Was sad and hopeless",
    "Had trouble sleeping",
    "Was tired, with no energy",
    "Had a poor appetite",
    "Saw myself as a failure",
    "Had trouble concentrating",
    "Was moving slowly",
    "Felt I was better off dead",
]
SPANISH = [
    "Sin interés ni placer",
    "Triste y sin esperanza",
    "Dormir poco o demasiado",
    "Cansada y sin energía",
    "Sin apetito para comer",
    "Verse como un fracaso",
    "Problemas para concentrarse",
    "Hablar muy despacio",
    "Creer que sería mejor morir",
]
ANXIETY = [
    "Was nervous and on edge",
    "Could not stop worrying",
    "Was worrying too much",
    "Had trouble relaxing",
    "Too restless to sit still",
    "Was annoyed and irritable",
    "Was afraid of something awful",
]
UNKNOWN = [f"Pytanie {letter}" for letter in "abcdefghi"]
VALUES = [1, 1, 0, 1, 1, 1, 1, 1, 3]
RESULT = [("10", "urgent")]
RENUMBERED = [1, 2, 9, 3, 4, 5, 6, 7, 8]


def numbered(count, pattern="Q{}"):
    return [pattern.format(number) for number in range(1, count + 1)]


def refusal(ran):
    assert not ran.results
    return str(ran.exception)


@pytest.mark.parametrize("questions", [ENGLISH, SPANISH])
def test_questions_outrank_numbers(questions):
    assert scored("phq-9", qualtrics([f"Q{n}" for n in RENUMBERED], questions, VALUES)).results == RESULT


@pytest.mark.parametrize(
    "question",
    [
        "Lyst til at skade dig selv",
        "Der Wunsch, lieber tot zu sein",
        "Ganas de hacerse daño",
        "Envie de vous faire du mal",
        "Voglia di farsi del male",
        "Lyst til å skade deg selv",
        "Denken dat u beter dood was",
        "Vontade de se machucar",
        "Казалось, что лучше умереть",
        "Chuť ublížiť si",
        "İntihar düşünceleri",
        "想要伤害自己",
        "想要傷害自己",
    ],
)
def test_a_suicide_question_on_another_item_is_refused_in_each_language(question):
    path = qualtrics(numbered(9), [*UNKNOWN[:7], question, UNKNOWN[8]], VALUES)
    assert "the suicide item is 9" in refusal(scored("phq-9", path))


@pytest.mark.parametrize("in_headers", [False, True])
@pytest.mark.parametrize(
    ("instrument", "questions", "cause"),
    [
        ("phq-9", ENGLISH[:2] + ANXIETY, "GAD-7"),
        ("phq-9", ["Do you agree to take part?", *ENGLISH[:8]], "reads like item 1"),
        ("phq-9", ["¿Acepta participar?", *SPANISH[:8]], "reads like item 1"),
        ("gad-7", ENGLISH[:7], "PHQ-9"),
        ("gad-7", SPANISH[:7], "PHQ-9"),
        ("asrm", [one.question for one in CATALOG.wording("gad-7").items.values()][:5], "GAD-7"),
        ("madrs", ["Poor appetite", *UNKNOWN[:3], "Apparent gloom", *UNKNOWN[3:8]], "reads like item 5"),
    ],
)
def test_another_items_question_is_refused_until_each_column_is_named(
    instrument, questions, cause, in_headers
):
    names, row = numbered(len(questions)), [0] * len(questions)
    if in_headers:
        names = [f"{name}. {text.replace(',', '')}" for name, text in zip(names, questions, strict=True)]
    path = table(names, row) if in_headers else qualtrics(names, questions, row)
    message = refusal(scored(instrument, path))
    assert cause in message and "--items A,B,C" in message
    ran = scored(instrument, path, "--items", ",".join(names))
    assert ran.results == [("0", "")] and "Check the order" in ran.stderr


@pytest.mark.parametrize("form", [one for one in CATALOG if CATALOG.wording(one.id)], ids=lambda one: one.id)
def test_no_form_is_doubted_for_its_own_questions_or_names(form):
    english, names = CATALOG.wording(form.id), [item.id for item in form.items]
    wordings = [
        english.translated(partial(translate, language=code, domain="wording")) for code in languages()
    ]
    asked = [[one.items[item.id].question for item in form.items] for one in wordings if one]
    for questions in (*asked, [item.name for item in form.items]):
        ran = scored(form.id, qualtrics(names, questions, [item.options[0] for item in form.items]))
        assert ran.results and "on suicide" not in ran.stderr and "Check the order" not in ran.stderr


def test_a_stray_word_or_a_shared_stem_is_no_doubt():
    assert scored("phq-9", table([*PHQ[:5], "phq6_let_down", *PHQ[6:]], VALUES)).results == RESULT
    somatic = [*numbered(11), "Q12 somatic GI", "Q13 somatic", *numbered(17)[13:]]
    assert scored("hamd-17", table(somatic, [0] * 17)).results == [("0", "")]
    questions = [f"When you are feeling down - {text}" for text in UNKNOWN]
    assert scored("phq-9", qualtrics(PHQ, questions, VALUES)).results == RESULT


def test_a_safety_item_that_does_not_read_as_suicide_brings_a_warning(site):
    enrol(site, "P001")
    ran = scored("phq-9", path := qualtrics(numbered(9), UNKNOWN, VALUES))
    assert ran.results == RESULT and "'Pytanie i' is taken for item 9" in ran.stderr
    assert site.do("import", "phq-9", path)["imported"] == 1
    assert "Warning" not in scored("phq-9", qualtrics(PHQ, numbered(9, "PHQ-9 item {}"), VALUES)).stderr


def test_a_spanish_grid_is_found_by_its_words():
    headers = [f"Últimamente [{text}]" for text in SPANISH]
    assert scored("phq-9", table(headers[::-1], VALUES[::-1])).results == RESULT


def test_a_grid_is_taken_only_where_it_is_alone_and_in_order():
    grid = numbered(9, "Q2_{}")
    assert scored("phq-9", qualtrics(["Q1", *grid], ["Zgoda", *UNKNOWN], [1, *VALUES])).results == RESULT
    for names in ([*grid, "Q3_1"], [*grid, "Q2_10"], [f"Q2_{n}" for n in RENUMBERED]):
        assert "--items" in refusal(scored("phq-9", table(names, [0] * len(names))))


def answer_rows(who, numbers):
    return [[who, "2024-03-25", *cells] for cells in zip(numbers, ENGLISH, VALUES, strict=True)]


@pytest.mark.parametrize("header", ["question_text", "prompt"])
def test_a_long_tables_questions_outrank_its_numbers(site, header):
    path = table(["patient", "date", "question_id", header, "answer"], *answer_rows("P001", RENUMBERED))
    assert scored("phq-9", path).results == RESULT
    enrol(site, "P001")
    assert site.do("import", "phq-9", path)["suicide_answers"][0]["level"] == "urgent"


def test_a_long_table_that_was_renumbered_on_the_way_is_refused():
    rows = [*answer_rows("a", range(1, 10)), *answer_rows("b", RENUMBERED)]
    path = table(["patient", "date", "question_id", "question_text", "answer"], *rows)
    assert "the suicide item is 9" in refusal(scored("phq-9", path))
