"""Queueing a message. It commits with whatever caused it, and leaves afterwards."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, insert, update

from care.core import tokens
from care.core.transactions import Tx
from care.messaging.messages import Message, paragraphs
from db.models import Channel, Delivery, DeliveryOutcome, Destination, Patient, Priority, TokenKind
from locales.phrases import patient as say

_INSERT = insert(Delivery)


def queue(tx: Tx, channel: Channel, address: str, message: Message, priority: Priority, **about: Any) -> None:
    if channel == Channel.WEB:
        _show_in_browser(tx, address, message, priority, about)
        return
    for part in message.split():
        _store(tx, channel, address, part, priority, about)


def to_patient(
    tx: Tx,
    patient: Patient,
    message: Message,
    priority: Priority,
    assessment_id: int | None = None,
    send_by: datetime | None = None,
) -> None:
    if patient.channel and patient.address:
        about = {"patient_id": patient.id, "assessment_id": assessment_id, "send_by": send_by}
        queue(tx, patient.channel, patient.address, message, priority, **about)


def call_to_browser(tx: Tx, patient: Patient, text: str, priority: Priority, **about: Any) -> bool:
    """A browser shows nothing until it is opened, so this sends a link to it. False if there is no address."""
    if not patient.notify_url:
        return False
    language = patient.language or "en"
    link = f"{tx.policy.public_url}/open/{tokens.issue(tx, TokenKind.CHAT_LINK, patient_id=patient.id)}"
    message = Message(paragraphs(text, link), language=language, title=say.WEB_TITLE(language))
    queue(tx, Channel.APPRISE, patient.notify_url, message, priority, patient_id=patient.id, **about)
    return True


def to_destination(
    tx: Tx, destination: Destination, message: Message, priority: Priority, **about: Any
) -> None:
    queue(
        tx,
        destination.channel,
        destination.address,
        replace(message, topic=destination.topic),
        priority,
        destination_id=destination.id,
        **about,
    )


def drop(tx: Tx, *conditions: ColumnElement[bool]) -> None:
    waiting = update(Delivery).where(Delivery.done_at.is_(None), *conditions)
    tx.session.execute(
        waiting.values(done_at=tx.now, outcome=DeliveryOutcome.DROPPED),
        execution_options={"synchronize_session": False},
    )


def drop_for(tx: Tx, patient: Patient, *addresses: str | None) -> None:
    theirs = (Delivery.patient_id == patient.id, Delivery.destination_id.is_(None))
    drop(tx, *theirs, Delivery.address.in_(addresses))


def _show_in_browser(
    tx: Tx, address: str, message: Message, priority: Priority, about: dict[str, Any]
) -> None:
    """The chat page reads these rows as its transcript, so they are delivered once they are stored."""
    target = message.replaces or ""
    shown = tx.get(Delivery, int(target)) if target.isdecimal() else None
    only_as_edit = message.only_as_edit
    message = replace(message, replaces=None, only_as_edit=False)
    if shown and (shown.channel, shown.address) == (Channel.WEB, address):
        shown.payload, shown.done_at = message.to_payload(), tx.now
    elif not only_as_edit:
        _store(
            tx,
            Channel.WEB,
            address,
            message,
            priority,
            about | {"done_at": tx.now, "outcome": DeliveryOutcome.SENT},
        )


def _store(
    tx: Tx, channel: Channel, address: str, message: Message, priority: Priority, about: dict[str, Any]
) -> None:
    """Every tap does this, so it goes round the session's slower bookkeeping."""
    row = {"channel": channel, "address": address, "priority": priority, "payload": message.to_payload()}
    tx.session.connection().execute(_INSERT, row | about | {"created_at": tx.now})
