"""Taking back a whole import. Its rows no longer count; of a roster, those who have not begun are removed."""

from typing import Any

from sqlalchemy import delete, func, select

from care.core import audit, batches
from care.core.errors import CareError
from care.core.transactions import Clinic, Tx
from care.safety import thoughts
from care.treatment import corrections, episodes, past_results, regimen, rejudging, undoing
from care.treatment.outcome_notices import Why
from clinic.people import erasure
from db.models import (
    Assessment,
    Batch,
    BatchKind,
    BatchState,
    Move,
    Patient,
    Status,
    Treatment,
    TreatmentEntry,
)

_WORK_FOR_A_PATIENT = 20  # Counted in results.


def imports(tx: Tx) -> list[Batch]:
    """Newest first."""
    counted = Batch.state.in_([BatchState.ACCEPTED, BatchState.DONE])
    return tx.all(select(Batch).where(Batch.kind.in_(batches.IMPORTS), counted).order_by(Batch.id.desc()))


def describe(batch: Batch) -> dict[str, Any]:
    plain = ("undone_at", "undone_by", "undo_reason")
    facts = {"id": batch.id, "kind": batch.kind, "file": batch.file_name, "rows": batch.size}
    return facts | {"at": batch.begun_at, "by": batch.actor} | {name: getattr(batch, name) for name in plain}


def take_back(clinic: Clinic, actor: str, batch_id: int, reason: str | None) -> list[str]:
    """Returns the codes of those whose part of it stays. If it is cut short, a server finishes it."""
    reason = undoing.required_reason(reason)
    with clinic.read() as tx:
        if (found := next((one for one in imports(tx) if one.id == batch_id), None)) is None:
            raise CareError(f"There is no import {batch_id}. See moodline imports list.")
    batches.finish(clinic, found.actor, batch_id, past_results.judge_some)
    with clinic.write(actor) as tx:
        batch = tx.session.get_one(Batch, batch_id, with_for_update=True)
        under_way = batches.unfinished(tx, BatchState.ACCEPTED, BatchKind.TAKING_BACK)
        work = next((one for one in under_way if one.work == {"import": batch_id}), None)
        if batch.undone_at and work is None:
            raise CareError(
                f"Import {batch_id} has been taken back already. To undo that, import its file again."
            )
        if work is None:
            batch.undone_at, batch.undone_by, batch.undo_reason = tx.now, actor, reason
            audit.record(tx, "take back import", detail=f"#{batch_id}")
            work = batches.begin(tx, BatchKind.TAKING_BACK, BatchState.ACCEPTED, {"import": batch_id})
    batches.finish(clinic, actor, work.id, take_back_some)
    with clinic.read() as tx:
        counting = (
            select(Treatment.patient_id)
            .join(TreatmentEntry)
            .where(
                Treatment.batch_id == batch_id,
                TreatmentEntry.move == Move.START,
                TreatmentEntry.undone_at.is_(None),
            )
        )
        kept = select(Patient.code).where((Patient.batch_id == batch_id) | Patient.id.in_(counting))
        return list(tx.session.scalars(kept.order_by(Patient.code_key)))


def take_back_some(tx: Tx, work: Batch, size: int) -> bool:
    batch = tx.session.get_one(Batch, (work.work or {})["import"])
    undo = {BatchKind.ROSTER: _remove_some, BatchKind.TREATMENTS: _unsay_some}.get(batch.kind, _void_some)
    return undo(tx, work, batch, size)


def _unsay_some(tx: Tx, work: Batch, batch: Batch, size: int) -> bool:
    waiting = select(Treatment).filter_by(batch_id=batch.id).where(Treatment.id > work.done_up_to)
    found = tx.all(waiting.order_by(Treatment.id).limit(size))
    for treatment in found:
        imported_at, entries = treatment.entries[0].made_at, regimen.counted(treatment)
        if all(one.made_at == imported_at for one in entries):  # Else a clinician has gone on from it.
            for entry in (one for one in entries if one.move == Move.START):
                undoing.mark_undone(tx, entry, True, batch.undo_reason)
        work.done_up_to = treatment.id
    audit.record_each(tx, "take back import", sorted({one.patient_id for one in found}), f"#{batch.id}")
    return bool(found)


def _remove_some(tx: Tx, work: Batch, batch: Batch, size: int) -> bool:
    waiting = select(Patient.id).filter_by(batch_id=batch.id).where(Patient.id > work.done_up_to)
    ids = list(tx.session.scalars(waiting.order_by(Patient.id).limit(size).with_for_update()))
    if blank := list(tx.session.scalars(select(Patient.id).where(Patient.id.in_(ids), erasure.IS_BLANK))):
        audit.record_each(tx, erasure.ERASED, blank)
        tx.session.connection().execute(delete(Patient).where(Patient.id.in_(blank)))
    work.done_up_to = max(ids, default=work.done_up_to)
    return bool(ids)


def _void_some(tx: Tx, work: Batch, batch: Batch, size: int) -> bool:
    """Patient by patient, and each is judged again once."""
    counting = select(Assessment).filter_by(batch_id=batch.id).where(Assessment.status != Status.VOID)
    while size > 0:
        if (patient := tx.get(Patient, work.done_up_to)) and tx.lock(patient).rejudging:
            size -= _WORK_FOR_A_PATIENT + rejudging.go_on(tx, patient)
            continue
        following = counting.with_only_columns(func.min(Assessment.patient_id))
        if (
            patient_id := tx.session.scalar(following.where(Assessment.patient_id >= work.done_up_to))
        ) is None:
            return False
        patient = tx.lock(tx.session.get_one(Patient, patient_id))
        found = tx.all(counting.filter_by(patient_id=patient_id).limit(size + 1))
        corrections.void_rows(tx, patient, found[:size], batch.undo_reason)
        if not found[size:]:
            for restart in (one for one in episodes.breaks(tx, patient) if one.batch_id == batch.id):
                undoing.mark_undone(tx, restart, True, batch.undo_reason)
            audit.record(tx, "take back import", patient, f"#{batch.id}")
            thoughts.reconsider(tx, patient)
            rejudging.begin(tx, patient, Why.of(tx, "import-undone", at=batch.begun_at))
            work.done_up_to = patient_id
        size -= _WORK_FOR_A_PATIENT + len(found)
    return True
