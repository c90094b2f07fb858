"""What typed words are: an answer, a place, or a message."""

from bot.conversation import asides, forms, free_text, guidance, joining, preferences, stray_taps, taps
from bot.conversation.chat import Chat
from bot.conversation.numbers import as_number
from clinic.people import replies
from db.models import Assessment, Medium
from locales import danger
from locales.phrases import patient as say


def handle(chat: Chat) -> None:
    patient, incoming, form = chat.patient, chat.incoming, taps.open_form(chat)
    is_typed = incoming.medium == Medium.TEXT and not incoming.is_edit
    if form and is_typed and not (patient and asides.open_one(chat.tx, patient)):
        forms.note_typing(chat, form)
    number = as_number(incoming.text) if incoming.medium == Medium.TEXT else None
    if number is not None and _is_an_answer(chat, form, number):
        return
    if patient and (newcomer := chat.newcomer) and newcomer.asked_for_zone and is_typed:
        chat.speak_as(newcomer)
        if joining.takes_zone(chat, incoming.text):
            return
        chat.patient, chat.outsider = patient, None
    if is_typed and preferences.awaits_zone(chat) and joining.takes_zone(chat, incoming.text):
        return
    safety_question = asides.open_about_safety(chat.tx, patient) if patient else None
    if not pass_on(chat, safety_question):
        guidance.offer_help(chat)
    elif patient and safety_question:
        asides.ask_about_safety(chat, patient, safety_question)
    elif form:
        preferences.await_zone(chat, False)
        forms.repeat_question(chat, form)
    elif preferences.awaits_zone(chat):
        preferences.ask_zone(chat, text=say.ZONE_NOT_FOUND(chat.language))
    elif chat.outsider and not chat.outsider.has_declined:
        joining.go_on(chat)


def pass_on(chat: Chat, safety_question: str | None = None) -> bool:
    """A clinician who once tried it out as a patient is heard as one only in danger."""
    past = chat.outsider if chat.outsider and chat.outsider.ended_at and chat.clinician else None
    if chat.subject is None or (
        past and not (past.agreed_at and danger.speaks_of_danger(free_text.kept_words(chat.incoming.text)))
    ):
        return False
    free_text.pass_on(chat, chat.subject, safety_question)
    return True


def _is_an_answer(chat: Chat, form: Assessment | None, number: int) -> bool:
    """A number answers the question that was shown last, which may be a clinician's. True if it was ours."""
    patient = chat.patient
    if chat.incoming.is_edit:
        return patient is not None and forms.edit_into_answer(chat, patient, number)
    aside = patient and not (form and form.rater_id) and asides.open_one(chat.tx, patient)
    if patient and aside:
        if is_option := asides.has_option(chat.tx, patient, number):
            taps.for_their_safety(chat, f"{aside}{number}")
        return is_option
    if form:
        return not replies.has_buried(chat.tx, form) and forms.type_number(chat, form, number)
    if chat.outsider and chat.outsider.last_question:
        return stray_taps.is_danger(chat, f"{chat.outsider.last_question}{number}")
    return patient is not None and forms.type_too_late(chat, patient, number)
