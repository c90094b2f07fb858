"""Treatments, notes and reviews since a backup. A medicine that was stopped must not come back as running."""

from typing import Any

from sqlalchemy import select

from clinic.people.restoring.comparing import Pair, copy_of
from db.models import Assessment, Note, Patient, Review, Treatment, TreatmentEntry

_UNDOING = ("undone_at", "undone_by", "undo_reason")


def carry_over(pair: Pair) -> None:
    tx, later, touched = pair.tx, pair.later, set()
    held = dict(tx.session.execute(select(Patient.id, Patient.code)).all())
    for treatment in (one for one in later.all(select(Treatment)) if one.patient_id in held):
        if tx.get(Treatment, treatment.id) is None:
            tx.add(copy_of(treatment, batch_id=None))
        touched |= {
            treatment.patient_id for entry in treatment.entries if _follow(pair, TreatmentEntry, entry)
        }
    notes = (one for one in later.all(select(Note)) if one.patient_id in held)
    touched |= {note.patient_id for note in notes if _follow(pair, Note, note)}
    reviews = (one for one in later.all(select(Review)) if one.patient_id in held)
    touched |= {review.patient_id for review in reviews if _follow_review(pair, review)}
    pair.found.changed_treatments += sorted(held[one] for one in touched)


def _follow(pair: Pair, model: Any, theirs: TreatmentEntry | Note) -> bool:
    own = pair.tx.get(model, theirs.id)
    if own is None:
        pair.tx.add(copy_of(theirs))
    elif own.undone_at != theirs.undone_at and not pair.found.backup_is_newer:
        for name in _UNDOING:
            setattr(own, name, getattr(theirs, name))
    else:
        return False
    return True


def _follow_review(pair: Pair, theirs: Review) -> bool:
    """It is due even if the result behind it is gone."""
    tx = pair.tx
    same = {name: getattr(theirs, name) for name in ("patient_id", "due_at", "week", "topic", "planned_by")}
    if own := tx.first(select(Review).filter_by(**same)):
        if not pair.found.backup_is_newer and own.closed_at != theirs.closed_at:
            own.closed_at, own.closed_by, own.tell_at = theirs.closed_at, theirs.closed_by, theirs.tell_at
        return False
    if theirs.closed_at or theirs.has_lapsed:
        return False
    result_id = theirs.result_id if tx.get(Assessment, theirs.result_id) else None
    tx.add(
        copy_of(theirs, id=None, result_id=result_id, tell_at=theirs.tell_at if theirs.planned_by else None)
    )
    return True
