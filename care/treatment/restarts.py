"""Beginning a new episode, by a restart or by a return after discharge, and taking that back."""

from datetime import UTC, datetime, time
from typing import Any

from care.core import audit
from care.core.clock import zone_of
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import typed_text
from care.treatment import episodes, rejudging
from care.treatment.outcome_notices import Why
from db.models import EpisodeBreak, Patient

MAX_NOTE = 500


def restart(tx: Tx, patient: Patient, note: str | None = None) -> EpisodeBreak:
    """Treatment has changed: the next result is the new baseline, and the weeks count from now."""
    note = typed_text(note, "note", MAX_NOTE)
    audit.record(tx, "restart episode", tx.lock(patient))
    return _add(tx, patient, tx.now, is_restart=True, note=note)


def note_discharge(tx: Tx, patient: Patient) -> None:
    """From the end of their day, since the last visit's form is often typed in afterwards."""
    zone = zone_of(patient)
    _add(
        tx,
        patient,
        datetime.combine(tx.now.astimezone(zone), time.max, zone).astimezone(UTC),
        is_restart=False,
    )


def note_return(tx: Tx, patient: Patient) -> None:
    """Their next result begins the new episode, even today's."""
    for one in episodes.breaks(tx, patient, undone_too=True):
        one.at = min(one.at, tx.now)
    rejudging.changed(tx, patient, tx.now)


def set_undone(
    tx: Tx, patient: Patient, break_id: int | None, is_undone: bool, reason: str | None
) -> EpisodeBreak:
    """With no id, the newest that is not so already."""
    theirs = episodes.breaks(tx, tx.lock(patient), undone_too=True)
    fitting = [one for one in theirs if (one.undone_at is None) == is_undone and break_id in (None, one.id)]
    if not fitting:
        wanted = "new episode" if break_id is None else f"new episode with the number {break_id}"
        raise CareError(
            f"{patient.code} has no {wanted} to {'take back' if is_undone else 'put back'}. "
            f"See moodline episode list {patient.code}"
        )
    found = fitting[-1]
    mark_undone(tx, found, is_undone, required_reason(reason) if is_undone else None)
    audit.record(tx, "undo episode" if is_undone else "restore episode", patient, f"#{found.id}")
    why = Why.of(tx, "episode-undone" if is_undone else "episode-restored", at=found.at)
    rejudging.changed(tx, patient, found.at, why)
    return found


def mark_undone(tx: Tx, found: EpisodeBreak, is_undone: bool, reason: str | None) -> None:
    found.undone_at, found.undone_by, found.undo_reason = (
        (tx.now, tx.actor, reason) if is_undone else (None,) * 3
    )


def required_reason(text: str | None) -> str:
    if reason := typed_text(text, "reason", MAX_NOTE):
        return reason
    raise CareError("Say why, for the record.", "reason")


def describe(found: EpisodeBreak) -> dict[str, Any]:
    plain = ("id", "at", "note", "made_by", "undone_at", "undone_by", "undo_reason")
    return {
        "kind": "restart" if found.is_restart else "discharge",
        **{name: getattr(found, name) for name in plain},
    }


def _add(tx: Tx, patient: Patient, at: datetime, **facts: object) -> EpisodeBreak:
    added = tx.add(EpisodeBreak(patient_id=patient.id, at=at, made_by=tx.actor, **facts))
    rejudging.changed(tx, patient, at)
    return added
