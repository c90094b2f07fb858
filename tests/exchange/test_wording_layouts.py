"""Promise 13: text from a file reaches a patient whole, or not until a person has mended it."""

import io
import json
from collections import Counter

import docx
import pytest
import xlsxwriter
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from fpdf import FPDF
from PIL import Image

from exchange.errors import ExchangeError
from exchange.tables import InMemory
from exchange.wording import Unfinished
from tests.support import layouts
from tests.support.shared import shared_file
from tests.support.wordings import built_in, pasted, read

PHQ, QIDS = built_in("phq-9"), built_in("qids-sr16")
USUAL = ["Never", "On a few days", "On most days", "Every day"]
LEGEND = "0 = Never, 1 = On a few days, 2 = On most days, 3 = Every day"
SHORT = [
    "No interest",
    "Feeling down",
    "Bad sleep",
    "Tired",
    "Poor appetite",
    "A failure",
    "No focus",
    "Slow or restless",
]


def form(last, heading=LEGEND):
    return "\n".join([heading, *(f"{number}. {text}" for number, text in enumerate(SHORT, 1)), last])


def stopped(content, instrument="phq-9", language="en", **choices):
    with pytest.raises(Unfinished) as stop:
        read(content, instrument, language, **choices)
    return stop.value


@pytest.mark.parametrize(
    ("medium", "count", "share"), [("text", 120, 0.4), ("pdf", 16, 0.5), ("docx", 12, 0.9)]
)
def test_a_form_laid_out_at_random_loads_exactly_or_is_stopped(medium, count, share):
    outcomes = Counter(layouts.outcome(seed, medium) for seed in range(count))
    assert set(outcomes) <= {"exact", "stopped"} and outcomes["exact"] >= share * count


@pytest.mark.parametrize("seed", [1608, 1834, 1978, 2117, 2499])
def test_a_footer_or_legend_within_a_question_does_not_join_it(seed):
    assert layouts.outcome(seed, "text") in ("exact", "stopped")


@pytest.mark.parametrize(
    ("name", "language", "item", "question", "options"),
    [
        (
            "wrapped-headings",
            "en",
            "9",
            "Thoughts of being dead",
            ["Not at all", "Several days", "More than half the time", "Nearly every day"],
        ),
        (
            "line-begins-with-o",
            "es",
            "9",
            "Ideas de estar muerto o de hacerse daño",
            ["Nunca", "A veces", "A menudo", "Siempre"],
        ),
        (
            "question-goes-on-below",
            "de",
            "9",
            "Gedanken, lieber tot zu sein oder sich Schaden zuzufügen",
            ["Nie", "Manchmal", "Oft", "Immer"],
        ),
        (
            "number-in-the-middle",
            "en",
            "8",
            "Moving so slowly that people stare, or being so restless that you cannot sit",
            USUAL,
        ),
        ("stacked-headings", "en", "1", "No interest in hobbies", ["Not at all", *USUAL[1:]]),
        *(
            (name, "en", "5", "Poor appetite", USUAL)
            for name in (
                "tick-boxes",
                "page-footer",
                "numbered-headings",
                "unnumbered-options",
                "lettered-items",
            )
        ),
    ],
)
def test_the_known_faults_load_whole(name, language, item, question, options):
    words = read(shared_file(f"faults/{name}.txt").read_bytes(), "phq-9", language).wording.items[item]
    assert (words.question, list(words.options.values())) == (question, options)


@pytest.mark.parametrize(
    ("language", "lengths", "options"),
    [
        ("en", [7, 5, 9, 6, 4, 19, 12, 31, 15], [3, 2, 5, 3]),
        ("es", [8, 6, 10, 6, 7, 20, 14, 29, 15], [1, 2, 7, 4]),
    ],
)
def test_a_printed_redcap_form_loads_with_every_word(language, lengths, options):
    items = read(
        shared_file(f"samples/phq-9-redcap-print-{language}.pdf").read_bytes(), "phq-9", language
    ).items
    assert [len(one.question.split()) for one in items] == lengths and all(
        one.question[-1] == "." for one in items
    )
    assert all([len(text.split()) for text in one.options.values()] == options for one in items)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (form("9. Thoughts of being dead or"), "breaks off"),
        (form("9. Thoughts of being dead\nOr Of Hurting Yourself"), "may go on from the line above"),
        (form("9. Thoughts of being dead, or of self-\nharm"), "split over two lines"),
        (form("9. Thoughts of being dead.\nPlans to end it."), "may go on from the line above"),
        (form("Riverside ward B\n9. Thoughts of being dead"), "line 10"),
        (
            form("9. Thoughts of being dead", "Never    days    half the days    every day"),
            "part of a longer heading",
        ),
        (
            form("9. Thoughts of being dead", "Never    Some days    More than half the    Always"),
            "part of a longer heading",
        ),
    ],
)
def test_a_doubt_stops_the_file_says_where_and_cannot_be_waved_through(text, doubt):
    stop = stopped(text, as_numbered=True)
    assert (
        doubt in str(stop)
        and stop.draft.wording.items["1"].question == "No interest"
        and "Tired" in stop.draft.source
    )


@pytest.mark.parametrize(
    "after",
    [
        "Add the score for each column + + +",
        "Spaltensumme ___ + ___ + ___",
        "file:///forms/phq.html 1/2",
        "To score:\n1. Add items 1 to 9\n2. Look at item 9",
    ],
)
def test_what_follows_the_last_item_is_left_out(after):
    assert (
        read(form(f"9. Thoughts of being dead\n{after}"), "phq-9").wording.items["9"].question
        == "Thoughts of being dead"
    )


def test_typed_boxes_go_and_radicals_become_their_characters():
    options = [f"{number} |__| {text}" for number, text in enumerate(USUAL)]
    questions = [*SHORT, "Thoughts of being dead (\u2f83\u2f30\u2ed3)"]
    text = "\n".join(
        line for number, one in enumerate(questions, 1) for line in (f"{number}. {one}", *options)
    )
    last = read(text, "phq-9").wording.items["9"]
    assert (last.question[-4:-1], list(last.options.values())) == ("自己长", USUAL)


def test_a_rating_scale_may_have_bare_numbers_between_its_anchors():
    madrs = built_in("madrs")
    lines = (
        line
        for number, words in madrs.items.items()
        for line in (
            f"{number}. {words.question}",
            *(f"{value} {text}" if value % 2 == 0 else str(value) for value, text in words.options.items()),
        )
    )
    assert read("\n".join(lines), "madrs").wording.items["10"].options[6] == madrs.items["10"].options[6]


@pytest.mark.parametrize("is_ruled", [True, False])
def test_a_heading_over_all_the_columns_joins_none_of_them(is_ruled):
    pdf = FPDF(unit="pt")
    pdf.set_font("helvetica", size=9)
    pdf.add_page()
    pdf.text(290, 89, "How often")
    if is_ruled:
        pdf.line(40, 92, 560, 92)
    rows = [
        ["", *USUAL],
        *([f"{n}. {text}", *"0123"] for n, text in enumerate([*SHORT, "Thoughts of being dead"], 1)),
    ]
    for index, (question, *others) in enumerate(rows):
        pdf.text(40, 100 + 16 * index, question)
        for column, text in enumerate(others):
            pdf.text(310 + 75 * column - pdf.get_string_width(text) / 2, 100 + 16 * index, text)
    if is_ruled:
        assert list(read(bytes(pdf.output()), "phq-9").wording.items["9"].options.values()) == USUAL
    else:
        assert '"How often" (page 1) may not be' in str(stopped(bytes(pdf.output())))


def test_a_page_of_two_columns_is_read_down_each():
    lines = [
        *pasted(QIDS.translated(lambda text: " ".join(text.replace("(", "").split()[:8]) + " x.")).split("\n")
    ]
    pdf = FPDF(unit="pt")
    pdf.set_font("helvetica", size=9)
    pdf.add_page()
    pdf.text(150, 70, "A title that runs right across both of the columns of this simulated page")
    for index, line in enumerate(lines):
        pdf.text(
            40 + 270 * (index // 40),
            100 + 13 * (index % 40),
            line.encode("latin-1", "replace").decode("latin-1"),
        )
    found = read(bytes(pdf.output()), "qids-sr16", "fi", as_numbered=True).wording
    assert [one.question for one in found.items.values()] == [line.partition(" ")[2] for line in lines[::5]]


def test_a_scan_and_an_old_document_are_refused_by_name():
    pdf, picture = FPDF(), io.BytesIO()
    Image.new("L", (80, 80)).save(picture, "PNG")
    pdf.add_page()
    pdf.image(picture, 0, 0, 210, 297)
    for content, cause in (
        (bytes(pdf.output()), "is a scan"),
        (picture.getvalue(), "scan or a photo"),
        (rb"{\rtf1", "Save it as"),
    ):
        with pytest.raises(ExchangeError, match=cause):
            read(content, "phq-9")


def test_a_word_file_reads_as_word_shows_it():
    document = docx.Document()
    document.add_paragraph(LEGEND)
    for text in (*SHORT, "Thoughts of "):
        last = document.add_paragraph(text, "List Number")
    changes = (
        "<w:del {0}><w:r><w:delText>lunch</w:delText></w:r></w:del>",
        "<w:ins {0}><w:r><w:t>being dead</w:t></w:r></w:ins>",
    )
    last._p.extend(parse_xml(one.format(nsdecls("w"))) for one in changes)
    last.add_run(" (check with legal)").font.hidden = True
    last.add_run(".\nPlans to end it.")
    document.save(stream := io.BytesIO())
    assert (
        read(stream.getvalue(), "phq-9").wording.items["9"].question
        == "Thoughts of being dead. Plans to end it."
    )


def workbook(**sheets):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return stream.getvalue()


def test_an_xlsform_gives_each_of_its_languages():
    spanish, labels = built_in("phq-9", "es"), ["label::English (en)", "label::Español"]
    asked = [
        ["select_one often", f"q{id}", f"**{one.question}**", spanish.items[id].question]
        for id, one in PHQ.items.items()
    ]
    survey = [
        ["type", "name", *labels],
        ["select_one sex", "sex", "Sex", "Sexo"],
        ["begin_group", "mood"],
        *asked,
        ["end_group"],
    ]
    options = [
        ["often", value, text, spanish.items["1"].options[value]]
        for value, text in PHQ.items["1"].options.items()
    ]
    content = workbook(
        survey=survey, choices=[["list_name", "name", *labels], ["sex", "f", "Female", "Mujer"], *options]
    )
    assert [read(content, "phq-9", tag).wording for tag in ("en", "es")] == [PHQ, spanish]
    with pytest.raises(ExchangeError, match="no labels in de"):
        read(content, "phq-9", "de")


def test_a_form_that_is_laid_out_in_a_spreadsheet_loads():
    rows = [
        ["", *PHQ.items["1"].options.values()],
        *([one.question, 0, 1, 2, 3] for one in PHQ.items.values()),
    ]
    assert read(workbook(form=rows), "phq-9").wording == PHQ


def test_a_value_set_may_be_a_file_of_its_own():
    content = shared_file("faults/outside-value-set.json").read_bytes()
    assert "Give its file too" in str(stopped(content))
    concepts = [{"code": str(value), "display": text} for value, text in enumerate(USUAL)]
    value_set = {
        "resourceType": "ValueSet",
        "url": "http://example.org/ValueSet/answers",
        "expansion": {"contains": concepts},
    }
    found = read(content, "phq-9", more=[InMemory("answers.json", json.dumps(value_set).encode())])
    assert list(found.wording.items["9"].options.values()) == USUAL
