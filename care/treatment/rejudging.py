"""Keeping outcomes true to the record. A later result takes one step; any other change judges the history again.

That goes in short steps, and tells of no old result. If it changes where the patient stands, there is one correction.
"""

from datetime import datetime
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.orm import defer

from care.catalog import definitions
from care.core import steps
from care.core.transactions import Clinic, Tx, claiming
from care.treatment import episodes, judging, outcome_notices, readings, shifts
from care.treatment.outcome_notices import Why
from db.models import Assessment, Course, Episode, Patient

RESULTS_A_STEP = 250
_REASONS_TOLD = 3


def take_in(tx: Tx, result: Assessment, why: Why | None = None) -> None:
    """A new result. `why` explains it, should it turn out to belong among the old ones."""
    patient = result.patient
    if _is_judged_before(patient, result.moment):
        _judge(tx, ledger := judging.Ledger(tx, patient), [result], [result.id])
        ledger.settle()
        return
    others = readings.counted(patient).where(
        Assessment.id != result.id, Assessment.completed_at >= result.moment
    )
    later = tx.session.execute(
        others.with_only_columns(Assessment.instrument, Assessment.recall).distinct()
    ).all()
    is_news = why is None or not _is_overtaken(
        tx, result, {name for name, recall in later if recall == result.recall}
    )
    begin(tx, patient, why if later else None, tell=result.id if is_news else None)
    go_on(tx, patient)


def changed(tx: Tx, patient: Patient, since: datetime, why: Why | None = None) -> None:
    """Something in a locked patient's record has changed, that bears on results from that time on."""
    if why is None and _is_judged_before(patient, since):
        judging.Ledger(tx, patient).settle()
    else:
        begin(tx, patient, why)
        go_on(tx, patient)


def begin(tx: Tx, patient: Patient, why: Why | None = None, tell: int | None = None) -> None:
    """`finish` or a server does the rest."""
    work: dict[str, Any] = patient.rejudging or {}
    patient.rejudging = {
        "before": work.get("before") or shifts.position(tx, patient),
        "why": [*work.get("why", ()), *filter(None, [why])][-_REASONS_TOLD:],
        "tell": [*work.get("tell", ()), *filter(None, [tell])],
        "told": work.get("told", []),
    }
    patient.judged = {}
    own_episodes = select(Episode.id).where(Episode.patient_id == patient.id)
    tx.session.execute(delete(Course).where(Course.episode_id.in_(own_episodes)))


def go_on(tx: Tx, patient: Patient) -> int:
    """One step for a locked patient. Returns how many results it judged."""
    if patient.rejudging is not None and patient.judged is None:  # Begun by an earlier release.
        begin(tx, patient)
    if (work := patient.rejudging) is None:
        return 0
    ledger = judging.Ledger(tx, patient)
    waiting = (
        readings.counted(patient).options(defer(Assessment.answer_log)).order_by(Assessment.completed_at)
    )
    if ledger.state.until:
        waiting = waiting.where(Assessment.completed_at > ledger.state.until)
    results = tx.all(waiting.limit(RESULTS_A_STEP))
    if has_more := len(results) == RESULTS_A_STEP:  # Results of one moment are ordered together.
        results = list({*results, *tx.all(waiting.where(Assessment.completed_at == results[-1].moment))})
    told = [*work["told"], *_judge(tx, ledger, results, work["tell"])]
    patient.rejudging = (
        work | {"tell": sorted(set(work["tell"]) - set(told)), "told": told} if has_more else None
    )
    if not has_more:
        ledger.settle()
        if work["why"]:
            shifts.tell(
                tx, patient, shifts.Position(*work["before"]), [Why(*one) for one in work["why"]], told
            )
    return len(results)


def finish(clinic: Clinic, actor: str, *patient_ids: int) -> None:
    """Whatever their long histories have left over."""

    def step(tx: Tx, _: int) -> bool:
        patient = tx.first(select(Patient).where(Patient.id.in_(patient_ids), Patient.rejudging.is_not(None)))
        if patient:
            go_on(tx, tx.lock(patient))
        return patient is not None

    steps.in_steps(clinic, actor, step)


def go_on_with_any(tx: Tx, _: int) -> int:
    found = tx.all(claiming(select(Patient).where(Patient.rejudging.is_not(None)).limit(1)))
    return sum(go_on(tx, patient) for patient in found)


def _is_judged_before(patient: Patient, moment: datetime) -> bool:
    if patient.judged is None or patient.rejudging is not None:
        return False
    until = judging.state_of(patient).until
    return until is None or until < moment


def _judge(tx: Tx, ledger: judging.Ledger, results: list[Assessment], tell: list[int]) -> list[int]:
    """Returns those whose news it has told."""
    told = [verdict for verdict in ledger.judge(results) if verdict.result.id in tell]
    for verdict in told:
        outcome_notices.tell_news(tx, tx.session.get_one(Assessment, verdict.result.id), verdict)
    return [verdict.result.id for verdict in told]


def _is_overtaken(tx: Tx, result: Assessment, later_forms: set[str]) -> bool:
    """Its episode is over or its series has gone on, so what it shows is no news."""
    catalog, own = definitions.catalog(tx), [one.instrument.id for one in readings.of(tx, result)[0]]
    return any(result.moment < one.at <= tx.now for one in episodes.breaks(tx, result.patient)) or any(
        form == name or catalog.item_map(form, name) for form in later_forms for name in own
    )
