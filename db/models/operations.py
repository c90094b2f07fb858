"""The queues in and out, the processes that work them, the audit log and the clinic's options."""

from datetime import datetime
from enum import IntEnum, StrEnum
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from db.models.base import BIG_ID, NEVER_REUSE_IDS, Base, Count, Id, index_where, one_of
from db.models.people import Channel


class Priority(IntEnum):
    ALERT = 0
    REPLY = 1
    NOTICE = 2
    PROMPT = 3


class DeliveryOutcome(StrEnum):
    SENT = "sent"
    FAILED = "failed"
    DROPPED = "dropped"


class BatchKind(StrEnum):
    ROSTER = "roster"
    RESULTS = "results"
    TREATMENTS = "treatments"
    SEND = "send"
    ERASURE = "erasure"
    TAKING_BACK = "taking-back"


class BatchState(StrEnum):
    STAGED = "staged"  # Its rows are being written, and are hidden.
    DISCARDED = "discarded"  # Its rows are being deleted, and are hidden.
    ACCEPTED = "accepted"  # It counts, and what follows from it is under way.
    DONE = "done"


class Update(Base):
    """What Telegram sent, stored raw before Telegram is told that it arrived."""

    __tablename__ = "inbox"
    __table_args__ = (
        UniqueConstraint("bot_id", "update_id", "fingerprint"),
        index_where("ix_inbox_waiting", "handled_at IS NULL", "id"),
        index_where("ix_inbox_chat_order", "handled_at IS NULL", "address", "update_id"),
    )

    id: Mapped[Id]
    bot_id: Mapped[int] = mapped_column(BigInteger)
    update_id: Mapped[int] = mapped_column(BigInteger)
    fingerprint: Mapped[str]
    address: Mapped[str | None]
    payload: Mapped[dict[str, Any] | None]  # Cleared once handled, unless it was set aside.
    received_at: Mapped[datetime]
    handled_at: Mapped[datetime | None]
    attempts: Mapped[Count]
    error: Mapped[str | None]


class Delivery(Base):
    __tablename__ = "outbox"
    __table_args__ = (
        index_where("ix_outbox_waiting", "done_at IS NULL", "priority", "id"),
        index_where("ix_outbox_chat_order", "done_at IS NULL", "address", "priority", "id"),
        index_where("ix_outbox_claims", "claimed_by IS NOT NULL", "address", "claimed_by"),
        index_where("ix_outbox_alert", "alert_id IS NOT NULL", "alert_id"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[Id]
    channel: Mapped[Channel] = one_of(Channel)
    address: Mapped[str]
    priority: Mapped[Priority] = one_of(Priority)
    payload: Mapped[dict[str, Any]]
    patient_id: Mapped[int | None] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    assessment_id: Mapped[int | None] = mapped_column(BIG_ID)  # Set on prompts and reminders.
    alert_id: Mapped[int | None] = mapped_column(BIG_ID)
    reply_id: Mapped[int | None] = mapped_column(BIG_ID)
    alert_step: Mapped[int | None]
    destination_id: Mapped[int | None] = mapped_column(BIG_ID)
    created_at: Mapped[datetime]
    not_before: Mapped[datetime | None]
    send_by: Mapped[datetime | None]
    claimed_by: Mapped[str | None]
    attempts: Mapped[Count]
    done_at: Mapped[datetime | None]
    outcome: Mapped[DeliveryOutcome | None] = one_of(DeliveryOutcome)
    error: Mapped[str | None]


class Batch(Base):
    """Work that is too long for one transaction, and must still be all or nothing."""

    __tablename__ = "batches"
    __table_args__ = (index_where("ix_batches_unfinished", "touched_at IS NOT NULL", "id"), NEVER_REUSE_IDS)

    id: Mapped[Id]
    kind: Mapped[BatchKind] = one_of(BatchKind)
    state: Mapped[BatchState] = one_of(BatchState)
    actor: Mapped[str]
    begun_at: Mapped[datetime]
    touched_at: Mapped[datetime | None]  # At each step, and cleared when it is done.
    work: Mapped[dict[str, Any] | None]
    done_up_to: Mapped[int] = mapped_column(BIG_ID, default=0)
    # Of an import.
    accepted_at: Mapped[datetime | None]
    file_name: Mapped[str | None]
    size: Mapped[int | None]
    undone_at: Mapped[datetime | None]
    undone_by: Mapped[str | None]
    undo_reason: Mapped[str | None]


class Lease(Base):
    """Who holds a role, until when. Each live process also holds a lease in its own name."""

    __tablename__ = "leases"

    name: Mapped[str] = mapped_column(primary_key=True)
    holder: Mapped[str]
    until: Mapped[datetime]


class AuditEntry(Base):
    """Holds nothing that a patient said, so it outlives erasure with only a number in their place."""

    __tablename__ = "audit_log"
    __table_args__ = (Index("ix_audit_log_patient_id", "patient_id"), NEVER_REUSE_IDS)

    id: Mapped[Id]
    at: Mapped[datetime]
    actor: Mapped[str]
    action: Mapped[str]
    patient_id: Mapped[int | None] = mapped_column(BIG_ID)
    detail: Mapped[str | None]


class Option(Base):
    __tablename__ = "options"

    key: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[dict[str, Any]]
