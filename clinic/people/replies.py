"""A clinician's message to a patient. It is kept in one thread with what the patient wrote."""

from enum import StrEnum
from typing import Any

from sqlalchemy import Select, select

from care.catalog import questions
from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import outbox
from care.messaging.messages import MAX_TEXT, Message, lines, paragraphs, text_length, typed_text
from care.safety.alerts import handling, history
from care.treatment import assessments
from clinic.people import connections, patients
from db.models import (
    Alert,
    AlertEvent,
    Assessment,
    Cause,
    Channel,
    Clinician,
    Connection,
    Delivery,
    Medium,
    Patient,
    PatientMessage,
    PatientState,
    Priority,
    Step,
)
from locales.phrases import patient as say

MAX_REPLY = 3000


class Progress(StrEnum):
    DELIVERED = "delivered"
    ON_ITS_WAY = "on its way"
    NOT_OPENED = "not opened yet"  # It waits in a browser's chat.
    NOT_DELIVERED = "not delivered"


def send(tx: Tx, patient: Patient, author: Clinician, text: str) -> PatientMessage:
    if obstacle := obstacle_for(tx, tx.lock(patient)):
        raise CareError(f"Nothing was sent. {obstacle}")
    if not (words := typed_text(text, "text", MAX_REPLY, "message")):
        raise CareError("The message is empty.", "text")
    language = patient.language or "en"
    signature = lines(say.REPLY_FROM(language, name=author.name), say.NOT_WATCHED(language))
    message = Message(paragraphs(say.NEW_MESSAGE(language), words, signature), language=language)
    if text_length(message.text) > MAX_TEXT:
        raise CareError("The message is too long to arrive in one piece. Shorten it.", "text")
    reply = tx.add(
        PatientMessage(
            patient_id=patient.id, received_at=tx.now, medium=Medium.TEXT, text=words, author=author.name
        )
    )
    chat = _chat_for(tx, patient)
    assert chat
    outbox.queue(
        tx,
        chat.channel,
        chat.address,
        message,
        Priority.REPLY,
        patient_id=patient.id,
        reply_id=reply.id,
    )
    if chat.channel == Channel.WEB and chat.is_live:
        outbox.call_to_browser(tx, patient, say.NEW_MESSAGE(language), Priority.REPLY)
    if form := assessments.in_progress(tx, patient):
        questions.bury(form)
    patient.aside = None  # A number that they type now answers the clinician. Its buttons still work.
    for alert in handling.open_for(tx, patient):
        handling.respond(tx, alert, author, Step.REPLIED, words)
    audit.record(tx, "reply to patient", patient, f"by {author.name}")
    return reply


def obstacle_for(tx: Tx, patient: Patient) -> str | None:
    """Why nobody may write to them just now."""
    if _chat_for(tx, patient) is None:
        if connections.joining(tx, patient):
            return (
                f"Whoever opened the last invitation of {patient.code} has not agreed to take part, and may be "
                "someone else. Contact them another way."
            )
        reason = "is disconnected" if patient.joined_at else "has not opened their invitation"
        return f"{patient.code} {reason}, so there is no chat to write to."
    if patients.has_consent(tx, patient) or handling.open_for(tx, patient):
        return None
    reason = "has withdrawn" if patient.state == PatientState.WITHDRAWN else "has not agreed to take part"
    return f"{patient.code} {reason} and has no open alert. Contact them another way."


def thread(patient: Patient) -> Select[PatientMessage]:
    """Newest first."""
    return select(PatientMessage).filter_by(patient_id=patient.id).order_by(PatientMessage.id.desc())


def has_buried(tx: Tx, form: Assessment) -> bool:
    """A clinician has written since its last question was shown, so a typed number answers them."""
    since = thread(form.patient).where(
        PatientMessage.author.is_not(None), PatientMessage.received_at > (form.shown_at or form.due_at)
    )
    return form.rater_id is None and tx.first(since) is not None


def progress(tx: Tx, reply: PatientMessage) -> Progress:
    if reply.delivered_at:
        return Progress.DELIVERED
    carrier = tx.first(select(Delivery).filter_by(patient_id=reply.patient_id, reply_id=reply.id))
    if carrier and carrier.channel == Channel.WEB and not reply.failure:
        return Progress.NOT_OPENED
    return (
        Progress.ON_ITS_WAY if carrier and not (carrier.done_at or reply.failure) else Progress.NOT_DELIVERED
    )


def describe(tx: Tx, message: PatientMessage) -> dict[str, Any]:
    return {
        "id": message.id,
        "at": message.received_at,
        "by": message.author,
        "medium": message.medium,
        "text": message.text,
        "edited": message.edited,
        "delivery": progress(tx, message) if message.author else None,
    }


def _chat_for(tx: Tx, patient: Patient) -> Connection | None:
    """The live one or, failing that, one that is joining and has raised an open alert."""
    if live := connections.live(tx, patient):
        return live
    newcomer = connections.joining(tx, patient)
    alerted = history.of_patient(patient, *Cause).where(Alert.resolved_at.is_(None))
    return newcomer if newcomer and tx.first(alerted.where(AlertEvent.connection_id == newcomer.id)) else None
