"""Which reviews are due. One stays so until a decision closes it, or the result behind it is taken back."""

from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import contains_eager

from care.core.transactions import Tx
from care.treatment import copies
from db.models import Assessment, Note, Patient, Review, Standing, Status
from locales.phrases import clinician as say

IS_OPEN = Review.closed_at.is_(None) & ~Review.has_lapsed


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
    """None if this result has called for that before."""
    about = {"patient_id": result.patient_id, "result_id": result.id, **cause}
    return None if tx.first(select(Review).filter_by(**about)) else tx.add(Review(due_at=tx.now, **about))


def plan(tx: Tx, decision: Note, at: datetime) -> None:
    tx.add(Review(patient_id=decision.patient_id, due_at=at, tell_at=at, planned_by=decision.id))


def close(tx: Tx, patient: Patient, decision: Note | None = None) -> None:
    """Also one that was planned for later: the new decision says when to look again."""
    for review in (one for one in _not_closed(tx, patient) if not one.has_lapsed or decision is None):
        review.closed_at, review.closed_by, review.tell_at = tx.now, decision.id if decision else None, None


def reopen(tx: Tx, decision: Note, later: Note | None) -> None:
    """That decision is taken back. What it closed is due again, unless a later one stands."""
    for review in tx.all(select(Review).filter_by(patient_id=decision.patient_id)):
        if review.planned_by == decision.id:
            tx.session.delete(review)
        elif review.closed_by == decision.id and later:
            review.closed_by = later.id
        elif review.closed_by == decision.id:
            review.closed_at = review.closed_by = None
            review.tell_at = review.due_at if review.due_at > tx.now else None


def reconsider(tx: Tx, patient: Patient, flagged_week: int | None) -> None:
    """Once their results are judged. `flagged_week` is the last review that a valid result calls for."""
    for review in _not_closed(tx, patient):
        if review.result_id:
            review.has_lapsed = not _stands(tx, patient, review, flagged_week)


def tell_now(tx: Tx, patient: Patient) -> None:
    """The sitting that their notice waited for is over."""
    for review in _not_closed(tx, patient):
        if review.tell_at and review.due_at <= tx.now:
            review.tell_at = tx.now


def _not_closed(tx: Tx, patient: Patient) -> list[Review]:
    return tx.all(select(Review).filter_by(patient_id=patient.id, closed_at=None))


def _stands(tx: Tx, patient: Patient, review: Review, flagged_week: int | None) -> bool:
    result = tx.session.get_one(Assessment, review.result_id)
    if result.status != Status.VOID or review.week is None:
        return result.status != Status.VOID
    was_corrected = any(
        one.status != Status.VOID and one.patient is patient for one in copies.family(tx, result)
    )
    return review.week == flagged_week or (was_corrected and patient.standing != Standing.REMISSION)
