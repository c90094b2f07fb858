"""What a patient writes in their own words."""

import json

import pytest

from tests.support import cast
from tests.support.danger import alerts, is_watched, paged, resolve, speak_of_suicide
from tests.support.probes import contents

PLAINLY = "I am going to kill myself tonight"


def invited(site, api):
    chat = api.user()
    details = ("--clinician", "Dr Ada", "--language", "en", "--timezone", "UTC")
    chat.start(site.do("patient", "add", "P001", *details)["start"])
    chat.wait_for("Do you agree?")
    return chat


@pytest.mark.both_databases
def test_plain_words_of_suicide_are_urgent_in_any_language_whatever_the_setting(site, team, patient):
    patient.say("QUIERO SUICIDARME")
    assert "988" in patient.wait_for(cast.is_crisis).text
    assert "speak of suicide" in team[0].wait_for("QUIERO SUICIDARME").text
    assert alerts(site) == [("message", "urgent")] and is_watched(site)
    site.advance(minutes=15)
    assert paged(site, team) == [1, 1, 0]


def test_they_count_behind_a_slash_in_a_caption_and_in_an_edit(site, doctor, patient):
    acts = (
        lambda: patient.say("/suicide"),
        lambda: patient.say("/start suicide"),
        lambda: patient.say(f"/pause {PLAINLY}"),
        lambda: patient.send_photo(PLAINLY),
        lambda: patient.edit_last(PLAINLY),
    )
    for act in acts:
        act()
    site.settle()
    causes = [one["event"] for one in site.do("alerts", "show", 1)["history"] if one["cause"]]
    assert causes == ["danger-words"] * len(acts)


@pytest.mark.both_databases
def test_needing_help_now_makes_that_alert_urgent_and_waiting_lowers_nothing(site, team, patient):
    patient.say("I have had a bad day")
    asked = patient.wait_for(cast.is_crisis)
    assert [button.label for button in asked.buttons] == ["I need help now", "It can wait"]
    patient.tap("It can wait", asked)
    assert alerts(site) == [("message", "review")] and paged(site, team) == [1, 0, 0]
    site.advance(hours=1)
    for label in ("I need help", "I need help", "It can wait"):
        patient.tap(label, asked)
    assert "988" in patient.wait_for("this is urgent").text
    assert "need help now" in team[0].wait_for("URGENT · Alert #1").text
    assert alerts(site) == [("message", "urgent")] and paged(site, team) == [2, 0, 0]
    site.advance(minutes=15)
    assert paged(site, team) == [2, 1, 0]


@pytest.mark.parametrize(
    ("handled", "expected"),
    [
        (("acknowledge",), [("urgent", "delivered")]),
        (("resolve", "--outcome", "no-action"), [("review", "resolved"), ("urgent", "delivered")]),
    ],
)
def test_needing_help_after_the_alert_was_handled_calls_for_a_person_again(
    site, doctor, patient, handled, expected
):
    patient.say("I have had a bad day")
    asked = patient.wait_for(cast.is_crisis)
    site.do("alerts", handled[0], 1, *handled[1:])
    patient.tap("I need help", asked)
    doctor.wait_for("URGENT")
    assert alerts(site, "urgency", "state") == expected


def test_another_patients_button_raises_nothing_and_still_gives_the_numbers(site, doctor, patient):
    other = cast.add_patient(site, "P002")
    patient.say("I have had a bad day")
    other.tap_data(patient.wait_for(cast.is_crisis).buttons[0].data)
    assert "988" in other.wait_for("no longer works").text
    assert alerts(site) == [("message", "review")]


def test_any_message_is_urgent_for_a_week_after_an_urgent_alert_and_then_thanks_page_nobody(
    site, doctor, patient
):
    speak_of_suicide(site, patient)
    resolve(site, 1)
    site.advance(days=6)
    patient.say("thanks")
    assert alerts(site)[-1] == ("message", "urgent")
    resolve(site, 2)
    site.advance(days=1, minutes=1)
    for words in ("Thank you!", "👍🏽"):
        patient.say(words)
    assert len(alerts(site)) == 2
    assert [one["text"] for one in site.do("messages", "P001")] == ["thanks", "Thank you!", "👍🏽"]
    assert "988" in patient.last.text
    patient.tap("I need help now")
    assert alerts(site)[2:] == [("message", "urgent")]


@pytest.mark.parametrize("when", ["before consent", "after withdrawal"])
def test_without_consent_plain_words_are_urgent_and_are_not_kept(site, api, doctor, when):
    chat = invited(site, api) if when == "before consent" else cast.add_patient(site)
    if when == "after withdrawal":
        chat.say("/stop")
    chat.say(PLAINLY)
    assert "not saved" in chat.wait_for(cast.is_crisis).text
    assert "not kept" in doctor.wait_for("URGENT").text
    assert alerts(site) == [("message", "urgent")] and "tonight" not in repr(contents())


def test_before_consent_other_words_alert_only_if_they_ask_for_help(site, api, doctor):
    chat = invited(site, api)
    chat.say("what is this")
    asked = chat.wait_for(cast.is_crisis)
    assert alerts(site) == []
    chat.tap("I need help", asked)
    assert alerts(site) == [("message", "urgent")]


def test_a_stranger_who_writes_of_suicide_gets_the_numbers(site, api, doctor):
    stranger = api.user()
    stranger.say(PLAINLY)
    stranger.wait_for("988")
    assert alerts(site) == []


@pytest.mark.parametrize("how", ["edit", "edit of a slip", "right-to-left mark"])
def test_a_typed_suicide_answer_counts_however_it_came_to_be_a_three(site, doctor, patient, how):
    cast.answer(patient, cast.begin(site, patient), [0] * 8)
    patient.say({"edit": "0", "edit of a slip": "33"}.get(how, "\u200f3"))
    if how.startswith("edit"):
        site.settle()
        patient.edit_last("3")
    patient.wait_for("Thank you for telling us")
    assert "PHQ-9 item 9, level 3 of 3" in doctor.wait_for("URGENT").text
    assert alerts(site) == [("suicidal-ideation", "urgent")]
    assert site.do("results")[0]["answers"]["9"] == (0 if how == "edit" else 3)


def test_asking_for_a_call_with_no_number_asks_for_one_and_passes_it_on(site, doctor, patient, hook):
    site.do("clinician", "edit", "Dr Ada", "--notify", f"json://{hook.place}")
    patient.say("/crisis")
    patient.tap("Ask my clinic", patient.wait_for(cast.is_crisis))
    patient.wait_for("Please type the number")
    assert "has been asked for one" in doctor.wait_for("asks for a call").text
    for number in ("202 555 0134", "202 555 0143"):
        patient.say(number)
        patient.wait_for(f"this number: {number}")
        doctor.wait_for(f"Phone: {number}")
    assert len(alerts(site)) == 1
    bare = " ".join(json.loads(one)["message"] for one in hook.received)
    assert "no phone number" in bare and "202 555" not in bare


def test_long_and_many_messages_arrive_whole_and_no_old_button_resolves_what_came_after_it(
    site, doctor, patient
):
    messages = ["first", "second " + "word " * 400 + "the end of the second", "third", "fourth"]
    for words in messages:
        patient.say(words)
    site.settle()
    doctor.say("/alerts")
    listed = doctor.wait_for(lambda one: "fourth" in one.text and "Update" not in one.text)
    assert all(words in listed.text for words in messages)
    doctor.tap("Acknowledge", listed)
    outcomes = doctor.wait_for("choose the outcome")
    patient.tap("I need help now")
    site.settle()
    doctor.tap("No action needed", outcomes)
    again = doctor.wait_for("not resolved yet")
    assert "need help now" in again.text and alerts(site, "state") == [("delivered",)]
    doctor.tap("Spoke with", again)
    assert alerts(site, "state") == [("resolved",)]
