"""Recording a treatment's start, changes of dose and stop, and taking any of them back. No name or dose is judged."""

from datetime import date, timedelta
from typing import Any

from care.core import audit, names
from care.core.clock import today_of
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import regimen, suggestions, undoing
from care.treatment.regimen import Span
from db.models import Batch, Move, Patient, Treatment, TreatmentEntry

MAX_TEXT = 100
_FIRST_YEAR = 1950
_FURTHEST_EAST = timedelta(hours=14)


def start(
    tx: Tx,
    patient: Patient,
    name: str,
    dose: str | None = None,
    day: date | None = None,
    is_medicine: bool | None = None,
) -> TreatmentEntry:
    treatment = new(tx.lock(patient), name, is_medicine)
    tx.session.add(treatment)
    return _enter(tx, patient, treatment, Move.START, day, dose=dose)


def change(tx: Tx, patient: Patient, span: Span, dose: str | None, day: date | None = None) -> TreatmentEntry:
    dose, day = one_line(dose, "dose"), checked_day(tx, patient, day)
    if dose is None:
        raise CareError("Give the new dose.", "dose")
    then = next((one for one in reversed(span.periods) if one.start <= day), None)
    if then and is_same_dose(then.dose, dose):
        raise CareError(f"{patient.code} has had {span.name} at {then.dose} since {then.start}.", "dose")
    return _enter(tx, patient, span.treatment, Move.CHANGE, day, dose=dose)


def stop(tx: Tx, patient: Patient, span: Span, reason: str | None, day: date | None = None) -> TreatmentEntry:
    return _enter(tx, patient, span.treatment, Move.STOP, day, reason=reason)


def find(tx: Tx, patient: Patient, name: str, day: date | None = None) -> Span:
    """Of that name, the one that ran on that day, else the newest."""
    theirs = regimen.of(tx, tx.lock(patient))
    same = [one for one in theirs if names.key(one.name) == names.key(name)]
    if not same:
        known = ", ".join(dict.fromkeys(one.name for one in theirs)) or "none"
        raise CareError(
            f"{patient.code} has no treatment {name[:MAX_TEXT]!r}. They have: {known}.", "treatment"
        )
    return next((one for one in reversed(same) if day and one.start <= day), same[-1])


def set_undone(
    tx: Tx, patient: Patient, entry_id: int, is_undone: bool, reason: str | None
) -> TreatmentEntry:
    """Taking back a start takes back the whole treatment."""
    entries = (entry for one in regimen.recorded(tx, tx.lock(patient)) for entry in one.entries)
    entry = next((one for one in entries if one.id == entry_id), None)
    if entry is None:
        raise CareError(
            f"{patient.code} has no entry {entry_id}. See moodline treatment history {patient.code}"
        )
    if (entry.undone_at is not None) == is_undone:
        raise CareError(f"Entry {entry_id} {'is taken back' if is_undone else 'counts'} already.")
    if not is_undone and (batch := tx.get(Batch, entry.treatment.batch_id)) and batch.undone_at:
        raise CareError("Its import was taken back as a whole. Import its row again instead.")
    undoing.mark_undone(tx, entry, is_undone, undoing.required_reason(reason) if is_undone else None)
    check(patient, entry.treatment, regimen.of(tx, patient))
    audit.record(tx, "undo treatment" if is_undone else "restore treatment", patient, f"#{entry.id}")
    return entry


def new(patient: Patient, name: str, is_medicine: bool | None) -> Treatment:
    if (called := one_line(name, "name")) is None:
        raise CareError("Name the medicine or therapy.", "name")
    is_medicine = suggestions.is_medicine(called) if is_medicine is None else is_medicine
    return Treatment(patient_id=patient.id, name=called, is_medicine=is_medicine, entries=[])


def append(
    tx: Tx, treatment: Treatment, move: Move, day: date, dose: str | None = None, reason: str | None = None
) -> TreatmentEntry:
    told = {"dose": one_line(dose, "dose"), "reason": one_line(reason, "reason", undoing.MAX_NOTE)}
    treatment.entries.append(TreatmentEntry(move=move, day=day, made_by=tx.actor, made_at=tx.now, **told))
    return treatment.entries[-1]


def check(patient: Patient, treatment: Treatment, others: list[Span]) -> None:
    """That its entries tell one story, and that the patient is not on it twice at once."""
    if (span := regimen.span_of(treatment)) is None:
        return
    entries, name = regimen.counted(treatment), treatment.name
    if entries[0].move != Move.START:
        began = next(one.day for one in entries if one.move == Move.START)
        raise CareError(f"{name} began on {began}, which is after {entries[0].day}.", "date")
    if stop := next((one for one in entries[:-1] if one.move == Move.STOP), None):
        later = entries[entries.index(stop) + 1]
        fault = "stop twice" if later.move == Move.STOP else "have a change of dose after its stop"
        raise CareError(f"{name} cannot {fault}: {stop.day}, and {later.day}.", "date")
    for other in others:
        if (
            other.treatment is not treatment
            and names.key(other.name) == names.key(name)
            and span.overlaps(other)
        ):
            until = f"until {other.stop}" if other.stop else "on"
            raise CareError(
                f"{patient.code} has {other.label} from {other.start} {until}, and cannot have it twice at once. "
                "For another dose, change the dose.",
                "name",
            )


def checked_day(tx: Tx, patient: Patient, day: date | None) -> date:
    """A clinician's today may still be the patient's tomorrow."""
    if day and day > (tx.now + _FURTHEST_EAST).date():
        raise CareError(f"{day} is in the future. Record it once it has happened.", "date")
    if day and day.year < _FIRST_YEAR:
        raise CareError(f"{day} is too long ago. Check its year.", "date")
    return min(day or date.max, today_of(patient, tx.now))


def one_line(text: str | None, field: str, limit: int = MAX_TEXT) -> str | None:
    line = "".join(char for char in " ".join((text or "").split()) if char.isprintable()).strip()
    if len(line) > limit:
        raise CareError(f"The {field} is over {limit} characters. Shorten it.", field)
    return line or None


def is_same_dose(one: str | None, other: str | None) -> bool:
    return regimen.dose_key(one) == regimen.dose_key(other)


def history(tx: Tx, patient: Patient) -> list[TreatmentEntry]:
    """Oldest first, with what was taken back."""
    entries = [entry for one in regimen.recorded(tx, patient) for entry in one.entries]
    return sorted(entries, key=lambda one: (one.day, one.id))


def describe_entry(entry: TreatmentEntry) -> dict[str, Any]:
    return {
        "id": entry.id,
        "name": entry.treatment.name,
        "kind": regimen.kind_of(entry.treatment),
        **{name: getattr(entry, name) for name in ("move", "day", "dose", "reason", "made_by", "made_at")},
        **undoing.describe(entry),
    }


def _enter(
    tx: Tx, patient: Patient, treatment: Treatment, move: Move, day: date | None, **told: str | None
) -> TreatmentEntry:
    entry = append(tx, treatment, move, checked_day(tx, patient, day), **told)
    tx.session.flush()
    check(patient, treatment, regimen.of(tx, patient))
    audit.record(tx, "record treatment", patient, f"#{entry.id} {move}")
    return entry
