"""A result, the copies that moving and correcting have made of it, and the history of each."""

from typing import Any

from sqlalchemy import select

from care.core.transactions import Tx
from db.models import Assessment, Origin, Patient, ResultChange, Status

NO_ANSWERS: dict[str, Any] = {"answers": {}, "answer_log": [], "derived": {}, "flags": []} | dict.fromkeys(
    ("total", "low", "high", "severity")
)
_NOT_COPIED = ("id", "patient_id", "schedule_id", "slot_day", "episode_id", "typed_under", "shown_in")


def owners(tx: Tx, result: Assessment) -> set[int]:
    """The ids of the patients in whose records it has stood."""
    return {one.patient_id for one in family(tx, result)}


def now_belongs_elsewhere(tx: Tx, result: Assessment) -> bool:
    return any(one.status != Status.VOID and one.patient is not result.patient for one in family(tx, result))


def erase_traces(tx: Tx, patient: Patient) -> None:
    """What was moved to them has left their answers in another's record."""
    theirs = select(Assessment).filter_by(patient_id=patient.id).where(Assessment.status != Status.VOID)
    moved = Assessment.original_id.is_not(None) | Assessment.id.in_(select(ResultChange.assessment_id))
    for result in tx.all(theirs.where(moved)):
        for trace in (
            one for one in family(tx, result) if one.patient is not patient and one.status == Status.VOID
        ):
            for name, value in NO_ANSWERS.items():
                setattr(trace, name, value)
            trace.status_before_void = None


def history(tx: Tx, result: Assessment) -> list[ResultChange]:
    return tx.all(select(ResultChange).filter_by(assessment_id=result.id).order_by(ResultChange.id))


def describe_history(tx: Tx, result: Assessment) -> list[dict[str, Any]]:
    return [
        {
            "change": one.kind,
            "at": one.at,
            "by": one.actor,
            "reason": one.reason,
            "other_id": one.other_id,
            "other_patient": other.patient.code if other else None,
        }
        for one in history(tx, result)
        for other in [tx.get(Assessment, one.other_id)]
    ]


def family(tx: Tx, result: Assessment) -> list[Assessment]:
    first = result.original_id or result.id
    return tx.all(select(Assessment).where((Assessment.id == first) | (Assessment.original_id == first)))


def make(result: Assessment, patient: Patient) -> Assessment:
    names = (column.key for column in Assessment.__table__.columns)
    kept = {name: getattr(result, name) for name in names if name not in _NOT_COPIED}
    return Assessment(**kept | {"patient": patient, "original_id": result.original_id or result.id})


def partner(tx: Tx, result: Assessment) -> Assessment | None:
    """A short form and the step-up that took over its answers. Whatever is wrong with one is wrong with both."""
    counting = select(Assessment).where(
        Assessment.patient_id.in_(owners(tx, result)),
        Assessment.status.in_([Status.COMPLETE, Status.INCOMPLETE]),
    )
    if result.carried:
        return tx.first(
            counting.filter_by(completed_at=result.due_at).where(Assessment.origin != Origin.STEP_UP)
        )
    return tx.first(counting.filter_by(origin=Origin.STEP_UP, due_at=result.moment))
