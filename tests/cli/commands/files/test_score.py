import csv
import io
import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from cli.main import build_app
from exchange.tables import Sheet, open_table, write_xlsx
from tests.support.shared import shared_file

HEADER = "id," + ",".join(f"phq{number}" for number in range(1, 10))


def score(*arguments, code=0):
    result = CliRunner().invoke(build_app(), ["score", *map(str, arguments)], catch_exceptions=bool(code))
    assert result.exit_code == code, result.output
    result.rows = list(csv.DictReader(io.StringIO(result.stdout)))
    return result


def column(result, name):
    return [row[name] for row in result.rows]


@pytest.fixture
def phq_file(tmp_path):
    def write(*rows, header=HEADER):
        path = tmp_path / "phq.csv"
        path.write_text("\n".join([header, *rows]), encoding="utf-8")
        return path

    return write


def test_each_row_gets_its_result_and_the_columns_are_named(phq_file):
    result = score("phq-9", phq_file("007,2.0,2,2,2,2,0,0,0,0"))
    assert result.stdout.splitlines() == [
        HEADER + ",total,severity,safety,note",
        "007,2.0,2,2,2,2,0,0,0,0,10,moderate,,",
    ]
    assert "1=phq1" in result.stderr


def test_an_incomplete_row_has_no_total_but_keeps_its_suicide_flag(phq_file):
    [row] = score("phq-9", phq_file("a,1,1,NA,1,1,1,1,1,2")).rows
    assert (row["total"], row["safety"]) == ("", "urgent")
    assert "between 9 and 12" in row["note"]


@pytest.mark.parametrize(
    ("option", "total", "mark"), [("--empty-as-zero", "16", "zero"), ("--prorate", "18", "prorated")]
)
def test_blanks_are_filled_only_on_request_and_marked(phq_file, option, total, mark):
    [row] = score("phq-9", phq_file("a,2,2,,2,2,2,2,2,2"), option).rows
    assert row["total"] == total
    assert mark in row["note"]


def test_a_bad_value_costs_only_its_own_row(phq_file):
    result = score(
        "phq-9", phq_file("a,0,0,0,0,0,0,0,0,0", "", "b,0,99,0,0,0,0,0,0,3", "c,0,0,0,0,0,0,0,0,x")
    )
    assert column(result, "total") == ["0", "", ""]
    assert column(result, "safety") == ["", "urgent", "urgent"]
    assert "Row 4, column phq2: '99' is out of range" in result.stderr
    assert "--missing=99" in result.stderr


def test_a_row_with_a_cell_too_many_is_kept_whole_and_not_scored(phq_file):
    [row] = score("phq-9", phq_file("a,0,0,0,0,0,0,0,0,0,3"), code=1).rows
    assert (row["total"], row["safety"], row[None]) == ("", "urgent", ["3"])


def test_a_file_coded_from_one_gets_no_totals_until_it_is_read_so(phq_file):
    path = phq_file("a,1,1,1,1,1,1,1,1,1", "b,4,4,4,3,2,1,1,1,1")
    plain = score("phq-9", path, code=1)
    assert column(plain, "total") == ["", ""]
    assert "--coded-from 1" in plain.stderr
    assert column(score("phq-9", path, "--coded-from", 1), "total") == ["0", "12"]


def test_one_slip_in_a_severe_row_does_not_cost_the_others(phq_file):
    result = score("phq-9", phq_file("a,3,3,3,3,3,3,3,3,3", "b,4,3,3,3,3,3,3,3,3"))
    assert column(result, "total") == ["27", ""]


def test_the_files_own_total_is_not_overwritten(phq_file):
    path = phq_file("a,1,1,1,1,1,1,1,1,0,25,x", header=HEADER + ",total,id")
    [row] = json.loads(score("phq-9", path, "--json").stdout)
    assert (row["total"], row["moodline_total"], row["id"], row["id_12"]) == ("25", 8, "a", "x")


def test_a_workbook_is_scored_into_a_workbook_or_safe_csv(tmp_path):
    source, target = tmp_path / "in.xlsx", tmp_path / "out.xlsx"
    write_xlsx(source, [Sheet("Data", HEADER.split(","), [["=1+1", *[1] * 9], ["007", *[0] * 9]])])
    score("phq-9", source, "--output", target)
    with open_table(target) as table:
        assert [(row.cells[0], row.cells[10]) for row in table] == [("=1+1", "9"), ("007", "0")]
    assert column(score("phq-9", source), "id") == ["'=1+1", "007"]


def test_the_input_is_never_the_output(phq_file):
    path = phq_file("a,1,1,1,1,1,1,1,1,1")
    with pytest.raises(ValueError, match="never overwritten"):
        score("phq-9", path, "--output", path)


def test_a_late_fault_in_a_pipe_prints_one_message_and_no_half_table():
    rows = "\n".join([HEADER, *["a,0,0,0,0,0,0,0,0,0"] * 5000, '"b,0'])
    command = [sys.executable, "-m", "cli", "score", "phq-9", "-"]
    result = subprocess.run(command, input=rows, text=True, capture_output=True, check=False)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.splitlines()[-1].startswith("Error: Line 5002 opens a quote")


@pytest.mark.parametrize(
    ("instrument", "options", "published", "count"),
    [
        ("qids-sr16", ["--missing", "999"], "qvtot", 69),
        ("qids-sr16", ["--missing", "999", "--empty-as-zero"], "qvtot", 216),
        ("madrs", ["--missing", "-9999"], "madrstot", 225),
    ],
)
def test_public_samples_match_their_published_totals(instrument, options, published, count):
    rows = score(instrument, shared_file(f"samples/{instrument}.tsv"), *options).rows
    scored = [row for row in rows if row["total"] and row[published] not in ("", options[1])]
    assert len(scored) == count
    assert all(row["total"] == row[published] for row in scored)


def test_the_public_sample_in_words_adds_up():
    rows = score("phq-9", shared_file("samples/phq-9-labels.csv")).rows
    pre, post = ([int(row["total"]) for row in rows if row["type"] == kind] for kind in ("pre", "post"))
    assert (len(pre), sum(pre), len(post), sum(post)) == (46, 254, 38, 238)


def test_a_list_that_contradicts_the_headers_is_obeyed_with_a_warning(phq_file):
    result = score(
        "phq-9", phq_file("a,0,0,0,0,0,0,0,0,2"), "--items", ",".join(f"phq{n}" for n in "912345678")
    )
    assert column(result, "total") == ["2"] and "Check the order of the items" in result.stderr


def test_a_total_in_place_of_the_last_item_gives_no_totals(phq_file):
    result = score(
        "phq-9", phq_file("a,1,1,1,1,1,1,1,1,8", "b,0,0,1,0,0,0,0,0,1", "c,2,2,2,2,2,2,2,2,17"), code=1
    )
    assert column(result, "total") == ["", "", ""]
    assert "'phq9' holds totals" in result.stderr and "--missing" not in result.stderr


@pytest.mark.parametrize("cell", ["{}", "{} - ein Wort"])
def test_one_stray_zero_or_labels_do_not_hide_coding_from_one(phq_file, cell):
    rows = [",".join(["a", *map(cell.format, digits)]) for digits in ("111111111", "444422221", "011111111")]
    result = score("phq-9", phq_file(*rows), code=1)
    assert column(result, "total") == ["", "", ""] and "--coded-from 1" in result.stderr


def test_a_file_without_the_suicide_item_says_so(phq_file):
    result = score("phq-9", phq_file("a,0,0,0,0,0,0,0,0,2"), "--items", "phq1..phq8,-", "--prorate")
    assert "No column holds item 9" in result.stderr


def test_reversed_items_are_pointed_out(phq_file):
    result = score("zung-sds", phq_file(",".join("2" * 20), header=",".join(f"sds{n}" for n in range(1, 21))))
    assert column(result, "total") == ["50"] and "as ticked" in result.stderr
