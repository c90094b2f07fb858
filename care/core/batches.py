"""Long work that is all or nothing: it is staged out of sight, accepted in one row, and then finished.

Whatever kills the command, a staged batch is discarded and an accepted one is finished, by a server or by the
next such command.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any, TypeVar

from sqlalchemy import delete, func, select

from care.core import steps
from care.core.errors import CareError
from care.core.transactions import Clinic, Tx, claiming
from db import hiding
from db.errors import StorageError
from db.models import (
    Alert,
    Assessment,
    AuditEntry,
    Batch,
    BatchKind,
    BatchState,
    Delivery,
    Notice,
    Patient,
    PatientMessage,
    Treatment,
)

Item = TypeVar("Item")
Finisher = Callable[[Tx, Batch, int], bool]  # Does that much more of it, and says whether any is left.

IMPORTS = (BatchKind.RESULTS, BatchKind.ROSTER, BatchKind.TREATMENTS)
ABANDONED_AFTER = timedelta(seconds=10)
_LOOK_AGAIN_SECONDS = 0.25
_UNFINISHED = select(Batch).where(Batch.touched_at.is_not(None)).order_by(Batch.id)


def begin(tx: Tx, kind: BatchKind, state: BatchState, work: dict[str, Any] | None = None) -> Batch:
    return tx.add(
        Batch(kind=kind, state=state, actor=tx.actor, begun_at=tx.now, touched_at=tx.now, work=work)
    )


def unfinished(tx: Tx, state: BatchState, kind: BatchKind | None = None) -> list[Batch]:
    return [one for one in tx.all(_UNFINISHED) if one.state == state and kind in (None, one.kind)]


def count_accepted(tx: Tx, kind: BatchKind) -> int:
    accepted = Batch.state.in_([BatchState.ACCEPTED, BatchState.DONE])
    return tx.session.scalar(select(func.count(Batch.id)).where(Batch.kind == kind, accepted)) or 0


@contextmanager
def staging(clinic: Clinic, actor: str, kind: BatchKind) -> Iterator[int]:
    """Waits for any other import to end. Unless the batch is accepted within the block, it is discarded."""
    while (batch_id := _take_turn(clinic, actor, kind)) is None:
        time.sleep(_LOOK_AGAIN_SECONDS)
    try:
        if not clinic.database.outwait_earlier_writes(ABANDONED_AFTER):  # They would not hide this batch.
            raise _stood_still()
        yield batch_id
    finally:
        with suppress(StorageError):  # It stays hidden, and is swept away later.
            with clinic.write(actor) as tx:
                if (batch := _locked(tx, batch_id)) and batch.state == BatchState.STAGED:
                    batch.state = BatchState.DISCARDED
            sweep_all(clinic, actor)


def stage(
    clinic: Clinic,
    actor: str,
    batch_id: int,
    items: Sequence[Item],
    write: Callable[[Tx, Sequence[Item]], object],
) -> None:
    def step(tx: Tx, some: Sequence[Item]) -> None:
        hiding.reveal(tx.session)
        _still_staged(tx, batch_id)
        write(tx, some)

    steps.through(clinic, actor, items, step)


def accept(tx: Tx, batch_id: int, file_name: str, size: int, work: dict[str, Any] | None = None) -> None:
    """With no `work`, nothing follows from it."""
    batch = _still_staged(tx, batch_id)
    batch.state, batch.work, batch.file_name, batch.size = (
        BatchState.ACCEPTED,
        work,
        file_name.encode(errors="replace").decode(),
        size,
    )
    batch.accepted_at = tx.now
    if work is None:
        _close(tx, batch)


def finish(clinic: Clinic, actor: str, batch_id: int, finisher: Finisher) -> None:
    steps.in_steps(clinic, actor, lambda tx, size: _step(tx, _locked(tx, batch_id), finisher, size))


def finish_abandoned(tx: Tx, size: int, finishers: Mapping[BatchKind, Finisher]) -> int:
    """One step of a batch whose command has died."""
    batch = tx.first(claiming(_UNFINISHED.where(Batch.touched_at < tx.now - ABANDONED_AFTER)))
    if batch is None:
        return 0
    left_at = batch.touched_at
    if batch.state == BatchState.STAGED:
        batch.state = BatchState.DISCARDED
    finisher = sweep if batch.state == BatchState.DISCARDED else finishers[batch.kind]
    if _step(replace(tx, actor=batch.actor), batch, finisher, size):
        batch.touched_at = left_at
    return 1


def free_code(tx: Tx, code_key: str) -> bool:
    """Takes a code from the hidden remains of a roster. False while its import is still running."""
    connection = tx.session.connection()
    found = connection.execute(select(Patient.id, Patient.batch_id).filter_by(code_key=code_key)).first()
    batch = _locked(tx, found.batch_id) if found and found.batch_id else None
    if found is None or batch is None:
        return found is None
    if batch.state == BatchState.STAGED and _is_abandoned(tx, batch):
        batch.state = BatchState.DISCARDED
    if batch.state == BatchState.DISCARDED:
        connection.execute(delete(AuditEntry).filter_by(patient_id=found.id))
        connection.execute(delete(Patient).filter_by(id=found.id))
    return batch.state == BatchState.DISCARDED


def sweep_all(clinic: Clinic, actor: str) -> None:
    with clinic.read() as tx:
        discarded = unfinished(tx, BatchState.DISCARDED)
    for batch in discarded:
        finish(clinic, actor, batch.id, sweep)


def sweep(tx: Tx, batch: Batch, size: int) -> bool:
    """Deletes a discarded batch's rows. What a patient has many of goes first, and the rest by cascade."""
    patients = select(Patient.id).filter_by(batch_id=batch.id).order_by(Patient.id).limit(size)
    many: list[Any] = [Assessment, Delivery, Notice, PatientMessage, Alert]
    many += [AuditEntry] if batch.kind == BatchKind.ROSTER else []
    in_order = [
        *((model, select(model.id).filter_by(batch_id=batch.id)) for model in (Assessment, Treatment)),
        *((model, select(model.id).where(model.patient_id.in_(patients))) for model in many),
        (Patient, patients),
    ]
    for model, rows in in_order:
        if (
            tx.session.connection().execute(delete(model).where(model.id.in_(rows.limit(size)))).rowcount
            >= size
        ):
            return True
    return False


def _take_turn(clinic: Clinic, actor: str, kind: BatchKind) -> int | None:
    with clinic.write(actor) as tx:
        tx.set_option("importing", {})  # Its row keeps two commands from both finding the way clear.
        for other in tx.all(_UNFINISHED.filter_by(state=BatchState.STAGED).with_for_update()):
            if not _is_abandoned(tx, other):
                return None
            other.state = BatchState.DISCARDED
        tx.session.flush()
        if not unfinished(tx, BatchState.DISCARDED):
            return begin(tx, kind, BatchState.STAGED).id
    sweep_all(clinic, actor)
    return None


def _step(tx: Tx, batch: Batch | None, finisher: Finisher, size: int) -> bool:
    if batch is None or batch.state == BatchState.DONE:  # Another process has finished it.
        return False
    batch.touched_at = tx.now
    if finisher(tx, batch, size):
        return True
    _close(tx, batch)
    return False


def _close(tx: Tx, batch: Batch) -> None:
    """Only an import is remembered, since its rows name it."""
    if batch.state == BatchState.DISCARDED or batch.kind not in IMPORTS:
        tx.session.delete(batch)
    else:
        batch.state, batch.touched_at, batch.work = BatchState.DONE, None, None


def _still_staged(tx: Tx, batch_id: int) -> Batch:
    batch = _locked(tx, batch_id)
    if batch is None or batch.state != BatchState.STAGED:
        raise _stood_still()
    batch.touched_at = tx.now
    return batch


def _stood_still() -> CareError:
    return CareError("The import stood still for too long, so nothing was imported. Run it again.")


def _is_abandoned(tx: Tx, batch: Batch) -> bool:
    return batch.touched_at is not None and abs(tx.now - batch.touched_at) > ABANDONED_AFTER


def _locked(tx: Tx, batch_id: int) -> Batch | None:
    return tx.session.get(Batch, batch_id, with_for_update=True, populate_existing=True)
