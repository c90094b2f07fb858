"""From an invitation to consent: language and time zone, where the clinic left them out, and then agreement."""

import hashlib
import re
from datetime import time

from bot.conversation import forms
from bot.conversation.chat import Chat
from care.core import audit, tokens
from care.messaging import destinations, notices, outbox
from care.messaging.messages import Action, Message, button, paragraphs
from care.safety import crisis
from care.safety.alerts import handing_over
from care.treatment import assessments
from clinic.people import patients, replies
from db.models import Channel, Clinician, Consent, Delivery, Patient, PatientState, Token, TokenKind
from locales import dates, places
from locales.catalog import languages
from locales.languages import match_language, native_name
from locales.phrases import clinician as say_to_clinician
from locales.phrases import patient as say
from scheduler import prompts, schedules

_ZONES_OFFERED = 8
_CLOCK_TIME = re.compile(r"([01]?\d|2[0-3]) ?[:.h] ?([0-5]\d) ?(?:([ap])\.? ?m\.?)?", re.IGNORECASE)


def accept_invitation(chat: Chat, secret: str) -> None:
    tx = chat.tx
    token = tokens.find(tx, secret, TokenKind.PATIENT_INVITATION, TokenKind.CLINICIAN_INVITATION)
    if token and (patient := tx.get(Patient, token.patient_id)):
        _link_patient(chat, token, tx.lock(patient))
    elif (
        token
        and chat.incoming.channel == Channel.TELEGRAM
        and (clinician := tx.get(Clinician, token.clinician_id))
    ):
        _link_clinician(chat, token, clinician)
    elif chat.clinician or (chat.patient and chat.patient.state in patients.CONSENTED):
        chat.say(say.ALREADY_CONNECTED(chat.language))
    else:
        chat.say(say.INVITATION_USED(chat.language))


def continue_joining(chat: Chat, patient: Patient) -> None:
    if patient.language is None:
        ask_language(chat)
    elif patient.timezone is None:
        ask_zone(chat, patient)
    else:
        language = chat.language
        agree = button(say.AGREE(language), Action.AGREE, _version(_consent_text(chat)))
        chat.say(
            paragraphs(_consent_text(chat), say.CONSENT_QUESTION(language)),
            agree,
            button(say.DECLINE(language), Action.DECLINE),
        )


def ask_language(chat: Chat) -> None:
    likeliest_first = sorted(languages(), key=lambda language: language != chat.language)
    buttons = [button(native_name(language), Action.LANGUAGE, language) for language in likeliest_first]
    rows = tuple(tuple(buttons[start : start + 2]) for start in range(0, len(buttons), 2))
    chat.send(Message(say.CHOOSE_LANGUAGE(chat.language), rows, chat.language))


def set_language(chat: Chat, patient: Patient, tag: str) -> None:
    language, had_none = match_language(tag), patient.language is None
    if language is None:
        ask_language(chat)
        return
    is_change, patient.language = language != patient.language, language
    chat.say_instead(say.LANGUAGE_SET(language, language=native_name(language)))
    if patient.state == PatientState.JOINING and (had_none or is_change):
        continue_joining(chat, patient)


def ask_zone(chat: Chat, patient: Patient, zones: list[str] | None = None, text: str | None = None) -> None:
    patient.asked_for_zone = True
    language, now = chat.language, chat.tx.now
    zones = (
        zones or places.likely_zones(patient.country or crisis.clinic_country(chat.tx), language) or ["UTC"]
    )
    buttons = [
        button(
            f"{places.city_name(zone, language)} · {dates.clock_time(now, zone, language)}", Action.ZONE, zone
        )
        for zone in zones[:_ZONES_OFFERED]
    ]
    chat.say(text or say.CHOOSE_ZONE(language), *buttons)


def type_zone(chat: Chat, patient: Patient, text: str) -> bool:
    """False if the text is no place or time of day."""
    if zone := places.zone_for_place(text, chat.language):
        set_zone(chat, patient, zone)
        return True
    if found := _CLOCK_TIME.fullmatch(text.strip()):
        hour = int(found[1]) if not found[3] else int(found[1]) % 12 + 12 * (found[3].lower() == "p")
        country = patient.country or crisis.clinic_country(chat.tx)
        zones = places.zones_showing(time(hour, int(found[2])), chat.tx.now, country, chat.language)
        ask_zone(chat, patient, zones, None if zones else say.ZONE_NOT_FOUND(chat.language))
        return True
    return False


def set_zone(chat: Chat, patient: Patient, name: str) -> None:
    zone, language = places.zone_names().get(name.casefold()), chat.language
    if zone is None:
        ask_zone(chat, patient)
        return
    had_none, patient.timezone, patient.asked_for_zone = patient.timezone is None, zone, False
    schedules.follow_patient(chat.tx, patient)
    now_there = dates.clock_time(chat.tx.now, zone, language)
    chat.say_instead(say.ZONE_SET(language, place=places.city_name(zone, language), time=now_there))
    if patient.state == PatientState.JOINING and had_none:
        continue_joining(chat, patient)


def agree(chat: Chat, patient: Patient, version: str) -> None:
    tx, text = chat.tx, _consent_text(chat)
    if patient.state != PatientState.JOINING:
        chat.toast = say.OLD_BUTTON(chat.language)
    elif version != _version(text) or patient.timezone is None:  # What they read is not what stands now.
        continue_joining(chat, patient)
    else:
        if patient.joined_at and not patients.has_consent(tx, patient):
            notices.tell(tx, patient, "rejoined")
        tx.add(
            Consent(
                patient_id=patient.id, version=version, language=chat.language, text=text, given_at=tx.now
            )
        )
        patient.state, patient.joined_at, patient.erasure_requested_at = (
            PatientState.ACTIVE,
            patient.joined_at or tx.now,
            None,
        )
        schedules.follow_patient(tx, patient)
        audit.record(tx, "give consent", patient, f"version {version}")
        chat.retire(paragraphs(text, f"✓ {say.AGREE(chat.language)}"))
        chat.say(say.WELCOME(chat.language))
        if (form := assessments.in_progress(tx, patient)) and assessments.is_open(tx, form):
            form.shown_in, form.copies = None, 0  # Another chat numbers its messages its own way.
            forms.repeat_question(chat, form)
        prompts.offer_next(tx, patient, again=True)


def decline(chat: Chat, patient: Patient) -> None:
    if patient.state != PatientState.JOINING:
        chat.toast = say.OLD_BUTTON(chat.language)
        return
    patients.decline(chat.tx, patient)
    chat.say_instead(say.DECLINED(chat.language))


def about_the_channel(chat: Chat) -> str:
    return (say.CONSENT_WEB if chat.incoming.channel == Channel.WEB else say.CONSENT_TELEGRAM)(chat.language)


def _link_patient(chat: Chat, token: Token, patient: Patient) -> None:
    tx, previous = chat.tx, chat.patient
    if previous and previous is not patient and previous.state in patients.CONSENTED:
        chat.say(say.ALREADY_CONNECTED(chat.language))
        return
    if not tokens.use(tx, token):
        chat.say(say.INVITATION_USED(chat.language))
        return
    if previous and previous is not patient:
        previous.channel = previous.address = None
        tx.session.flush()
    # The old phone may be in other hands: it gets nothing more, and its browser is signed out.
    old_ways = Delivery.address.in_([patient.address, patient.notify_url])
    outbox.drop(tx, Delivery.patient_id == patient.id, Delivery.destination_id.is_(None), old_ways)
    replies.give_up_waiting(tx, patient)
    if patient.state == PatientState.PAUSED:
        notices.tell(tx, patient, "resumed")
    tokens.revoke(tx, Token.patient_id == patient.id)
    patient.channel, patient.address = chat.incoming.channel, chat.incoming.address
    patient.state, patient.blocked_at, patient.aside = PatientState.JOINING, None, None
    chat.patient = patient
    audit.record(tx, replies.INVITATION_ACCEPTED, patient, chat.incoming.channel)
    continue_joining(chat, patient)


def _link_clinician(chat: Chat, token: Token, clinician: Clinician) -> None:
    tx, incoming = chat.tx, chat.incoming
    if chat.clinician not in (None, clinician):
        assert chat.clinician
        chat.say(say_to_clinician.CHAT_TAKEN(clinician.language, name=chat.clinician.name))
        return
    if not tokens.use(tx, token):
        chat.say(say.INVITATION_USED(chat.language))
        return
    tx.actor = clinician.name
    for old in destinations.of(tx, clinician):
        if destinations.is_private_chat(old) and old.address != incoming.address:
            destinations.remove(tx, old)
    destination = destinations.add(tx, clinician, incoming.channel, incoming.address)
    commands = {**say_to_clinician.COMMANDS, **(say.COMMANDS if chat.patient else {})}
    menu = {name: phrase(clinician.language) for name, phrase in commands.items()}
    chat.send(Message(say_to_clinician.LINKED(clinician.language, name=clinician.name), menu=menu))
    handing_over.catch_up(tx, destination)


def _consent_text(chat: Chat) -> str:
    return say.CONSENT(chat.language, channel=about_the_channel(chat))


def _version(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
