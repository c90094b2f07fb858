"""Mending a connection that was someone else's all along: what came from it goes to the right patient."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import select, update

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import notices, outbox
from care.messaging.messages import Message, paragraphs
from care.safety.alerts import history, misplaced
from care.treatment import corrections
from care.treatment.restarts import required_reason
from clinic.people import connections
from db.models import (
    CONSENTED,
    AlertEvent,
    Assessment,
    Cause,
    Change,
    Connection,
    Consent,
    Ending,
    Patient,
    PatientMessage,
    PatientState,
    Priority,
    Token,
    TokenKind,
)
from locales.phrases import patient as say
from scheduler import prompts

_SAID_IN_A_CHAT = (
    *(Cause.TEXT, Cause.MEDIA, Cause.DANGER_WORDS, Cause.NOT_KEPT, Cause.FAULT),
    *(Cause.CALL, Cause.NEED_HELP, Cause.PHONE, Cause.SAFETY_ANSWER),
)
_COPIED = ("channel", "address", "opened_at", "agreed_at", "language", "timezone")


@dataclass
class _Move:
    connection: Connection
    to: Patient | None
    was_live: bool
    state: PatientState
    results: list[Assessment]
    causes: list[AlertEvent]
    sessions: list[int]
    consent: Consent | None
    phone: str | None


def get(tx: Tx, connection_id: int) -> Connection:
    if connection := tx.get(Connection, connection_id):
        return connection
    raise CareError(f"There is no connection {connection_id}. See moodline patient connections CODE.")


def swap(tx: Tx, first: Patient, second: Patient, reason: str | None) -> int:
    """Each one's present connection is the other's. Doing it again undoes it."""
    corrections.lock_all(tx, [first, second])
    for patient in (first, second):
        earlier = [one for one in connections.of(tx, patient) if one.ended_at]
        if any(connections.count_answered(tx, one) for one in earlier):
            raise CareError(
                f"{patient.code} has results from an earlier connection, so it is not plain which was the wrong one. "
                f"See moodline patient connections {patient.code}, then use moodline patient reassign."
            )
    one, other = (first, second) if connections.live(tx, first) else (second, first)
    if (connection := connections.live(tx, one)) is None:
        raise CareError("Neither is connected, so there is nothing to swap. Give each a new invitation.")
    return reassign(tx, connection, other, reason, both_ways=True)


def reassign(
    tx: Tx, connection: Connection, to: Patient | None, reason: str | None, both_ways: bool = False
) -> int:
    """Returns how many results have moved. With no patient to give them to, they are voided.

    A live connection goes on as the other patient's, unless they have one of their own.
    """
    source, reason = connection.patient, required_reason(reason)
    corrections.lock_all(tx, [source, *filter(None, [to])])
    tx.session.refresh(connection)
    if to is source:
        raise CareError(f"That connection is already in the record of {source.code}.", "code")
    if connection.ending == Ending.REASSIGNED or connection.agreed_at is None:
        fault = (
            "has been put right already" if connection.agreed_at else "never agreed, so it gave no results"
        )
        raise CareError(f"That connection {fault}.")
    theirs = connections.live(tx, to) if to and both_ways else None
    moves = [_gather(tx, connection, to), *([_gather(tx, theirs, source)] if theirs else [])]
    for move in moves:
        _detach(tx, move)
    arrived = [copy for move in moves for copy in _attach(tx, move, reason)]
    for move in moves:
        if move.was_live and (left := move.connection.patient).address is None:
            connections.leave_unconnected(tx, left)
            notices.tell(tx, left, "reassigned", name=tx.actor)
    corrections.follow_move(tx, [result for move in moves if move.to for result in move.results], arrived)
    return sum(len(move.results) for move in moves)


def others_of(tx: Tx, connection: Connection) -> list[str]:
    """The codes of the other patients whose chat this has been."""
    found = connections.at(tx, connection.channel, connection.address)
    return sorted(
        {one.patient.code for one in found if one.agreed_at and one.patient is not connection.patient}
    )


def _gather(tx: Tx, connection: Connection, to: Patient | None) -> _Move:
    patient, until = connection.patient, connection.ended_at or tx.now
    if connection.is_live:
        prompts.stand_down(tx, patient, started_too=True)
    results = tx.all(connections.answered_in(connection).order_by(Assessment.due_at))
    forms = {one.id for one in results} | {one.original_id for one in results if one.original_id}
    causes = [
        event
        for event in tx.all(history.of_patient(patient, *Cause))[::-1]
        if event.connection_id == connection.id
        or (event.connection_id is None and event.assessment_id in forms)
        or (
            event.connection_id is None
            and event.kind in _SAID_IN_A_CHAT
            and connection.opened_at <= event.at <= until
        )
    ]
    # A link to the address on record let in its owner, who may be the right person.
    own = select(Token.id).filter_by(
        patient_id=patient.id, connection_id=connection.id, kind=TokenKind.CHAT_SESSION, retired_at=None
    )
    return _Move(
        connection,
        to,
        connection.is_live,
        patient.state,
        results,
        causes,
        list(tx.session.scalars(own.filter_by(is_from_link=False))),
        tx.first(
            select(Consent)
            .filter_by(patient_id=patient.id, given_at=connection.agreed_at, withdrawn_at=None)
            .order_by(Consent.id.desc())
        ),
        patient.phone
        if any(one.kind == Cause.PHONE and one.detail == patient.phone for one in causes)
        else None,
    )


def _detach(tx: Tx, move: _Move) -> None:
    connection = move.connection
    if move.was_live:
        connections.end(tx, connection, Ending.REASSIGNED, tell=False)
    connection.ending = Ending.REASSIGNED
    connections.forget_user(tx, connection)
    if move.phone:
        connection.patient.phone = None
    audit.record(tx, "reassign connection", connection.patient, f"#{connection.id}")


def _attach(tx: Tx, move: _Move, reason: str) -> list[Assessment]:
    old, to = move.connection, move.to
    if to is None:
        corrections.void_all(tx, old.patient, move.results, reason)
        misplaced.note(tx, [one for one in move.causes if not one.assessment_id], "nobody", reason)
        _tell_chat(tx, move, old, is_live=False)
        return []
    new = tx.add(Connection(patient=to, **{name: getattr(old, name) for name in _COPIED}))
    if is_live := move.was_live and to.address is None:
        _go_on_as(tx, move, new)
    else:
        new.ended_at, new.ending, new.ended_by = old.ended_at, Ending.DISCONNECTED, old.ended_by
        new.last_question = old.last_question
    _tell_chat(tx, move, new, is_live)
    to.phone = to.phone or move.phone
    copies = corrections.move_all(tx, move.results, to, reason)
    for copy in copies:
        copy.connection_id = new.id
    written = update(PatientMessage).filter_by(patient_id=old.patient_id, connection_id=old.id)
    tx.session.execute(written.values(patient_id=to.id, connection_id=new.id))
    misplaced.note(tx, move.causes, Change.MOVED_OUT, reason)
    _alert(tx, move, to, copies)
    audit.record(tx, "receive connection", to, f"#{new.id}")
    return copies


def _go_on_as(tx: Tx, move: _Move, new: Connection) -> None:
    to = new.patient
    connections.withdraw_invitation(tx, to)  # It is in the other patient's hands.
    if consent := move.consent:
        given = {name: getattr(consent, name) for name in ("version", "language", "text", "given_at")}
        tx.add(Consent(patient_id=to.id, **given))
    # Being discharged is the clinic's word on a record. Taking part is the person's own.
    state = (
        PatientState.WITHDRAWN
        if consent is None
        else move.state
        if move.state in CONSENTED
        else PatientState.ACTIVE
    )
    connections.make_live(tx, new, to.state if to.state == PatientState.DISCHARGED else state)
    revived = {"patient_id": to.id, "connection_id": new.id, "retired_at": None}
    tx.session.execute(update(Token).where(Token.id.in_(move.sessions)).values(revived))


def _alert(tx: Tx, move: _Move, to: Patient, copies: Sequence[Assessment]) -> None:
    """A closed one counts too if it was about suicide: whoever closed it looked at the wrong patient."""
    alerts = misplaced.alerts_of(tx, move.causes)
    pressing = {one.id for one in alerts if one.about_suicide or one.follow_up_at or not one.resolved_at}
    new_ids = {
        old_id: copy.id
        for result, copy in zip(move.results, copies, strict=True)
        for old_id in (result.id, result.original_id)
        if old_id
    }
    misplaced.raise_for(
        tx, to, [one for one in move.causes if one.alert_id in pressing], Cause.MISPLACED, new_ids
    )


def _tell_chat(tx: Tx, move: _Move, connection: Connection, is_live: bool) -> None:
    if not move.was_live:
        return
    patient, language = connection.patient, connection.language or connection.patient.language or "en"
    news = (
        (say.MIX_UP_MENDED(language), connections.whose(patient, language))
        if is_live
        else (say.NOT_CONNECTED(language),)
    )
    message = Message(paragraphs(say.NEW_MESSAGE(language), *news), language=language)
    outbox.queue(tx, connection.channel, connection.address, message, Priority.REPLY, patient_id=patient.id)
