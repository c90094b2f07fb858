import csv
from functools import partial

import pytest

from exchange.errors import ExchangeError
from exchange.scoring import AnswerReader, Hints, find_items, item_recogniser, split_names
from exchange.tables import Row, Table, open_table
from instruments import builtin_catalog
from locales.catalog import languages, translate

CATALOG = builtin_catalog()
PHQ = CATALOG.get("phq-9")
SYMPTOMS = ["interest", "mood", "sleep", "energy", "appetite", "guilt", "concentration", "motor", "suicide"]


def reader_of(form, headers, columns, **hints):
    return AnswerReader(CATALOG, form, Table(1, headers, [], float), columns, Hints(**hints))


def named(pattern, last=9, first=1):
    return [pattern.format(number) for number in range(first, last + 1)]


@pytest.fixture
def taken(tmp_path):
    def take(headers, instrument="phq-9", items=None):
        path, form, names = tmp_path / "table.csv", CATALOG.get(instrument), split_names(items)
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([["PHQ-9 results", "ward 2"], headers, ["1"] * len(headers)])
        with open_table(path, recognise=item_recogniser(CATALOG, form, names)) as table:
            return [table.headers[column] for column in find_items(CATALOG, form, table, names).values()]

    return take


@pytest.mark.parametrize(
    "pattern",
    ["phq{}", "PHQ_0{}", "phq9_{}", "PHQ-9 Q{}", "phq9{}", "t1_phq{}", "phq{}_score", "Q{}", "Item {}", "{}"],
)
def test_usual_names_are_found_in_any_order_beside_a_total(taken, pattern):
    assert taken(["id", "phq9_total", *reversed(named(pattern))]) == named(pattern)


def test_the_instruments_own_columns_win_over_another_forms(taken):
    assert taken([*named("gad{}", 7), *named("Q{}"), *named("phq{}", 10)]) == named("phq{}")


def test_symptom_names_and_built_in_questions_are_found(taken):
    questions = [f"Lately [{item.question}]" for item in CATALOG.wording("phq-9").items.values()]
    assert taken(SYMPTOMS[::-1]) == SYMPTOMS
    assert taken(questions[::-1]) == questions


def test_symptoms_outrank_numbers_where_the_adolescent_form_differs(taken):
    headers = [f"phq{number}_{symptom}" for number, symptom in enumerate(SYMPTOMS, 1)]
    assert taken(headers, "phq-a") == [headers[number - 1] for number in (2, 1, 3, 5, 4, 6, 7, 8, 9)]


def test_lettered_items_are_found_by_their_ids(taken):
    ids = [item.id for item in CATALOG.get("star-d").items]
    assert taken(sorted(ids), "star-d") == ids


def test_a_short_form_takes_its_own_items_from_a_longer_one(taken):
    assert taken(named("qids{}", 16), "vqids-sr5") == [f"qids{n}" for n in (5, 11, 13, 14, 15, 12)]


@pytest.mark.parametrize(
    ("headers", "cause"),
    [
        (named("phq{}_pre") + named("phq{}_post"), "'phq1_pre' and 'phq1_post'"),
        ([*named("phq{}"), "PHQ9"], "'phq9' and 'PHQ9'"),
        ([*named("phq{}", 8), "phq9_total"], "no column for PHQ-9 item 9"),
        ([*named("phq_{}", 8), "phq9"], "no column for PHQ-9 item 9"),
        ([*named("phq{}", 8), "phq9_difficulty"], "no column for PHQ-9 item 9"),
        (["phq1_suicide", *named("phq{}", first=2)], "the suicide item is 9"),
        (named("phq{}", 15), "Cannot tell"),
        (named("Q{}", 16), "Cannot tell"),
        (named("phq{}", 9, first=0), "Cannot tell"),
        (named("gad{}"), "Cannot tell"),
    ],
)
def test_doubtful_columns_are_asked_for_and_not_guessed(taken, headers, cause):
    with pytest.raises(ExchangeError, match=f"{cause}.*--items"):
        taken(headers)


def test_items_can_be_named_by_list_or_range_and_left_out(taken):
    headers = ["a, b", *named("x{}", 8)]
    assert taken(headers, items='"a, b", X1..x8') == headers
    assert taken(headers, items="x1..x8,-") == headers[1:]


@pytest.mark.parametrize(
    ("items", "message"), [("x1..x8", "names 8 columns"), ("x1,x1..x8", "twice"), ("xx1", "mean 'x1'")]
)
def test_a_wrong_list_of_items_is_explained(taken, items, message):
    with pytest.raises(ExchangeError, match=message):
        taken(named("x{}"), items=items)


@pytest.mark.parametrize(
    ("instrument", "headers", "cause"),
    [
        ("phq-9", SYMPTOMS[::-1], "'suicide' would be item 1"),
        ("phq-9", named("Q{}")[::-1], "'Q1' would be item 9"),
        ("phq-9", ["a", "Total", *named("x{}", 7)], "'Total' would be item 2"),
        ("phq-9", [*named("x{}", 8), "Difficulty"], "question on difficulty"),
        ("madrs", sorted(named("x{}", 10)), "order of their numbers"),
    ],
)
def test_a_run_is_refused_where_its_headers_say_otherwise(taken, instrument, headers, cause):
    with pytest.raises(ExchangeError, match=f"{cause}.*--items A,B,C"):
        taken(headers, instrument, items=f"{headers[0]}..{headers[-1]}")
    assert taken(headers, instrument, items=",".join(headers)) == headers


@pytest.mark.parametrize("instrument", ["phq-9", "phq-a", "qids-sr16", "vqids-sr5", "ids-sr30", "zung-sds"])
def test_questions_and_answers_are_read_in_every_shipped_language(taken, instrument):
    form, english = CATALOG.get(instrument), CATALOG.wording(instrument)
    translations = [
        english.translated(partial(translate, language=code, domain="wording")) for code in languages()
    ]
    assert len(list(filter(None, translations))) > 1
    for wording in filter(None, translations):
        questions = [item.question for item in wording.items.values()]
        assert taken(questions[::-1], instrument) == questions
        reader = reader_of(form, questions, {id: n for n, id in enumerate(wording.items)})
        for cells in reader.by_column.values():
            options = wording.items[cells.item.id].options
            assert [cells.item.options[cells[text]] for text in options.values()] == list(options)
            assert min(cells[text] for text in options.values()) == 0


@pytest.mark.parametrize(
    ("instrument", "item", "cell", "answers"),
    [
        ("bdi-ii", "16", "2b", {"16": 2}),
        ("bdi-ii", "9", "2b", {}),
    ],
)
def test_a_forms_usual_marks_are_read(instrument, item, cell, answers):
    assert reader_of(CATALOG.get(instrument), ["x"], {item: 0}).read(Row(2, [cell])).answers == answers


def read(cell, **options):
    return reader_of(PHQ, ["phq1"], {"1": 0}, **options).read(Row(2, [cell]))


@pytest.mark.parametrize(
    "cell",
    ["1", " 1 ", "1.0", "1,00", "１", "SEVERAL days.", "On some days", "1 - sometimes", "Several days (1)"],
)
def test_an_answer_is_read_however_it_is_written(cell):
    assert read(cell) == ({"1": 1}, [])


@pytest.mark.parametrize("cell", ["", " ", "NA", "n/a", "#N/A", "NaN", ".", "-", "999.0", "dk"])
def test_no_answer_is_not_zero(cell):
    assert read(cell, missing=["999", "DK"]) == ({}, [])


@pytest.mark.parametrize(
    "cell", ["4", "-1", "1.5", "1-2", "1 or 2", "2 days", "0, at times 2", "✓", "2 - Several days", "TRUE"]
)
def test_anything_else_is_named_by_row_and_column(cell):
    answers, [problem] = read(cell)
    assert not answers
    assert str(problem).startswith(f"Row 2, column phq1: '{cell}'")


def test_coding_from_one_moves_numbers_and_leaves_words():
    assert [read(cell, coded_from=1).answers for cell in ("4", "Several days", "0")] == [
        {"1": 3},
        {"1": 1},
        {},
    ]
