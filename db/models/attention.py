"""What clinicians are told: alerts, which need acknowledging, and notices, which do not."""

from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from db.models.base import BIG_ID, NEVER_REUSE_IDS, Base, Count, Flag, Id, index_where, one_of
from db.models.people import Patient


class AlertKind(StrEnum):
    SUICIDAL_IDEATION = "suicidal-ideation"
    MESSAGE = "message"
    SILENCE = "silence"
    FAULT = "fault"
    TEST = "test"


class AlertState(StrEnum):
    RAISED = "raised"
    DELIVERED = "delivered"
    ACKNOWLEDGED = "acknowledged"
    RESOLVED = "resolved"


class Urgency(StrEnum):
    REVIEW = "review"
    URGENT = "urgent"


class AlertOutcome(StrEnum):
    CONTACTED = "contacted"
    SAFETY_PLAN = "safety-plan"
    EMERGENCY = "emergency"
    UNREACHABLE = "unreachable"
    NO_ACTION = "no-action"
    OTHER = "other"


class Cause(StrEnum):
    """Why an alert was raised, or what joined it."""

    ANSWER = "answer"
    LATE_ANSWER = "late-answer"
    CHANGED = "changed"
    SKIP = "skip"
    CALL = "call"
    TEXT = "text"
    MEDIA = "media"
    NOT_KEPT = "not-kept"
    SILENCE = "silence"
    FAULT = "fault"
    TEST = "test"
    DANGER_WORDS = "danger-words"
    BEFORE_CONSENT = "before-consent"
    NEED_HELP = "need-help"
    PHONE = "phone"
    SAFETY_ANSWER = "safety-answer"
    WATCHED_SILENCE = "watched-silence"
    WATCH_LOST = "watch-lost"
    NOT_REACHED = "not-reached"
    UNKNOWN_ANSWER = "unknown-answer"
    MISPLACED = "misplaced"
    RAISED_AGAIN = "raised-again"
    CARRIED_OVER = "carried-over"


class Step(StrEnum):
    """What became of an alert."""

    DELIVERED = "delivered"
    FAILED = "failed"
    ESCALATED = "escalated"
    ACKNOWLEDGED = "acknowledged"
    RESOLVED = "resolved"
    UNRESOLVED = "unresolved"
    MADE_URGENT = "made-urgent"
    REMINDED = "reminded"
    REOPENED = "reopened"
    HANDED_OVER = "handed-over"
    NOTE = "note"
    REPLIED = "replied"
    CAN_WAIT = "can-wait"
    RECORD_CHANGED = "record-changed"


class Medium(StrEnum):
    TEXT = "text"
    TAP = "tap"
    MEDIA = "media"
    BLOCKED = "blocked"
    UNBLOCKED = "unblocked"
    MOVED = "moved"


class Alert(Base):
    """Until it is resolved, it has one deadline: `escalate_at` while it calls for someone, else `follow_up_at`."""

    __tablename__ = "alerts"
    __table_args__ = (
        index_where("ix_alerts_escalation", "escalate_at IS NOT NULL", "escalate_at"),
        index_where("ix_alerts_follow_up", "follow_up_at IS NOT NULL", "follow_up_at"),
        index_where("ix_alerts_open", "resolved_at IS NULL", "patient_id", "urgency"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[Id]
    patient_id: Mapped[int | None] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    kind: Mapped[AlertKind] = one_of(AlertKind)
    urgency: Mapped[Urgency] = one_of(Urgency)
    state: Mapped[AlertState] = one_of(AlertState)
    step: Mapped[Count]
    escalate_at: Mapped[datetime | None]
    raised_at: Mapped[datetime]
    delivered_at: Mapped[datetime | None]
    acknowledged_at: Mapped[datetime | None]
    acknowledged_by: Mapped[str | None]
    resolved_at: Mapped[datetime | None]
    resolved_by: Mapped[str | None]
    outcome: Mapped[AlertOutcome | None] = one_of(AlertOutcome)
    note: Mapped[str | None]
    about_suicide: Mapped[Flag]  # By its kind, or by what a message said.
    holder_id: Mapped[int | None] = mapped_column(BIG_ID)  # The clinician who took it, if one was named.
    follow_up_at: Mapped[datetime | None]  # Of a resolved alert: when the patient is to be tried again.
    called_again_at: Mapped[datetime | None]

    patient: Mapped[Patient | None] = relationship()

    @property
    def is_waiting(self) -> bool:
        """Nobody has taken it, or whoever did has been reminded and has not responded."""
        return self.resolved_at is None and self.follow_up_at is None


class AlertEvent(Base):
    """One line of an alert's history: a cause, or a step on its way to a person."""

    __tablename__ = "alert_events"
    __table_args__ = (
        index_where("ix_alert_events_acknowledged", "kind = 'acknowledged'", "alert_id", "at"),
        index_where("ix_alert_events_made_urgent", "kind = 'made-urgent'", "alert_id", "at"),
    )

    id: Mapped[Id]
    alert_id: Mapped[int] = mapped_column(ForeignKey("alerts.id", ondelete="CASCADE"), index=True)
    at: Mapped[datetime]
    kind: Mapped[Cause | Step] = one_of(Cause, Step)
    actor: Mapped[str | None]
    clinician_id: Mapped[int | None] = mapped_column(ForeignKey("clinicians.id"))
    destination_id: Mapped[int | None] = mapped_column(BIG_ID)
    assessment_id: Mapped[int | None] = mapped_column(BIG_ID)
    item: Mapped[str | None]
    value: Mapped[int | None]
    detail: Mapped[str | None]
    connection_id: Mapped[int | None] = mapped_column(BIG_ID)
    is_from_outside: Mapped[Flag]  # That connection was not live, or the browser was signed out of it.
    moved_to: Mapped[int | None] = mapped_column(BIG_ID)  # The patient whose words these really are.


class Notice(Base):
    __tablename__ = "notices"
    __table_args__ = (index_where("ix_notices_held", "held_for IS NOT NULL", "held_for"),)

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    kinds: Mapped[list[str]]
    text: Mapped[str]
    created_at: Mapped[datetime]
    held_for: Mapped[int | None] = mapped_column(ForeignKey("clinicians.id"))  # Whose digest it waits for.

    patient: Mapped[Patient] = relationship()


class PatientMessage(Base):
    """One message of the thread with a patient: theirs or, with an `author`, a clinician's reply."""

    __tablename__ = "patient_messages"

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    received_at: Mapped[datetime]
    medium: Mapped[Medium] = one_of(Medium)
    text: Mapped[str]
    edited: Mapped[Flag]
    author: Mapped[str | None]
    delivered_at: Mapped[datetime | None]
    failure: Mapped[str | None]
    connection_id: Mapped[int | None] = mapped_column(BIG_ID)  # In which the patient wrote it.


class SafetyPlan(Base):
    """One version, never changed."""

    __tablename__ = "safety_plans"
    __table_args__ = (UniqueConstraint("patient_id", "version"),)

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"))
    version: Mapped[int]
    parts: Mapped[dict[str, Any]]
    written_by: Mapped[str]
    written_at: Mapped[datetime]
