from datetime import date, datetime
from unittest.mock import Mock

import pytest
import xlsxwriter
from sqlalchemy import select

from care.treatment import past_results
from cli import wiring
from clinic.people import patients
from db.models import Delivery
from exchange.errors import ExchangeError
from exchange.records.dates import DateReader
from tests.support import cast
from tests.support.records import PHQ_HEADER, enrol, enter, phq_row, read_csv, saved

TODAY = date(2027, 1, 4)
TOTALS = "patient,date,total"


@pytest.fixture
def clinic(site):
    enrol(site, "P001", "P002")


def totals(site, code="P001"):
    return [one["total"] for one in site.do("results", code)]


def standing(code="P001"):
    with wiring.reading() as tx:
        found = patients.find(tx, code)
        return found.baseline_total, found.latest_total, found.standing


@pytest.mark.both_databases
def test_results_in_any_order_give_the_baseline_and_the_course(site, clinic):
    rows = [
        phq_row("P001", "2026-03-01", 4),
        phq_row("p001", "2026-01-05", 20),
        phq_row("P002", "2026-01-05", 9),
    ]
    summary = site.do("import", "phq-9", saved(PHQ_HEADER, *rows))
    assert (summary["imported"], summary["patients"]) == (3, 2)
    first, second = site.do("results", "P001")
    assert (first["total"], first["severity"], first["origin"]) == (20, "severe", "import")
    assert sorted(second["flags"]) == ["remission", "response"]
    assert standing() == (20, 4, "remission")
    assert ("import results", "2 added") in [
        (one["action"], one["detail"]) for one in site.do("audit", "P001")
    ]


def test_totals_alone_get_a_severity_and_a_course(site, clinic):
    rows = ("P001,2026-01-05,MADRS,36", "P001,2026-02-05,madrs,15.0", "P002,2026-02-05,QIDS-SR16,0")
    site.do("import", saved("Patient ID,Visit date,Scale,Score", *rows))
    found = [
        (one["status"], one["severity"], one["answers"], one["flags"]) for one in site.do("results", "P001")
    ]
    assert found == [("complete", "severe", {}, []), ("complete", "mild", {}, ["response"])]
    assert standing() == (36, 15, "response") and totals(site, "P002") == [0]


def test_history_from_before_the_first_result_becomes_the_baseline(site, clinic):
    enter("P001", "phq-9", dict.fromkeys("12345678", 1) | {"9": 0})
    summary = site.do("import", "phq-9", saved(TOTALS, "P001,2026-12-01,21", "P002,2026-12-01,21"))
    assert summary["baselines_moved"] == ["P001"]
    assert standing() == (21, 8, "response")


def test_old_results_page_nobody_and_suicide_answers_are_listed(site, doctor, patient):
    site.settle()
    with wiring.reading() as tx:
        queued = len(tx.all(select(Delivery)))
    rows = (
        "P001,2026-10-01,3,3,3,3,3,3,3,3,2",
        phq_row("P001", "2026-11-01", 2),
        "P001,2026-12-20,,3,3,3,3,3,3,3,1",
    )
    ran = site.run("import", "phq-9", saved(PHQ_HEADER, *rows, phq_row("P001", "2027-01-03", 24)))
    listed = [line.split() for line in ran.out.splitlines() if line.startswith("P001")]
    assert listed == [
        ["P001", "2026-10-01", "phq-9", "urgent", "2"],
        ["P001", "2026-12-20", "phq-9", "review", "4"],
    ]
    site.advance(days=1)
    assert site.do("alerts") == site.do("notices") == []
    with wiring.reading() as tx:
        assert len(tx.all(select(Delivery))) == queued
    assert "suicidal-ideation" in site.do("results")[2]["flags"]


def test_reviews_that_are_past_are_not_held_but_the_next_is(site, doctor, patient):
    site.do("import", "phq-9", saved(TOTALS, "P001,2026-11-16,20", "P001,2027-01-02,18"))  # Week 7 now.
    cast.fill_in(site, patient, cast.phq_totalling(18))
    site.advance(days=7)
    assert site.do("notices") == []
    site.advance(days=12)
    assert [one["kinds"] for one in site.do("notices")] == [["treatment-review"]]


@pytest.mark.parametrize("header", ["phq9_9", "Q9", "Suicide"])
def test_the_suicide_item_beside_a_total_is_read(site, clinic, header):
    summary = site.do("import", "phq-9", saved(f"{TOTALS},{header}", "P001,2026-01-05,14,2"))
    assert [one["level"] for one in summary["suicide_answers"]] == ["urgent"]
    assert totals(site) == [14]


def test_a_dry_run_changes_nothing(site, clinic):
    summary = site.do("import", "phq-9", saved(PHQ_HEADER, phq_row("P001", "2026-01-05", 9)), "--dry-run")
    assert (summary["dry_run"], summary["imported"], totals(site)) == (True, 1, [])


def test_repeating_an_import_adds_only_what_is_new(site):
    site.do("clinician", "add", "Dr Ada")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada")
    site.clock.advance(hours=-6)
    rows = [phq_row("P001", "2026-01-05", 9), phq_row("P001", TODAY, 5), phq_row("P001", TODAY, 5)]
    assert site.do("import", "phq-9", saved(PHQ_HEADER, *rows))["imported"] == 2
    site.clock.advance(days=1)
    site.do("patient", "edit", "P001", "--timezone", "Pacific/Auckland")
    again = site.do("import", "phq-9", saved(PHQ_HEADER, *rows, phq_row("P001", "2026-02-05", 7)))
    assert (again["imported"], again["already_there"], totals(site)) == (1, 2, [9, 7, 5])
    assert site.do("import", "phq-9", saved(TOTALS, "P001,2026-01-05,9"))["imported"] == 0


def test_a_changed_result_is_neither_doubled_nor_replaced(site, clinic):
    site.do("import", "phq-9", saved(TOTALS, "P001,2026-01-05,9"))
    assert "already has a different" in site.refused("import", "phq-9", saved(TOTALS, "P001,2026-01-05,19"))
    assert totals(site) == [9]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("P001,2026-02-01,1,1,1,1,1,1,1,1,7,15", "Row 3: column phq9: '7' is out of range"),
        ("P001,2026-02-01,999,1,1,1,1,1,1,1,0,", "--missing=999"),
        ("P001,2026-02-01,1,1,1,1,1,1,1,1,0,12", "the total is 12, but the answers give 8"),
        ("P001,2026-02-01,,,,,,,,,,28", "from 0 to 27"),
        ("P001,2026-02-30,1,1,1,1,1,1,1,1,0,8", "Row 3: '2026-02-30' is not a date"),
        ("P001,2027-01-05,1,1,1,1,1,1,1,1,0,8", "in the future"),
        ("P001,,1,1,1,1,1,1,1,1,0,8", "the date is empty"),
        ("P404,2026-02-01,1,1,1,1,1,1,1,1,0,8", "no patient 'P404'"),
        ("P001,2026-02-01,1,1,1,1,1,1,1,1,0,8,3", "more cells than headers"),
    ],
)
def test_one_faulty_row_stops_the_whole_file(site, clinic, row, message):
    name = saved(f"{PHQ_HEADER},total", phq_row("P001", "2026-01-05", 9) + ",9", row)
    assert message in site.refused("import", "phq-9", name)
    assert totals(site) == []


def test_a_total_that_counts_blanks_as_zero_is_not_taken(site, clinic):
    rows = ("P001,2026-01-05,,1,1,1,1,1,1,1,0,7", "P001,2026-02-05,,,,,,,,,,0", "P001,2026-03-05,,,,,,,,,,11")
    ran = site.run("import", "phq-9", saved(f"{PHQ_HEADER},total", *rows))
    assert totals(site) == [None, 11]
    assert "kept as incomplete" in ran.err and "no answers, passed over: 1" in ran.err


def test_some_items_beside_a_total_are_asked_about(site, clinic):
    assert "--items" in site.refused("import", "phq-9", saved(f"{TOTALS},phq1,phq2", "P001,2026-01-05,9,1,1"))


def test_answers_coded_from_one_are_asked_about(site, clinic):
    name = saved(PHQ_HEADER, "P001,2026-01-05,4,4,4,2,2,2,1,1,1")
    assert "--coded-from 1" in site.refused("import", "phq-9", name)
    assert site.do("import", "phq-9", name, "--coded-from", "1")["suicide_answers"] == []
    assert totals(site) == [12]


def test_an_ambiguous_date_order_is_asked_for(site, clinic):
    name = saved(TOTALS, "P001,03/04/2026,9")
    assert "--date-order dmy if it is 3 April 2026" in site.refused("import", "phq-9", name)
    site.do("import", "phq-9", name, "--date-order", "mdy")
    assert site.do("results")[0]["completed_at"] == "2026-03-04T17:00:00+00:00"


def test_a_workbook_with_a_title_and_real_dates_is_read(site, clinic):
    with xlsxwriter.Workbook("old.xlsx", {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "Scores of simulated patients")
        sheet.write_row(2, 0, ["Who", "Seen", "PHQ-9"])
        sheet.write_row(3, 0, ["P001", date(2026, 4, 3), 9])
    assert "--patient COLUMN" in site.refused("import", "phq-9", "old.xlsx")
    site.do("import", "phq-9", "old.xlsx", "--patient", "Who", "--date", "Seen")
    assert [(one["total"], one["completed_at"][:10]) for one in site.do("results")] == [(9, "2026-04-03")]


def test_an_export_whose_total_was_changed_is_refused(site, clinic):
    site.do("import", "phq-9", saved(PHQ_HEADER, phq_row("P001", "2026-01-05", 9)))
    site.do("export", "-o", "out.csv")
    row = read_csv("out.csv")[0] | {"total": "19"}
    assert "the answers give 9" in site.refused("import", saved(",".join(row), ",".join(row.values())))


def test_running_it_again_finishes_the_baselines_of_an_interrupted_import(site, clinic, monkeypatch):
    name = saved(TOTALS, "P001,2026-01-05,9", "P002,2026-01-05,12")
    with monkeypatch.context() as interrupted:
        interrupted.setattr(past_results, "judge_some", Mock(side_effect=KeyboardInterrupt))
        assert "Run the import again" in site.refused("import", "phq-9", name)
    assert (totals(site, "P002"), standing("P002")[0]) == ([12], None)
    assert site.do("import", "phq-9", name)["imported"] == 0
    assert (standing("P001")[0], standing("P002")[0]) == (9, 12)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2024/4/3"], "2024-04-03"),
        (["20240403"], "2024-04-03"),
        (["2024-04-03 00:00:00"], "2024-04-03"),
        (["03.04.2024", "13.04.2024"], "2024-04-03"),
        (["4/3/2024 2:05 PM", "4/13/2024"], "2024-04-03T14:05:00"),
        (["4/4/2024"], "2024-04-04"),
        (["3 April 2024"], "2024-04-03"),
        (["Apr 3, 2024"], "2024-04-03"),
        (["03-Apr-24"], "2024-04-03"),
        (["2024-04-03T09:30:00Z"], "2024-04-03T09:30:00+00:00"),
        (["2024-04-03 9:30 +02:00"], "2024-04-03T09:30:00+02:00"),
    ],
)
def test_dates_are_read_as_people_write_them(cells, expected):
    found = DateReader(cells, TODAY).read(cells[0])
    assert found.isoformat() == expected and isinstance(found, datetime) == ("T" in expected)


@pytest.mark.parametrize(
    "cell", ["45385", "April 2024", "3 April", "2024", "soon", "1899-12-30", "3 Apr 2024 9:00 CST"]
)
def test_what_is_not_a_whole_date_is_refused(cell):
    with pytest.raises(ValueError, match="is not a date"):
        DateReader([cell], TODAY).read(cell)


@pytest.mark.parametrize(
    ("cells", "message"),
    [(["13/04/2024", "04/13/2024"], "not all in one order"), (["13/04/24"], "ymd if it is 24 April 2013")],
)
def test_an_order_that_the_file_does_not_prove_is_not_guessed(cells, message):
    with pytest.raises(ExchangeError, match=message):
        DateReader(cells, TODAY)


def test_a_column_on_suicide_that_was_not_read_is_pointed_out(site, clinic):
    result = site.run("import", "madrs", saved(f"{TOTALS},Suicidal ideation?", "P001,2026-01-05,30,yes"))
    assert "'Suicidal ideation?' speaks of suicide and was NOT read" in result.out + result.err
