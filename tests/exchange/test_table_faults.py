"""The shared samples of tables that were once misread."""

import pytest

from tests.support.records import enrol
from tests.support.scoring import scored
from tests.support.shared import shared_file

STEPS = [("0", ""), ("9", "review"), ("18", "urgent"), ("27", "urgent")]


def sample(name, *options):
    return scored("bdi-ii" if name.startswith("bdi") else "phq-9", shared_file(f"faults/{name}"), *options)


@pytest.mark.parametrize(
    ("arguments", "results"),
    [
        ("commas-in-headers.tsv", [("4", "urgent")]),
        ("translated-labels.csv", STEPS * 6),
        ("shortened-labels.csv", [("6", "urgent")]),
        ("qualtrics.csv", [("2", "")]),
        ("bdi-lettered-label.csv", [("1", "")]),
        ("bdi-coded-to-6.csv", [("", "")] * 3),
        ("bdi-coded-to-6.csv --lettered 0-6", [("3", ""), ("5", ""), ("3", "")]),
        ("wave-in-headers.csv", [("4", "urgent")]),
        ("spss.sav", [("4", "urgent")]),
        ("stata.dta", [("4", "urgent")]),
        ("limesurvey.csv", [("", "urgent")]),
        ("limesurvey.csv --coded-from 1", [("2", "urgent")]),
        ("limesurvey.csv --labels A1=0,A3=2", [("2", "urgent")]),
        ("one-row-an-answer.csv", [("18", "urgent")]),
    ],
)
def test_each_sample_gives_its_result(arguments, results):
    ran = sample(*arguments.split())
    assert (ran.results, ran.exit_code) == (results, 0 if results[0][0] else 1)


def test_answers_with_no_zero_bring_a_warning():
    assert "Warning: The answers look coded 1–4" in sample("coded-from-1.csv").stderr


def test_a_forms_timestamps_are_imported(site):
    enrol(site, "P001", "P002", "P003")
    assert site.do("import", "phq-9", shared_file("faults/form-timestamps.csv"))["imported"] == 5
