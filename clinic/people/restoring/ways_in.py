"""Who is connected now, and which links and sessions have been used up or revoked since a backup."""

from sqlalchemy import select

from care.core import tokens
from care.treatment import restarts
from clinic.people import chat_links, connections, patients
from clinic.people.restoring.comparing import Pair, copy_of
from db.models import Connection, Consent, Ending, Patient, PatientState, Token, TokenKind


def carry_over(pair: Pair) -> None:
    tx, later = pair.tx, pair.later
    for own, theirs in pair.logged_since("edit patient"):
        if own.notify_url != theirs.notify_url:
            chat_links.change_address(tx, own, theirs.notify_url)
            pair.found.changed_addresses.append(own.code)
    _use_up_tokens(pair)
    known = {_key(one): one for one in tx.all(select(Connection))}
    since = [
        one
        for one in later.all(select(Connection).order_by(Connection.id))
        if tx.get(Patient, one.patient_id)
    ]
    ending = [known[_key(one)] for one in since if _has_ended_since(one, known.get(_key(one)))]
    left = [one.patient for one in ending if one.is_live and not one.is_by_link]
    for connection in (one for one in ending if not one.ended_at):
        connections.end(tx, connection, Ending.RESTORED, tell=False)
    for chat in since:
        if (held := known.get(_key(chat))) is None or (held.is_joining and chat.is_live):
            _take_on(pair, chat, held)
    for patient in (one for one in left if one.address is None):
        connections.leave_unconnected(tx, patient)
        pair.found.disconnected.append(patient.code)


def _key(connection: Connection) -> tuple[object, ...]:
    """Not its id, which the upgrade gives out apart in each database."""
    return connection.patient_id, connection.address, connection.is_by_link, connection.opened_at


def _has_ended_since(theirs: Connection, own: Connection | None) -> bool:
    return bool(own and not own.ended_at and theirs.ended_at and theirs.ending != Ending.RESTORED)


def _take_on(pair: Pair, theirs: Connection, own: Connection | None) -> None:
    """One that has ended, or whose patient has a newer one here, is kept so that it is heard in danger."""
    tx, patient = pair.tx, pair.tx.session.get_one(Patient, theirs.patient_id)
    own = own or tx.add(copy_of(theirs, id=None))
    own.agreed_at, own.language, own.timezone = theirs.agreed_at, theirs.language, theirs.timezone
    is_free = patient.address is None and patients.at(tx, own.channel, own.address) is None
    if own.is_live and not own.is_by_link and is_free:
        for consent in pair.later.all(
            select(Consent).filter_by(patient_id=patient.id, given_at=own.agreed_at)
        ):
            tx.add(copy_of(consent, id=None))
        connections.make_live(tx, own, theirs.patient.state)
        if patient.state != PatientState.DISCHARGED:
            restarts.note_return(tx, patient)
        pair.found.connected.append(patient.code)
    elif own.is_live and not (own.is_by_link and own.address == patient.address):
        own.ended_at, own.ending, own.ended_by = tx.now, Ending.RESTORED, tx.actor
    for session in pair.later.all(
        select(Token).filter_by(connection_id=theirs.id, kind=TokenKind.CHAT_SESSION)
    ):
        if tx.get(Token, session.id) is None:
            tx.add(copy_of(session, connection_id=own.id, retired_at=session.retired_at or own.ended_at))


def _use_up_tokens(pair: Pair) -> None:
    alive = select(Token.id).filter_by(retired_at=None)
    known_to_both = alive.where(Token.created_at < pair.parted_at) if pair.parted_at else alive
    for token_id in set(pair.tx.session.scalars(known_to_both)) - set(pair.later.session.scalars(alive)):
        tokens.use(pair.tx, pair.tx.session.get_one(Token, token_id))
