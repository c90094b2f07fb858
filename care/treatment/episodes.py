"""A patient's episodes of treatment, and the breaks between them."""

from datetime import datetime

from sqlalchemy import bindparam, select

from care.core.clock import zone_of
from care.core.transactions import Tx
from care.treatment import outcomes
from db.models import Episode, EpisodeBreak, Patient
from instruments import REVIEW_WEEKS

_THEIRS = select(Episode).filter_by(patient_id=bindparam("patient")).order_by(Episode.started_at, Episode.id)
_BREAKS = (
    select(EpisodeBreak).filter_by(patient_id=bindparam("patient")).order_by(EpisodeBreak.at, EpisodeBreak.id)
)
_STANDING_BREAKS = _BREAKS.filter_by(undone_at=None)


def of(tx: Tx, patient: Patient) -> list[Episode]:
    return tx.all(_THEIRS, patient=patient.id)


def current(tx: Tx, patient: Patient) -> Episode | None:
    return tx.first(select(Episode).filter_by(patient_id=patient.id, ended_at=None))


def breaks(tx: Tx, patient: Patient, undone_too: bool = False) -> list[EpisodeBreak]:
    return tx.all(_BREAKS if undone_too else _STANDING_BREAKS, patient=patient.id)


def week_at(episode: Episode, patient: Patient, moment: datetime) -> int:
    return outcomes.week_at(episode.started_at, moment, zone_of(patient))


def plan_review(episode: Episode, patient: Patient, now: datetime, reviewed_week: int) -> None:
    """The next that has not been held. One that is planned already stays, even if it is overdue."""
    zone, held = zone_of(patient), max(reviewed_week, episode.last_waited_week or 0)
    for week in () if episode.ended_at else (week for week in REVIEW_WEEKS if week > held):
        if week == episode.review_week:
            return
        if (deadline := outcomes.review_deadline(episode.started_at, week, zone)) > now:
            episode.review_week, episode.review_by = week, deadline
            return
    episode.review_week = episode.review_by = None
