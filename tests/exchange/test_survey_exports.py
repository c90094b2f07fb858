"""Made-up answers, laid out as survey tools and statistics packages write them."""

from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pyreadstat
import pytest

from exchange.errors import ExchangeError
from exchange.records.dates import DateReader
from exchange.tables import InMemory, open_table
from instruments import builtin_catalog
from tests.support.records import enrol
from tests.support.scoring import PHQ, USUAL, scored, table
from tests.support.wordings import built_in

QUESTIONS = [item.question for item in built_in("phq-9").items.values()]
VALUES = [1, 0, 1, 0, 0, 0, 0, 3, 2]
WORDS = [USUAL[value] for value in VALUES]
RESULT = [("7", "urgent")]
DAY = "2024-03-25 10:00:00"
QUALTRICS = [
    ["StartDate", "RecordedDate", "ResponseId", "ExternalReference", *(f"Q4_{n}" for n in range(1, 10))],
    [
        "Start Date",
        "Recorded Date",
        "Response ID",
        "External Data Reference",
        *(f"Lately - {q}" for q in QUESTIONS),
    ],
    ['{"ImportId":"QID4"}'] * 13,
    [DAY, DAY, "R_1", "P001", *WORDS],
]
MONKEY, RESPONDENT = ["Respondent ID", "Collector ID", "End Date", "Custom Data 1"], ["11", "4", DAY, "P001"]
EXPORTS = {
    "Qualtrics": QUALTRICS,
    "Qualtrics, two rows": [*QUALTRICS[:2], QUALTRICS[3]],
    "Google Forms": [
        ["Timestamp", "Patient code", *(f"In the last 2 weeks [{q}]" for q in QUESTIONS)],
        ["2024/03/25 9:15:02 PM EST", "P001", *WORDS],
    ],
    "LimeSurvey": [
        ["id", "submitdate", "token", *(f"PHQ9[SQ00{n}]" for n in range(1, 10))],
        ["1", DAY, "P001", *WORDS],
    ],
    "REDCap raw": [["record_id", "phq9_timestamp", *PHQ, "phq9_complete"], ["P001", DAY, *VALUES, 2]],
    "REDCap labels": [
        ["Record ID", "Survey Timestamp", *(f"{n}. {q}" for n, q in enumerate(QUESTIONS, 1)), "Complete?"],
        ["P001", DAY, *WORDS, "Complete"],
    ],
    "SurveyMonkey grid": [[*MONKEY, "Lately", *[""] * 8], [*[""] * 4, *QUESTIONS], [*RESPONDENT, *WORDS]],
    "SurveyMonkey singly": [[*MONKEY, *QUESTIONS], [*[""] * 4, *["Response"] * 9], [*RESPONDENT, *WORDS]],
    "SurveyMonkey expanded": [
        [*MONKEY, "Lately", *[""] * 35],
        [*[""] * 4, *(f"{q} - {label}" for q in QUESTIONS for label in USUAL)],
        [*RESPONDENT, *(label if label == word else "" for word in WORDS for label in USUAL)],
    ],
    "a row for each answer": [
        ["id", "patient", "timestamp", "question", "response"],
        *([n, "P001", f"2024-03-25 10:0{n}", q, WORDS[n]] for n, q in enumerate(QUESTIONS)),
    ],
}


@pytest.mark.parametrize("tool", EXPORTS)
def test_an_export_is_scored_and_imported_with_no_options(site, tool):
    assert scored("phq-9", path := table(*EXPORTS[tool])).results == RESULT
    enrol(site, "P001")
    assert site.do("import", "phq-9", path)["suicide_answers"][0]["level"] == "urgent"
    assert [one["total"] for one in site.do("results", "P001")] == [7]


def test_a_surveys_own_numbering_is_not_taken_for_patients(site):
    enrol(site, "1")
    assert "--patient" in site.refused(
        "import", "phq-9", table(["id", "submitdate", *PHQ], [1, DAY, *VALUES])
    )


def test_the_separator_is_the_one_that_splits_the_rows_too():
    headers = [f"{name}, first, second" for name in PHQ]
    assert scored("phq-9", table(headers, VALUES, separator=";")).results == RESULT


@pytest.mark.parametrize("pattern", ["gad{}", "gad7{}", "GAD_t2_q{}", "GAD7[SQ00{}]"])
def test_a_clinics_own_gad_is_found_by_its_short_name(pattern):
    items = "".join(f'{n} = {{ name = "Part {n}" }}\n' for n in range(1, 8))
    head = 'id = "gad-7"\nname = "Ours"\ntitle = "Ours"\nversion = "1"\nrater = "patient"\nrecall_days = 14\n'
    Path("own.toml").write_text(f"{head}options = [0, 1, 2, 3]\n[items]\n{items}")
    assert scored("own.toml", table(map(pattern.format, range(1, 8)), WORDS[:7])).results == [("2", "")]


def test_answers_in_any_order_are_gathered_by_a_column_of_any_name():
    rows = [[who, "x", item, value] for item in PHQ for who, value in (("a", 0), ("b", 2))]
    path = table(["who", "site", "what", "given"], *rows)
    assert "--answer-column" in str(scored("phq-9", path).exception)
    assert scored("phq-9", path, "--answer-column", "given").results == [("0", ""), ("18", "urgent")]


def test_two_answers_to_one_item_give_no_total_and_hide_no_danger():
    path = table(["id", "item", "value"], ["a", "phq9", 3], *(["a", item, 0] for item in PHQ))
    assert scored("phq-9", path).results == [("", "urgent")]


def test_an_items_name_may_vary_in_case_but_an_answer_needs_one():
    rows = [
        ["id", "item", "value"],
        *([who, spelt(item), 1] for who, spelt in (("a", str), ("b", str.upper)) for item in PHQ),
    ]
    assert scored("phq-9", table(*rows)).results == [("9", "review")] * 2
    assert "Row 20 has an answer but names no item" in str(
        scored("phq-9", table(*rows, ["b", "", 3])).exception
    )


def labelled(write, labels, **options):
    names = [f"v{letter}" for letter in "abcdefghi"]
    frame = pd.DataFrame([[value + 1 for value in VALUES], [1] * 8 + [options.pop("blank")]], columns=names)
    names_of_items = [item.name for item in builtin_catalog().get("phq-9").items]
    codes = {name: dict(enumerate(labels, 1)) for name in names}
    write(frame, "data", column_labels=names_of_items, variable_value_labels=codes, **options)
    return Path("data")


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (pyreadstat.write_sav, {"blank": 9, "missing_ranges": {"vi": [9]}}),
        (pyreadstat.write_dta, {"blank": "a", "missing_user_values": {"vi": ["a"]}}),
        (pyreadstat.write_dta, {"blank": None, "version": 12}),
    ],
)
def test_value_labels_outrank_codes_and_missing_codes_are_blank(write, options):
    assert scored("phq-9", labelled(write, USUAL, **options)).results == [*RESULT, ("", "")]


def test_codes_from_one_under_unknown_labels_get_no_total_until_settled():
    path = labelled(pyreadstat.write_sav, ["Nil", "Low", "Mid", "Top"], blank=1)
    assert scored("phq-9", path).results == [("", "urgent")] * 2
    for options in (["--coded-from", "1"], ["--labels", "Nil=0,Low=1,Mid=2,Top=3"]):
        assert scored("phq-9", path, *options).results == [*RESULT, ("0", "")]


def test_other_readers_get_the_labels_and_a_cut_file_is_refused():
    data = labelled(pyreadstat.write_sav, USUAL, blank=1).read_bytes()
    with open_table(InMemory("upload", data)) as found:
        assert next(iter(found)).cells == WORDS
    with (
        pytest.raises(ExchangeError, match="SPSS file cannot be read"),
        open_table(InMemory("x", data[:300])),
    ):
        pass


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2024/03/04 9:15:02 PM GMT+1", "2024-03-04T21:15:02+01:00"),
        ("2024/03/04 3:04:05 p. m. GMT-5", "2024-03-04T15:04:05-05:00"),
        ("2024/03/04 下午3:04:05 GMT+8", "2024-03-04T15:04:05+08:00"),
        ("4 Mar 2024 09:00 GMT+5:30", "2024-03-04T09:00:00+05:30"),
        ("2024/03/04 12:15:02 AM CST", "2024-03-04T00:15:02-06:00"),
        ("2024年3月5日", "2024-03-05"),
    ],
)
def test_timestamps_keep_their_offsets(cell, moment):
    found = DateReader([cell], date(2027, 1, 4)).read(cell, ZoneInfo("America/Chicago"))
    assert (found.isoformat(), isinstance(found, datetime)) == (moment, "T" in moment)
