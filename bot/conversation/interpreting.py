"""Deciding what an input is, and who may act on it."""

import logging
import re

from bot.conversation import commands, crisis_help, free_text, groups, taps, typed
from bot.conversation.chat import Chat, Incoming
from care.core.transactions import Tx
from care.messaging import destinations, notices
from care.safety import reachability
from care.safety.alerts import handing_over, raising
from clinic.people import patients
from db.models import AlertKind, Cause, Connection, Medium, Urgency
from delivery import deliveries
from locales.phrases import patient as say
from scheduler import prompts

_COMMAND = re.compile(r"/([A-Za-z_]+)(?:@\w+)?(?:\s+(.*))?", re.DOTALL)

log = logging.getLogger(__name__)


def converse(tx: Tx, incoming: Incoming) -> str | None:
    """Returns a few words for a channel that can flash them at whoever tapped."""
    chat = _open(tx, incoming)
    command = (
        _COMMAND.fullmatch(incoming.text.strip())
        if incoming.medium == Medium.TEXT and not incoming.is_edit
        else None
    )
    if incoming.medium == Medium.MOVED:
        deliveries.move_chat(tx, incoming.address, incoming.text)
    elif incoming.medium in (Medium.BLOCKED, Medium.UNBLOCKED):
        _membership(chat, blocked=incoming.medium == Medium.BLOCKED)
    elif incoming.medium == Medium.TAP:
        taps.handle(chat)
    elif command:
        commands.handle(chat, command[1].lower(), (command[2] or "").strip())
    elif not incoming.group_member:
        typed.handle(chat)
    return chat.toast


def apologise(tx: Tx, incoming: Incoming) -> None:
    """What they sent could not be handled, and may have been the worst answer, so a person is told at once."""
    chat = _open(tx, incoming)
    if patient := chat.subject:
        may_keep = incoming.medium != Medium.TAP and free_text.may_keep(chat, patient)
        words = free_text.kept_words(incoming.text) if may_keep else None
        raising.raise_alert(
            tx, patient, AlertKind.FAULT, Urgency.URGENT, Cause.FAULT, detail=words, **chat.source
        )
        try:
            with tx.session.begin_nested():
                crisis_help.offer(chat, say.SOMETHING_FAILED(chat.language))
        except Exception:  # The reply may be the very thing that fails. The alert must outlive it.
            log.exception("The apology could not be written.")
    elif chat.clinician:
        chat.say(say.SOMETHING_FAILED(chat.clinician.language))


def _open(tx: Tx, incoming: Incoming) -> Chat:
    is_private = not (incoming.group_member or incoming.is_signed_out)
    patient = patients.at(tx, incoming.channel, incoming.address) if is_private else None
    chat = Chat(tx, incoming, patient)
    tx.actor = "the patient"
    if patient is None:
        if outsider := tx.get(Connection, incoming.connection_id) or chat.newcomer or chat.former:
            chat.speak_as(outsider)
    elif reachability.is_blocked(patient) and incoming.medium != Medium.BLOCKED:
        prompts.set_blocked(tx, patient, False)
    return chat


def _membership(chat: Chat, blocked: bool) -> None:
    incoming = chat.incoming
    here = destinations.at(chat.tx, incoming.channel, incoming.address)
    for destination in here:
        if blocked:
            notices.mark_failing(chat.tx, destination, "the bot was blocked or removed")
        else:
            destination.failure = None
    if blocked and here:
        handing_over.move_stranded(chat.tx)
    if chat.patient:
        prompts.set_blocked(chat.tx, chat.patient, blocked)
    if incoming.group_member and not blocked:
        groups.greet(chat)
