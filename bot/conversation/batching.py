"""Many chats' inputs in one transaction, sharing their statements. Most of a tap's time goes into those."""

from collections.abc import Iterator, Sequence

from bot.conversation.chat import Incoming
from care.core.transactions import Tx
from care.messaging.messages import Action
from care.treatment import assessments
from clinic.people import patients
from db.models import Channel, Medium


def together(tx: Tx, channel: Channel, inputs: Sequence[Incoming | None]) -> Iterator[Incoming | None]:
    """Gives each to be handled in its turn. No chat may have two."""
    answering = [one.address for one in inputs if one and _is_answer(one)]
    # The session keeps only the rows that someone holds.
    _held = assessments.open_for_each(tx, patients.lock_all_at(tx, channel, answering)) if answering else []
    was_answer = True
    for one in inputs:
        # An answer changes the rows of one patient only, so a run of them is written at once.
        is_answer = one is not None and _is_answer(one)
        if not (was_answer and is_answer):
            tx.session.flush()
        yield one
        was_answer = is_answer
    tx.session.flush()


def _is_answer(incoming: Incoming) -> bool:
    is_tap = incoming.medium == Medium.TAP and not incoming.group_member
    return is_tap and incoming.text.startswith(f"{Action.ANSWER}:")
