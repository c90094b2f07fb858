"""The links to a browser's chat, which go only to the patient's address on record."""

from datetime import timedelta

from sqlalchemy import select

from care.core import audit, tokens
from care.core.transactions import Tx
from care.messaging import notices, outbox
from care.treatment import assessments
from clinic.people import connections
from db.models import Channel, Connection, Ending, Patient, PatientState, Priority, Token, TokenKind
from locales.phrases import patient as say
from scheduler import prompts

_LINKS_AN_HOUR = 3


def let_in(tx: Tx, chat: Connection) -> Connection:
    """What a link's reader says is kept apart from the browser that agreed: either may be the wrong person."""
    audit.record(tx, "connect browser", chat.patient)
    same = {"patient": chat.patient, "channel": chat.channel, "address": chat.address}
    return connections.live(tx, chat.patient, by_link=True) or tx.add(
        Connection(**same, is_by_link=True, opened_at=tx.now, agreed_at=tx.now)
    )


def change_address(
    tx: Tx, patient: Patient, address: str | None, ending: Ending = Ending.READDRESSED
) -> None:
    """A stranger may read the old one, so its links stop working, and so do the browsers that they let in."""
    if address == patient.notify_url:
        return
    if patient.invitation_sent_at:
        connections.withdraw_invitation(tx, patient)
    outbox.drop_for(tx, patient, patient.notify_url)
    tokens.revoke(tx, Token.patient_id == patient.id, Token.kind == TokenKind.CHAT_LINK)
    if readers := connections.live(tx, patient, by_link=True):
        connections.end(tx, readers, ending)
        if (form := assessments.in_progress(tx, patient)) and form.connection_id == readers.id:
            connections.close_started_form(tx, patient)
    patient.notify_url = address
    if patient.is_still_tried:
        patient.blocked_at, patient.is_still_tried = None, False
    if patient.channel == Channel.WEB and address:
        prompts.send_again(tx, patient)


def disown_address(tx: Tx, patient: Patient) -> None:
    """Its reader says that they are not the patient. The browser that agreed stays connected."""
    readers = connections.live(tx, patient, by_link=True)
    change_address(tx, patient, None, Ending.NOT_ME)
    audit.record(tx, "not the patient", patient)
    notices.tell(
        tx, patient, "address-not-me", count=connections.count_answered(tx, readers) if readers else 0
    )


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
