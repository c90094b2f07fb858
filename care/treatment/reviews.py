"""Reviews for which no result came in that week. They go out with the last one."""

from dataclasses import replace

from sqlalchemy import select

from care.catalog import thresholds
from care.core.transactions import Tx, claiming
from care.treatment import episodes, judging, outcome_notices, outcomes, readings, rejudging
from db.models import CONSENTED, Assessment, Episode, Patient, Recall
from instruments import REVIEW_WEEKS


def hold_due(tx: Tx, limit: int) -> int:
    due = select(Episode).join(Patient).where(Episode.review_by <= tx.now, Patient.rejudging.is_(None))
    found = tx.all(claiming(due.order_by(Episode.review_by).limit(limit), Episode, Patient))
    tx.each(found, _hold, "review_by")
    return len(found)


def _hold(tx: Tx, episode: Episode) -> None:
    patient = tx.session.get_one(Patient, episode.patient_id)
    if patient.judged is None:  # An earlier release judged them. The review is still due afterwards.
        rejudging.changed(tx, patient, episode.started_at)
        return
    # After a long gap, only the latest counts.
    reached = max(episodes.week_at(episode, patient, tx.now), episode.review_week or 0)
    week = episode.last_waited_week = max(week for week in REVIEW_WEEKS if week <= reached)
    episodes.plan_review(episode, patient, tx.now, week)
    progress = judging.state_of(patient).episode
    is_followed = patient.state in CONSENTED
    if not (is_followed and progress and progress.break_id == episode.break_id):
        return
    if basis := outcomes.basis_of_review(progress, tx.now):
        result = tx.session.get_one(Assessment, basis.result_id)
        reading = next(one for one in readings.of(tx, result)[0] if one.instrument.id == basis.instrument)
        remission = thresholds.current(tx, reading.instrument).remission
        if remission is not None and reading.total > remission:
            course = progress.series[outcomes.series_key(basis.instrument, Recall.STANDARD)].course
            shown = replace(reading, baseline=course.baseline)
            outcome_notices.tell(
                tx, result, [(shown, ())], outcome_notices.Review(week, remission), is_old=True
            )
