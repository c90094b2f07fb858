from datetime import timedelta

import pytest

from care.catalog import definitions
from care.treatment import results
from clinic.people import patients
from tests.support.cast import (
    add_patient,
    answer,
    begin,
    fill_in,
    is_alert,
    is_crisis,
    is_question,
    phq_totalling,
    tap_first,
)
from tests.support.danger import alerts


def suicide_question(site, chat, code="P001"):
    return answer(chat, begin(site, chat, "qids-sr16", code), [0] * 9)


def go_back(chat, question):
    chat.tap("Back", question)
    return chat.wait_for(is_question)


@pytest.mark.parametrize(
    ("value", "urgency"), [(1, "review"), (2, "urgent"), (3, "urgent"), (None, "review")]
)
def test_the_alert_and_the_crisis_message_leave_at_the_tap(site, doctor, patient, value, urgency):
    asked = suicide_question(site, patient)
    following = answer(patient, asked, [value])
    assert doctor.wait_for(is_alert).text.startswith(f"{urgency.upper()} · Alert #1 · P001")
    (crisis,) = filter(is_crisis, patient.history)
    assert all(part in crisis.text for part in ("988", "911", "555-0100"))
    assert asked.id < crisis.id < following.id
    assert alerts(site) == [("suicidal-ideation", urgency)]
    assert site.do("results")[0]["status"] == "started"


def test_no_thoughts_of_suicide_alert_nobody(site, patient):
    fill_in(site, patient, phq_totalling(24))
    assert alerts(site) == [] and not any(map(is_crisis, patient.history))


@pytest.mark.both_databases(always=True)
def test_changing_the_answer_adds_to_the_alert_and_never_withdraws_it(site, doctor, patient):
    following = answer(patient, suicide_question(site, patient), [2])
    following = answer(patient, go_back(patient, following), [0])
    assert "was changed to 0. The alert stands." in doctor.wait_for("Update to an open alert").text
    ending = answer(patient, following, [0] * 4)
    assert "988" in ending.text and "none" not in ending.text
    (result,) = site.do("results")
    assert result["total"] == 0 and "suicidal-ideation" in result["flags"]
    assert [one["state"] for one in site.do("alerts")] == ["delivered"]


def test_the_same_or_a_lower_level_joins_and_a_higher_one_alerts_anew(site, doctor, patient):
    for value, expected in (
        (1, ["review"]),
        (1, ["review"]),
        (3, ["review", "urgent"]),
        (1, ["review", "urgent"]),
    ):
        fill_in(site, patient, [0] * 8 + [value])
        doctor.wait_for(is_alert)
        assert [urgency for _, urgency in alerts(site)] == expected
    for number in (1, 2):
        site.do("alerts", "acknowledge", number)
    fill_in(site, patient, [0] * 8 + [1])
    assert len(alerts(site)) == 3


def test_asking_for_a_call_is_always_a_new_urgent_alert_but_a_double_tap_is_one(site, doctor):
    chat = add_patient(site, "P001", "--phone", "+1 555 0199")
    answer(chat, suicide_question(site, chat), [3])
    crisis = next(filter(is_crisis, chat.history))
    tap_first(chat, crisis)
    tap_first(chat, crisis)
    assert "do not wait" in chat.wait_for("asking your clinic to call").text
    call = doctor.wait_for("asks for a call")
    assert alerts(site) == [("suicidal-ideation", "urgent")] * 2 and "0199" in call.text
    tap_first(doctor, call)
    doctor.wait_for("Phone: +1 555 0199")


@pytest.mark.parametrize("closed_by", ["moving on", "finishing", "expiry", "withdrawing"])
def test_a_higher_suicide_answer_on_a_stale_button_still_alerts(site, doctor, patient, closed_by):
    asked = suicide_question(site, patient)
    answer(patient, asked, [0] * (5 if closed_by == "finishing" else 1))
    if closed_by == "expiry":
        site.advance(hours=3)
    if closed_by == "withdrawing":
        patient.say("/stop")
    patient.tap("2", asked)
    patient.tap("2", asked)
    patient.wait_for(is_crisis)
    assert "tapped on a closed question" in doctor.wait_for(is_alert).text
    assert (
        alerts(site) == [("suicidal-ideation", "urgent")] and len(list(filter(is_alert, doctor.history))) == 1
    )
    assert site.do("results")[0]["answers"]["12"] == 0


def test_a_stale_suicide_answer_that_is_no_higher_or_not_their_own_does_not_alert(site, doctor, patient):
    other, asked = add_patient(site, "P002"), suicide_question(site, patient)
    other.tap_data(asked.buttons[3].data, other.last)
    assert alerts(site) == []
    answer(patient, asked, [2])
    patient.tap("2", asked)
    patient.tap("1", asked)
    assert len(alerts(site)) == 1 and len(list(filter(is_alert, doctor.history))) == 1


def test_good_news_says_so_when_the_same_result_holds_a_suicide_answer(site, doctor, patient):
    fill_in(site, patient, phq_totalling(20))
    fill_in(site, patient, [0] * 8 + [1])
    assert "holds thoughts of death or suicide" in doctor.wait_for("response, remission").text


@pytest.mark.both_databases(always=True)
def test_other_text_is_kept_alerts_and_brings_the_open_question_back(site, doctor, patient):
    question, words = begin(site, patient), "<b>*I can't_ come in[ {code} %s\x00 😢"
    patient.say(words)
    reply = patient.next()
    assert "Nobody watches" in reply.text and "988" in reply.text
    again = patient.next()
    assert again.text == question.text and again.id != question.id
    assert words.replace("\x00", "") in doctor.wait_for(is_alert).text
    assert alerts(site) == [("message", "review")]
    assert site.do("patient", "export", "P001")["messages"][0]["text"] == words.replace("\x00", "")


def test_text_is_urgent_while_a_suicide_alert_is_open(site, doctor, patient):
    fill_in(site, patient, [0] * 8 + [1])
    site.do("alerts", "acknowledge", 1)
    patient.say("goodbye")
    assert alerts(site)[-1] == ("message", "urgent")
    for number in (1, 2):
        site.do("alerts", "resolve", number, "--outcome", "contacted")
    patient.say("Is Tuesday still on?")
    assert alerts(site)[-1] == ("message", "review")


@pytest.mark.parametrize(
    "act",
    [
        lambda chat: chat.send_sticker(),
        lambda chat: chat.send_photo("2"),
        lambda chat: chat.send_voice(),
        lambda chat: chat.edit_last("3"),
        lambda chat: chat.say("😢" * 2048),
        lambda chat: chat.say("5550123456"),
        lambda chat: chat.say("000"),
        lambda chat: chat.say("/refill"),
        lambda chat: chat.say("/help I need a refill"),
    ],
    ids=[
        "sticker",
        "photo",
        "voice",
        "edit",
        "long text",
        "phone",
        "emergency",
        "no command",
        "words after a command",
    ],
)
def test_whatever_else_arrives_is_no_answer_and_is_passed_on(site, doctor, patient, act):
    begin(site, patient)
    patient.say("1")
    patient.wait_for("Question 2")
    act(patient)
    patient.wait_for(is_crisis)
    doctor.wait_for(is_alert)
    assert alerts(site) == [("message", "review")] and site.do("results")[0]["answers"] == {"1": 1}


@pytest.mark.parametrize(
    ("country", "language", "expected"),
    [
        ("GB", "en", ["116 123", "999"]),
        ("BE", "nl", [" 1813\n"]),
        ("IT", "en", ["112"]),
        ("JP", "en", ["local emergency"]),
    ],
)
def test_the_crisis_line_is_that_of_the_patients_country(site, doctor, country, language, expected):
    chat = add_patient(site, "P001", "--country", country, language=language)
    chat.say("/crisis")
    text = chat.wait_for(is_crisis).text
    assert all(part in text for part in expected) and "988" not in text and "555-0100" in text


def test_a_clinic_can_use_its_own_crisis_numbers(site, patient):
    site.do("crisis", "set", "us", "--line", "555-0123")
    patient.say("/crisis")
    text = patient.wait_for(is_crisis).text
    assert "555-0123" in text and "911" in text and "988" not in text
    assert site.do("crisis", "reset", "US")["crisis"] == "988"


def test_a_number_typed_under_an_expired_suicide_question_counts_as_a_late_answer(site, doctor, patient):
    suicide_question(site, patient)
    site.advance(hours=3)
    patient.say("3")
    patient.wait_for("That check-in has closed")
    assert alerts(site) == [("suicidal-ideation", "urgent")]


def test_the_same_answer_again_alerts_anew_only_after_the_acknowledgement(site, doctor, patient):
    following = answer(patient, suicide_question(site, patient), [3])
    following = answer(patient, go_back(patient, following), [3])
    assert len(alerts(site)) == 1
    site.do("alerts", "acknowledge", 1)
    answer(patient, go_back(patient, following), [3])
    assert len(alerts(site)) == 2


def test_words_after_withdrawing_are_not_kept_and_still_alert(site, doctor, patient):
    fill_in(site, patient, [0] * 8 + [3])
    patient.say("/stop")
    patient.say("tonight")
    assert "tonight" not in doctor.wait_for("wrote after withdrawing").text
    assert alerts(site)[-1] == ("message", "urgent")


def test_an_old_paper_form_does_not_hide_later_thoughts_of_suicide(site, doctor, patient):
    fill_in(site, patient, [0] * 8 + [3])
    with site.server.clinic.write() as tx:
        blank, long_ago = dict.fromkeys("123456789", 0), tx.now - timedelta(days=90)
        results.enter(
            tx, patients.find(tx, "P001"), definitions.instrument(tx, "phq-9"), blank, long_ago, None
        )
    site.do("send", "phq-9", "P001")
    site.advance(days=4)
    assert alerts(site)[-1] == ("silence", "review")


@pytest.mark.parametrize("how", ["answered today", "tapped late today"])
def test_a_paper_form_dated_today_does_not_hide_todays_thoughts_of_suicide(site, doctor, patient, how):
    asked = suicide_question(site, patient)
    answer(patient, asked, [int(how == "answered today")] + [0] * 4)
    if how == "tapped late today":
        site.advance(days=2)
        patient.tap("1", asked)
    site.advance(minutes=5)
    with site.server.clinic.write() as tx:
        blank = dict.fromkeys("123456789", 0)
        results.enter(tx, patients.find(tx, "P001"), definitions.instrument(tx, "phq-9"), blank, tx.now, None)
    site.do("send", "phq-9", "P001")
    site.advance(days=4)
    assert alerts(site)[-1] == ("silence", "review")
