"""A clinic that a release made opens whole, through every later migration, and goes on where it was."""

import csv
import json
import shutil
from contextlib import closing
from datetime import datetime
from pathlib import Path

import psycopg
import pytest
import sqlcipher3

from cli.settings import load_settings
from db import keys
from tests.support import cast, pages

RELEASE = Path(__file__).parent / "3e3de03"
KINDS = ("embedded", "postgres")

pytestmark = pytest.mark.both_databases


class Recorded:
    def __init__(self, site, kind):
        self.site, self.folder, self.settings = site, RELEASE / kind, load_settings()
        self.held, self.printed = (
            json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))
            for name in ("held", "printed")
        )
        site.clock.set(datetime.fromisoformat(self.held["now"]))
        self.settings.key_file.parent.mkdir(exist_ok=True)
        shutil.copy(self.folder / "database.key", self.settings.key_file)

    def put_in_place(self):
        if self.settings.database_url:
            with psycopg.connect(self.settings.database_url.get_secret_value()) as connection:
                connection.execute((self.folder / "database.sql").read_bytes())
        else:
            self.settings.home.mkdir()
            shutil.copy(self.folder / "moodline.db", self.settings.home)

    def as_released(self):
        """A connection that migrates nothing."""
        if self.settings.database_url:
            return closing(psycopg.connect(self.settings.database_url.get_secret_value()))
        connection = sqlcipher3.connect(self.settings.home / "moodline.db")
        connection.execute(f"PRAGMA key = \"x'{keys.read_key(self.settings.key_file)}'\"")
        return closing(connection)

    def chat(self, who):
        """With a message to hang the old buttons on."""
        chat = self.site.api.user(id=self.held[who]["chat"], started=True)
        chat.say("/help")
        chat.wait_for("/help" if who == "patient" else "/alerts")
        return chat

    def browser(self, who):
        browser = pages.Browser(self.site.server.url)
        browser.http.cookies.update(self.held[who])
        return browser

    def assert_whole(self):
        for command, then in self.printed.items():
            now = self.site.do(*command.split())
            if "audit" in then:  # Reading adds to the log, and courses come in no set order.
                now["audit"] = now["audit"][-len(then["audit"]) :]
                for record in (now, then):
                    record["courses"].sort(key=lambda course: course["id"])
            assert without_additions(now, then) == then, command


def without_additions(now, then):
    """A later release may print more keys, and nothing else that is new."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_additions(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [without_additions(*pair) for pair in zip(now, then, strict=True)]
    return now


@pytest.fixture
def released(site):
    recorded = Recorded(site, KINDS[bool(load_settings().database_url)])
    recorded.put_in_place()
    return recorded


@pytest.fixture
def running(site, api, released):
    site.start()
    return released


@pytest.mark.both_databases(always=True)
def test_the_database_says_all_that_it_said_then(released):
    released.assert_whole()


@pytest.mark.parametrize("taken_from", KINDS)
def test_a_backup_of_either_kind_restores_whole(site, taken_from):
    recorded = Recorded(site, taken_from)
    site.do("restore", recorded.folder / "backup.db")
    recorded.assert_whole()


def test_an_export_is_recognised_and_a_new_one_holds_the_same(site, released):
    old = released.folder / "export.csv"
    summary = site.do("import", old)
    assert (summary["imported"], summary["already_there"]) == (0, 3)
    site.do("export", "--output", new := site.folder / "new.csv")
    then, now = (list(csv.DictReader(one.read_text(encoding="utf-8-sig").splitlines())) for one in (old, new))
    assert without_additions(now, then) == then


def test_the_half_answered_form_and_the_open_alert_go_on_from_their_old_buttons(site, running):
    patient, doctor = running.chat("patient"), running.chat("doctor")
    patient.tap_data(running.held["patient"]["answers"][3], inaccessible=True)
    ending = cast.answer(patient, patient.wait_for(cast.is_question), [1, 1, 1])
    assert "12 out of 27" in ending.text and "555-0188" in ending.text

    site.advance(minutes=16)
    assert "Not acknowledged" in doctor.wait_for("Alert #3").text
    doctor.tap_data(running.held["doctor"]["acknowledge"], inaccessible=True)
    doctor.wait_for("Alert #3 · P001 was acknowledged by Dr Ada")
    patient.tap_data(running.held["patient"]["call"], inaccessible=True)
    assert "URGENT" in doctor.wait_for("asks for a call").text


def test_its_wording_instrument_thresholds_and_schedule_are_still_in_use(site, running):
    patient, doctor = running.chat("patient"), running.chat("doctor")
    site.do("alerts", "resolve", 3, "--outcome", "contacted")
    site.advance(days=3, hours=22)
    cast.tap_first(patient, patient.wait_for(cast.is_prompt))
    first = patient.wait_for(cast.is_question)
    assert "(loaded)" in first.text
    cast.answer(patient, first, cast.phq_totalling(5))
    assert "Baseline 20" in doctor.wait_for("P001 · remission").text
    assert "7 out of 21" in cast.fill_in(site, patient, [1] * 7, "gad-7").text


def test_its_invitation_links_sessions_and_token_still_let_people_in(site, running):
    held, url = running.held, site.server.url
    newcomer = site.api.user(id=6_000_000_001)
    newcomer.start(held["invitation"]["start"])
    assert "hora" in newcomer.wait_for(cast.has_button("zone:")).text

    assert "Question 1 of 6" in running.browser("browser").get("/chat").press("Start")
    assert "Question 1 of 6" in pages.Browser(url).get(held["chat_link"]).press("Continue")
    assert "acknowledged by Dr Bo" in pages.Browser(url).get(held["alert_link"])
    assert "P002" in pages.Browser(url).get(held["sign_in_link"]).press("Sign in")
    assert "Alert #3" in running.browser("staff").get("/patients/1")
    record = pages.Browser(url, Authorization=f"Bearer {held['api_token']}")
    assert record.http.get("/fhir/Patient?identifier=P001").json()["total"] == 1


def test_its_open_alerts_are_followed_up_and_the_urgent_one_has_put_its_patient_on_watch(site, running):
    doctor = running.chat("doctor")
    assert [bool(one["watched_since"]) for one in site.do("patient", "list")] == [True, False, False, False]
    site.do("alerts", "resolve", 3, "--outcome", "contacted")
    site.advance(days=2, hours=23)
    assert site.do("alerts")[1]["acknowledged_by"] == "Dr Bo"
    site.advance(hours=1)
    assert "Dr Bo took this alert" in doctor.wait_for("Alert #2").text


def test_its_patients_are_still_connected_and_their_results_can_be_put_right(site, running):
    assert [
        [one["state"] for one in site.do("patient", "connections", code)] for code in ("P001", "P002", "P003")
    ] == [["live"], ["live"], []]
    before = site.do("results", "P001")
    site.do("result", "void", before[0]["id"], "--reason", "A trial")
    assert "response" not in site.do("results", "P001")[1]["flags"]
    site.do("result", "restore", before[0]["id"])
    assert site.do("results", "P001") == before

    site.do("patient", "disconnect", "P002")
    assert running.browser("browser").get("/chat").status == 401
    assert pages.Browser(site.server.url).get(running.held["chat_link"]).status == 404


def test_its_backup_is_restored_over_the_upgraded_database_with_the_safe_side_carried_over(site, released):
    site.do("patient", "disconnect", "P002")
    old = released.settings.database_url
    if old:
        site.configure(database_url=None)
    found = site.do(
        "restore", released.folder / "backup.db", *(["--replaces", old.get_secret_value()] if old else [])
    )
    assert (found["disconnected"], found["connected"], found["alerts"]) == (["P002"], [], [])


@pytest.mark.cold_start
def test_what_waited_for_the_health_record_is_still_owed(site):
    """The release queued each result in the outbox, and gave up after three days."""
    recorded = Recorded(site, "postgres" if load_settings().database_url else "embedded")
    recorded.put_in_place()
    with recorded.as_released() as connection:
        results = connection.execute(
            "SELECT id, patient_id FROM assessments WHERE status = 'complete'"
        ).fetchall()
        for (result, patient), outcome in zip(results, ("NULL", "'failed'", "'sent'"), strict=False):
            connection.execute(
                "INSERT INTO outbox (channel, address, priority, payload, patient_id, created_at, attempts, "
                "done_at, outcome) "
                f"""SELECT 'fhir', 'fhir:0', 2, '{{"assessment": {result}}}', {patient}, due_at, 0, """
                f"{'NULL' if outcome == 'NULL' else 'due_at'}, {outcome} FROM assessments WHERE id = {result}"
            )
        connection.commit()
    site.configure(fhir_url="http://127.0.0.1:1/never-called")
    status = site.do("fhir", "status")
    assert status["waiting"] + status["not_taken"] == 2
