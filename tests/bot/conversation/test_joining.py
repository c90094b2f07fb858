import pytest
from sqlalchemy import select

from db.models import Consent
from tests.support.cast import add_patient, begin, has_button, is_prompt, is_question, tap_first

is_consent = has_button("agree:")


def invite(site, code="P002", *options):
    return site.do("patient", "add", code, "--clinician", "Dr Ada", *options)


def state_of(site, code="P002"):
    return next(one for one in site.do("patient", "list") if one["code"] == code)


@pytest.mark.both_databases
def test_joining_asks_only_for_what_the_clinic_left_out(site, api, doctor):
    chat = api.user(language_code="es-mx")
    chat.start(invite(site, "P002", "--country", "ES")["start"])
    languages = chat.wait_for(has_button("lang:"))
    assert languages.buttons[0].label == "Español"
    tap_first(chat, languages)
    chat.tap("Madrid", chat.wait_for(has_button("zone:")))
    tap_first(chat, chat.wait_for(is_consent))
    chat.wait_for("/help")
    assert (
        state_of(site).items() >= {"state": "active", "language": "es", "timezone": "Europe/Madrid"}.items()
    )

    other = api.user()
    other.start(invite(site, "P003", "--language", "en", "--timezone", "UTC")["start"])
    assert is_consent(other.next())


def test_consent_says_what_it_must_and_is_kept_with_its_version(site, api, patient):
    consent = next(message for message in patient.history if is_consent(message))
    for point in (
        "can read your answers",
        "Nobody watches this chat in real time",
        "not end-to-end encrypted",
    ):
        assert point in consent.text
    with site.server.clinic.read() as tx:
        (kept,) = tx.all(select(Consent))
    assert consent.text.startswith(kept.text) and consent.buttons[0].data.endswith(kept.version)


@pytest.mark.parametrize(
    ("typed", "zone"), [("são paulo", "America/Sao_Paulo"), ("asia/tokyo", "Asia/Tokyo")]
)
def test_a_zone_can_be_typed_as_a_city(site, api, doctor, typed, zone):
    chat = api.user()
    chat.start(invite(site, "P002", "--language", "en")["start"])
    chat.wait_for("What time is it")
    chat.say(typed)
    consent = chat.wait_for(is_consent)
    assert state_of(site)["timezone"] is None
    tap_first(chat, consent)
    chat.wait_for("all set")
    assert state_of(site)["timezone"] == zone


def test_the_time_of_day_narrows_the_zones_and_an_unknown_place_asks_again(site, api, doctor):
    chat = api.user()
    chat.start(invite(site, "P002", "--language", "en")["start"])
    chat.wait_for("What time is it")
    chat.say("Atlantis")
    assert "988" in chat.next().text
    chat.wait_for("could not find that place")
    chat.say("5:45 pm")
    assert [button.data for button in chat.next().buttons] == ["zone:Asia/Kathmandu"]
    assert site.do("alerts") == []


def test_strangers_and_used_or_expired_invitations_get_one_plain_message(site, api, doctor):
    used, expired = invite(site)["start"], invite(site, "P003")["start"]
    api.user().start(used)
    site.advance(days=15)
    for text in (
        "hello",
        "/start",
        "/start made-up",
        f"/start {used}",
        f"/start {expired}",
        "/patients",
        "/checkin",
    ):
        stranger = api.user()
        stranger.say(text)
        site.settle()
        (reply,) = stranger.history
        assert not reply.buttons and "/crisis" in reply.text, text


def test_crisis_works_for_anyone(api, doctor):
    stranger = api.user()
    stranger.say("/crisis")
    reply = stranger.next()
    assert all(part in reply.text for part in ("988", "911", "555-0100")) and not reply.buttons


def test_a_new_invitation_voids_the_last_and_moves_the_patient_to_a_new_phone(site, api, patient):
    question = begin(site, patient)
    void, fresh = (site.do("patient", "invite", "P001")["start"] for _ in range(2))
    phone = api.user()
    phone.start(void)
    phone.wait_for("has been used or has run out")
    phone.start(fresh)
    tap_first(phone, phone.wait_for(is_consent))
    phone.wait_for("all set")
    patient.tap("3", question)
    assert "Question 1 of 9" in phone.wait_for(is_question).text
    site.settle()
    assert site.do("results")[0]["answers"] == {}


def test_a_chat_cannot_take_a_second_patients_invitation_nor_use_it_up(site, api, patient):
    second = invite(site)["start"]
    patient.start(second)
    patient.wait_for("already connected")
    owner = api.user()
    owner.start(second)
    owner.wait_for("Which language")


def test_without_consent_nothing_is_asked_or_kept_and_the_patient_can_change_their_mind(site, api, doctor):
    chat = api.user()
    chat.start(invite(site, "P002", "--language", "en", "--timezone", "UTC")["start"])
    chat.tap("No, thank you", chat.wait_for(is_consent))
    doctor.wait_for("P002 · declined")
    site.do("send", "phq-9", "P002")
    chat.say("something private")
    site.settle()
    assert "988" in chat.last.text and not any(map(is_prompt, chat.history))
    assert site.do("patient", "export", "P002")["messages"] == []
    chat.say("/start")
    tap_first(chat, chat.wait_for(is_consent))
    chat.wait_for(is_prompt)


def test_a_clinician_can_try_it_out_as_their_own_patient(site, doctor):
    doctor.start(invite(site, "ME", "--language", "en", "--timezone", "UTC")["start"])
    tap_first(doctor, doctor.wait_for(is_consent))
    doctor.wait_for("all set")
    begin(site, doctor, "phq-9", "ME")
    doctor.say("2")
    doctor.wait_for("Question 2 of 9")
    doctor.say("/patients")
    doctor.wait_for("ME · no result yet")


def test_a_patient_changes_language_and_zone(site, doctor):
    chat = add_patient(site)
    chat.say("/timezone")
    chat.tap("Chicago", chat.wait_for(has_button("zone:")))
    chat.say("/language")
    chat.tap("Español", chat.wait_for(has_button("lang:")))
    site.settle()
    assert state_of(site, "P001").items() >= {"language": "es", "timezone": "America/Chicago"}.items()


def test_in_a_group_the_bot_asks_nothing_and_uses_up_no_invitation(site, api, patient):
    group, secret = api.group(), invite(site)["start"]
    group.add_bot(by=patient)
    group.wait_for("never in a group")
    for text in (f"/start {secret}", "/checkin", "2", "I feel awful"):
        group.say(text, by=patient)
    site.settle()
    assert len(group.history) == 2 and not any(message.buttons for message in group.history)
    assert site.do("alerts") == [] and state_of(site)["state"] == "invited"


def test_stop_before_agreeing_counts_as_declining(site, api, doctor):
    chat = api.user()
    chat.start(invite(site)["start"])
    chat.say("/stop")
    chat.wait_for("You will get no questions")
    doctor.wait_for("P002 · declined")
