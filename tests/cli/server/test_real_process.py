"""`moodline serve` itself: its log, its start and stop, and a disk or a database that fails under it."""

import logging
import resource
import sys
from datetime import UTC, datetime

import pytest

from cli.server import logs
from db.models import Assessment
from tests.support import cast
from tests.support.postgres import Cluster
from tests.support.probes import WAIT, answers, get, rows, text_update, unsent
from tests.support.process import Serve
from tests.support.site import eventually


@pytest.fixture
def serve(site, api):
    site.clock.set(datetime.now(UTC))
    with Serve(site.folder) as running:
        running.wait_for("bot is connected")
        yield running


@pytest.mark.long
def test_the_log_holds_no_token_chat_name_or_answer(site, api, serve, hook):
    hook.status = 500
    doctor = cast.add_clinician(
        site, "Dr Quillfeather", "--notify", f"json://user:hunter2@{hook.place}/secretpath"
    )
    patient = cast.add_patient(site, "ZQ-77", clinician="Dr Quillfeather")
    api.fail("getUpdates")
    api.fail("sendMessage", chat_id=doctor.id)
    cast.fill_in(site, patient, [1] * 8 + [3], code="ZQ-77")
    api.push_raw(text_update(patient, "unspeakable", date="unspeakable"))
    patient.wait_for("something went wrong")
    patient.block(silently=True)
    site.do("send", "phq-9", "ZQ-77")
    get(f"{serve.url}/ack/secretlink")
    for line in ("could not be handled", "by apprise failed", "blocked by the user", "cannot be reached"):
        serve.wait_for(line)

    assert serve.stop() == 0
    secrets = (
        *api.token.split(":"),
        patient.id,
        doctor.id,
        "Quillfeather",
        "ZQ-77",
        "Simulated",
        "unspeakable",
    )
    for secret in (*secrets, "hunter2", "secretpath", "secretlink", "level 3"):
        assert str(secret) not in serve.log


def test_an_errors_own_text_never_reaches_the_log():
    words = "unspeakable"
    try:
        raise ExceptionGroup(words, [ValueError(words)]) from KeyError(words)
    except ExceptionGroup as error:
        message = f"Task exception was never retrieved\nfuture: <Task exception={error!r}>"
        record = logging.LogRecord("asyncio", logging.ERROR, "", 0, message, (), sys.exc_info())
    line = logs._WithoutValues().format(record)
    assert "ValueError" in line and "KeyError" in line and words not in line


@pytest.mark.long
def test_a_bad_token_stops_the_start_with_its_remedy(site, api):
    with Serve(site.folder, telegram_token="123:wrong-secret") as serve:
        assert serve.process.wait(60) == 1
    assert "@BotFather" in serve.log and "wrong-secret" not in serve.log and "Traceback" not in serve.log


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
@pytest.mark.long
def test_while_no_write_succeeds_nothing_is_confirmed_and_afterwards_nothing_is_lost(site, api, serve):
    doctor, patient = cast.add_clinician(site), cast.add_patient(site)
    question = cast.answer(patient, cast.begin(site, patient), [0] * 8)
    eventually(lambda: not unsent() and not api.pending_updates())
    assert "already running" in site.refused("restore", "any-file")

    # Past this size its writes fail as on a full disk. Its log stays shorter.
    before = resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE, (4000, resource.RLIM_INFINITY))
    serve.wait_for("Check the free disk space")
    patient.tap("3", question)
    eventually(lambda: "moodline_processes 0.0" in get(f"{serve.url}/metrics").text)
    assert api.pending_updates() == 1 and "9" not in answers()

    resource.prlimit(serve.process.pid, resource.RLIMIT_FSIZE, before)
    doctor.wait_for(cast.is_alert, WAIT)
    assert answers()["9"] == 3
    serve.wait_for("The database works again")
    assert serve.stop() == 0 and "Traceback" not in serve.log
    assert "encrypted and whole" in site.run("doctor").out


@pytest.mark.long
def test_postgresql_going_away_and_coming_back_loses_nothing(site, api, cluster, caplog):
    with Cluster() as own:
        site.configure(database_url=own.new_database())
        site.start()
        doctor, patient = cast.add_clinician(site), cast.add_patient(site)
        question = cast.answer(patient, cast.begin(site, patient), [1] * 8)
        site.settle()

        own.stop()
        try:
            patient.tap("2", question)
            eventually(lambda: "The database cannot be used" in caplog.text)
            assert get(f"{site.server.url}/healthz").json()["problems"] == ["the database cannot be read"]
            assert "moodline_healthy 0.0" in get(f"{site.server.url}/metrics").text
            assert "MOODLINE_DATABASE_URL" in site.refused("alerts")
            assert api.pending_updates() == 1
        finally:
            own.start()

        doctor.wait_for(cast.is_alert, WAIT)
        assert [one.total for one in rows(Assessment)] == [10]
        eventually(lambda: get(f"{site.server.url}/healthz").status_code == 200)
        site.stop()
