"""Who read or changed what. A detail never holds a patient's code, words or answers."""

from collections.abc import Sequence
from datetime import datetime
from typing import TypedDict

from sqlalchemy import insert, select

from care.core.transactions import Tx
from db.models import AuditEntry, Patient


class Entry(TypedDict):
    at: datetime
    actor: str
    action: str
    patient: str | None
    detail: str | None


def record(tx: Tx, action: str, patient: Patient | None = None, detail: str | None = None) -> None:
    patient_id = patient.id if patient else None
    tx.session.add(AuditEntry(at=tx.now, actor=tx.actor, action=action, patient_id=patient_id, detail=detail))


def record_each(tx: Tx, action: str, patient_ids: Sequence[int], detail: str | None = None) -> None:
    entry = {"at": tx.now, "actor": tx.actor, "action": action, "detail": detail}
    if patient_ids:
        tx.session.connection().execute(
            insert(AuditEntry), [entry | {"patient_id": one} for one in patient_ids]
        )


def entries(tx: Tx, patient: Patient | None = None, limit: int | None = None, skip: int = 0) -> list[Entry]:
    """Newest first."""
    query = select(AuditEntry, Patient.code).outerjoin(Patient, Patient.id == AuditEntry.patient_id)
    if patient:
        query = query.where(AuditEntry.patient_id == patient.id)
    rows = tx.session.execute(query.order_by(AuditEntry.id.desc()).limit(limit).offset(skip))
    return [
        Entry(
            at=entry.at,
            actor=entry.actor,
            action=entry.action,
            patient=code or (f"(erased #{entry.patient_id})" if entry.patient_id else None),
            detail=entry.detail,
        )
        for entry, code in rows
    ]
