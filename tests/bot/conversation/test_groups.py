import pytest

from db.models import Alert, Destination
from tests.support import cast
from tests.support.probes import rows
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
