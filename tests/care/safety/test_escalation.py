import pytest

from tests.support.cast import add_clinician, add_patient, is_alert, tap_first
from tests.support.danger import paged, speak_of_suicide

pytestmark = pytest.mark.both_databases


def test_an_alert_goes_to_the_backup_then_to_everyone_until_it_is_acknowledged(site, team, patient):
    speak_of_suicide(site, patient)
    for minutes, expected in ((14, [1, 0, 0]), (1, [1, 1, 0]), (15, [2, 2, 1]), (15, [3, 3, 2])):
        site.advance(minutes=minutes)
        assert paged(site, team) == expected
    tap_first(team[2], team[2].wait_for(is_alert))
    team[0].wait_for("was acknowledged by Dr Cy")
    site.advance(minutes=119)
    assert paged(site, team) == [3, 3, 2]

    team[2].tap("Spoke with the patient")
    team[2].wait_for("was resolved by Dr Cy")
    team[2].say("/resolve 1 Seen tomorrow at nine.")
    site.settle()
    alert = site.do("alerts", "show", 1)
    assert (alert["state"], alert["outcome"], alert["note"]) == (
        "resolved",
        "contacted",
        "Seen tomorrow at nine.",
    )
    assert alert["raised_at"] <= alert["delivered_at"] < alert["acknowledged_at"] < alert["resolved_at"]
    steps = [(event["event"], event["who"]) for event in alert["history"]]
    assert {("delivered", "Dr Bo"), ("acknowledged", "Dr Cy"), ("resolved", "Dr Cy")} <= set(steps)


def test_review_waits_longer_and_a_joining_event_does_not_move_the_deadline(site, team, patient):
    speak_of_suicide(site, patient, 1)
    site.advance(hours=11)
    speak_of_suicide(site, patient, 1)
    assert paged(site, team) == [2, 0, 0]
    site.advance(hours=1)
    assert paged(site, team) == [2, 1, 0]


def test_a_clinician_who_is_away_is_passed_over_at_once(site, team, patient):
    speak_of_suicide(site, patient)
    team[0].say("/away")
    assert "Dr Ada is away" in team[1].wait_for(is_alert).text
    site.do("alerts", "resolve", 1, "--outcome", "contacted")
    patient.say("/pause")
    team[1].wait_for("P001 · paused")
    site.do("clinician", "edit", "Dr Bo", "--away")
    patient.say("hello")
    assert paged(site, team) == [1, 1, 1]
    site.do("clinician", "edit", "Dr Ada", "--back")
    patient.say("/resume")
    team[0].wait_for("P001 · resumed")


def test_when_everyone_is_away_they_are_paged_all_the_same(site, doctor, patient):
    doctor.say("/away")
    doctor.wait_for("go to all clinicians")
    speak_of_suicide(site, patient)
    doctor.wait_for(is_alert)


@pytest.mark.parametrize("silently", [True, False])
def test_a_permanent_failure_escalates_at_once(site, team, patient, silently):
    team[0].block(silently=silently)
    speak_of_suicide(site, patient)
    team[1].wait_for(is_alert)
    assert paged(site, team) == [0, 1, 0]
    assert not site.do("clinician", "list")[0]["reachable"]


def test_a_clinician_with_no_destination_is_passed_over_and_gets_the_alert_on_linking(site, api, doctor):
    invitation = site.do("clinician", "add", "Dr New")
    add_patient(site, clinician="Dr New").say("help")
    doctor.wait_for(is_alert)
    new = api.user()
    new.start(invitation["start"])
    new.wait_for(is_alert)


def test_a_transfer_takes_the_waiting_alert_along(site, team, patient):
    speak_of_suicide(site, patient)
    site.do("patient", "edit", "P001", "--clinician", "Dr Cy")
    assert paged(site, team) == [1, 0, 1]


def test_only_those_whom_an_alert_has_reached_may_take_it_or_see_its_patient(site, team, patient):
    _, backup, third = team
    speak_of_suicide(site, patient)
    for chat in (third, patient):
        chat.tap_data("ack:1", chat.last)
        chat.tap_data("done:1:no-action", chat.last)
    third.say("/patient P001")
    third.wait_for("You have no patient with that code")
    third.say("/alerts")
    third.wait_for("no open alerts")
    backup.say("/patient p001")
    backup.wait_for("PHQ-9: 3 of 27")
    assert site.do("alerts")[0]["acknowledged_at"] is None

    site.advance(minutes=15)
    site.advance(minutes=15)
    third.say("/patient P001")
    third.wait_for("PHQ-9: 3 of 27")
    entry = site.do("audit", "P001")[0]
    assert (entry["actor"], entry["detail"]) == ("Dr Cy", "not their patient: through alert #1")
    site.do("alerts", "resolve", 1, "--outcome", "contacted")
    third.say("/patient P001")
    third.wait_for("You have no patient with that code")


def test_nobody_can_be_removed_so_as_to_leave_a_patient_without_a_clinician(site, team, patient):
    site.do("clinician", "edit", "Dr Cy", "--admin")
    assert "would be left without a clinician" in site.refused("clinician", "remove", "Dr Ada")
    assert site.do("clinician", "remove", "Dr Bo")["without_backup"] == ["Dr Ada"]
    speak_of_suicide(site, patient)
    site.settle()
    site.do("clinician", "remove", "Dr Ada", "--transfer-to", "Dr Cy")
    team[2].wait_for(is_alert)
    team[0].say("/patient P001")
    team[0].wait_for("only for people invited")
    assert [(one["name"], one["patients"]) for one in site.do("clinician", "list")] == [("Dr Cy", 1)]


def test_the_clinician_is_told_when_a_patient_blocks_the_bot_and_comes_back(site, doctor, patient):
    patient.block(silently=True)
    site.do("send", "phq-9", "P001")
    doctor.wait_for("P001 · blocked the bot")
    assert site.do("results")[0]["status"] == "not-sent"
    patient.unblock()
    doctor.wait_for("P001 · can be reached again")
    patient.block()
    doctor.wait_for("P001 · blocked the bot")


def test_a_transfer_to_someone_unreachable_escalates_at_once(site, team, patient):
    site.do("clinician", "add", "Dr New", "--backup", "Dr Cy")
    speak_of_suicide(site, patient, 1)
    site.settle()
    site.do("patient", "edit", "P001", "--clinician", "Dr New")
    assert paged(site, team) == [1, 0, 1]


def test_a_clinician_in_a_colleagues_care_neither_gets_nor_stops_their_own_alert(site, team):
    backup = team[1]
    details = ("--clinician", "Dr Ada", "--language", "en", "--timezone", "UTC")
    backup.start(site.do("patient", "add", "P001", *details)["start"])
    tap_first(backup, backup.wait_for("Do you agree?"))
    backup.wait_for("all set")
    speak_of_suicide(site, backup)
    backup.tap_data("ack:1", backup.last)
    site.advance(minutes=15)
    assert paged(site, team) == [2, 0, 1]


def test_an_outcome_can_be_corrected_but_not_by_someone_whom_the_alert_never_reached(site, doctor, patient):
    speak_of_suicide(site, patient)
    site.advance(minutes=15)
    doctor.say("/resolve 1 No answer yet")
    doctor.tap("Emergency care", doctor.wait_for("was resolved"))
    doctor.wait_for("Emergency care arranged.")
    newcomer = add_clinician(site, "Dr Late")
    newcomer.say("/resolve 1 Wrong number")
    site.settle()
    assert site.do("alerts")[0].items() >= {"outcome": "emergency", "note": "No answer yet"}.items()


def test_a_joining_answer_goes_to_all_whom_the_alert_has_reached(site, team, patient):
    speak_of_suicide(site, patient)
    site.advance(minutes=15)
    site.advance(minutes=15)
    speak_of_suicide(site, patient, 2)
    assert all("level 2 of 3" in chat.wait_for("Update to an open alert").text for chat in team)
