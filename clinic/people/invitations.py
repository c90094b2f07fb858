"""Single-use invitations. A new one takes the place of the last."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from care.core import audit, tokens
from care.core.transactions import Tx
from care.treatment import restarts
from clinic.people import connections
from db.models import Clinician, Patient, PatientState, Token, TokenKind


@dataclass(frozen=True)
class Invitation:
    start: str
    web: str | None
    expires_at: datetime | None
    is_for_group: bool = False

    def telegram(self, bot_username: str | None) -> str | None:
        parameter = "startgroup" if self.is_for_group else "start"
        return f"https://t.me/{bot_username}?{parameter}={self.start}" if bot_username else None

    def describe(self, bot_username: str | None) -> dict[str, Any]:
        return {
            "start": self.start,
            "telegram": self.telegram(bot_username),
            "web": self.web,
            "expires_at": self.expires_at,
        }


def for_patient(tx: Tx, patient: Patient) -> Invitation:
    """Their present connection goes on until the new one agrees."""
    connections.withdraw_invitation(tx, patient)
    if patient.state in (PatientState.WITHDRAWN, PatientState.DISCHARGED):
        patient.state = PatientState.INVITED
        restarts.note_return(tx, patient)
    return first_for_patient(tx, patient)


def first_for_patient(tx: Tx, patient: Patient) -> Invitation:
    audit.record(tx, "invite patient", patient)
    return _issue(tx, TokenKind.PATIENT_INVITATION, patient_id=patient.id)


def for_clinician(tx: Tx, clinician: Clinician) -> Invitation:
    tokens.revoke(tx, Token.kind == TokenKind.CLINICIAN_INVITATION, Token.clinician_id == clinician.id)
    audit.record(tx, "invite clinician", detail=clinician.name)
    return _issue(tx, TokenKind.CLINICIAN_INVITATION, clinician_id=clinician.id)


def for_group(tx: Tx, clinician: Clinician | None) -> Invitation:
    """For a Telegram group that gets one clinician's alerts or, with None, the on-call ones."""
    owner = clinician.id if clinician else None
    tokens.revoke(tx, Token.kind == TokenKind.GROUP_INVITATION, Token.clinician_id == owner)
    audit.record(tx, "invite group", detail=clinician.name if clinician else "on-call")
    return _issue(tx, TokenKind.GROUP_INVITATION, clinician_id=owner)


def _issue(
    tx: Tx, kind: TokenKind, patient_id: int | None = None, clinician_id: int | None = None
) -> Invitation:
    secret = tokens.issue(tx, kind, patient_id=patient_id, clinician_id=clinician_id)
    lifetime, is_for_group = tokens.LIFETIMES[kind], kind == TokenKind.GROUP_INVITATION
    web = None if is_for_group else f"{tx.policy.public_url}/join/{secret}"
    return Invitation(secret, web, tx.now + lifetime if lifetime else None, is_for_group)
