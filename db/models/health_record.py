"""What the clinic's health record is owed, and what it has taken."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from db.models.base import BIG_ID, NEVER_REUSE_IDS, Base, Count, Flag, Id, index_where


class Filing(Base):
    """One result, or without one a visit summary. It holds no answers: what is sent is made when it is sent."""

    __tablename__ = "filings"
    __table_args__ = (
        index_where("ix_filings_due", "due_at IS NOT NULL", "due_at", "id"),
        index_where("ix_filings_owed", "owed_since IS NOT NULL", "id"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    assessment_id: Mapped[int | None] = mapped_column(
        ForeignKey("assessments.id", ondelete="CASCADE"), unique=True
    )
    created_at: Mapped[datetime]
    version: Mapped[Count]  # Rises with each change, so that one made during a send is sent too.
    owed_since: Mapped[datetime | None]
    due_at: Mapped[datetime | None]  # None while it is owed: it was refused, and waits for a person.
    attempts: Mapped[Count]
    tried_at: Mapped[datetime | None]
    error: Mapped[str | None]
    detail: Mapped[str | None]  # In the record's own words.

    taken_at: Mapped[datetime | None]
    # Where it stands in the record: the server, its patient there, and the record's address for each of ours.
    server: Mapped[str | None]
    subject: Mapped[dict[str, Any] | None]
    places: Mapped[dict[str, Any] | None]

    # Of a summary.
    newest_result_id: Mapped[int | None] = mapped_column(BIG_ID)
    is_withdrawn: Mapped[Flag]
