"""The links to a browser's chat, which go only to the patient's address on record."""

from datetime import timedelta

from sqlalchemy import select

from care.core import audit, tokens
from care.core.transactions import Tx
from care.messaging import outbox
from db.models import Channel, Patient, PatientState, Priority, Token, TokenKind
from locales.phrases import patient as say
from scheduler import prompts

_LINKS_AN_HOUR = 3


def change_address(tx: Tx, patient: Patient, address: str | None) -> None:
    """A stranger may read the old one, so its links stop working, and so do the browsers that they let in."""
    if address == patient.notify_url:
        return
    outbox.drop_for(tx, patient, patient.notify_url)
    tokens.revoke(tx, Token.patient_id == patient.id, Token.kind == TokenKind.CHAT_LINK)
    tokens.retire(tx, Token.patient_id == patient.id, Token.is_from_link.is_(True))
    patient.notify_url = address
    if patient.is_still_tried:
        patient.blocked_at, patient.is_still_tried = None, False
    if patient.channel == Channel.WEB and address:
        prompts.send_again(tx, patient)


def can_send_link(patient: Patient) -> bool:
    is_in_a_browser = patient.channel == Channel.WEB and patient.address is not None
    return is_in_a_browser and patient.notify_url is not None and patient.state != PatientState.DISCHARGED


def send_link(tx: Tx, patient: Patient) -> None:
    """Anyone may ask. It goes only to the address on record."""
    recent = select(Token).filter_by(patient_id=patient.id, kind=TokenKind.CHAT_LINK, retired_at=None)
    unused = tx.all(recent.where(Token.created_at > tx.now - timedelta(hours=1)))
    if can_send_link(tx.lock(patient)) and len(unused) < _LINKS_AN_HOUR:
        outbox.call_to_browser(tx, patient, say.WEB_NEW_LINK(patient.language or "en"), Priority.REPLY)
        audit.record(tx, "ask for a link", patient)
