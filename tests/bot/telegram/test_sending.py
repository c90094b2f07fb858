"""Messages out: what each of Telegram's refusals leads to."""

import zoneinfo
from datetime import timedelta

import pytest

from bot.telegram import telegram_sender, transport
from care.messaging import outbox
from care.messaging.messages import Message, text_length
from cli import wiring
from clinic.people import patients
from db.models import Alert, Channel, Delivery, DeliveryOutcome, Destination, Patient, Priority
from delivery import deliveries
from locales.places import parse_zone
from tests.support import cast
from tests.support.botapi import limits
from tests.support.probes import WAIT, answers, calls, rows, unsent
from tests.support.site import eventually


def queue(address, *messages, priority=Priority.REPLY):
    with wiring.transaction() as tx:
        for message in messages:
            whole = message if isinstance(message, Message) else Message(message)
            outbox.queue(tx, Channel.TELEGRAM, str(address), whole, priority)


@pytest.fixture
def quick_retries(monkeypatch):
    monkeypatch.setitem(deliveries.SLOWEST_RETRY, Channel.TELEGRAM, timedelta(milliseconds=1))


@pytest.mark.both_databases
def test_a_run_of_502s_loses_nothing_and_keeps_a_chat_in_order(site, api, quick_retries):
    chat, wanted = api.user(started=True), [f"number {n}" for n in range(12)]
    api.fail("sendMessage", times=4)
    queue(chat.id, *wanted)
    site.start()

    chat.wait_for(wanted[-1], WAIT)
    assert cast.texts(chat) == wanted and len(calls(api, "sendMessage", 502)) == 4


@pytest.mark.both_databases
def test_an_alert_whose_send_timed_out_is_sent_again_under_its_number(
    site, api, doctor, patient, monkeypatch
):
    site.settle()
    monkeypatch.setattr(transport, "ANSWER_SECONDS", 1)
    api.fail("sendMessage", chat_id=doctor.id, hang=True, after_effect=True, times=None)
    patient.say("help")

    first, second = doctor.wait_for(cast.is_alert), doctor.wait_for(cast.is_alert, WAIT)
    assert first.text == second.text and "Alert #1" in first.text
    assert rows(Alert)[0].state == "raised"
    api.heal()
    eventually(lambda: rows(Alert)[0].state == "delivered")


@pytest.mark.both_databases
def test_a_chat_that_hangs_holds_up_no_other(site, api, doctor, patient, monkeypatch):
    monkeypatch.setattr(transport, "ANSWER_SECONDS", 600)
    stuck = api.user(started=True)
    api.fail("*", chat_id=stuck.id, hang=True, times=None)
    queue(stuck.id, "first", "second")
    api.wait_until(lambda: calls(api, "sendMessage", chat=stuck))

    cast.fill_in(site, patient, [0] * 8 + [3])
    doctor.wait_for(cast.is_alert)
    assert len(calls(api, "sendMessage", chat=stuck)) == 1
    api.heal()
    stuck.wait_for("second")
    assert cast.texts(stuck) == ["first", "second"]


def test_a_429_is_waited_out_for_as_long_as_it_asks(site, api):
    chat, other = api.user(started=True), api.user(started=True)
    api.fail("sendMessage", retry_after=600)
    site.start()
    queue(chat.id, "waits", priority=Priority.ALERT)
    eventually(lambda: unsent()[0].not_before)
    queue(other.id, "a prompt", priority=Priority.PROMPT)
    queue(other.id, "a reply")

    other.wait_for("a reply")
    eventually(lambda: [row.payload["text"] for row in unsent()] == ["waits", "a prompt"])
    site.clock.advance(seconds=600)
    chat.wait_for("waits")
    assert len(calls(api, "sendMessage", chat=chat)) == 2


def test_prompts_keep_to_the_send_rate_and_an_alert_passes_them(site, api):
    site.configure(send_rate=5)
    chats, doctor = [api.user(started=True) for _ in range(300)], api.user(started=True)
    with wiring.transaction() as tx:
        for chat in chats:
            outbox.queue(tx, Channel.TELEGRAM, str(chat.id), Message("a prompt"), Priority.PROMPT)
    began = site.clock()
    site.start()
    chats[4].next()
    queue(doctor.id, "an alert", priority=Priority.ALERT)

    doctor.next()
    prompted = sum(bool(chat.history) for chat in chats)
    assert prompted <= 2 + 5 * (site.clock() - began).total_seconds() and prompted < len(chats)


def test_paced_messages_to_one_chat_are_spaced(site, api):
    chat = api.user(started=True)
    queue(chat.id, "one", "two", priority=Priority.NOTICE)
    began = site.clock()
    site.start()
    chat.wait_for("two")
    assert site.clock() - began > timedelta(seconds=1)


def test_long_text_arrives_whole_and_markup_stays_text(site, api, doctor, patient):
    markup = "<b>*_[not](markup) `& </i> https://example.org"
    patient.say(markup)
    assert markup in doctor.wait_for(cast.is_alert).text

    chat, long = api.user(started=True), "😀" * 5000
    queue(chat.id, long, "end")
    chat.wait_for("end")
    assert "".join(cast.texts(chat)[:-1]) == long
    for call in calls(api, "sendMessage"):
        assert "parse_mode" not in call.params and call.params["link_preview_options"] == {
            "is_disabled": True
        }


def test_a_caption_too_long_or_a_picture_refused_still_brings_the_words(site, api, patient):
    cast.fill_in(site, patient, cast.phq_totalling(9))
    chart, long = {"patient_id": 1, "for_clinician": False}, "😀" * 600
    queue(patient.id, Message(long, chart=chart))
    assert patient.wait_for(lambda message: message.photo, WAIT).text == ""
    assert patient.next().text == long

    api.fail("sendPhoto", status=400, description="PHOTO_INVALID_DIMENSIONS")
    queue(patient.id, Message("the score", chart=chart))
    assert patient.wait_for("the score", WAIT).photo is None


def test_a_clinician_gets_a_menu_of_their_own(api, doctor):
    assert "alerts" in api.wait_until(lambda: api.commands.get((("chat", doctor.id), "")))
    assert "crisis" in api.wait_until(lambda: api.commands.get(("default", "")))


def test_the_answer_to_a_tap_is_cut_to_fit(site, api, patient, monkeypatch):
    monkeypatch.setattr("bot.telegram.inbox.converse", lambda tx, incoming: "a" + "😀" * 150)
    assert text_length(patient.tap_data("anything").wait()) == limits.CALLBACK_ANSWER - 1


def test_the_longest_button_data_and_an_invitation_fit(site):
    longest_zone = parse_zone(max((zone for zone in zoneinfo.available_timezones() if "/" in zone), key=len))
    assert len(f"zone:{longest_zone}") <= limits.CALLBACK_DATA_BYTES
    start = site.do("clinician", "add", "Dr Ada")["start"]
    assert len(start) <= 64 and start.replace("-", "").replace("_", "").isalnum()


@pytest.mark.both_databases
@pytest.mark.parametrize("fate", ["blocked", "deactivated", "not found"])
def test_a_patient_who_cannot_be_reached_is_tried_once_and_reported(site, api, doctor, patient, fate):
    site.settle()
    if fate == "not found":
        api.fail("sendMessage", chat_id=patient.id, status=400, description="chat not found", times=None)
    else:
        patient.block(silently=True) if fate == "blocked" else patient.deactivate()
    before = len(calls(api, "sendMessage", chat=patient))
    site.do("send", "phq-9", "P001")

    assert "P001" in doctor.wait_for("cannot be reached").text
    site.advance(minutes=1)
    assert len(calls(api, "sendMessage", chat=patient)) == before + 1


@pytest.mark.both_databases
def test_an_alert_that_is_refused_for_good_goes_to_the_backup_at_once(site, api, doctor, patient):
    backup = cast.add_clinician(site, "Dr Bo")
    site.do("clinician", "edit", "Dr Ada", "--backup", "Dr Bo")
    doctor.block(silently=True)
    patient.say("help")

    assert "cannot be reached" in backup.wait_for(cast.is_alert).text
    assert "blocked" in rows(Destination)[0].failure


def test_a_chat_that_was_never_started_is_not_tried_again(site, api):
    site.start()
    queue(api.user().id, "hello")
    eventually(lambda: rows(Delivery)[0].outcome == DeliveryOutcome.FAILED)
    assert len(calls(api, "sendMessage")) == 1


def test_a_firewalls_403_is_not_taken_for_a_blocked_bot(site, api, doctor, patient, quick_retries):
    site.settle()
    for chat in (doctor, patient):
        api.fail("sendMessage", chat_id=chat.id, status=403, page=True, times=2)
    patient.say("help")

    doctor.wait_for(cast.is_alert)
    patient.wait_for(cast.is_crisis)
    assert rows(Patient)[0].blocked_at is None and rows(Destination)[0].failure is None


@pytest.mark.both_databases
def test_alerts_queued_behind_a_stuck_one_escalate_with_it(site, api, doctor, patient, quick_retries):
    backup, other = cast.add_clinician(site, "Dr Bo"), cast.add_patient(site, "P002")
    site.do("clinician", "edit", "Dr Ada", "--backup", "Dr Bo")
    api.fail("sendMessage", chat_id=doctor.id, times=None)
    patient.say("help")
    backup.wait_for("P001", WAIT)
    other.say("help")

    backup.wait_for("P002", WAIT)
    api.heal()
    doctor.wait_for("P001")
    doctor.wait_for("P002")


def test_an_edit_that_changes_nothing_has_succeeded(site, api, patient):
    question = cast.begin(site, patient)
    api.fail("editMessageText", after_effect=True)
    patient.tap("1", question)
    patient.wait_for(cast.is_question)
    shown = len(patient.history)

    eventually(lambda: not unsent())
    assert "not modified" in calls(api, "editMessageText")[-1].description and len(patient.history) == shown


def test_a_message_that_is_gone_is_sent_anew_and_a_late_toast_is_let_go(site, api, patient, monkeypatch):
    question = cast.begin(site, patient)
    monkeypatch.setattr(limits, "TAP_ANSWERABLE", -1)
    site.stop()
    patient.tap("1", question)
    patient.delete(question)
    site.start()

    following = patient.wait_for(cast.is_question)
    assert following.id != question.id and "not found" in calls(api, "editMessageText")[-1].description
    api.wait_until(lambda: calls(api, "answerCallbackQuery", 400))
    patient.tap_data(following.buttons[2].data, following, inaccessible=True)
    assert patient.wait_for(cast.is_question).id != following.id
    assert answers() == {"1": 1, "2": 2}


def test_typed_text_and_reminders_bring_the_question_as_a_new_message(site, patient):
    question = cast.begin(site, patient)
    patient.say("are the buttons dead?")
    after_text = patient.wait_for(cast.is_question)
    site.advance(minutes=45)
    reminder = patient.wait_for(cast.is_question)

    assert question.id < after_text.id < reminder.id and reminder.edits == after_text.edits == 0


def test_a_message_that_breaks_our_own_code_does_not_block_its_chat(site, api, monkeypatch, quick_retries):
    chat, keyboard = api.user(started=True), telegram_sender._keyboard
    monkeypatch.setattr(
        telegram_sender, "_keyboard", lambda message: 1 / 0 if message.text == "poison" else keyboard(message)
    )
    queue(chat.id, "poison", "next")
    site.start()

    assert chat.next().text == "next"
    assert (rows(Delivery)[0].outcome, rows(Delivery)[0].error) == (
        DeliveryOutcome.FAILED,
        "ZeroDivisionError",
    )


@pytest.mark.both_databases
def test_a_restart_waits_for_no_backoff_and_no_dead_servers_claim(site, api):
    chats = [api.user(started=True) for _ in range(2)]
    for chat in chats:
        queue(chat.id, "unsent")
    with wiring.transaction() as tx:
        tx.get(Delivery, 1).not_before = tx.now + timedelta(hours=1)
        tx.get(Delivery, 2).claimed_by = "a server that died"
    site.start()
    assert [chat.next().text for chat in chats] == ["unsent", "unsent"]


@pytest.mark.both_databases
def test_prompts_that_missed_their_time_are_dropped_together(site, api, patient):
    site.stop()
    with wiring.transaction() as tx:
        for _ in range(150):
            outbox.to_patient(tx, patients.find(tx, "P001"), Message("late"), Priority.PROMPT, send_by=tx.now)
        outbox.to_patient(tx, patients.find(tx, "P001"), Message("in time"), Priority.PROMPT)
    site.start()

    patient.wait_for("in time")
    assert "late" not in cast.texts(patient)


@pytest.mark.postgres_only
def test_a_locked_patient_holds_up_nobody_elses_messages(site, api, doctor, patient):
    site.settle()
    with wiring.transaction() as tx:
        tx.lock(patients.find(tx, "P001"))
        with wiring.transaction() as other:
            about = {"patient_id": 1, "destination_id": 1}
            outbox.queue(other, Channel.TELEGRAM, str(patient.id), Message("theirs"), Priority.REPLY, **about)
        patient.say("/help")
        patient.wait_for("theirs")
        for number in range(3):
            queue(doctor.id, f"alert {number}", priority=Priority.ALERT)
            doctor.wait_for(f"alert {number}")
    patient.wait_for("/crisis")


def test_a_prompt_that_arrives_and_is_never_confirmed_is_sent_twice_at_most(site, api, patient, monkeypatch):
    site.settle()
    monkeypatch.setattr(transport, "ANSWER_SECONDS", 0.3)
    api.fail("sendMessage", chat_id=patient.id, hang=True, after_effect=True, times=None)
    site.do("send", "phq-9", "P001")
    site.advance(seconds=50)
    assert sum(map(cast.is_prompt, patient.history)) == 1
    site.advance(seconds=11)
    eventually(lambda: site.do("results")[0]["sent_at"])
    site.advance(minutes=10)
    assert sum(map(cast.is_prompt, patient.history)) == 2
