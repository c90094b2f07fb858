import json

import pytest

from db.models import Alert, Destination
from tests.support import cast
from tests.support.probes import calls, rows, text_update
from tests.support.site import eventually


@pytest.fixture
def group(site, api, patient):
    """A group that gets Dr Ada's alerts."""
    chat = api.group()
    chat.add_bot()
    chat.say(f"/start@{api.username} {site.do('clinician', 'group', 'Dr Ada')['start']}")
    chat.wait_for("now receives alerts for Dr Ada")
    return chat


def test_a_group_gets_no_words_of_the_patient_and_only_a_clinician_can_acknowledge(
    api, doctor, patient, group
):
    patient.say("my name is Simulated Smith")
    alert = group.wait_for(cast.is_alert)
    assert "P001" in alert.text and "Smith" not in alert.text

    assert "Only a clinician" in group.tap("Acknowledge", alert, by=api.user()).wait()
    assert rows(Alert)[0].acknowledged_at is None
    group.tap("Acknowledge", alert, by=doctor).wait()
    assert rows(Alert)[0].acknowledged_by == "Dr Ada"


@pytest.mark.both_databases
@pytest.mark.parametrize("silently", [False, True])
def test_alerts_follow_a_group_that_is_upgraded(site, doctor, patient, group, silently):
    site.settle()
    new_id = group.upgrade(silently)
    patient.say("help")

    group.tap("Acknowledge", group.wait_for(cast.is_alert), by=doctor).wait()
    assert rows(Destination, Destination.is_group)[0].address == str(new_id)
    assert rows(Alert)[0].acknowledged_by == "Dr Ada"


@pytest.mark.parametrize("silently", [False, True])
def test_a_group_that_kicks_the_bot_shows_as_failing_until_it_is_back(site, doctor, patient, group, silently):
    site.settle()
    group.kick_bot(silently=silently)
    patient.say("help")

    doctor.wait_for(cast.is_alert)
    eventually(lambda: "FAILING" in site.run("clinician", "list").out)
    site.settle()
    group.add_bot()
    eventually(lambda: "FAILING" not in site.run("clinician", "list").out)


@pytest.mark.parametrize("refusal", ["not enough rights to send text messages to the chat", "TOPIC_CLOSED"])
def test_a_group_that_the_bot_may_not_write_to_fails_and_its_owner_is_told(
    site, api, doctor, patient, group, refusal
):
    site.settle()
    api.fail("sendMessage", chat_id=group.id, status=400, description=refusal, times=None)
    patient.say("help")
    assert refusal.lower() in doctor.wait_for("not arriving by Telegram group").text.lower()
    checks = json.loads(site.run("doctor", "--json").out)["checks"]
    assert [one["status"] for one in checks if one["check"] == "clinicians"] == ["failed"]
    api.heal()
    site.do("clinician", "test", "Dr Ada")
    assert "FAILING" not in site.run("clinician", "list").out


def test_a_group_that_is_linked_in_a_topic_gets_everything_there(site, api, doctor, patient):
    forum = api.group()
    forum.add_bot()
    forum.upgrade()
    site.settle()
    before, command = (
        len(calls(api, "sendMessage", chat=forum)),
        f"/start {site.do('on-call', 'group')['start']}",
    )
    in_topic = {
        "chat": {"id": forum.id, "type": "supergroup"},
        "message_thread_id": 77,
        "is_topic_message": True,
    }
    api.push_raw(text_update(doctor, command, **in_topic))
    forum.wait_for("now receives alerts")
    site.do("on-call", "test")
    assert [
        call.params.get("message_thread_id") for call in calls(api, "sendMessage", chat=forum)[before:]
    ] == [77, 77]
