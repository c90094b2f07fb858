"""Reviews that the clock brings: a week in which no result came, and the day that a clinician chose."""

from datetime import timedelta
from functools import partial

from sqlalchemy import bindparam, select

from care.catalog import thresholds
from care.core.transactions import Tx, claiming
from care.messaging import notices
from care.messaging.messages import lines
from care.treatment import (
    briefing,
    due_reviews,
    episodes,
    judging,
    outcome_notices,
    outcomes,
    readings,
    rejudging,
)
from db.models import CONSENTED, Assessment, Clinician, Episode, Patient, Review
from instruments import REVIEW_WEEKS
from locales.phrases import clinician as say

_JUST_TOLD = timedelta(days=1)
_TO_HOLD = claiming(
    select(Episode)
    .join(Patient)
    .where(Episode.review_by <= bindparam("now"), Patient.rejudging.is_(None))
    .order_by(Episode.review_by)
    .limit(bindparam("limit")),
    Episode,
    Patient,
)
_TO_TELL = claiming(
    select(Review)
    .join(Patient)
    .where(Review.tell_at <= bindparam("now"), Patient.rejudging.is_(None))
    .order_by(Review.tell_at)
    .limit(bindparam("limit")),
    Review,
    Patient,
)


def hold_due(tx: Tx, limit: int) -> int:
    found = tx.all(_TO_HOLD, now=tx.now, limit=limit)
    tx.each(found, _hold, "review_by")
    return len(found)


def tell_due(tx: Tx, limit: int) -> int:
    found = tx.all(_TO_TELL, now=tx.now, limit=limit)
    tx.each(found, _tell, "tell_at")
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
        is_ill = remission is not None and reading.total > remission
        if is_ill and (review := due_reviews.call(tx, result, week=week)):
            outcome_notices.tell_review(tx, review, result, basis.instrument)


def _tell(tx: Tx, review: Review) -> None:
    patient, latest = review.patient, judging.state_of(review.patient).latest
    if patient.judged is None:
        rejudging.changed(tx, patient, tx.now)
        return
    review.tell_at = None
    result = tx.get(Assessment, review.result_id or (latest.result_id if latest else None))
    others = (one for one in due_reviews.of_each(tx, [patient.id]).get(patient.id, []) if one.week)
    if review.has_lapsed or (review.planned_by and any(tx.now - one.due_at < _JUST_TOLD for one in others)):
        return
    if result and result.episode_id and readings.judged(tx, result)[0]:
        outcome_notices.tell_review(tx, review, result)
    elif review.planned_by:
        notices.notify(tx, patient, [outcomes.TREATMENT_REVIEW], partial(_without_a_score, tx, review))


def _without_a_score(tx: Tx, review: Review, reader: Clinician) -> str:
    language = reader.language
    return lines(
        outcome_notices.planned_text(tx, review, language),
        say.NO_RESULT_LEFT(language),
        *briefing.in_full(tx, review.patient, language),
        say.STAYS_DUE(language),
    )
