"""What a clinician decides at a review, with all that it changes. It is recorded, and taken back, as one."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import select

from care.core import audit
from care.core.clock import today_of, zone_of
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import (
    due_reviews,
    episodes,
    filings,
    notes,
    regimen,
    rejudging,
    restarts,
    treatments,
    undoing,
)
from care.treatment.regimen import Span
from clinic.people import patients
from db.models import Decision, Move, Note, Patient, PatientState, TreatmentEntry

MOST_WEEKS_AHEAD = 104
_TOLD_AT = time(8)
_NEEDS_AN_ENTRY = (Decision.CHANGE_DOSE, Decision.SWITCH, Decision.ADD)
_NOTHING_CHANGED = "No treatment was changed by this. Check that their list of treatments is right."


@dataclass(frozen=True)
class Choice:
    """The treatment's fields may stay empty, where the change is recorded already."""

    decision: Decision
    note: str | None
    look_again: date | None = None
    day: date | None = None  # On which the treatment changed. The decision is of today.
    present: Span | None = None  # Whose dose changes, or which is stopped.
    reason: str | None = None
    name: str | None = None
    dose: str | None = None
    is_medicine: bool | None = None
    begins_episode: bool | None = None  # A switch must say.


def record(tx: Tx, patient: Patient, choice: Choice) -> tuple[Note, str | None]:
    """With a warning, if any. Then `rejudging.finish` completes a long history."""
    if tx.lock(patient).state == PatientState.DISCHARGED:
        raise CareError(f"{patient.code} is discharged, so there is nothing to decide. You can add a note.")
    if choice.decision == Decision.SWITCH and choice.begins_episode is None:
        raise CareError("Say whether the switch begins a new episode, with a new baseline.", "episode")
    note = notes.add(tx, patient, choice.note, decision=choice.decision)
    entries = _change_treatment(tx, patient, choice)
    for entry in entries:
        entry.note_id = note.id
    if choice.decision == Decision.SWITCH and choice.begins_episode:
        to = f" to {entries[-1].treatment.name}" if entries else ""
        note.break_id = restarts.restart(tx, patient, f"Switch{to}", choice.day).id
    due_reviews.close(tx, patient, note)
    if choice.decision == Decision.DISCHARGE:
        patients.discharge(tx, patient)
        note.break_id = max(one.id for one in episodes.breaks(tx, patient))
    elif choice.look_again:
        note.look_again = choice.look_again
        due_reviews.plan(tx, note, _morning_of(tx, patient, choice.look_again))
    filings.summary_changed(tx, patient)
    return note, _NOTHING_CHANGED if choice.decision in _NEEDS_AN_ENTRY and not entries else None


def undo(tx: Tx, patient: Patient, note_id: int, reason: str | None) -> Note:
    """A note, or a decision with its changes of treatment and its new episode. What it closed is due again."""
    tx.lock(patient)
    note = tx.get(Note, note_id)
    if note is None or note.patient_id != patient.id:
        raise CareError(f"{patient.code} has no note {note_id}. See moodline note list {patient.code}")
    if note.undone_at:
        raise CareError("That is taken back already.")
    reason = undoing.required_reason(reason)
    undoing.mark_undone(tx, note, True, reason)
    audit.record(tx, "undo note", patient, f"#{note.id}")
    if note.decision is None:
        return note
    made = (one for one in treatments.history(tx, patient) if one.note_id == note.id and not one.undone_at)
    for entry in sorted(made, key=lambda one: -one.id):
        _undo_entry(tx, patient, entry, reason)
    if any(one.id == note.break_id for one in episodes.breaks(tx, patient)):
        restarts.set_undone(tx, patient, note.break_id, True, reason)
    later = select(Note).filter_by(patient_id=patient.id, undone_at=None).where(Note.decision.is_not(None))
    due_reviews.reopen(tx, patient, note, tx.first(later.where(Note.id > note.id).order_by(Note.id)))
    rejudging.changed(tx, patient, tx.now)
    filings.withdraw_summaries(tx, patient, note.written_at)
    return note


def _undo_entry(tx: Tx, patient: Patient, entry: TreatmentEntry, reason: str) -> None:
    if entry.move == Move.START and (later := regimen.counted(entry.treatment)[1:]):
        raise CareError(
            f"{entry.treatment.name} has a later entry, of {later[-1].day}, which rests on this decision. "
            "Take that back first."
        )
    treatments.set_undone(tx, patient, entry.id, True, reason)


def _change_treatment(tx: Tx, patient: Patient, choice: Choice) -> list[TreatmentEntry]:
    present, day = choice.present, choice.day
    if choice.decision == Decision.CHANGE_DOSE and choice.dose:
        return [treatments.change(tx, patient, present or _only_one(tx, patient), choice.dose, day)]
    if choice.decision not in (Decision.SWITCH, Decision.ADD) or not (choice.name or choice.dose):
        return []
    stopped = []
    if choice.decision == Decision.SWITCH and (present or regimen.running(regimen.of(tx, patient))):
        stopped = [treatments.stop(tx, patient, present or _only_one(tx, patient), choice.reason, day)]
    return [*stopped, treatments.start(tx, patient, choice.name or "", choice.dose, day, choice.is_medicine)]


def _only_one(tx: Tx, patient: Patient) -> Span:
    running = regimen.running(regimen.of(tx, patient))
    if len(running) != 1:
        theirs = ", ".join(one.name for one in running) or "none running"
        raise CareError(f"Say which treatment. {patient.code} has {theirs}.", "treatment")
    return running[0]


def _morning_of(tx: Tx, patient: Patient, day: date) -> datetime:
    today = today_of(patient, tx.now)
    if not today < day <= today + timedelta(weeks=MOST_WEEKS_AHEAD):
        raise CareError(
            f"The day to look again must be after today, and within {MOST_WEEKS_AHEAD} weeks.", "again"
        )
    zone = ZoneInfo(patient.clinician.timezone) if patient.clinician.timezone else zone_of(patient)
    return datetime.combine(day, _TOLD_AT, zone).astimezone(UTC)
