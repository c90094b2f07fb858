"""Which reviews are due. One stays so until a decision closes it, or the result behind it is taken back."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, bindparam, select
from sqlalchemy.orm import contains_eager

from care.core.transactions import Tx
from care.treatment import copies, readings
from care.treatment.outcomes import REVIEW_GRACE, TREATMENT_REVIEW
from db.models import Assessment, Episode, Note, Patient, PatientState, Review, Standing, Status
from locales.phrases import clinician as say

_THOSE_DAYS = REVIEW_GRACE + timedelta(days=1)
IS_OPEN = Review.closed_at.is_(None) & ~Review.has_lapsed
_NOT_CLOSED = select(Review).filter_by(patient_id=bindparam("patient"), closed_at=None)


def is_due(now: datetime) -> ColumnElement[bool]:
    return IS_OPEN & (Review.due_at <= now)


def of_each(tx: Tx, patient_ids: list[int]) -> dict[int, list[Review]]:
    """Those that are due, oldest first."""
    due = select(Review).where(Review.patient_id.in_(patient_ids), is_due(tx.now))
    found: dict[int, list[Review]] = {}
    for review in tx.all(due.order_by(Review.due_at, Review.id)):
        found.setdefault(review.patient_id, []).append(review)
    return found


def all_due(tx: Tx) -> list[Review]:
    due = select(Review).join(Patient).options(contains_eager(Review.patient)).where(is_due(tx.now))
    return tx.all(due.order_by(Review.due_at, Review.id))


def cause_text(review: Review, language: str) -> str:
    if review.week:
        return say.CAUSE_WEEK(language, week=review.week)
    if review.topic:
        return say.TOPICS[review.topic](language)
    return (say.CAUSE_PLANNED if review.planned_by else say.CAUSE_UNKNOWN)(language)


def describe(review: Review) -> dict[str, Any]:
    patient, cause = review.patient, cause_text(review, "en")
    return {
        "patient": patient.code,
        "clinician": patient.clinician.name,
        "due_at": review.due_at,
        "cause": cause,
    }


def call(tx: Tx, result: Assessment, **cause: Any) -> Review | None:
    """None if this result has called for that before. A discharged patient's is told, and never due."""
    if take_over(tx, result, **cause):
        return None
    closed_at = tx.now if result.patient.state == PatientState.DISCHARGED else None
    return tx.add(
        Review(patient_id=result.patient_id, result_id=result.id, due_at=tx.now, closed_at=closed_at, **cause)
    )


def take_over(tx: Tx, result: Assessment, **cause: Any) -> bool:
    """A corrected or restored result keeps the review, decided or not, that it called for in its earlier form."""
    earlier = select(Review).filter_by(patient_id=result.patient_id, **cause)
    review = tx.first(earlier.where(Review.result_id.in_([one.id for one in copies.family(tx, result)])))
    if review:
        review.result_id, review.has_lapsed = result.id, False
    return review is not None


def planned_for(tx: Tx, patient: Patient) -> Review | None:
    return next((one for one in _not_closed(tx, patient) if one.planned_by), None)


def plan(tx: Tx, decision: Note, at: datetime) -> None:
    tx.add(Review(patient_id=decision.patient_id, due_at=at, tell_at=at, planned_by=decision.id))


def close(tx: Tx, patient: Patient, decision: Note | None = None) -> None:
    """Also one that was planned for later: the new decision says when to look again."""
    for review in (one for one in _not_closed(tx, patient) if not one.has_lapsed or decision is None):
        review.closed_at, review.closed_by, review.tell_at = tx.now, decision.id if decision else None, None


def reopen(tx: Tx, patient: Patient, decision: Note, later: Note | None) -> None:
    """That decision is taken back. What it closed is due again, unless a later one stands."""
    for review in tx.all(select(Review).filter_by(patient_id=decision.patient_id)):
        if review.planned_by == decision.id:
            tx.session.delete(review)
        elif review.closed_by == decision.id and later:
            review.closed_by = later.id
        elif review.closed_by == decision.id and patient.state != PatientState.DISCHARGED:
            review.closed_at = review.closed_by = None
            review.tell_at = review.due_at if review.due_at > tx.now else None


def reconsider(tx: Tx, patient: Patient) -> None:
    """Once their results are judged."""
    for review in _not_closed(tx, patient):
        if review.result_id:
            review.has_lapsed = not _stands(tx, patient, review)


def tell_now(tx: Tx, patient: Patient) -> None:
    """The sitting that their notice waited for is over."""
    for review in _not_closed(tx, patient):
        if review.tell_at and review.due_at <= tx.now:
            review.tell_at = tx.now


def _not_closed(tx: Tx, patient: Patient) -> list[Review]:
    return tx.all(_NOT_CLOSED, patient=patient.id)


def _stands(tx: Tx, patient: Patient, review: Review) -> bool:
    """A week's review needs a result of those days that calls for it, or to have gone out for lack of one."""
    result = tx.session.get_one(Assessment, review.result_id)
    if review.week is None:
        return result.status != Status.VOID
    around = Assessment.completed_at.between(result.moment - _THOSE_DAYS, result.moment + _THOSE_DAYS)
    if any(TREATMENT_REVIEW in one.flags for one in tx.all(readings.counted(patient).where(around))):
        return True
    basis = next(
        (one for one in copies.family(tx, result) if one.episode_id and one.patient is patient), None
    )
    episode = tx.get(Episode, basis.episode_id) if basis and Standing.REMISSION not in basis.flags else None
    return episode is not None and (episode.last_waited_week or 0) >= review.week
