"""Judging a patient's whole history again, in order and in short steps, after a result from the past.

Old results page nobody. A new one that arrives meanwhile waits its turn, and is then told as usual.
"""

from datetime import datetime

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import defer

from care.core import steps
from care.core.transactions import Clinic, Tx, claiming
from care.treatment import judging
from db.models import Assessment, Course, Episode, Patient

RESULTS_A_STEP = 250


def take_in(tx: Tx, result: Assessment, may_be_old: bool = False) -> None:
    """Judges a new result, or begins to if it is not the latest. `finish` or a server does the rest."""
    patient = result.patient
    if may_be_old and tx.first(_after(patient, result.completed_at, result.id)):
        begin(tx, patient)
    if patient.rejudging is None:
        judging.judge(tx, result, judging.Ledger(tx, patient))
    else:
        patient.rejudging = patient.rejudging | {"tell": [*patient.rejudging["tell"], result.id]}
        go_on(tx, patient)


def begin(tx: Tx, patient: Patient) -> None:
    own_episodes = select(Episode.id).where(Episode.patient_id == patient.id)
    tx.session.execute(delete(Course).where(Course.episode_id.in_(own_episodes)))
    patient.rejudging = {"after": None, "tell": patient.rejudging["tell"] if patient.rejudging else []}


def go_on(tx: Tx, patient: Patient) -> int:
    """One step for a locked patient. Returns how many results it judged."""
    if (state := patient.rejudging) is None:
        return 0
    at, result_id = state["after"] or (None, 0)
    waiting = _after(patient, at and datetime.fromisoformat(at), result_id)
    ordered = waiting.order_by(Assessment.completed_at, Assessment.id).limit(RESULTS_A_STEP)
    results, ledger = tx.all(ordered.options(defer(Assessment.answer_log))), judging.Ledger(tx, patient)
    for result in results:
        judging.judge(tx, result, ledger, tell=result.id in state["tell"])
    patient.rejudging = None
    if len(results) == RESULTS_A_STEP and (last := results[-1]).completed_at:
        untold = set(state["tell"]) - {result.id for result in results}
        patient.rejudging = {"after": [last.completed_at.isoformat(), last.id], "tell": sorted(untold)}
    return len(results)


def finish(clinic: Clinic, actor: str, patient_id: int) -> None:
    def step(tx: Tx, _: int) -> bool:
        patient = tx.get(Patient, patient_id)
        return bool(patient and go_on(tx, tx.lock(patient)) and patient.rejudging)

    steps.in_steps(clinic, actor, step)


def go_on_with_any(tx: Tx, _: int) -> int:
    found = tx.all(claiming(select(Patient).where(Patient.rejudging.is_not(None)).limit(1)))
    return sum(go_on(tx, patient) for patient in found)


def _after(patient: Patient, at: datetime | None, result_id: int) -> Select[Assessment]:
    theirs = select(Assessment).where(
        Assessment.patient_id == patient.id, Assessment.completed_at.is_not(None)
    )
    if at is None:
        return theirs
    return theirs.where(
        (Assessment.completed_at > at) | ((Assessment.completed_at == at) & (Assessment.id > result_id))
    )
