"""Updates in: confirmed only once stored, handled once, in order, and never blocked by a bad one."""

import threading

import httpx
import pytest
from sqlalchemy import text

from bot.telegram import inbox, intake
from bot.telegram.client import ALLOWED_UPDATES
from db.errors import StorageUnavailable
from db.models import PatientMessage, Update
from locales.phrases import patient as say
from tests.support import cast
from tests.support.botapi import limits
from tests.support.probes import WAIT, answers, calls, rows, text_update, wait_for_poll
from tests.support.site import eventually


def written():
    return [message.text for message in rows(PatientMessage)]


def test_an_update_is_not_confirmed_until_it_is_stored(site, api, patient, monkeypatch):
    question, store, refusals, mended = cast.begin(site, patient), inbox.store, [], threading.Event()

    def failing(tx, bot_id, payloads):
        store(tx, bot_id, payloads)
        if payloads and not mended.is_set():
            refusals.append(payloads)
            raise StorageUnavailable("The commit failed.")

    site.settle()
    monkeypatch.setattr(inbox, "store", failing)
    patient.tap("2", question)
    eventually(lambda: len(refusals) >= 2)
    assert api.pending_updates() == 1 and answers() == {}

    mended.set()
    patient.wait_for(cast.is_question)
    assert answers() == {"1": 2}


@pytest.mark.both_databases(always=True)
def test_what_arrived_while_stopped_is_handled_in_order(site, api, patient):
    cast.begin(site, patient)
    site.stop()
    for value in (3, 0, 2, 1, 1, 3):
        patient.say(str(value))
    site.start()
    site.settle()

    assert list(answers().values()) == [3, 0, 2, 1, 1, 3]
    assert not any(call.params.get("drop_pending_updates") for call in api.calls)


def test_after_downtime_that_outlasts_a_tap_the_question_is_sent_again(site, api, patient, monkeypatch):
    question = cast.begin(site, patient)
    site.stop()
    with monkeypatch.context() as patch:
        patch.setattr(limits, "TAP_KEPT", 0)
        patient.tap("1", question)
    site.clock.advance(minutes=4)
    site.start()

    again = patient.wait_for(lambda message: cast.is_question(message) and message.id != question.id)
    assert again.buttons == question.buttons and answers() == {}
    patient.say("1")
    eventually(lambda: answers() == {"1": 1})


@pytest.mark.both_databases(always=True)
def test_a_repeat_is_handled_once_but_a_reused_number_is_not_a_repeat(site, api, patient):
    update = text_update(patient, "first")
    number = api.push_raw(update)
    site.settle()
    api.push_raw(update | {"update_id": number})
    site.settle()
    assert written() == ["first"]

    for first in (number, 1):
        api.restart_update_ids(first)
        patient.say(f"from {first}")
        site.settle()
    site.restart()
    patient.say("after a restart")
    site.settle()
    assert written() == ["first", f"from {number}", "from 1", "after a restart"]


def test_every_poll_names_the_updates_that_it_wants(site, api, patient):
    polls = calls(api, "getUpdates")
    assert len(polls) > 3 and all(call.params["allowed_updates"] == ALLOWED_UPDATES for call in polls)


@pytest.mark.parametrize(
    ("code", "language"), [(None, "en"), ("pt-br", "pt-BR"), ("zh-hans", "zh-Hans"), ("xx", "en")]
)
def test_the_phones_language_is_understood_as_telegram_spells_it(site, api, code, language):
    site.start()
    stranger = api.user(code)
    stranger.start()
    assert stranger.next().text == say.NOT_INVITED(language)


def test_the_time_zone_is_asked_for(site, api, doctor):
    chat = api.user("en")
    chat.start(site.do("patient", "add", "P002", "--clinician", "Dr Ada", "--language", "en")["start"])
    assert "time" in chat.wait_for(cast.has_button("zone:")).text


@pytest.mark.both_databases(always=True)
def test_an_update_that_cannot_be_decoded_is_set_aside_and_a_person_is_told(site, api, doctor, patient):
    site.stop()
    api.push_raw(text_update(patient, "unreadable", date="not a date"))
    api.push_raw({"message": "not even an object"})
    api.push_raw({"a_kind_from_the_future": {"id": 1}})
    api.push_raw(text_update(patient, "odd \x00 and \ud83d characters", message_id=9001))
    patient.say("after it")
    site.start()

    assert "988" in patient.wait_for("something went wrong").text
    assert "P001" in doctor.wait_for("could not be handled").text
    site.settle()
    assert written() == ["odd  and ? characters", "after it"]
    assert [row.attempts for row in rows(Update, Update.error.is_not(None))] == [inbox.MAX_ATTEMPTS] * 2


@pytest.mark.both_databases(always=True)
def test_an_update_whose_handling_raises_leaves_nothing_half_done(site, api, doctor, patient, monkeypatch):
    other, converse = cast.add_patient(site, "P002"), inbox.converse

    def faulty(tx, incoming):
        toast = converse(tx, incoming)
        if incoming.text == "poison":
            # SQLite's driver gives this the same class as a full disk, which would be waited out for ever.
            tx.session.execute(text("SELECT nothing FROM nowhere"))
        return toast

    monkeypatch.setattr(inbox, "converse", faulty)
    site.stop()
    other.say("in the same batch")
    patient.say("poison")
    patient.say("behind it")
    site.start()

    doctor.wait_for("could not be handled")
    site.settle()
    assert sorted(written()) == ["behind it", "in the same batch"]


def test_polling_outlasts_a_run_of_502s_and_a_hung_socket(site, api, patient, monkeypatch, caplog):
    monkeypatch.setattr(intake, "ANSWER_SECONDS", 1)
    api.fail("getUpdates", times=3)
    api.fail("getUpdates", hang=True)
    api.fail("getUpdates", after_effect=True)
    patient.say("one")
    api.wait_until(lambda: calls(api, "getUpdates", 502), WAIT)
    patient.say("two")

    eventually(lambda: written() == ["one", "two"], WAIT)
    assert len(calls(api, "getUpdates", 502)) == 4
    eventually(lambda: "Telegram is reached again" in caplog.text)


def test_with_no_network_at_the_start_it_waits(site, api, patient, caplog):
    site.stop()
    api.stop_listening()
    patient.say("sent meanwhile")
    site.start()
    eventually(lambda: "Telegram cannot be reached" in caplog.text)
    api.listen()

    eventually(lambda: written() == ["sent meanwhile"], WAIT)
    assert api.token not in caplog.text


def test_a_firewalls_page_at_the_start_is_not_a_bad_token(site, api):
    api.fail("getMe", status=404, page=True, times=2)
    site.start()
    wait_for_poll(api)
    assert site.server.error is None


def test_a_second_poller_is_named_with_its_remedy(site, api, caplog):
    site.start()
    wait_for_poll(api)
    httpx.get(f"{api.url}/bot{api.token}/getUpdates", trust_env=False)

    eventually(lambda: "Another program is polling" in caplog.text)
    eventually(lambda: "Another program is polling" in site.run("doctor").out)


def test_a_webhook_in_the_way_is_named_and_removing_it_keeps_what_waits(site, api, patient, caplog):
    httpx.post(
        f"{api.url}/bot{api.token}/setWebhook", data={"url": f"{site.server.url}/elsewhere"}, trust_env=False
    )
    eventually(lambda: "moodline webhook remove" in caplog.text)
    patient.say("kept")
    site.do("webhook", "remove")
    eventually(lambda: written() == ["kept"], WAIT)


def test_a_token_that_is_revoked_while_running_is_named(site, api, patient, caplog, monkeypatch):
    wait_for_poll(api)
    token = api.token
    monkeypatch.setattr(api, "token", "1:revoked")
    patient.say("hello")

    eventually(lambda: "@BotFather" in caplog.text)
    assert token not in caplog.text and site.server.error is None
