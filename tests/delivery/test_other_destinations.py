"""Alerts through Apprise, to a real mail server and a real webhook."""

import json
import re
import socket

import pytest

from care.messaging import outbox
from care.messaging.messages import Message
from db.models import Alert, Delivery, Destination, Priority
from delivery import apprise_sender, dispatcher
from tests.support import cast
from tests.support.probes import WAIT, get, rows
from tests.support.site import eventually


@pytest.mark.both_databases
def test_an_alert_arrives_by_mail_and_webhook_with_the_code_alone(site, patient, mailbox, hook):
    site.do("clinician", "edit", "Dr Ada", "--notify", mailbox.url, "--notify", f"json://{hook.place}/alerts")
    patient.say("my name is Simulated Smith")

    mail = eventually(lambda: mailbox.received, WAIT)[0]
    posted = json.loads(eventually(lambda: hook.received, WAIT)[0])
    assert mail["To"] == "ada@example.org"
    assert mail["Subject"] == posted["title"] == "REVIEW · Alert #1 · P001"
    for body in (mail.get_body(("plain",)).get_content(), posted["message"]):
        assert f"{site.server.url}/ack/" in body and "Smith" not in body


def test_plain_addresses_go_through_the_clinics_own_services(site, doctor, mailbox, hook):
    site.configure(email_url=mailbox.service, sms_url=f"json://{hook.place}?:to={{to}}")
    site.restart()
    eventually(lambda: get(f"{site.server.url}/healthz").status_code == 200, WAIT)
    site.do(
        "clinician", "edit", "Dr Ada", "--notify", "ada+alerts@example.org", "--notify", "+1 (202) 555-0100"
    )
    outcomes = site.do("clinician", "test", "Dr Ada")["deliveries"]
    assert [one["destination"] for one in outcomes] == ["Telegram", "e-mail", "SMS"]
    assert mailbox.received[0]["To"] == "ada+alerts@example.org"
    assert json.loads(hook.received[0])["to"] == "+12025550100"

    site.configure(email_url=None)
    site.restart()
    eventually(lambda: get(f"{site.server.url}/healthz").status_code == 200, WAIT)
    assert "has no e-mail service" in site.refused("clinician", "test", "Dr Ada")


def test_fetching_the_link_for_a_preview_acknowledges_nothing(site, patient, hook):
    site.do("clinician", "edit", "Dr Ada", "--notify", f"json://{hook.place}")
    patient.say("help")
    link = re.search(r"http\S+/ack/\S+", json.loads(eventually(lambda: hook.received, WAIT)[0])["message"])[0]

    assert [get(link).status_code for _ in range(2)] == [200, 200]
    assert rows(Alert)[0].acknowledged_at is None


def test_a_test_alert_reports_where_it_arrived_and_where_not(site, doctor, mailbox, hook):
    site.do("clinician", "edit", "Dr Ada", "--notify", mailbox.url, "--notify", f"json://{hook.place}")
    outcomes = site.do("clinician", "test", "Dr Ada")["deliveries"]
    assert [(one["destination"], one["delivered"]) for one in outcomes] == [
        ("Telegram", True),
        ("mailto", True),
        ("json", True),
    ]
    assert "TEST" in mailbox.received[0]["Subject"] and "Test alert" in doctor.wait_for(cast.is_alert).text

    hook.status = 500
    assert "did not arrive by json" in site.refused("clinician", "test", "Dr Ada")


@pytest.mark.both_databases
def test_a_failing_destination_escalates_and_is_still_tried(site, api, hook):
    site.start()
    backup, hook.status = cast.add_clinician(site, "Dr Bo"), 500
    site.do("clinician", "add", "Dr Ada", "--backup", "Dr Bo", "--notify", f"json://{hook.place}")
    cast.add_patient(site).say("help")

    assert "cannot be reached" in backup.wait_for(cast.is_alert, WAIT).text
    assert rows(Destination)[1].failure and len(hook.refused) >= 3
    hook.status = 200
    site.clock.advance(minutes=1)
    eventually(lambda: hook.received and rows(Destination)[1].failure is None, WAIT)


def test_one_mail_that_is_refused_does_not_hold_up_the_next(site, patient, mailbox):
    other, mailbox.refuses = cast.add_patient(site, "P002"), "P001"
    site.do("clinician", "edit", "Dr Ada", "--notify", mailbox.url)
    patient.say("help")
    eventually(lambda: rows(Delivery, Delivery.attempts > 0), WAIT)
    other.say("help")

    assert "P002" in eventually(lambda: mailbox.received, WAIT)[0]["Subject"]


def test_a_service_that_hangs_holds_up_no_other_and_is_given_up_on(site, doctor, patient, hook, monkeypatch):
    monkeypatch.setattr(apprise_sender, "GIVE_UP_SECONDS", 2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        hanging = f"json://127.0.0.1:{silent.getsockname()[1]}?rto=60"
        site.do("clinician", "edit", "Dr Ada", "--notify", hanging, "--notify", f"json://{hook.place}")
        patient.say("help")

        doctor.wait_for(cast.is_alert)
        eventually(lambda: hook.received, WAIT)
        eventually(lambda: rows(Delivery, Delivery.error == "the service did not answer"), WAIT)


def test_a_mail_server_that_never_greets_holds_up_no_alert_no_prompt_and_no_shutdown(
    site, doctor, patient, hook, monkeypatch
):
    monkeypatch.setattr(dispatcher, "MAX_IN_FLIGHT", 40)
    with socket.create_server(("127.0.0.1", 0), backlog=100) as silent:
        hanging = f"mailto://127.0.0.1:{silent.getsockname()[1]}?from=clinic@example.org&cto=600&rto=600&to="
        site.do("clinician", "edit", "Dr Ada", "--notify", f"json://{hook.place}")
        site.settle()
        with site.server.clinic.write() as tx:
            for number in range(40):
                outbox.queue(
                    tx, "apprise", f"{hanging}p{number}@example.org", Message("A prompt"), Priority.PROMPT
                )
        silent.settimeout(WAIT)
        held = [silent.accept()[0] for _ in range(40)]

        patient.say("help")
        eventually(lambda: hook.received, WAIT)
        site.do("send", "phq-9", "P001")
        patient.wait_for(cast.is_prompt)
        assert (
            len(
                rows(
                    Delivery,
                    Delivery.done_at.is_(None),
                    Delivery.channel == "apprise",
                    Delivery.alert_id.is_(None),
                )
            )
            == 40
        )
        site.stop()
        for connection in held:
            connection.close()


@pytest.mark.parametrize(
    ("code", "room"), [("P001", 2 * 153), ("Пациент " + "я" * 50, 2 * 67)], ids=["latin", "cyrillic"]
)
def test_an_alert_by_sms_takes_two_segments_at_most_with_its_link(site, api, hook, code, room):
    site.configure(sms_url=f"json://{hook.place}?:to={{to}}")
    site.start()
    site.do("clinician", "add", "Dr Ada", "--notify", "+12025550100")
    chat = cast.add_patient(site, code)
    for _ in range(15):
        chat.send_photo()
    site.advance(hours=12)
    assert len(hook.received) == 16
    for posted in map(json.loads, hook.received):
        text = posted["title"] + posted["message"]
        assert len(text) <= room and text.count("Alert #1") == 1 and re.search(r"/ack/\w{32}$", text)
        assert code[:10] in text and (text.isascii() or code != "P001")
