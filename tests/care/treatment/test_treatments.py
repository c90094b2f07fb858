"""Medicines and therapies: recorded, undone, imported, exported and drawn."""

from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from cli import wiring
from clinic.people import patients
from exchange.charts import chart_of
from exchange.charts.drawing import figure_of
from tests.support import cast
from tests.support.records import enrol, enter_phq, read_csv, saved

WHY = ("--reason", "A slip")
TABLE = (
    "patient,treatment,dose,start,stop,reason",
    "P001,Sertraline,50 mg,2026-09-01,,",
    "P001,sertraline,100 mg,2026-10-01,2026-11-01,side effects",
    "P001,mirtazapine,15 mg,2026-11-01,,",
    "P002,CBT,weekly,2026-10-05,,",
)


@pytest.fixture
def records(site):
    enrol(site, "P001", "P002", timezone="UTC")


def record(site, move, name, day, *options):
    return site.do("treatment", move, "P001", name, "--date", day, *options)["id"]


def doses(site, code="P001"):
    found = site.do("treatment", "list", code)
    return [(one["name"], *dose.values()) for one in found for dose in one["doses"]]


def baseline(site):
    return site.do("patient", "export", "P001")["patient"]["baseline_total"]


@pytest.mark.both_databases
def test_the_days_order_the_entries_and_each_can_be_taken_back(site, records):
    began = record(site, "add", "sertraline", "2026-09-01", "--dose", "50 mg")
    stopped = record(site, "stop", "Sertraline", "2026-12-01", "--reason", "no benefit")
    record(site, "change", "sertraline", "2026-11-01", "--dose", "150 mg")
    wrong = record(site, "change", "sertraline", "2026-10-01", "--dose", "1000 mg")
    assert [one[1] for one in doses(site)] == ["50 mg", "1000 mg", "150 mg"]
    for entry in (wrong, stopped):
        site.do("treatment", "undo", "P001", entry, *WHY)
    running = [
        ("sertraline", "50 mg", "2026-09-01", "2026-11-01"),
        ("sertraline", "150 mg", "2026-11-01", None),
    ]
    assert doses(site) == running
    site.do("treatment", "undo", "P001", began, *WHY)
    assert doses(site) == [] and site.do("treatment", "history", "P001")[0]["undo_reason"] == "A slip"
    site.do("treatment", "restore", "P001", began)
    assert doses(site) == running
    assert "has no entry" in site.refused("treatment", "undo", "P002", began, *WHY)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("add", "P001", " SERTRALINE "), "cannot have it twice"),
        (("change", "P001", "sertraline", "--dose", "50MG"), "has had sertraline at 50 mg"),
        (("change", "P001", "sertraline"), "Give the new dose"),
        (("change", "P001", "sertralin", "--dose", "1"), "They have: sertraline"),
        (("stop", "P001", "sertraline", "--date", "2026-08-01"), "began on 2026-09-01"),
        (("stop", "P002", "sertraline"), "They have: none"),
        (("add", "P001", "lithium", "--date", "2027-02-01"), "in the future"),
        (("add", "P001", "x" * 101), "over 100 characters"),
        (("add", "P001", " "), "Name the medicine"),
    ],
)
def test_a_slip_is_refused_and_changes_nothing(site, records, arguments, cause):
    record(site, "add", "sertraline", "2026-09-01", "--dose", "50 mg")
    assert cause in site.refused("treatment", *arguments)
    assert len(site.do("treatment", "history", "P001")) == 1


def test_a_stop_cannot_be_taken_back_under_a_later_start(site, records):
    record(site, "add", "sertraline", "2026-09-01")
    stopped = record(site, "stop", "sertraline", "2026-10-01")
    assert "stop twice" in site.refused("treatment", "stop", "P001", "sertraline")
    record(site, "add", "sertraline", "2026-11-01")
    assert "twice at once" in site.refused("treatment", "undo", "P001", stopped, *WHY)


def test_a_dose_change_keeps_the_baseline_and_a_switch_asks(site, records):
    record(site, "add", "sertraline", "2026-12-01", "--dose", "50 mg")
    enter_phq(18, 30)
    assert site.run("treatment", "change", "P001", "sertraline", "--dose", "100 mg").err == ""
    record(site, "stop", "sertraline", "2027-01-04")
    assert "this is a switch, and the baseline stays" in site.run("treatment", "add", "P001", "bupropion").err
    assert baseline(site) == 18
    site.do("treatment", "stop", "P001", "bupropion")
    site.do("treatment", "add", "P001", "mirtazapine", "--new-episode")
    assert baseline(site) is None


@pytest.mark.both_databases
def test_a_table_is_imported_once_exported_alike_and_taken_back(site, records):
    assert site.do("treatment", "import", saved(*TABLE)) == {"imported": 3, "already_there": 0}
    before = doses(site)
    assert [one[1] for one in before] == ["50 mg", "100 mg", "15 mg"]
    assert [one["kind"] for one in site.do("treatment", "list", "P002")] == ["therapy"]
    site.do("export", "--format", "treatments", "-o", "out.csv")
    assert site.do("treatment", "import", "out.csv") == {"imported": 0, "already_there": 3}
    site.do("imports", "undo", site.do("imports", "list")[0]["id"], *WHY)
    assert doses(site) == doses(site, "P002") == []
    site.do("treatment", "import", "out.csv")
    assert doses(site) == before and site.do("treatment", "list", "P001")[0]["reason"] == "side effects"


def test_a_table_as_a_spreadsheet_saves_it_gives_the_same(site, records):
    rows = (
        "Patient ID;Medication;Dosage;Start date;End date;Stop reason",
        "p001;mirtazapine;15 mg;01.11.2026;ongoing;",
        "P001;sertraline;100 mg;01.10.2026;01.11.2026;side effects",
        "P001;sertraline;50 mg;01.09.2026;30.09.2026;NA",
    )
    Path("saved.csv").write_bytes("\r\n".join(rows).encode("utf-16"))
    site.do("treatment", "import", "saved.csv")
    assert doses(site) == [
        ("sertraline", "50 mg", "2026-09-01", "2026-10-01"),
        ("sertraline", "100 mg", "2026-10-01", "2026-11-01"),
        ("mirtazapine", "15 mg", "2026-11-01", None),
    ]


def test_one_faulty_row_imports_nothing(site, records):
    faulty = (
        "P009,lithium,,2026-09-01,,",
        "P002,lithium,,2026-09-01,2026-08-01,",
        "P001,mirtazapine,30 mg,2026-11-01,,",
    )
    refusal = site.refused("treatment", "import", saved(*TABLE, *faulty))
    assert all(f"line {number}:" in refusal for number in (6, 7, 8)) and doses(site) == []


def test_exports_keep_text_as_text_and_research_gets_no_reason_or_real_day(site, records):
    record(site, "add", "=1+1", "2026-09-01")
    record(site, "stop", "=1+1", "2026-10-01", "--reason", "moved to her sister's")
    site.do("export", "-o", "all.xlsx")
    assert CalamineWorkbook.from_path("all.xlsx").get_sheet_by_name("Treatments").to_python()[1][1] == "=1+1"
    site.do("export", "--format", "treatments", "--research", "-o", "research.csv")
    (row,) = read_csv("research.csv")
    assert row["patient"].startswith("R-") and row["start"] < "2026-09-01" and not row["reason"]
    assert not row["treatment"].startswith("=")


def test_treatments_are_drawn_under_the_scores_for_both_readers(site, doctor, patient):
    record(site, "add", "sertraline", "2026-12-01", "--dose", "50 mg")
    enter_phq(18, 30)
    record(site, "change", "sertraline", "2026-12-20", "--dose", "100 mg")
    cast.fill_in(site, patient, [2] * 12, "gad-7+asrm")
    for for_clinician, scales in ((True, ["phq-9", "asrm", "gad-7"]), (False, ["phq-9", "gad-7"])):
        with wiring.reading() as tx:
            chart = chart_of(tx, patients.find(tx, "P001"), for_clinician=for_clinician)
        strip = figure_of(chart, "en").axes[-1]
        assert [panel.scale.id for panel in chart.panels] == scales
        assert [text.get_text() for text in strip.texts] == ["sertraline 50 mg → 100 mg"] and len(
            strip.patches
        ) == 2
    patient.say("/progress")
    caption = patient.wait_for(lambda message: message.photo, timeout=60).text
    assert caption.startswith("PHQ-9 on") and caption.endswith("recorded it: sertraline 100 mg")


def test_the_same_dose_goes_on_however_it_was_entered(site, records):
    record(site, "add", "sertraline", "2026-11-02", "--dose", "50 mg")
    for day, dose in (
        ("2027-01-04", "100 mg"),
        ("2026-12-01", "100mg"),
        ("2026-12-15", "5 mg"),
        ("2026-12-15", "100 mg"),
    ):
        record(site, "change", "sertraline", day, "--dose", dose)
    assert [one[2] for one in doses(site)] == ["2026-11-02", "2026-12-01"]
    refills = ("P002,lithium,400 mg,2026-10-01,2026-10-31,", "P002,lithium,400 mg,2026-11-01,,")
    site.do("treatment", "import", saved(TABLE[0], *refills))
    assert doses(site, "P002") == [("lithium", "400 mg", "2026-10-01", None)]


def test_taking_back_an_import_keeps_and_names_what_a_clinician_has_gone_on_from(site, records):
    site.do("treatment", "import", saved(*TABLE))
    site.do("treatment", "change", "P001", "mirtazapine", "--dose", "30 mg")
    assert site.do("imports", "undo", site.do("imports", "list")[0]["id"], *WHY)["patients_kept"] == ["P001"]
    assert [one[1] for one in doses(site)] == ["15 mg", "30 mg"] and doses(site, "P002") == []
