"""The three questions after a suicide answer, and a hasty answer asked again."""

import json

import pytest

from tests.support import cast
from tests.support.danger import alerts, is_watched, paged, resolve, speak_of_suicide


def say_of_safety(patient, values):
    for value in values:
        patient.tap("Skip" if value is None else str(value), patient.wait_for(cast.is_safety_question))


@pytest.mark.both_databases
def test_each_answer_joins_the_alert_at_the_tap_and_reassuring_ones_leave_it_for_review(
    site, doctor, patient
):
    speak_of_suicide(site, patient, 1)
    for value, told in ((0, "right now: NO"), (None, "within reach: skipped"), (0, "in touch: YES")):
        say_of_safety(patient, [value])
        doctor.wait_for(told)
    patient.wait_for("will see your answers")
    assert alerts(site) == [("suicidal-ideation", "review")] and not is_watched(site)


@pytest.mark.parametrize("values", [[2], [0, 1], [0, 0, 2]])
def test_any_other_answer_makes_it_urgent_and_brings_the_numbers(site, team, patient, values):
    speak_of_suicide(site, patient, 1)
    say_of_safety(patient, values)
    assert "988" in patient.wait_for("this is urgent").text
    team[0].wait_for("URGENT · Alert #1")
    assert alerts(site) == [("suicidal-ideation", "urgent")] and is_watched(site)
    site.advance(minutes=15)
    assert paged(site, team)[1:] == [1, 0]


def test_an_urgent_answer_needs_acknowledging_again_and_after_the_resolution_is_a_new_alert(
    site, doctor, patient
):
    speak_of_suicide(site, patient)
    site.do("alerts", "acknowledge", 1, "--by", "Dr Ada")
    say_of_safety(patient, [0])
    assert alerts(site, "state") == [("acknowledged",)]
    say_of_safety(patient, [2])
    assert alerts(site, "state", "acknowledged_by") == [("delivered", None)]
    resolve(site, 1)
    say_of_safety(patient, [2])
    assert "in touch: NO" in doctor.wait_for("URGENT · Alert #2").text


def test_from_the_crisis_message_they_hold_up_no_form_and_a_number_answers_what_was_shown_last(
    site, doctor, patient
):
    cast.answer(patient, cast.begin(site, patient, "qids-sr16"), [0] * cast.QIDS_SUICIDE_STEP + [1])
    patient.tap("Answer 3 questions")
    patient.wait_for("1 of 3")
    patient.say("7")
    doctor.wait_for("“7”")
    patient.wait_for("1 of 3")
    patient.say("0")
    patient.wait_for("2 of 3")
    patient.tap("3", next(one for one in reversed(patient.history) if cast.is_question(one)))
    assert patient.wait_for("Question 12 of 14").id == patient.last.id
    for typed in "222":
        patient.say(typed)
    assert "plan" in patient.wait_for(cast.is_safety_question).text
    assert [site.do("results")[0]["answers"][item] for item in ("13", "14", "15", "16")] == [3, 2, 2, 2]
    assert alerts(site) == [("suicidal-ideation", "review"), ("message", "urgent")]


def test_finished_mid_form_they_bring_its_question_back_and_are_not_asked_again(site, doctor, patient):
    cast.answer(patient, cast.begin(site, patient, "qids-sr16"), [0] * cast.QIDS_SUICIDE_STEP + [1])
    patient.tap("Answer 3 questions")
    first = patient.wait_for(cast.is_safety_question)
    patient.tap("0", first)
    patient.tap("0", first)
    say_of_safety(patient, [0, 0])
    cast.answer(patient, patient.wait_for("Question 11 of 14"), [0] * 4)
    site.settle()
    assert sum(map(cast.is_safety_question, patient.history)) == 3


def test_the_next_prompt_does_not_wait_for_them(site, doctor, patient):
    question = cast.begin(site, patient)
    site.do("send", "vqids-sr5", "P001")
    cast.answer(patient, question, [0] * 8 + [1])
    patient.wait_for(cast.is_safety_question)
    cast.tap_first(patient, patient.wait_for(cast.is_prompt))
    patient.say("2")
    patient.wait_for("Question 2 of 6")
    assert alerts(site) == [("suicidal-ideation", "review")]


def test_the_clinicians_own_chat_has_all_that_the_call_needs_and_other_destinations_stay_bare(
    site, api, doctor, hook
):
    patient = cast.add_patient(site, "P001", "--phone", "+1 202 555 0134", language="es")
    site.do("crisis", "procedure", "Ring within the hour.")
    site.do("clinician", "edit", "Dr Ada", "--notify", f"json://{hook.place}")
    group = api.group()
    group.add_bot()
    group.say(f"/start {site.do('clinician', 'group', 'Dr Ada')['start']}")
    for value in (0, 1):
        speak_of_suicide(site, patient, value)
        site.advance(hours=1)
    resolve(site, 1)
    chosen = cast.answer(patient, cast.begin(site, patient), [0] * 8).buttons[3].label.partition(" · ")[2]
    patient.say("3")
    patient.wait_for(cast.is_safety_question)
    patient.say("2")
    patient.say("quiero morir")
    site.settle()
    doctor.say("/alerts")
    shown = doctor.wait_for(
        lambda one: all(part in one.text for part in ("Alert #2", "right now: YES", "procedure"))
    ).text
    private = (
        chosen,
        "1 of 3 (PHQ-9)\nJan 4, 2027: 0 of 3",
        "555 0134",
        "Ring within",
        "right now",
        "On watch",
    )
    assert all(part in shown for part in private)
    elsewhere = " ".join([*cast.texts(group), *(json.loads(one)["message"] for one in hook.received)])
    assert "Alert #3" in elsewhere and not any(part in elsewhere for part in (*private, "morir", "overdose"))


@pytest.mark.parametrize("typed", [False, True])
def test_a_zero_within_half_a_second_is_asked_again_and_a_higher_answer_alerts_as_a_late_tap(
    site, doctor, patient, typed
):
    question = cast.answer(patient, cast.begin(site, patient), [0] * 7)
    patient.tap("1", question)
    patient.tap_data(question.buttons[0].data.replace(":8:", ":9:"), question)
    again = patient.wait_for(cast.is_asked_again)
    patient.say("2") if typed else patient.tap("2", again)
    assert "not scored" in doctor.wait_for("URGENT").text
    patient.wait_for(cast.is_safety_question)
    assert site.do("results")[0]["total"] == 1


def test_confirming_it_alerts_nobody_and_an_unhurried_zero_is_not_asked_again(site, doctor, patient):
    for seconds in (0, 1):
        question = cast.answer(patient, cast.begin(site, patient), [0] * 7)
        patient.tap("1", question)
        if seconds:
            site.advance(seconds=seconds)
        patient.tap_data(question.buttons[0].data.replace(":8:", ":9:"), question)
        if not seconds:
            patient.tap("0", patient.wait_for(cast.is_asked_again))
            patient.wait_for("Thank you")
    assert alerts(site) == [] and sum(map(cast.is_asked_again, patient.history)) == 1
