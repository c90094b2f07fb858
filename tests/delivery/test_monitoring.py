from dataclasses import replace
from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families

from care.core import leases
from cli import wiring
from cli.server import heartbeat
from delivery import health_checks
from tests.support import cast
from tests.support.probes import WAIT, calls, get, unsent
from tests.support.site import eventually


def problems(site):
    reply = get(f"{site.server.url}/healthz")
    assert reply.status_code == (503 if reply.json()["problems"] else 200)
    return reply.json()["problems"]


def become_well(site, chat):
    chat.say("/help")  # Ends the long poll, which knows nothing of the clock's jump.
    eventually(lambda: not problems(site), WAIT)


def test_health_fails_while_polling_has_stalled(site, api, patient):
    become_well(site, patient)
    api.fail("getUpdates", times=None)
    patient.say("/help")
    api.wait_until(lambda: calls(api, "getUpdates", 502))
    site.clock.advance(seconds=61)

    eventually(lambda: problems(site) == ["nothing is being fetched from Telegram"])
    api.heal()
    become_well(site, patient)


@pytest.mark.both_databases
def test_health_fails_while_an_alert_cannot_leave(site, api, doctor, patient):
    api.fail("sendMessage", chat_id=doctor.id, times=None)
    patient.say("help")
    eventually(lambda: any(row.attempts for row in unsent()))
    site.clock.advance(seconds=61)
    patient.say("/help")

    eventually(lambda: problems(site) == ["alerts or replies are not being delivered"])
    api.heal()
    become_well(site, patient)


def test_health_fails_until_an_alert_that_reached_nobody_is_taken(site, doctor, patient):
    doctor.block(silently=True)
    patient.say("help")
    site.advance(seconds=61)
    patient.say("/help")

    eventually(lambda: problems(site) == ["an alert has reached nobody"])
    site.do("alerts", "resolve", "1", "--outcome", "contacted")
    become_well(site, patient)


def test_health_fails_while_prompts_are_stuck(site, api, patient):
    api.fail("sendMessage", times=None)
    site.do("send", "phq-9", "P001")
    site.clock.advance(minutes=16)
    eventually(lambda: "prompts are not being delivered" in problems(site))


def test_health_fails_once_nothing_is_written_but_not_at_a_short_pause(site):
    with wiring.open_clinic() as clinic:
        with clinic.write() as tx:
            leases.hold(tx, leases.PROCESS + "one", "one")
            leases.mark(tx, health_checks.SCHEDULER)

        def after(seconds):
            later = replace(clinic, clock=lambda: tx.now + timedelta(seconds=seconds))
            return health_checks.problems(later)

        assert after(10) == []
        assert after(20) == ["no server has written to the database lately"]
        assert "the scheduler has stalled" in after(61)


def test_without_a_token_polling_is_not_missed(site):
    site.start()
    eventually(lambda: not problems(site))


def test_metrics_count_and_name_nobody(site, api, doctor, patient):
    patient.say("a private word")
    doctor.wait_for(cast.is_alert)
    page = get(f"{site.server.url}/metrics").text
    samples = [sample for family in text_string_to_metric_families(page) for sample in family.samples]

    assert {sample.name: sample.value for sample in samples}["moodline_alerts_unacknowledged"] == 1
    assert not any(sample.labels for sample in samples)
    assert not any(secret in page for secret in ("P001", "Ada", "private", str(patient.id), api.token))


def test_the_heartbeat_beats_only_while_all_is_well(site, api, hook, monkeypatch):
    monkeypatch.setattr(heartbeat, "EVERY_SECONDS", 0.02)
    site.configure(heartbeat_url=f"http://{hook.place}/ping")
    api.fail("getUpdates", times=None)
    site.start()
    api.wait_until(lambda: len(calls(api, "getUpdates", 502)) >= 3)
    assert not hook.received

    hook.status = 500
    api.heal()
    eventually(lambda: hook.refused)
    hook.status = 200
    eventually(lambda: hook.received)
