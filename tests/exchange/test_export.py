from datetime import datetime, timedelta
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from exchange.errors import ExchangeError
from exchange.records import codebook
from tests.support import cast
from tests.support.records import (
    FORMULA,
    PHQ_HEADER,
    enrol,
    live_through_everything,
    phq_row,
    read_csv,
    saved,
)


@pytest.fixture
def history(site):
    enrol(site, "P001", "P002")
    days = ("2026-03-01 23:30", "2026-03-15 09:00", "2026-07-05 09:00")
    rows = [phq_row(code, day, 12) for code in ("P001", "P002") for day in days]
    site.do("import", "phq-9", saved(PHQ_HEADER, *rows))


def exported(site, name, *options):
    site.do("export", "-o", name, *options)
    return read_csv(name)


def without_ids(results):
    kept = ({**one, "id": None, "flags": sorted(one["flags"])} for one in results)
    return sorted(kept, key=lambda one: (one["patient"], one["due_at"], one["answered_at"].get("1", "")))


@pytest.mark.long
@pytest.mark.both_databases
def test_export_followed_by_import_loses_nothing(site, doctor):
    live_through_everything(site)
    before = site.do("results")
    assert {one["status"] for one in before} == {"complete", "incomplete", "missed"}
    files = [(f"{by}.{ending}", by) for by in ("assessment", "answer") for ending in ("csv", "xlsx")]
    for name, by in files:
        site.do("export", "-o", name, "--by", by)
        assert site.do("import", name)["imported"] == 0
    for name, _ in files:
        site.configure(home=site.folder / f"from-{name}", database_url=None)
        enrol(site, "P001")
        site.do("patient", "add", FORMULA, "--clinician", "Dr Ada", "--timezone", "Asia/Kolkata")
        assert site.do("import", name)["imported"] == len(before)
        assert without_ids(site.do("results")) == without_ids(before)
        for by in ("assessment", "answer"):
            assert exported(site, f"{name}-{by}.csv", "--by", by) == read_csv(f"{by}.csv")
        assert site.do("import", name)["already_there"] == len(before)
        assert site.do("alerts") == site.do("notices") == []


def test_each_row_says_how_it_was_collected_and_the_codebook_explains_each_column(site, doctor):
    live_through_everything(site)
    rows = exported(site, "out.csv", "P001")
    assert [(row["instrument"], row["status"], row["total"], row["recall"]) for row in rows] == [
        ("phq-9", "complete", "22", "standard"),
        ("phq-9", "complete", "3", "standard"),
        ("qids-sr16", "complete", "11", "standard"),
        ("phq-9", "incomplete", "", "standard"),
        ("phq-9", "complete", "9", "today"),
        ("zung-sds", "incomplete", "", "standard"),
        ("phq-9", "missed", "", "standard"),
    ]
    qids, skipped, missed = rows[2], rows[3], rows[6]
    assert (qids["wording"], qids["language"], qids["instrument_version"]) == ("built-in", "en", "1")
    assert (qids["qids_sr16_1"], qids["derived_vqids_sr5"], qids["taps"][:4]) == ("1", "8", "1=3@")
    assert (skipped["phq_9_1"], skipped["low"], skipped["high"]) == ("", "7", "10")
    assert missed["sent_at"].endswith("-05:00") and not missed["started_at"]
    assert set(qids) == {row["variable"] for row in read_csv("out.codebook.csv")}
    assert len(exported(site, "answered.csv", "P001", "--answered-only")) == 6

    zung = exported(site, "long.csv", "--by", "answer", "--instrument", "zung-sds")
    assert [(row["item"], row["value"], row["points"]) for row in zung] == [
        ("1", "1", "1"),
        ("2", "1", "4"),
        ("3", "", ""),
    ]


def test_a_code_that_looks_like_a_formula_stays_text(site):
    enrol(site, FORMULA)
    site.do("import", "phq-9", saved("patient,date,total", f"{FORMULA},2026-01-05,7"))
    assert exported(site, "out.csv")[0]["patient"] == "'=1+1"
    site.do("export", "-o", "out.xlsx")
    book = CalamineWorkbook.from_path("out.xlsx")
    assert book.sheet_names == ["Results", "Codebook"]
    assert book.get_sheet_by_index(0).to_python()[1][1] == FORMULA


def test_days_are_the_patients_own_and_both_ends_count(site, history):
    rows = exported(site, "a.csv", "p002", "--from", "2026-03-01", "--to", "2026-03-15")
    assert [(row["patient"], row["date"]) for row in rows] == [("P002", "2026-03-01"), ("P002", "2026-03-15")]
    assert exported(site, "b.csv", "--from", "2026-03-02", "--to", "2026-03-14") == []
    assert len(exported(site, "c.csv", "--from", "0001-01-01", "--to", "9999-12-31")) == 6
    assert "Swap them" in site.refused("export", "-o", "d.csv", "--from", "2026-03-02", "--to", "2026-03-01")


def test_an_export_is_audited(site, history):
    exported(site, "a.csv", "P001", "--from", "2026-03-01")
    exported(site, "b.csv", "--research")
    newest = [(one["action"], one["patient"], one["detail"]) for one in site.do("audit")[:2]]
    assert newest == [
        ("export results", None, "csv, for research, all patients"),
        ("export results", "P001", "csv, from 2026-03-01"),
    ]


def test_research_replaces_codes_and_shifts_each_patient_the_same_way_every_time(site, history):
    real, disguised = exported(site, "real.csv", "P001"), exported(site, "a.csv", "P001", "--research")
    shifts = set()
    for true, shifted in zip(real, disguised, strict=True):
        times = [datetime.fromisoformat(row["completed_at"]).replace(tzinfo=None) for row in (true, shifted)]
        shifts.add(times[0] - times[1])
        assert shifted["total"] == true["total"]
    (shift,) = shifts
    assert shift >= timedelta(weeks=1) and not shift % timedelta(weeks=1)
    site.do("patient", "edit", "P001", "--code", "P009")
    everyone = exported(site, "b.csv", "--research")
    assert len({row["patient"] for row in everyone}) == 2
    assert {row["due_at"] for row in everyone if row["patient"] == disguised[0]["patient"]} == {
        row["due_at"] for row in disguised
    }
    assert "P00" not in Path("b.csv").read_text()


def test_research_leaves_no_real_day_code_or_rater_in_any_column(site, doctor):
    live_through_everything(site)
    site.do("export", "-o", "real.csv", "--by", "answer")
    site.do("export", "-o", "out.csv", "--by", "answer", "--research")
    assert "Dr Ada" in Path("real.csv").read_text()
    assert not any(secret in Path("out.csv").read_text() for secret in ("P001", FORMULA, "Dr Ada"))
    real = {row["taps"] for row in read_csv("real.csv")} - {""}
    assert real and not real & {row["taps"] for row in read_csv("out.csv")}


@pytest.mark.parametrize("taken", ["out.csv", "out.codebook.csv"])
def test_no_file_is_overwritten(site, history, taken):
    Path(taken).write_text("mine")
    assert "never overwritten" in site.refused("export", "-o", "out.csv")
    assert [(path.name, path.read_text()) for path in Path().glob("out*")] == [(taken, "mine")]


def test_a_failure_leaves_no_file(site, history, monkeypatch):
    def fail(*_):
        raise ExchangeError("It broke.")

    monkeypatch.setattr(codebook, "rows", fail)
    before = set(Path().iterdir())
    assert "It broke" in site.refused("export", "-o", "out.csv")
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--format", "xlsx"), "--output"),
        (("-o", "out.txt"), "Cannot tell the format"),
        (("-o", "out.csv", "--format", "redcap"), "out.zip"),
        (("-o", "out.json", "--by", "answer"), "for CSV and XLSX"),
        (("-o", "out.csv", "P003"), "no patient 'P003'"),
        (("-o", "nowhere/out.csv"), "another folder"),
    ],
)
def test_a_request_that_cannot_be_met_is_explained(site, history, arguments, message):
    assert message in site.refused("export", *arguments)


def test_step_ups_and_a_clinics_own_instrument_survive_the_round_trip(site, patient):
    definition = Path(__file__).parents[2] / "docs/examples/gad-7.toml"
    site.do("instruments", "add", definition)
    cast.fill_in(site, patient, [2] * 7, "gad-7")
    cast.fill_in(site, patient, [3] * 5 + [0], "vqids-sr5")
    cast.tap_first(patient, patient.wait_for(cast.has_button("pass:")))
    cast.answer(patient, patient.wait_for(cast.is_question), [1] * 8)
    site.advance(days=15)
    cast.fill_in(site, patient, [3] * 5 + [1], "vqids-sr5")
    site.advance(days=2)
    site.stop()
    before = exported(site, "before.csv")
    assert [row["status"] for row in before if row["carried"]] == ["complete", "cancelled"]
    site.do("export", "-o", "before.xlsx", "--by", "answer")
    site.configure(home=site.folder / "new")
    enrol(site, "P001", timezone="UTC")
    assert "gad-7 is a clinic's own" in site.refused("import", "before.xlsx")
    site.do("instruments", "add", definition)
    site.do("import", "before.xlsx")
    assert exported(site, "after.csv") == before
