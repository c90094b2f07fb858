"""Patients, clinicians, and where each is reached."""

from datetime import date, datetime, time
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from db.models.base import BIG_ID, NEVER_REUSE_IDS, Base, Count, Flag, Id, index_where, one_of


class Channel(StrEnum):
    TELEGRAM = "telegram"
    WEB = "web"
    APPRISE = "apprise"
    FHIR = "fhir"  # Only in rows that the first release wrote.


class PatientState(StrEnum):
    INVITED = "invited"
    JOINING = "joining"
    ACTIVE = "active"
    PAUSED = "paused"
    WITHDRAWN = "withdrawn"
    DISCHARGED = "discharged"


CONSENTED = (PatientState.ACTIVE, PatientState.PAUSED)


class Standing(StrEnum):
    """In the order in which they describe a patient."""

    RELAPSE = "relapse"
    WORSENING = "worsening"
    REMISSION = "remission"
    RESPONSE = "response"


class Clinician(Base):
    __tablename__ = "clinicians"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[Id]
    name: Mapped[str]
    name_key: Mapped[str | None] = mapped_column(unique=True)  # Cleared on removal, to free the name.
    backup_id: Mapped[int | None] = mapped_column(ForeignKey("clinicians.id"))
    away: Mapped[Flag]
    admin: Mapped[Flag]
    language: Mapped[str] = mapped_column(default="en")
    timezone: Mapped[str | None]
    scales: Mapped[list[str]] = mapped_column(default=list)
    digest_time: Mapped[time | None]
    next_digest_at: Mapped[datetime | None]
    created_at: Mapped[datetime]
    removed_at: Mapped[datetime | None]
    password_hash: Mapped[str | None]
    email: Mapped[str | None]  # By which single sign-on knows them at first. Only an administrator sets it.
    sso_subject: Mapped[str | None]  # The provider's address and its own name for them.

    backup: Mapped["Clinician | None"] = relationship(remote_side="Clinician.id", post_update=True)
    teams: Mapped[list["Team"]] = relationship(secondary="memberships", back_populates="members")


class Team(Base):
    """Its members share their patients."""

    __tablename__ = "teams"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[Id]
    name: Mapped[str]

    members: Mapped[list[Clinician]] = relationship(
        secondary="memberships", back_populates="teams", order_by=Clinician.name_key
    )


class Membership(Base):
    __tablename__ = "memberships"

    team_id: Mapped[int] = mapped_column(ForeignKey("teams.id", ondelete="CASCADE"), primary_key=True)
    clinician_id: Mapped[int] = mapped_column(ForeignKey("clinicians.id"), primary_key=True)


class Destination(Base):
    """Somewhere that alerts go. With no clinician, it is the clinic's on-call destination."""

    __tablename__ = "destinations"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[Id]
    clinician_id: Mapped[int | None] = mapped_column(ForeignKey("clinicians.id"), index=True)
    channel: Mapped[Channel] = one_of(Channel)
    address: Mapped[str] = mapped_column(index=True)
    is_group: Mapped[Flag]
    failure: Mapped[str | None]
    topic: Mapped[int | None]  # Of a Telegram group that is a forum.

    clinician: Mapped[Clinician | None] = relationship()


class Patient(Base):
    __tablename__ = "patients"
    __table_args__ = (
        UniqueConstraint("channel", "address"),
        index_where("ix_patients_batch", "batch_id IS NOT NULL", "batch_id"),
        index_where("ix_patients_rejudging", "rejudging IS NOT NULL", "id"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[Id]
    code: Mapped[str]
    code_key: Mapped[str] = mapped_column(unique=True)
    clinician_id: Mapped[int] = mapped_column(ForeignKey("clinicians.id"), index=True)
    state: Mapped[PatientState] = one_of(PatientState, default=PatientState.INVITED)
    language: Mapped[str | None]
    timezone: Mapped[str | None]
    country: Mapped[str | None]
    phone: Mapped[str | None]
    protocol: Mapped[str | None]
    quiet_from: Mapped[time]
    quiet_until: Mapped[time]
    # The live connection's, copied here so that a tap finds its patient in one query.
    channel: Mapped[Channel | None] = one_of(Channel)
    address: Mapped[str | None]
    notify_url: Mapped[str | None]
    asked_for_zone: Mapped[Flag]
    created_at: Mapped[datetime]
    # When they got their code. None if the first release gave it.
    coded_at: Mapped[datetime | None] = mapped_column(
        default=lambda context: context.get_current_parameters()["created_at"]
    )
    joined_at: Mapped[datetime | None]
    blocked_at: Mapped[datetime | None]  # Since when no prompt has reached them.
    is_still_tried: Mapped[Flag]  # Only a prompt can show that a mailbox works again.
    erasure_requested_at: Mapped[datetime | None]
    stepped_up_at: Mapped[datetime | None]
    missed_in_row: Mapped[Count]
    last_answers_suicidal: Mapped[Flag]
    lost_thoughts_at: Mapped[datetime | None]  # Of such answers that a restored backup lacks.
    watched_since: Mapped[datetime | None]
    # An open question that is no part of a form, as its buttons' data without the answer.
    aside: Mapped[str | None]
    aside_shown_at: Mapped[datetime | None]
    judged: Mapped[dict[str, Any] | None]  # All that the outcome rules remember of their results so far.
    rejudging: Mapped[dict[str, Any] | None]  # While a history is judged again: what to tell, and why.
    batch_id: Mapped[int | None] = mapped_column(BIG_ID)
    invitation_sent_at: Mapped[datetime | None]  # Of the one that stands, to their address.

    # Promise 12: these stay in the dashboard, and in what a clinician prints or exports on purpose.
    name: Mapped[str | None]
    name_key: Mapped[str | None]  # Without capitals and accents, for searching.
    born_on: Mapped[date | None]
    guardian: Mapped[str | None]  # Who has consented for them.
    guardian_noted_by: Mapped[str | None]
    guardian_noted_at: Mapped[datetime | None]

    # The latest result, copied here so that a caseload sorts without reading every history.
    latest_instrument: Mapped[str | None]
    latest_total: Mapped[int | None]
    latest_share: Mapped[float | None]
    latest_at: Mapped[datetime | None]
    baseline_total: Mapped[int | None]
    standing: Mapped[Standing | None] = one_of(Standing)

    clinician: Mapped[Clinician] = relationship()
