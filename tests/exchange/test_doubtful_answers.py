"""Cells, codes and forms that could be read in two ways get no total until the user says which."""

import pandas as pd
import pyreadstat
import pytest

from tests.support.records import enrol
from tests.support.scoring import PHQ, USUAL, qualtrics, scored, table

BDI = [f"bdi{number}" for number in range(1, 22)]
NUMBERED = [f"{number} - {label}" for number, label in enumerate(USUAL)]
UNREAD = [("", "urgent")]


def last_item(cell):
    return scored("phq-9", table(PHQ, [0] * 8 + [cell])).results


def bdi_row(sleep, others=0):
    return [*[others] * 15, sleep, *[others] * 5]


@pytest.mark.parametrize("between", [";", ", ", " / ", "/", "|", "\n", " ", " or "])
@pytest.mark.parametrize("ticks", [(NUMBERED[0], NUMBERED[3]), ("0. Nil", "3. Top"), (USUAL[0], USUAL[3])])
def test_two_ticks_are_no_answer(between, ticks):
    assert last_item(between.join(ticks)) == UNREAD


@pytest.mark.parametrize(
    "cell",
    ["0 - Nil; 3", "0 - Nil, Nearly every day", "0 - Nil (3)", "Not at all / Varios días", "Never / Top"],
)
def test_a_label_whose_parts_do_not_agree_is_no_answer(cell):
    assert last_item(cell) == UNREAD


@pytest.mark.parametrize(
    "cell",
    [
        "3 - Top, 1 or 2 times an hour",
        "3 - Over 1/2 of a 2-week spell (12-14 days)",
        "Nearly every day / Casi todos los días",
        "Every day, or almost (Casi a diario)",
        "3 - Nearly every day / 3 - Casi a diario",
        "Nearly every day 几乎每天",
    ],
)
def test_one_answer_may_be_said_at_length_or_in_two_languages(cell):
    assert last_item(cell) == [("3", "urgent")]


@pytest.mark.parametrize(
    ("cell", "total"), [("1a / 3b", ""), ("1a. more 3b. less", ""), ("0 - same; 2a", ""), ("1a, 1b", "1")]
)
def test_lettered_ticks_must_agree(cell, total):
    assert scored("bdi-ii", table(BDI, bdi_row(cell))).results == [(total, "")]


def test_two_rows_for_one_item_are_a_fault(site):
    rows = [*([item, NUMBERED[0]] for item in PHQ), ["phq9", NUMBERED[3]]]
    path = table(["patient", "date", "item", "answer"], *(["P001", "2024-03-25", *row] for row in rows))
    assert scored("phq-9", path).results == UNREAD
    enrol(site, "P001")
    assert "more than one answer" in site.refused("import", "phq-9", path)


@pytest.mark.parametrize("labels", [NUMBERED, [f"{label} ({n})" for n, label in enumerate(USUAL)]])
def test_a_column_for_each_numbered_option_is_joined(labels):
    path = table(
        ["Respondent ID", "Collector ID", "Lately", *[""] * 35],
        ["", "", *(f"{item} - {label}" for item in PHQ for label in labels)],
        [1, 4, *["", labels[1], "", ""] * 9],
        [2, 4, *["", labels[1], "", ""] * 8, labels[0], "", "", labels[3]],
    )
    assert scored("phq-9", path).results == [("9", "review"), *UNREAD]


@pytest.mark.parametrize(
    ("header", "first", "second", "later_items"),
    [
        ("client", "A", "B", ["phq1", "phq9"]),
        ("visit_no", 1, 2, ["phq9"]),
        ("who", "A", "B", ["phq9"]),
        ("entered", "2024-03-01 09:00", "2024-03-08 09:00", ["phq9"]),
        ("entered", "2024-03-01 09:00", "2024-03-01 15:00", ["phq1", "phq9"]),
    ],
)
def test_a_column_that_may_part_a_form_is_asked_about(header, first, second, later_items):
    rows = [*([first, item, 0] for item in PHQ[:8]), *([second, item, 0] for item in later_items)]
    path = table([header, "item", "answer"], *rows)
    assert f'--form-columns "{header}"' in str(scored("phq-9", path).exception)
    assert scored("phq-9", path, "--form-columns", header).results == [("", "")] * 2
    assert scored("phq-9", path, "--form-columns", "-").results == [("0", "")]


@pytest.mark.parametrize("people", [1, 2, 30])
def test_what_belongs_to_each_answer_parts_no_form(people):
    rows = [
        [who, item, n % 2, USUAL[n % 2], 9 * who + n, f"2024-03-01 09:0{n // 4}", "ok" * (n == 2)]
        for who in range(people)
        for n, item in enumerate(PHQ)
    ]
    path = table(["patient", "item", "answer", "shown", "line", "entered", "remark"], *rows)
    assert scored("phq-9", path).results == [("4", "")] * people


def spss(labels, *rows, last=None):
    frame = pd.DataFrame([["P001", "2024-03-25", *row] for row in rows], columns=["patient", "date", *PHQ])
    by_column = dict.fromkeys(PHQ, labels) | {"phq9": last or labels}
    pyreadstat.write_sav(frame, "data.sav", variable_value_labels=by_column)
    return "data.sav"


def test_labels_left_from_before_a_recoding_withhold_every_total(site):
    path = spss(dict(enumerate(USUAL, 1)), [1] * 9, [0] + [2] * 8)
    assert scored("phq-9", path).results == [("", "review"), ("", "urgent")]
    assert scored("phq-9", path, "--labels", "0=0,1=1,2=2,3=3").results == [("9", "review"), ("16", "urgent")]
    assert scored("phq-9", path, "--missing", "0").results == [("0", ""), ("", "review")]
    enrol(site, "P001")
    assert "recoding" in site.refused("import", "phq-9", path)


def test_a_late_sign_of_stale_labels_stops_the_file():
    ran = scored("phq-9", spss(dict(enumerate(USUAL, 1)), *[[1] * 9] * 2000, [0] * 9))
    assert not ran.results and "recoding" in str(ran.exception)


@pytest.mark.parametrize(
    "labels",
    [{9: "Refused"}, dict(enumerate(USUAL[1:], 1)), {0: "0", 1: "1 - Low"}, {0: USUAL[0], 3: USUAL[3]}],
)
def test_labels_that_leave_the_codes_in_no_doubt_are_scored(labels):
    assert scored("phq-9", spss(labels, [0] + [1] * 8)).results == [("8", "review")]


@pytest.mark.parametrize("options", [[], ["--coded-from", "0"]])
@pytest.mark.parametrize(
    ("labels", "code"),
    [
        ({0: "Yes", 1: "No"}, 0),
        (dict(enumerate([*USUAL[:3], "Don't know"])), 3),
        (dict(enumerate(["None", *USUAL[1:]])), 0),
        ({1: "Nil", 2: "Low", 3: "Mid"}, 1),
    ],
)
def test_an_unknown_value_label_is_listed_and_its_code_is_not_used(labels, code, options):
    path = spss(dict(enumerate(USUAL)), [0] * 8 + [code], last=labels)
    ran = scored("phq-9", path, *options)
    assert ran.results == UNREAD and f"Unknown answer '{labels[code]}'" in ran.stderr
    assert scored("phq-9", path, "--labels", f"{labels[code]}=1").results == [("1", "review")]


def test_a_tools_numbers_on_lettered_items_must_be_explained():
    path = qualtrics(BDI, [""] * 21, bdi_row(4, others=1))
    ran = scored("bdi-ii", path, "--coded-from", "1")
    assert ran.results == [("", "")] and "--lettered" in ran.stderr
    for lettered, total in (("0-6", "2"), ("0-3", "3")):
        assert scored("bdi-ii", path, "--coded-from", "1", "--lettered", lettered).results == [(total, "")]


@pytest.mark.parametrize(
    ("mark", "sleep", "total"),
    [
        ("redcap_event_name", 2, ""),
        ("submitdate", 3, ""),
        ("submitdate", 1, "1"),
        ("submitdate", "2a", "2"),
        ("id", 2, "2"),
    ],
)
def test_only_a_number_with_two_readings_needs_that(mark, sleep, total):
    assert scored("bdi-ii", table([mark, *BDI], ["x", *bdi_row(sleep)])).results == [(total, "")]


def test_qualtrics_numbers_with_no_zero_need_their_coding_stated(site):
    path = qualtrics(PHQ, [""] * 9, [2] + [1] * 8)
    assert scored("phq-9", path).results == [("", "review")]
    assert scored("phq-9", path, "--coded-from", "0").results == [("10", "review")]
    enrol(site, "P001")
    assert "--coded-from 1" in site.refused("import", "phq-9", path)
    assert "--coded-from 1" in site.refused("import", "phq-9", path, "--items", "-,phq2..phq9")
    assert site.do("import", "phq-9", path, "--coded-from", "1")["suicide_answers"] == []


@pytest.mark.parametrize("cell", [USUAL[1], NUMBERED[1]])
def test_qualtrics_labels_need_no_zero(cell):
    assert scored("phq-9", qualtrics(PHQ, [""] * 9, [cell] * 9)).results == [("9", "review")]
