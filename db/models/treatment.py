"""What a patient is treated with, when that is due for review, and what their clinicians decide and note."""

from datetime import date, datetime
from enum import StrEnum

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from db.models.base import BIG_ID, NEVER_REUSE_IDS, Base, Flag, Id, Undoable, index_where, one_of
from db.models.people import Patient


class Move(StrEnum):
    """In the order in which they follow each other on one day."""

    START = "start"
    CHANGE = "change"
    STOP = "stop"


class Decision(StrEnum):
    CONTINUE = "continue"
    CHANGE_DOSE = "change-dose"
    SWITCH = "switch"
    ADD = "add"
    REFER = "refer"
    DISCHARGE = "discharge"


class Treatment(Base):
    """One medicine or therapy, from a start to a stop. It counts for as long as its start does."""

    __tablename__ = "treatments"
    __table_args__ = (
        index_where("ix_treatments_batch", "batch_id IS NOT NULL", "batch_id"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    name: Mapped[str]
    is_medicine: Mapped[bool]
    batch_id: Mapped[int | None] = mapped_column(BIG_ID)

    entries: Mapped[list["TreatmentEntry"]] = relationship(
        back_populates="treatment", lazy="selectin", order_by="TreatmentEntry.id", passive_deletes=True
    )


class TreatmentEntry(Undoable, Base):
    __tablename__ = "treatment_entries"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[Id]
    treatment_id: Mapped[int] = mapped_column(ForeignKey("treatments.id", ondelete="CASCADE"), index=True)
    move: Mapped[Move] = one_of(Move)
    day: Mapped[date]  # On the patient's calendar.
    dose: Mapped[str | None]
    reason: Mapped[str | None]
    made_by: Mapped[str]
    made_at: Mapped[datetime]
    note_id: Mapped[int | None] = mapped_column(BIG_ID)  # The decision that made it.

    treatment: Mapped[Treatment] = relationship(back_populates="entries")


class Note(Undoable, Base):
    """With a `decision`, it is the record of a review."""

    __tablename__ = "notes"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    day: Mapped[date]
    text: Mapped[str]
    author: Mapped[str]
    written_at: Mapped[datetime]
    decision: Mapped[Decision | None] = one_of(Decision)
    look_again: Mapped[date | None]
    break_id: Mapped[int | None] = mapped_column(BIG_ID)  # Of the episode that it began.


class Review(Base):
    """A call for a decision. It is due from its time until it is closed, unless what caused it was undone."""

    __tablename__ = "reviews"
    __table_args__ = (
        index_where("ix_reviews_open", "closed_at IS NULL", "due_at", "patient_id"),
        index_where("ix_reviews_untold", "tell_at IS NOT NULL", "tell_at"),
    )

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    due_at: Mapped[datetime]
    tell_at: Mapped[datetime | None]
    # Its cause is one of these: a week of the episode, a result that sends a notice, or an earlier decision.
    week: Mapped[int | None]
    topic: Mapped[str | None]
    planned_by: Mapped[int | None] = mapped_column(BIG_ID)
    result_id: Mapped[int | None] = mapped_column(BIG_ID)
    has_lapsed: Mapped[Flag]
    closed_at: Mapped[datetime | None]
    closed_by: Mapped[int | None] = mapped_column(BIG_ID)

    patient: Mapped[Patient] = relationship()
