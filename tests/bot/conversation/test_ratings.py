import pytest

from instruments import builtin_catalog
from tests.support.cast import add_clinician, answer, begin, is_alert, is_question, tap_first


def rate(doctor, instrument):
    doctor.say(f"/rate P001 {instrument}")
    return doctor.wait_for(is_question)


@pytest.mark.parametrize(
    "instrument", [one for one in builtin_catalog() if one.rater == "clinician"], ids=lambda one: one.id
)
def test_each_clinician_rated_form_is_rated_on_the_buttons_and_never_sent(site, doctor, patient, instrument):
    assert "never sent to a patient" in site.refused("send", instrument.id, "P001")
    assert "never sent to a patient" in site.refused("schedule", "add", "P001", instrument.id, "daily 9am")
    seen_by_patient = len(patient.history)
    given = {step[0].id: step[0].options[1] for step in instrument.steps()}
    summary = answer(doctor, rate(doctor, instrument.id), given.values())
    site.settle()
    (result,) = site.do("results")
    derived = {name: score.total for name, score in builtin_catalog().derive(instrument.id, given).items()}
    assert (result["status"], result["answers"], result["derived"]) == ("complete", given, derived)
    shown = instrument.score(given).total if instrument.has_total else derived["hamd-17"]
    assert f": {shown} of " in summary.text and len(patient.history) == seen_by_patient


@pytest.mark.both_databases
def test_a_rating_alerts_at_the_tap_and_shows_estimates_as_estimates(site, doctor, patient):
    site.do("clinician", "edit", "Dr Ada", "--scales", "qids-sr16")
    question = answer(doctor, rate(doctor, "hamd-17"), [2, 2])
    doctor.say("3")
    site.settle()
    assert "HAM-D17 item 3, level 3 of 4" in next(filter(is_alert, doctor.history)).text
    question = doctor.wait_for("Question 4 of 17")
    summary = answer(doctor, question, [0] * 14)
    assert "HAM-D17: 7 of 52" in summary.text and "Estimates, not measured: QIDS-SR16 ≈ 5" in summary.text


def test_only_their_own_clinician_rates_a_patient_and_only_on_their_own_form(site, doctor, patient):
    other = add_clinician(site, "Dr Cy")
    other.say("/rate P001 madrs")
    other.wait_for("no patient with that code")
    doctor.say("/rate P001 phq-9")
    assert "madrs" in doctor.wait_for("Write /rate").text
    question = rate(doctor, "madrs")
    for chat in (other, patient):
        chat.tap_data(question.buttons[2].data, chat.last)
    site.settle()
    assert site.do("results")[0]["answers"] == {}
    site.advance(hours=3)
    doctor.tap("2", question)
    doctor.wait_for("That rating has closed")


def test_for_a_clinician_who_is_a_patient_too_a_number_answers_the_form_shown_last(site, doctor, patient):
    details = ("--clinician", "Dr Ada", "--language", "en", "--timezone", "UTC")
    doctor.start(site.do("patient", "add", "ME", *details)["start"])
    tap_first(doctor, doctor.wait_for("Do you agree?"))
    doctor.wait_for("all set")
    begin(site, doctor, "phq-9", "ME")
    for text in ("/rate P001 madrs", "1", "/checkin", "3"):
        doctor.say(text)
    site.settle()
    assert [one["answers"] for one in site.do("results")] == [{"1": 3}, {"1": 1}]
