"""Beginning a new episode, by a restart or by a return after discharge, and taking that back."""

from datetime import UTC, date, datetime, time
from typing import Any

from care.core import audit
from care.core.clock import today_of, zone_of
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import typed_text
from care.treatment import episodes, regimen, rejudging, treatments
from care.treatment.outcome_notices import Why
from care.treatment.undoing import MAX_NOTE, mark_undone, required_reason
from db.models import EpisodeBreak, Patient, Treatment


def restart(tx: Tx, patient: Patient, note: str | None = None, day: date | None = None) -> EpisodeBreak:
    """Treatment has changed: the next result is the new baseline, and the weeks count from now, or from that day."""
    note = typed_text(note, "note", MAX_NOTE)
    audit.record(tx, "restart episode", tx.lock(patient))
    if day is None or day >= today_of(patient, tx.now):
        return _add(tx, patient, tx.now, is_restart=True, note=note)
    at = datetime.combine(treatments.checked_day(tx, patient, day), time(), zone_of(patient)).astimezone(UTC)
    return _add(tx, patient, at, Why.of(tx, "episode-begun", at=at), is_restart=True, note=note)


def unanswered_switch(tx: Tx, patient: Patient, changed: Treatment) -> date | None:
    """The day of a switch that this treatment is part of, unless a new episode has begun since."""
    day = regimen.switch_around(regimen.of(tx, patient), changed)
    is_answered = day and any(today_of(patient, one.at) >= day for one in episodes.breaks(tx, patient))
    return None if is_answered or patient.baseline_total is None else day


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


def describe(found: EpisodeBreak) -> dict[str, Any]:
    plain = ("id", "at", "note", "made_by", "undone_at", "undone_by", "undo_reason")
    return {
        "kind": "restart" if found.is_restart else "discharge",
        **{name: getattr(found, name) for name in plain},
    }


def _add(tx: Tx, patient: Patient, at: datetime, why: Why | None = None, **facts: object) -> EpisodeBreak:
    added = tx.add(EpisodeBreak(patient_id=patient.id, at=at, made_by=tx.actor, **facts))
    rejudging.changed(tx, patient, at, why)
    return added
