"""Telling a chat what it can do, or why it cannot."""

from bot.conversation import (
    clinician_commands,
    crisis_help,
    free_text,
    identity,
    joining,
    patient_commands,
    preferences,
)
from bot.conversation.chat import Chat
from care.messaging.messages import lines, paragraphs
from db.models import CONSENTED
from locales import danger
from locales.phrases import patient as say


def offer_help(chat: Chat) -> None:
    if not (chat.subject or chat.clinician) and danger.speaks_of_danger(
        free_text.kept_words(chat.incoming.text)
    ):
        crisis_help.on_request(chat)  # Nobody can be told, since we do not know who it is.
    for_patient = patient_commands.help_text(chat.language) if preferences.chooser(chat) else None
    for_clinician = clinician_commands.help_text(chat.clinician.language) if chat.clinician else None
    identity.say_whose(chat, paragraphs(for_clinician, for_patient) or _not_in(chat))


def is_taking_part(chat: Chat) -> bool:
    """If not, they are told what to do next."""
    if chat.patient and chat.patient.state in CONSENTED:
        return True
    if chat.newcomer:
        joining.go_on(chat)
    else:
        chat.say(_not_in(chat))
    return False


def _not_in(chat: Chat) -> str:
    if standing := crisis_help.standing_of(chat):
        return lines(standing, f"/crisis – {say.COMMANDS['crisis'](chat.language)}")
    return (say.NOT_TAKING_PART if chat.patient else say.NOT_INVITED)(chat.language)
