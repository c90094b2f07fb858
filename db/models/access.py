"""How people are let in: a patient's connections and consents, and everyone's links and sessions."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from db.models.base import BIG_ID, NEVER_REUSE_IDS, Base, Flag, Id, one_of
from db.models.people import Channel, Patient


class TokenKind(StrEnum):
    PATIENT_INVITATION = "patient-invitation"
    CLINICIAN_INVITATION = "clinician-invitation"
    GROUP_INVITATION = "group-invitation"
    CHAT_LINK = "chat-link"
    CHAT_SESSION = "chat-session"
    PLAN_LINK = "plan-link"
    ALERT_LINK = "alert-link"
    SIGN_IN = "sign-in"
    SESSION = "session"
    SETUP = "setup"
    CHALLENGE = "challenge"  # For a passkey to sign.
    KNOWN_BROWSER = "known-browser"  # It has signed in as this clinician before.
    API = "api"


class Ending(StrEnum):
    REPLACED = "replaced"  # By another of the same patient.
    MOVED = "moved"  # The chat has joined as another patient.
    DISCONNECTED = "disconnected"
    READDRESSED = "readdressed"  # The address that its links went to was changed.
    NOT_ME = "not-me"
    REASSIGNED = "reassigned"  # It was someone else's all along.
    LAPSED = "lapsed"  # It never agreed, and its invitation no longer stands.
    RESTORED = "restored"  # It had ended in the database that a backup replaced, or the backup lacks it.


class Connection(Base):
    """A Telegram chat or a browser's chat. It joins with an invitation, is live from consent, and then ends."""

    __tablename__ = "connections"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    channel: Mapped[Channel] = one_of(Channel)
    address: Mapped[str] = mapped_column(index=True)
    # The browsers that links to the patient's address have let into their chat. Its reader may be another person.
    is_by_link: Mapped[Flag]
    opened_at: Mapped[datetime]
    agreed_at: Mapped[datetime | None]
    has_declined: Mapped[Flag]
    ended_at: Mapped[datetime | None]
    ending: Mapped[Ending | None] = one_of(Ending)
    ended_by: Mapped[str | None]
    # What was chosen in this chat. It reaches the patient's record only with consent.
    language: Mapped[str | None]
    timezone: Mapped[str | None]
    asked_for_zone: Mapped[Flag]
    # The question on its screen when it ended, as its buttons' data without the answer.
    last_question: Mapped[str | None]

    patient: Mapped[Patient] = relationship()

    @property
    def is_joining(self) -> bool:
        return self.agreed_at is None and self.ended_at is None

    @property
    def is_live(self) -> bool:
        return self.agreed_at is not None and self.ended_at is None


class Consent(Base):
    __tablename__ = "consents"

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    version: Mapped[str]
    language: Mapped[str]
    text: Mapped[str]
    given_at: Mapped[datetime]
    withdrawn_at: Mapped[datetime | None]


class Token(Base):
    """An invitation, link or session. Only the secret's digest is kept."""

    __tablename__ = "tokens"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[Id]
    digest: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[TokenKind] = one_of(TokenKind)
    label: Mapped[str | None]
    patient_id: Mapped[int | None] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    clinician_id: Mapped[int | None] = mapped_column(ForeignKey("clinicians.id"), index=True)
    alert_id: Mapped[int | None] = mapped_column(ForeignKey("alerts.id", ondelete="CASCADE"), index=True)
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime | None] = mapped_column(index=True)
    connection_id: Mapped[int | None] = mapped_column(BIG_ID)  # Of a patient's session or used invitation.
    retired_at: Mapped[datetime | None]  # It lets nobody in any more, and still tells whose it was.


class Passkey(Base):
    __tablename__ = "passkeys"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[Id]
    clinician_id: Mapped[int] = mapped_column(ForeignKey("clinicians.id"), index=True)
    credential: Mapped[str] = mapped_column(unique=True)
    public_key: Mapped[str]
    host: Mapped[str]  # It works at no other.
    label: Mapped[str]
    sign_count: Mapped[int] = mapped_column(BigInteger)
    created_at: Mapped[datetime]
    used_at: Mapped[datetime | None]
