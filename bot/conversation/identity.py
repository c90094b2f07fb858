"""Whose chat this is, and what happens when the reader says that it is not theirs."""

from bot.conversation.chat import Chat
from care.core import profile
from care.core.transactions import Tx
from care.messaging.messages import Action, Button, button, lines, paragraphs
from care.safety import crisis
from clinic.people import chat_links, connections
from db.models import Connection, Patient
from locales.phrases import patient as say

_SURE, _MISTAKE = "yes", "no"


def lines_for(tx: Tx, patient: Patient, language: str) -> str:
    name, contact = profile.of(tx).name, crisis.clinic_contact(tx)
    if name and name.casefold() not in (contact or "").casefold():
        contact = f"{name}, {contact}" if contact else name
    return lines(
        contact and say.CLINIC_CONTACT(language, contact=contact), connections.whose(patient, language)
    )


def not_me_button(connection: Connection, language: str) -> Button:
    return button(say.NOT_ME(language), Action.NOT_ME, connection.id)


def sure_button(connection: Connection, language: str) -> Button:
    return button(say.NOT_ME_YES(language), Action.NOT_ME, connection.id, _SURE)


def say_whose(chat: Chat, text: str) -> None:
    if own := chat.live or chat.newcomer:
        chat.say(
            paragraphs(text, lines_for(chat.tx, own.patient, chat.language)),
            not_me_button(own, chat.language),
        )
    else:
        chat.say(text)


def not_me(chat: Chat, values: list[str]) -> None:
    """It is asked once more, as a slip of the finger would cut a patient off."""
    language, (number, answer) = chat.language, [*values, "", ""][:2]
    own = next((one for one in (chat.live, chat.newcomer) if one and str(one.id) == number), None)
    if own is None:
        chat.toast = say.OLD_BUTTON(language)
    elif answer == _SURE:
        chat.retire(f"✓ {say.NOT_ME(language)}")
        chat.tx.lock(own.patient)
        if own.is_by_link:
            chat_links.disown_address(chat.tx, own.patient)
        else:
            connections.disown(chat.tx, own)
    elif answer == _MISTAKE:
        chat.say_instead(say.THAT_IS_FINE(language))
    else:
        mine = button(say.NOT_ME_NO(language), Action.NOT_ME, own.id, _MISTAKE)
        chat.say(
            paragraphs(connections.whose(own.patient, language), say.NOT_ME_SURE(language)),
            mine,
            sure_button(own, language),
        )
