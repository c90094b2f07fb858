"""Clinicians' dated notes. The patient's chat never shows them."""

from datetime import date
from typing import Any

from sqlalchemy import Select, select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import typed_text
from care.treatment import treatments, undoing
from db.models import Decision, Note, Patient

MAX_LENGTH = 4000


def add(
    tx: Tx, patient: Patient, text: str | None, day: date | None = None, decision: Decision | None = None
) -> Note:
    if (words := typed_text(text, "note", MAX_LENGTH)) is None:
        raise CareError("Write a note, for the record.", "note")
    facts = {"day": treatments.checked_day(tx, patient, day), "author": tx.actor, "written_at": tx.now}
    note = tx.add(Note(patient_id=tx.lock(patient).id, text=words, decision=decision, **facts))
    audit.record(tx, "record decision" if decision else "add note", patient, f"#{note.id}")
    return note


def of(patient: Patient, undone_too: bool = False) -> Select[Note]:
    """Newest first."""
    theirs = select(Note).filter_by(patient_id=patient.id).order_by(Note.day.desc(), Note.id.desc())
    return theirs if undone_too else theirs.filter_by(undone_at=None)


def last_decision(tx: Tx, patient: Patient) -> Note | None:
    return tx.first(of(patient).where(Note.decision.is_not(None)))


def describe(note: Note) -> dict[str, Any]:
    plain = ("id", "day", "author", "decision", "text", "look_again", "written_at")
    return {name: getattr(note, name) for name in plain} | undoing.describe(note)
