"""Episodes of treatment, and the weeks at which each is reviewed."""

from datetime import UTC, datetime, time, timedelta

from sqlalchemy import select

from care.core import audit
from care.core.clock import zone_of
from care.core.transactions import Tx
from care.messaging.messages import typed_text
from db.models import Episode, Patient
from instruments import REVIEW_WEEKS

# A review waits this long for that week's result, then goes out with the last one.
REVIEW_GRACE = timedelta(days=3)
MAX_NOTE = 500


def of(tx: Tx, patient: Patient) -> list[Episode]:
    return tx.all(
        select(Episode).where(Episode.patient_id == patient.id).order_by(Episode.started_at, Episode.id)
    )


def current(tx: Tx, patient: Patient) -> Episode | None:
    return tx.first(select(Episode).filter_by(patient_id=patient.id, ended_at=None))


def holding(tx: Tx, patient: Patient, moment: datetime, episodes: list[Episode]) -> Episode:
    """The episode of a result, among all of theirs. The first begins with the first result, and joins the list."""
    if begun := [episode for episode in episodes if episode.started_at <= moment]:
        return begun[-1]
    if episodes and not episodes[0].restarted:
        first = episodes[0]
        first.started_at = moment
    else:
        ended_at = episodes[0].started_at if episodes else None
        first = tx.add(Episode(patient_id=patient.id, started_at=moment, ended_at=ended_at))
        episodes.insert(0, first)
    plan_review(first, patient, tx.now)
    return first


def restart(tx: Tx, patient: Patient, note: str | None = None) -> Episode:
    """Treatment has changed: the next result is the new baseline, and the weeks count from now."""
    note = typed_text(note, "note", MAX_NOTE)
    if ending := current(tx, tx.lock(patient)):
        ending.ended_at, ending.review_week, ending.review_by = tx.now, None, None
    episode = tx.add(Episode(patient_id=patient.id, started_at=tx.now, restarted=True, note=note))
    plan_review(episode, patient, tx.now)
    patient.baseline_total = patient.standing = None
    audit.record(tx, "restart episode", patient)
    return episode


def week_at(episode: Episode, patient: Patient, moment: datetime) -> int:
    """Whole weeks on the patient's calendar, so that the hour of answering does not matter."""
    zone = zone_of(patient)
    return (moment.astimezone(zone).date() - episode.started_at.astimezone(zone).date()).days // 7


def plan_review(episode: Episode, patient: Patient, after: datetime) -> None:
    reached = week_at(episode, patient, after)
    week = None if episode.ended_at else next((week for week in REVIEW_WEEKS if week > reached), None)
    episode.review_week, episode.review_by = week, None
    if week:
        zone = zone_of(patient)
        day = episode.started_at.astimezone(zone).date() + timedelta(weeks=week) + REVIEW_GRACE
        episode.review_by = datetime.combine(day, time(12), zone).astimezone(UTC)


def is_review_due(episode: Episode, patient: Patient, moment: datetime) -> bool:
    return episode.review_week is not None and week_at(episode, patient, moment) >= episode.review_week


def take_review_week(episode: Episode, patient: Patient, moment: datetime) -> int:
    """The review that is due; the next is then planned. After a long gap, only the latest counts."""
    reached = week_at(episode, patient, moment)
    plan_review(episode, patient, moment)
    return max(week for week in REVIEW_WEEKS if week <= reached)
