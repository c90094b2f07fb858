"""The crisis message, and words that may be a cry for help."""

from bot.conversation.chat import Chat
from care.messaging.messages import Action, Message, button, column, paragraphs, storable
from care.safety import crisis
from care.safety.alerts import raising
from clinic.people import patients
from db.models import Cause, Medium, PatientMessage
from locales.phrases import patient as say

MAX_KEPT = 20_000


def offer_help(chat: Chat, opening: str, closing: str | None = None) -> None:
    patient, language = chat.patient, chat.language
    numbers = crisis.help_text(chat.tx, patient.country if patient else None, language)
    can_be_called = patient and patient.joined_at
    rows = (
        column(button(say.ASK_FOR_CALL(language), Action.CALL, patient.id))
        if patient and can_be_called
        else ()
    )
    chat.send(Message(paragraphs(opening, numbers, closing), rows, language, is_crisis=True))


def after_answer(chat: Chat, was_skipped: bool) -> None:
    opening = say.CRISIS_AFTER_SKIP if was_skipped else say.CRISIS_AFTER_ANSWER
    offer_help(chat, opening(chat.language), say.CLINIC_ALERTED(chat.language))


def on_request(chat: Chat, _: str = "") -> None:
    offer_help(chat, say.CRISIS_ON_REQUEST(chat.language), say.NOT_WATCHED(chat.language))


def ask_for_call(chat: Chat, values: list[str]) -> None:
    patient = chat.patient
    if patient is None or values != [str(patient.id)]:
        offer_help(chat, say.OLD_BUTTON(chat.language), say.NOT_WATCHED(chat.language))
        return
    raising.for_call(chat.tx, patient)
    numbers = crisis.help_text(chat.tx, patient.country, chat.language)
    chat.send(
        Message(
            paragraphs(say.CALL_REQUESTED(chat.language), numbers), language=chat.language, is_crisis=True
        )
    )


def pass_on(chat: Chat) -> None:
    """We do not judge what it says. Without consent the words are not kept."""
    patient, incoming, language = chat.patient, chat.incoming, chat.language
    if patient is None or not patients.has_consent(chat.tx, patient):
        if patient and patient.joined_at:
            raising.for_message(chat.tx, patient, Cause.NOT_KEPT, None)
        offer_help(chat, say.NOT_WATCHED(language))
        return
    words, is_media = kept_words(incoming.text), incoming.medium == Medium.MEDIA
    chat.tx.session.add(
        PatientMessage(
            patient_id=patient.id,
            received_at=chat.tx.now,
            medium=incoming.medium,
            text=words,
            edited=incoming.is_edit,
        )
    )
    raising.for_message(chat.tx, patient, Cause.MEDIA if is_media else Cause.TEXT, words or None)
    kept = (say.MEDIA_NOT_KEPT if is_media else say.MESSAGE_PASSED_ON)(language)
    edited = say.EDIT_CHANGES_NOTHING(language) if incoming.is_edit else None
    offer_help(chat, f"{say.NOT_WATCHED(language)} {kept}", edited)


def kept_words(text: str) -> str:
    return storable(text[:MAX_KEPT])
