"""What is asked and when, what was answered, and where treatment stands."""

from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from db.models.base import BIG_ID, NEVER_REUSE_IDS, Base, Count, Flag, Id, Undoable, index_where, one_of
from db.models.people import Patient


class Status(StrEnum):
    QUEUED = "queued"
    PROMPTED = "prompted"
    STARTED = "started"
    COMPLETE = "complete"
    INCOMPLETE = "incomplete"
    MISSED = "missed"
    NOT_SENT = "not-sent"
    CANCELLED = "cancelled"
    VOID = "void"


class Recall(StrEnum):
    STANDARD = "standard"
    TODAY = "today"
    SINCE_LAST = "since-last"


class Origin(StrEnum):
    SCHEDULE = "schedule"
    CLINIC = "clinic"
    PATIENT = "patient"
    STEP_UP = "step-up"
    SITTING = "sitting"  # It followed another form behind the same prompt.
    RATING = "rating"
    PAPER = "paper"
    IMPORT = "import"


class Change(StrEnum):
    VOIDED = "voided"
    RESTORED = "restored"
    MOVED_OUT = "moved-out"
    MOVED_IN = "moved-in"
    CORRECTED = "corrected"
    CORRECTION = "correction"


class Schedule(Base):
    __tablename__ = "schedules"
    __table_args__ = (
        index_where("ix_schedules_due", "next_due_at IS NOT NULL", "next_due_at"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    instrument: Mapped[str]
    following: Mapped[list[str] | None]  # More instruments, asked in the same sitting.
    rule: Mapped[str]
    recall: Mapped[Recall] = one_of(Recall)
    replaces: Mapped[str | None]
    protocol: Mapped[str | None]
    seed: Mapped[int]
    start: Mapped[date]
    end: Mapped[date | None]
    count: Mapped[int | None]
    opened: Mapped[Count]
    # The next slot is kept as a local day and position, so that a change of zone moves it and loses nothing.
    next_day: Mapped[date | None]
    next_index: Mapped[Count]
    next_due_at: Mapped[datetime | None]
    created_at: Mapped[datetime]
    removed_at: Mapped[datetime | None]

    patient: Mapped[Patient] = relationship()


class EpisodeBreak(Undoable, Base):
    """A restart or a discharge. No episode reaches across one."""

    __tablename__ = "episode_breaks"
    __table_args__ = (
        index_where("ix_episode_breaks_batch", "batch_id IS NOT NULL", "batch_id"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    at: Mapped[datetime]
    is_restart: Mapped[bool]
    note: Mapped[str | None]
    made_by: Mapped[str | None]
    batch_id: Mapped[int | None] = mapped_column(BIG_ID)


class Episode(Base):
    """Worked out from the breaks and the results, as its courses are."""

    __tablename__ = "episodes"
    __table_args__ = (
        index_where("ix_episodes_review", "review_by IS NOT NULL", "review_by"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    started_at: Mapped[datetime]
    ended_at: Mapped[datetime | None]
    restarted: Mapped[Flag]  # Begun by a clinician, not by the first result.
    note: Mapped[str | None]
    review_week: Mapped[int | None]
    review_by: Mapped[datetime | None]
    break_id: Mapped[int | None] = mapped_column(BIG_ID)  # The one that it follows.
    last_waited_week: Mapped[int | None]  # The last review for which no result came.


class Course(Base):
    """One series of totals within an episode: an instrument under one recall period."""

    __tablename__ = "courses"
    __table_args__ = (UniqueConstraint("episode_id", "instrument", "recall"),)

    id: Mapped[Id]
    episode_id: Mapped[int] = mapped_column(ForeignKey("episodes.id", ondelete="CASCADE"))
    instrument: Mapped[str]
    recall: Mapped[Recall] = one_of(Recall)
    measured: Mapped[Flag]  # Asked for itself, not only derived from a longer form.
    baseline: Mapped[int | None]
    previous: Mapped[int | None]
    responded: Mapped[Flag]
    remitted: Mapped[Flag]
    relapsed: Mapped[Flag]
    worsened_at: Mapped[datetime | None]


# Plain SQL, since a database uses a partial index only for a query that spells its condition out.
ASKED_AND_COMPLETED = "origin IN ('schedule', 'clinic') AND status = 'complete'"
# Not those that are still open, or that were cancelled or never left, which says nothing of the patient.
ASKED_AND_LEFT_UNDONE = "origin IN ('schedule', 'clinic') AND status IN ('incomplete', 'missed')"


class Assessment(Base):
    __tablename__ = "assessments"
    __table_args__ = (
        UniqueConstraint("schedule_id", "due_at"),
        Index("ix_assessments_history", "patient_id", "due_at"),
        # Counted without reading a row, even while an import's are hidden.
        index_where("ix_assessments_completed", ASKED_AND_COMPLETED, "patient_id", "due_at", "batch_id"),
        index_where("ix_assessments_left_undone", ASKED_AND_LEFT_UNDONE, "patient_id", "due_at", "batch_id"),
        index_where("ix_assessments_open", "expires_at IS NOT NULL", "patient_id"),
        index_where("ix_assessments_wake", "wake_at IS NOT NULL", "wake_at"),
        index_where("ix_assessments_rating", "rater_id IS NOT NULL", "rater_id"),
        index_where("ix_assessments_batch", "batch_id IS NOT NULL", "batch_id", "patient_id"),
        index_where("ix_assessments_finished", "completed_at IS NOT NULL", "patient_id", "completed_at"),
        index_where("ix_assessments_copies", "original_id IS NOT NULL", "original_id"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"))
    schedule_id: Mapped[int | None] = mapped_column(ForeignKey("schedules.id", ondelete="CASCADE"))
    slot_day: Mapped[date | None]
    rater_id: Mapped[int | None] = mapped_column(ForeignKey("clinicians.id"))
    episode_id: Mapped[int | None] = mapped_column(BIG_ID)
    origin: Mapped[Origin] = one_of(Origin)
    status: Mapped[Status] = one_of(Status)

    instrument: Mapped[str]
    instrument_version: Mapped[str]
    recall: Mapped[Recall] = one_of(Recall)
    language: Mapped[str | None]
    wording: Mapped[str | None]
    wording_digest: Mapped[str | None]

    due_at: Mapped[datetime]
    sent_at: Mapped[datetime | None]
    started_at: Mapped[datetime | None]
    completed_at: Mapped[datetime | None]
    changed_at: Mapped[
        datetime | None
    ]  # When it was stored or put right, whatever its date. An import has its batch's.
    # Both are cleared on closing. `wake_at` is the next time that anything is due, expiry included.
    expires_at: Mapped[datetime | None]
    wake_at: Mapped[datetime | None]

    # Of a sitting: the instruments still to come, its first form if this is a later one, and the questions so far.
    following: Mapped[list[str] | None]
    sitting_id: Mapped[int | None] = mapped_column(BIG_ID)
    asked_before: Mapped[int | None]
    current_item: Mapped[str | None]
    shown_at: Mapped[datetime | None]
    shown_in: Mapped[int | None] = mapped_column(BIG_ID)  # The message that was last tapped.
    copies: Mapped[Count]  # Questions sent as new messages since then.
    answers: Mapped[dict[str, int]] = mapped_column(default=dict)
    answer_log: Mapped[list[Any]] = mapped_column(default=list)  # [item, value or null, ISO time], in order.
    carried: Mapped[list[str]] = mapped_column(
        default=list
    )  # Items answered on the form that this steps up from.
    # By the id of each message that was typed under a suicide question, that item: the message can be edited.
    typed_under: Mapped[dict[str, Any] | None]
    batch_id: Mapped[int | None] = mapped_column(BIG_ID)
    connection_id: Mapped[int | None] = mapped_column(BIG_ID)  # In which the patient began it.
    # Moving or correcting a result voids it and makes a copy. Of an original and its copies, one counts at most.
    original_id: Mapped[int | None] = mapped_column(BIG_ID)
    status_before_void: Mapped[Status | None] = one_of(Status)

    total: Mapped[int | None]
    low: Mapped[int | None]
    high: Mapped[int | None]
    severity: Mapped[str | None]
    derived: Mapped[dict[str, int]] = mapped_column(default=dict)
    flags: Mapped[list[str]] = mapped_column(default=list)

    patient: Mapped[Patient] = relationship()

    @property
    def moment(self) -> datetime:
        return self.completed_at or self.started_at or self.due_at


class ResultChange(Base):
    __tablename__ = "result_changes"

    id: Mapped[Id]
    assessment_id: Mapped[int] = mapped_column(ForeignKey("assessments.id", ondelete="CASCADE"), index=True)
    kind: Mapped[Change] = one_of(Change)
    at: Mapped[datetime]
    actor: Mapped[str]
    reason: Mapped[str | None]
    other_id: Mapped[int | None] = mapped_column(BIG_ID)  # The copy that it became, or what it is a copy of.
