"""Long work goes in short steps, is all or nothing to whoever looks, and survives being cut short."""

import contextlib
import itertools
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from sqlalchemy import select, text

from care.core import batches, steps
from care.treatment import rejudging
from cli import wiring
from db import database
from db.models import Assessment, Batch, Patient
from tests.support import cast, pages
from tests.support.danger import speak_of_suicide
from tests.support.probes import contents, rows
from tests.support.site import eventually

pytestmark = pytest.mark.both_databases


class Killed(BaseException):
    pass


@pytest.fixture
def between_steps(monkeypatch):
    """Calls a function once, in the pause after that many steps. If it raises, nothing more is written."""

    @contextlib.contextmanager
    def arrange(count, act):
        in_steps, done = steps.in_steps, []

        def interrupted(clinic, actor, step):
            more = [True]
            while more[-1]:
                in_steps(clinic, actor, lambda tx, _: more.append(step(tx, 5)))
                done.append(step)
                if len(done) == count:
                    try:
                        act()
                    except Killed:
                        clinic.write = kill
                        raise

        with monkeypatch.context() as patch, contextlib.suppress(Killed):
            patch.setattr(steps, "in_steps", interrupted)
            yield
        assert len(done) >= count

    return arrange


def kill(*_):
    raise Killed


def roster(count=12):
    lines = (f"R{number},Dr Ada,UTC,primary-care" for number in range(count))
    Path("roster.csv").write_text("\n".join(["code,clinician,timezone,protocol", *lines]))
    return "patient", "import", "roster.csv"


def history(count=12, codes=("P001",), total=lambda day: 20):
    first = date(2026, 12, 31) - timedelta(days=count)
    lines = (f"{code},{first + timedelta(days=day)},{total(day)}" for code in codes for day in range(count))
    Path("past.csv").write_text("\n".join(["patient,date,total", *lines]))
    return "import", "phq-9", "past.csv"


def seen(site):
    listings = ("patient list", "schedule list", "results", "alerts", "notices")
    return [site.do(*command.split()) for command in listings] + [site.do("clinician", "list")[0]["patients"]]


def sizes():
    return {table: len(held) for table, held in contents().items() if table not in ("audit_log", "options")}


@pytest.mark.parametrize("command", [roster, history])
def test_an_import_shows_nothing_until_it_is_whole_and_an_alert_passes_through_it(
    site, doctor, patient, between_steps, command
):
    question, ada = cast.answer(patient, cast.begin(site, patient), [0] * 8), pages.sign_in(site)
    before = seen(site)

    def look_and_answer():
        assert (
            seen(site) == before
            and "R1" not in ada.get("/dashboard")
            and "R1" not in ada.get("/admin/patients")
        )
        assert "of 27" not in ada.get("/patients/1") and "erased" not in site.run("audit").out
        patient.tap("3", question)
        doctor.wait_for("URGENT")

    with between_steps(2, look_and_answer):
        site.do(*command())
    assert len(site.do("schedule", "list")) + len(site.do("results")) == 13


@pytest.mark.postgres_only(pooled=True)
def test_an_import_gives_up_behind_a_write_that_never_ends_but_waits_for_no_reader(site, monkeypatch):
    site.do("clinician", "add", "Dr Ada")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada")
    monkeypatch.setattr(
        database, "time", SimpleNamespace(monotonic=itertools.count().__next__, sleep=lambda _: None)
    )
    with wiring.transaction() as tx:
        tx.all(select(Assessment))
        assert "nothing was imported" in site.refused(*history())
    with wiring.reading() as tx:
        tx.all(select(Assessment))
        assert site.do(*history())["imported"] == 12


@pytest.mark.postgres_only
def test_a_write_that_began_before_an_import_sees_none_of_its_rows(site, between_steps, monkeypatch):
    site.do("clinician", "add", "Dr Ada")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada")
    with contextlib.ExitStack() as earlier:
        writing = [earlier.enter_context(wiring.transaction())]
        earlier.callback(writing.clear)

        def look():
            assert not any(tx.all(select(Assessment)) for tx in writing)

        look()
        ends_if_waited_for = SimpleNamespace(monotonic=lambda: 0, sleep=lambda _: earlier.close())
        monkeypatch.setattr(database, "time", ends_if_waited_for)
        with between_steps(1, look):
            site.do(*history())
    assert len(site.do("results")) == 12


@pytest.mark.postgres_only
def test_an_import_goes_on_when_a_server_sweeps_the_last_ones_remains_as_it_looks(site, between_steps):
    site.do("clinician", "add", "Dr Ada")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada")
    with between_steps(1, kill):
        site.do(*history())
    site.clock.advance(seconds=batches.ABANDONED_AFTER.seconds + 1)
    waiting = text("SELECT count(*) FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
    with ThreadPoolExecutor() as pool, wiring.transaction() as tx:
        batches.finish_abandoned(tx, 100, {})
        tx.session.flush()
        again = pool.submit(site.do, *history())
        eventually(lambda: tx.session.scalar(waiting))
    assert again.result()["imported"] == 12


@pytest.mark.parametrize("command", [roster, history])
def test_killed_halfway_it_has_changed_nothing_and_can_be_run_again(site, between_steps, command):
    site.do("clinician", "add", "Dr Ada")
    site.do("patient", "add", "P001", "--clinician", "Dr Ada")
    before = seen(site)
    with between_steps(2, kill):
        site.do(*command())
    assert seen(site) == before and len(contents()["patients"] + contents()["assessments"]) == 11
    site.clock.advance(seconds=batches.ABANDONED_AFTER.seconds + 1)
    site.do(*command())
    assert (
        len(rows(Patient) + rows(Assessment)) == len(contents()["patients"] + contents()["assessments"]) == 13
    )


def test_a_server_sweeps_up_after_a_killed_import_whose_codes_are_free_meanwhile(site, between_steps):
    site.do("clinician", "add", "Dr Ada")
    with between_steps(2, kill):
        site.do(*roster())
    assert "being imported" in site.refused("patient", "add", "R1", "--clinician", "Dr Ada")
    site.clock.advance(minutes=1)
    site.do("patient", "add", "R1", "--clinician", "Dr Ada")
    site.start()
    site.advance(minutes=1)
    assert [sizes()[table] for table in ("patients", "schedules", "batches")] == [1, 0, 0]
    assert sizes()["tokens"] == 2  # Dr Ada's invite and R1's.
    assert {one["patient"] for one in site.do("audit")} == {"R1", None}


@pytest.mark.parametrize(
    ("meanwhile", "refusal"),
    [
        (("patient", "add", "R11", "--clinician", "Dr Bo"), "line 13"),
        (("clinician", "remove", "Dr Ada"), "has been removed"),
    ],
)
def test_what_changes_under_a_roster_stops_all_of_it(site, between_steps, meanwhile, refusal):
    for name in ("Dr Bo", "Dr Ada"):
        site.do("clinician", "add", name)
    with between_steps(1, lambda: site.do(*meanwhile)):
        assert refusal in site.refused(*roster())
    assert sizes()["patients"] == (meanwhile[0] == "patient")


def test_a_server_finishes_the_baselines_of_an_import_that_was_killed_after_it_appeared(site, between_steps):
    site.do("clinician", "add", "Dr Ada")
    site.do(*roster(3))
    with between_steps(3, kill):
        site.do(*history(2, ("R0", "R1", "R2")))
    assert len(site.do("results")) == 6 and None in [one.baseline_total for one in rows(Patient)]
    site.start()
    site.advance(minutes=1)
    assert [one.baseline_total for one in rows(Patient)] == [20] * 3


def test_a_long_history_is_judged_the_same_in_steps_and_a_result_that_arrives_meanwhile_is_told(
    site, doctor, patient, between_steps, monkeypatch
):
    cast.add_patient(site, "P002")
    question = cast.answer(patient, cast.begin(site, patient), [0] * 8)

    def swinging(day):
        return (20, 9, 3, 12, 19)[day % 5]

    site.do(*history(30, ["P002"], swinging))
    monkeypatch.setattr(rejudging, "RESULTS_A_STEP", 4)
    with between_steps(8, lambda: cast.answer(patient, question, [0])):
        site.do(*history(30, ["P001"], swinging))
    assert "Baseline 20" in doctor.wait_for("P001 · response, remission").text
    in_steps, at_once = ([one["flags"] for one in site.do("results", code)] for code in ("P001", "P002"))
    assert in_steps[:30] == at_once and ["relapse", "worsening"] in at_once and len(site.do("notices")) == 1


def test_a_bulk_send_that_was_killed_is_finished_and_prompts_nobody_twice(site, between_steps):
    site.do("clinician", "add", "Dr Ada")
    site.do(*roster())
    command = ("send", "phq-9", *(f"R{number}" for number in range(12)))
    with between_steps(1, kill):
        site.do(*command)
    assert len(site.do(*command)) == 7
    assert sum(one["action"] == "send" for one in site.do("audit")) == len(site.do("results")) == 12
    assert [one.kind for one in rows(Batch)] == ["roster"]


def test_an_erasure_that_was_killed_shows_nothing_and_is_finished(site, doctor, patient, between_steps):
    speak_of_suicide(site, patient)
    site.do("alerts", "resolve", 1, "--outcome", "contacted")
    site.do(*history())
    site.stop()
    with between_steps(1, kill):
        site.do("patient", "erase", "P001", "--yes")
    assert sizes()["assessments"] == 8 and not any(seen(site))
    site.do("patient", "add", "P001", "--clinician", "Dr Ada")
    site.start()
    site.advance(minutes=1)
    assert [sizes()[table] for table in ("patients", "assessments", "alerts", "consents")] == [1, 0, 0, 0]


def test_an_erasure_does_not_wait_for_a_reader(site, doctor, patient):
    with wiring.reading() as exporting:
        assert exporting.get(Patient, 1)
        site.do("patient", "erase", "P001", "--yes")
        doctor.say("/patients")
        doctor.wait_for("0 patients")


def test_taking_back_an_import_is_finished_after_a_kill(site, doctor, patient, between_steps):
    site.do(*history())
    site.stop()
    with between_steps(2, kill):
        site.do("imports", "undo", 1, "--reason", "The wrong file")
    assert {one["status"] for one in site.do("results")} == {"void", "complete"}
    site.start()
    site.advance(minutes=1)
    assert {one["status"] for one in site.do("results")} == {"void"} and rows(Patient)[0].latest_total is None
