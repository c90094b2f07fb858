"""What a form of the chat page holds, as the conversation's input."""

from dataclasses import replace

from bot.conversation import Incoming
from bot.conversation.numbers import LARGEST_ATTEMPT, as_number
from care.messaging.messages import ANSWERING
from db.models import Channel, Connection, Medium
from web.visits.visit import Visit


def as_sent(visit: Visit, chat: Connection) -> Incoming:
    typed = Incoming(
        Channel.WEB,
        chat.address,
        Medium.TEXT,
        visit.field("text"),
        language=visit.browser_language,
        connection_id=chat.id,
    )
    if data := visit.field("data"):
        return replace(typed, medium=Medium.TAP, text=data[:100], tapped=visit.field("tapped")[:18] or None)
    return typed


def is_attempt(incoming: Incoming) -> bool:
    number = as_number(incoming.text)
    return number is not None and number <= LARGEST_ATTEMPT


def as_tap(visit: Visit, incoming: Incoming) -> Incoming | None:
    """A number answers the question on the page where it was typed, never one that was opened since."""
    asked = visit.field("asked")
    if not (is_attempt(incoming) and asked.startswith(tuple(f"{action}:" for action in ANSWERING))):
        return None
    return replace(incoming, medium=Medium.TAP, text=f"{asked[:100]}{as_number(incoming.text)}")
