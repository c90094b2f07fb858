import json
import subprocess
import sys

import pytest


def convert(arguments):
    command = [sys.executable, "-m", "cli", "convert", *arguments.split()]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_json_lists_ranges_in_the_totals_order():
    found = json.loads(convert("14 9 14.0 --from QIDS-SR16 --to hamd-17 --json").stdout)
    assert [(each["low"], each["high"]) for each in found] == [(18, 19), (12, 12), (18, 19)]
    assert "Table 3" in found[0]["source"] and "adult" in found[0]["population"]


def test_people_are_told_that_it_is_an_estimate_and_how_it_was_reached():
    shown = convert("12 --from phq-9 --to madrs").stdout
    for expected in ("MADRS (estimate)", "20-34", "Chain through the QIDS-SR16", "youth", "borrows"):
        assert expected in shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("5 28 --from phq-9 --to madrs", "28 is not a total on the PHQ-9"),
        ("-1 --from phq-9 --to madrs", "0 to 27"),
        ("9,14 --from phq-9 --to madrs", "spaces between"),
        ("5 --from phq9 --to madrs", "Did you mean phq-9?"),
        ("50 --from zung-sds --to madrs", "No published table links the Zung SDS"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(arguments, message):
    done = convert(f"{arguments} --json")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert message in done.stderr
