"""Whether a clinician's reply has reached the patient."""

from sqlalchemy import select, update

from care.core.transactions import Tx
from care.messaging import notices
from db.models import Patient, PatientMessage


def delivered(tx: Tx, reply_ids: list[int]) -> None:
    unmarked = update(PatientMessage).where(
        PatientMessage.id.in_(reply_ids), PatientMessage.delivered_at.is_(None)
    )
    tx.session.execute(unmarked.values(delivered_at=tx.now, failure=None))


def failed(tx: Tx, reply: PatientMessage, error: str) -> None:
    is_news, reply.failure = reply.failure is None, error
    if is_news:
        notices.tell(tx, tx.session.get_one(Patient, reply.patient_id), "reply-failed", name=reply.author)


def give_up_waiting(tx: Tx, patient: Patient) -> None:
    """Their connection is ending, so what has not arrived there never will."""
    waiting = (
        select(PatientMessage)
        .filter_by(patient_id=patient.id, delivered_at=None)
        .where(PatientMessage.author.is_not(None))
    )
    for reply in tx.all(waiting):
        failed(tx, reply, "the patient's connection has ended")
