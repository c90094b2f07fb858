"""Whatever a patient writes that is no answer and no command. It may be a cry for help."""

import re

from bot.conversation import crisis_help
from bot.conversation.chat import Chat
from bot.conversation.numbers import as_number
from care.messaging.messages import Action, button, paragraphs, storable, visible
from care.safety.alerts import details, history, raising
from clinic.people import patients
from db.models import Alert, AlertKind, Cause, Ending, Medium, Patient, PatientMessage, Step, Urgency
from locales import danger
from locales.phrases import patient as say

MAX_KEPT = 20_000
_PHONE_DIGITS = 6
_DATE = re.compile(r"\d\d?([./-])\d\d?\1\d{4}|\d{4}-\d\d-\d\d")


def pass_on(chat: Chat, patient: Patient, safety_question: str | None = None) -> None:
    """Without consent the words are looked at once, and not kept. An old connection's stand only in the alert."""
    tx, incoming, language = chat.tx, chat.incoming, chat.language
    words, has_consent = kept_words(incoming.text), may_keep(chat, patient)
    if has_consent and (live := chat.live):
        tx.session.add(
            PatientMessage(
                patient_id=patient.id,
                connection_id=live.id,
                received_at=tx.now,
                medium=incoming.medium,
                text=words,
                edited=incoming.is_edit,
            )
        )
    if _take_phone(chat, patient, words, has_consent):
        return
    is_danger = danger.speaks_of_danger(words)
    alert = _alert(chat, patient, words, has_consent, is_danger, safety_question)
    if is_danger:
        _alert_the_other(chat, patient)
    fate = (
        (say.MEDIA_NOT_KEPT if incoming.medium == Medium.MEDIA else say.MESSAGE_PASSED_ON)
        if has_consent and (alert or chat.patient)
        else say.NOT_KEPT
    )
    opening = (
        say.CRISIS_ON_REQUEST if is_danger else None,
        say.NOT_WATCHED,
        fate,
        say.CLINIC_ALERTED if alert and not has_consent else None,
    )
    about = (patient.id, alert.id if alert else 0)
    if alert and chat.outsider:
        chat.toast = say.CLINIC_ALERTED(language)
    crisis_help.show(
        chat,
        " ".join(phrase(language) for phrase in opening if phrase),
        paragraphs(
            say.EDIT_CHANGES_NOTHING(language) if incoming.is_edit else None,
            crisis_help.standing_of(chat),
            say.HOW_SOON(language),
        ),
        button(say.NEED_HELP_NOW(language), Action.NEED_HELP, *about),
        button(say.CAN_WAIT(language), Action.CAN_WAIT, *about),
    )


def need_help(chat: Chat, patient: Patient, values: list[str]) -> None:
    language = chat.language
    raising.for_need_of_help(chat.tx, patient, _alert_on_button(chat, patient, values), **chat.source)
    chat.toast = say.CLINIC_ALERTED(language) if chat.outsider else None
    crisis_help.show(
        chat, say.MARKED_URGENT(language), None if patient.phone else say.ASK_FOR_PHONE(language)
    )


def can_wait(chat: Chat, patient: Patient, values: list[str]) -> None:
    """It is noted, and lowers nothing."""
    alert = _alert_on_button(chat, patient, values)
    if (
        alert
        and chat.patient
        and history.events(chat.tx, alert, *Cause, Step.CAN_WAIT)[-1].kind != Step.CAN_WAIT
    ):
        history.add(chat.tx, alert, Step.CAN_WAIT, actor=chat.tx.actor)
    if alert and alert.urgency == Urgency.URGENT:
        crisis_help.offer(chat, say.WAIT_NOTED(chat.language))
    else:
        chat.say(say.WAIT_NOTED(chat.language))


def may_keep(chat: Chat, patient: Patient) -> bool:
    outsider = chat.outsider
    has_agreed = outsider is None or (outsider.agreed_at is not None and outsider.ending != Ending.NOT_ME)
    return has_agreed and patients.has_consent(chat.tx, patient)


def kept_words(text: str) -> str:
    return storable(text[:MAX_KEPT])


def _alert(
    chat: Chat, patient: Patient, words: str, has_consent: bool, is_danger: bool, safety_question: str | None
) -> Alert | None:
    tx, is_media = chat.tx, chat.incoming.medium == Medium.MEDIA
    is_urgent = is_danger or raising.is_at_risk(tx, patient)
    is_thanks = not is_media and danger.is_only_thanks(words)
    # Before they have ever agreed, most of what people type is an attempt at a place or a time.
    is_stranger = not patient.joined_at or bool(chat.outsider and chat.outsider.ending == Ending.NOT_ME)
    if not is_urgent and (is_thanks or is_stranger):
        return None
    if is_danger:
        cause = Cause.DANGER_WORDS
    elif has_consent:
        cause = Cause.MEDIA if is_media else Cause.TEXT
    else:
        cause = Cause.BEFORE_CONSENT if chat.outsider and not chat.outsider.agreed_at else Cause.NOT_KEPT
    urgency, kept = Urgency.URGENT if is_urgent else Urgency.REVIEW, words if has_consent and words else None
    return raising.raise_alert(
        tx,
        patient,
        AlertKind.MESSAGE,
        urgency,
        cause,
        is_danger,
        detail=kept,
        item=safety_question,
        **chat.source,
    )


def _alert_the_other(chat: Chat, alerted: Patient) -> None:
    """A chat that was one patient's and is joining as another's may be in the hands of either."""
    other = chat.newcomer if chat.patient else chat.former if chat.newcomer else None
    if (
        other
        and other.patient is not alerted
        and (other.is_joining or (other.agreed_at and other.ending != Ending.NOT_ME))
    ):
        facts = {"connection_id": other.id, "is_from_outside": True}
        raising.raise_alert(
            chat.tx,
            chat.tx.lock(other.patient),
            AlertKind.MESSAGE,
            Urgency.URGENT,
            Cause.DANGER_WORDS,
            True,
            **facts,
        )


def _take_phone(chat: Chat, patient: Patient, words: str, has_consent: bool) -> bool:
    """A bare number, while they wait for a call. It was given for that call, so it is passed on without consent too."""
    tx, phone = chat.tx, " ".join(visible(words).split())
    if (
        not patients.PHONE.fullmatch(phone)
        or len(re.findall(r"\d", phone)) < _PHONE_DIGITS
        or _DATE.fullmatch(phone)
    ):
        return False
    asked = tx.first(
        history.of_patient(patient, *details.ASKING_FOR_A_CALL).where(Alert.resolved_at.is_(None))
    )
    if asked is None:
        return False
    alert = tx.session.get_one(Alert, asked.alert_id)
    is_a_correction = any(event.detail == patient.phone for event in history.events(tx, alert, Cause.PHONE))
    if has_consent and chat.patient and (not patient.phone or is_a_correction):
        patients.edit(tx, patient, {"phone": phone})
    raising.add_to(tx, alert, Cause.PHONE, detail=phone, **chat.source)
    crisis_help.show(chat, say.PHONE_PASSED_ON(chat.language, phone=phone), say.NOT_WATCHED(chat.language))
    return True


def _alert_on_button(chat: Chat, patient: Patient, values: list[str]) -> Alert | None:
    alert = chat.tx.get(Alert, as_number(values[0]) if values else None)
    return alert if alert and alert.patient_id == patient.id else None
