"""In a group the bot only delivers alerts and takes acknowledgements. It asks nobody anything."""

from bot.conversation.chat import Chat
from care.core import tokens
from care.messaging import destinations, outbox
from care.messaging.messages import Message
from care.safety.alerts import handing_over, texts
from db.models import Clinician, Priority, TokenKind
from locales.phrases import clinician as say_to_clinician
from locales.phrases import patient as say


def link(chat: Chat, secret: str) -> None:
    tx, incoming = chat.tx, chat.incoming
    token = tokens.find(tx, secret, TokenKind.GROUP_INVITATION)
    if token is None or not tokens.use(tx, token):
        chat.say(say.PRIVATE_ONLY(chat.language))
        return
    tx.actor = chat.clinician.name if chat.clinician else "a member of the group"
    owner = tx.get(Clinician, token.clinician_id)
    language = texts.language_of(owner)
    destination = destinations.add(
        tx, owner, incoming.channel, incoming.address, is_group=True, topic=incoming.topic
    )
    text = say_to_clinician.GROUP_LINKED(
        language, name=owner.name if owner else say_to_clinician.ON_CALL(language)
    )
    # To the destination, so that it shows as failing at once if the bot may not write here.
    outbox.to_destination(tx, destination, Message(text, language=language), Priority.REPLY)
    handing_over.catch_up(tx, destination)


def greet(chat: Chat) -> None:
    if not destinations.at(chat.tx, chat.incoming.channel, chat.incoming.address):
        chat.say(say.PRIVATE_ONLY(chat.language))
