"""Keeping a batch's rows out of every query while they are being written or deleted.

So a long import appears, and a long erasure disappears, by a change to one row. Statements that are run on the
session's connection see everything.
"""

from typing import Any

from sqlalchemy import ColumnElement, event, exists
from sqlalchemy.orm import InstrumentedAttribute, ORMExecuteState, Session, with_loader_criteria
from sqlalchemy.orm.interfaces import ORMOption

from db.models import (
    Alert,
    Assessment,
    AuditEntry,
    BatchKind,
    BatchState,
    Notice,
    Patient,
    Schedule,
    Treatment,
)

_CRITERIA = "hiding"
# Plain SQL, as every transaction runs it.
_HIDDEN = (
    "SELECT id, kind FROM batches "
    f"WHERE touched_at IS NOT NULL AND state IN ('{BatchState.STAGED}', '{BatchState.DISCARDED}')"
)
_owner = Patient.__table__.alias("hidden_owner")


class HidingSession(Session):
    pass


def reveal(session: Session) -> None:
    """For the transactions that work on those rows."""
    session.info[_CRITERIA] = ()


@event.listens_for(HidingSession, "do_orm_execute")
def _hide(state: ORMExecuteState) -> None:
    if not state.is_select or state.is_column_load or state.is_relationship_load:
        return
    session = state.session
    if _CRITERIA not in session.info:
        session.info[_CRITERIA] = _criteria(dict(session.connection().exec_driver_sql(_HIDDEN).all()))
    if session.info[_CRITERIA]:
        state.statement = state.statement.options(*session.info[_CRITERIA])


def _criteria(hidden: dict[int, str]) -> list[ORMOption]:
    results, treatments, rosters, erasures = (
        [number for number, kind in hidden.items() if kind == wanted]
        for wanted in (BatchKind.RESULTS, BatchKind.TREATMENTS, BatchKind.ROSTER, BatchKind.ERASURE)
    )
    found: list[tuple[type, ColumnElement[bool]]] = []
    if results:
        found.append((Assessment, _outside(Assessment.batch_id, results)))
    if treatments:
        found.append((Treatment, _outside(Treatment.batch_id, treatments)))
    if rosters:  # An erased patient's audit entries stay.
        found.append((AuditEntry, _of_nobody_in(AuditEntry.patient_id, rosters)))
    if of_patients := rosters + erasures:
        found.append((Patient, _outside(Patient.batch_id, of_patients)))
        for model in (Schedule, Assessment, Alert, Notice):
            found.append((model, _of_nobody_in(model.patient_id, of_patients)))
    return [with_loader_criteria(model, shown, propagate_to_loaders=False) for model, shown in found]


def _outside(batch_id: InstrumentedAttribute[int | None], hidden: list[int]) -> ColumnElement[bool]:
    return batch_id.is_(None) | batch_id.not_in(hidden)


def _of_nobody_in(patient_id: InstrumentedAttribute[Any], hidden: list[int]) -> ColumnElement[bool]:
    return ~exists().where(_owner.c.id == patient_id, _owner.c.batch_id.in_(hidden)).correlate_except(_owner)
