import pytest

from tests.support import cast
from tests.support.danger import alerts, resolve, speak_of_suicide


def thread(site, code="P001"):
    site.settle()
    return [(one["by"], one["text"], one["delivery"]) for one in site.do("messages", code)]


@pytest.mark.both_databases
def test_a_reply_is_plain_signed_behind_a_neutral_line_and_kept_in_the_thread(site, doctor, patient):
    patient.say("Can I halve the dose?")
    site.settle()
    doctor.say("/reply p001 Not <b>yet*.\nI will ring at {three}.")
    text = patient.wait_for("Not <b>yet*.\nI will ring at {three}.").text
    assert text.startswith("You have a new message.\n\n") and "From Dr Ada" in text
    site.do("reply", "P001", "Make", "it", "four", "--by", "Dr Ada")
    assert thread(site) == [
        (None, "Can I halve the dose?", None),
        ("Dr Ada", "Not <b>yet*.\nI will ring at {three}.", "delivered"),
        ("Dr Ada", "Make it four", "delivered"),
    ]


def test_one_that_cannot_be_delivered_shows_so_and_is_told(site, api, doctor, patient):
    api.fail("sendMessage", chat_id=patient.id, times=None)
    site.do("reply", "P001", "Please ring", "--by", "Dr Ada")
    assert thread(site)[0][2] == "on its way"
    patient.block(silently=True)
    api.heal()
    doctor.wait_for("reply not delivered")
    site.advance(days=5)
    assert thread(site)[0][2] == "not delivered"


def test_someone_who_has_withdrawn_is_written_to_only_while_their_alert_is_open(site, doctor, patient):
    speak_of_suicide(site, patient)
    patient.say("/stop")
    site.settle()
    doctor.say("/reply P001 Are you safe?")
    patient.wait_for("Are you safe?")
    resolve(site, 1)
    doctor.say("/reply P001 Come back")
    doctor.wait_for("has withdrawn and has no open alert")
    assert "has withdrawn" in site.refused("reply", "P001", "Come back", "--by", "Dr Ada")
    assert len(thread(site)) == 1


def test_it_never_goes_to_a_patient_who_may_not_be_the_one_meant(site, team, patient):
    other = cast.add_patient(site, "P001 2")
    site.do("patient", "add", "P003", "--clinician", "Dr Ada")
    for chat, typed, refusal in (
        (team[0], "/reply P001 2 tablets a day", "could be meant for P001, P001 2"),
        (team[2], "/reply P001 Hello", "no patient with that code"),
        (team[0], "/reply P001", "Write /reply"),
        (team[0], "/reply P003 Hello", "no chat to write to"),
        (team[0], "/reply P001 " + "x" * 3001, "over 3000"),
    ):
        chat.say(typed)
        chat.wait_for(refusal)
    assert thread(site) == thread(site, "P001 2") == [] and "new message" not in other.transcript()


@pytest.mark.parametrize("answers", [[0] * 8, [0] * 8 + [1]], ids=["suicide item", "safety question"])
def test_a_number_typed_under_a_reply_answers_the_clinician(site, doctor, patient, answers):
    cast.fill_in(site, patient, answers)
    for number in ("0", "40"):
        site.do("reply", "P001", "How many tablets have you taken?", "--by", "Dr Ada")
        patient.wait_for("How many")
        patient.say(number)
        doctor.wait_for(f"“{number}”")
    assert (
        len(site.do("results")[0]["answers"]) == len(answers) and "right now: NO" not in doctor.transcript()
    )


def test_whoever_has_only_opened_an_invitation_gets_none_until_they_have_written(site, api, doctor, patient):
    speak_of_suicide(site, patient)
    api.fail("sendMessage", chat_id=patient.id, times=None)
    site.do("reply", "P001", "Please ring", "--by", "Dr Ada")
    site.do("patient", "disconnect", "P001")
    opener = api.user()
    opener.start(site.do("patient", "invite", "P001")["start"])
    doctor.wait_for("reply not delivered")
    site.settle()
    assert "may be someone else" in site.refused("reply", "P001", "About the pills", "--by", "Dr Ada")
    opener.say("I want to die")
    site.settle()
    site.do("reply", "P001", "I am ringing you", "--by", "Dr Ada")
    opener.wait_for("I am ringing you")
    assert "Please ring" not in opener.transcript()


def test_one_that_still_waits_is_dropped_when_a_withdrawn_patients_alert_closes(site, api, doctor, patient):
    speak_of_suicide(site, patient)
    patient.say("/stop")
    site.settle()
    api.fail("sendMessage", chat_id=patient.id, times=None)
    site.do("reply", "P001", "Are you safe?", "--by", "Dr Ada")
    resolve(site, 1)
    assert thread(site)[0][2] == "not delivered"


def test_a_number_under_a_reply_is_no_late_answer_to_a_form_that_has_run_out(site, doctor, patient):
    cast.fill_in(site, patient, [0] * 8)
    site.advance(hours=2, minutes=1)
    site.do("reply", "P001", "How many tablets?", "--by", "Dr Ada")
    patient.say("2")
    assert thread(site)[-1][1] == "2" and alerts(site) == [("message", "review")]
