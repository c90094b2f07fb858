"""Patients who are waiting to join, and what has become of their invitations."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Select, select

from care.core.transactions import Tx
from care.messaging import addresses
from clinic.people import access, connections, personal
from db.models import Clinician, Connection, Delivery, Patient, PatientState, Token, TokenKind

WAITING = (PatientState.INVITED, PatientState.JOINING)


class Row(NamedTuple):
    patient: Patient
    state: str  # The first that holds of: guardian, opened, none, failing, sent, made.
    expires_at: datetime | None
    service: str | None


def of(clinician: Clinician) -> Select[Patient]:
    """As far as `access.may_invite` allows."""
    theirs = access.in_caseload(clinician)
    allowed = theirs | Patient.joined_at.is_(None) if clinician.admin else theirs
    return select(Patient).where(Patient.state.in_(WAITING), allowed)


def rows(tx: Tx, shown: Sequence[Patient]) -> list[Row]:
    ids = [one.id for one in shown]
    unused = (
        Token.kind == TokenKind.PATIENT_INVITATION,
        Token.retired_at.is_(None),
        Token.expires_at > tx.now,
    )
    ends = dict(
        tx.session.execute(
            select(Token.patient_id, Token.expires_at).where(Token.patient_id.in_(ids), *unused)
        ).all()
    )
    stuck = select(Delivery.patient_id).where(
        Delivery.patient_id.in_(ids),
        connections.CARRIES_INVITATION,
        Delivery.done_at.is_(None),
        Delivery.attempts > 0,
    )
    failing = set(tx.session.scalars(stuck))
    opened = {
        one.patient_id
        for one in tx.all(select(Connection).where(Connection.patient_id.in_(ids)))
        if one.is_joining
    }

    def state(patient: Patient) -> str:
        holds = {
            "guardian": personal.lacks_guardian(tx, patient),
            "opened": patient.id in opened,
            "none": patient.id not in ends,
            "failing": patient.id in failing,
            "sent": patient.invitation_sent_at is not None,
        }
        return next((name for name, is_so in holds.items() if is_so), "made")

    return [
        Row(one, state(one), ends.get(one.id), one.notify_url and addresses.kind(one.notify_url))
        for one in shown
    ]
