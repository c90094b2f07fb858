"""Mending a connection that was someone else's all along: what came from it goes to the right patient."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select, update

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import notices, outbox
from care.messaging.messages import Message, paragraphs
from care.safety.alerts import history, misplaced
from care.treatment import corrections
from care.treatment.undoing import required_reason
from clinic.people import chat_links, connections, patients
from db.models import (
    CONSENTED,
    AlertEvent,
    Assessment,
    Cause,
    Change,
    Connection,
    Consent,
    Delivery,
    Ending,
    Patient,
    PatientMessage,
    PatientState,
    Priority,
    Token,
    TokenKind,
)
from locales.phrases import patient as say
from scheduler import prompts, schedules

_COPIED = ("channel", "address", "is_by_link", "opened_at", "agreed_at", "language", "timezone")
_TOLD_ON_ARRIVAL = {PatientState.PAUSED: "paused", PatientState.WITHDRAWN: "withdrawn"}


@dataclass
class _Move:
    """What is one person's, read before anything moves."""

    connection: Connection
    to: Patient | None
    was_live: bool
    state: PatientState
    language: str | None
    timezone: str | None
    erasure_requested_at: datetime | None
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
        earlier = [one for one in connections.of(tx, patient) if one.ended_at and not one.is_by_link]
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
    both_ways = both_ways and connection.is_live and not connection.is_by_link
    theirs = connections.live(tx, to) if to and both_ways else None
    moves = [_gather(tx, connection, to), *([_gather(tx, theirs, source)] if theirs else [])]
    for move in moves:
        _detach(tx, move)
    if to and both_ways and theirs is None:
        _hand_over_newcomer(tx, to, source)
    arrived = [copy for move in moves for copy in _attach(tx, move, reason)]
    for move in moves:
        if move.was_live and (left := move.connection.patient).address is None:
            connections.leave_unconnected(tx, left)
            notices.tell(tx, left, "reassigned", name=tx.actor)
    corrections.follow_move(tx, [result for move in moves if move.to for result in move.results], arrived)
    return sum(len(move.results) for move in moves)


def others_of(tx: Tx, connection: Connection) -> list[str]:
    """The codes of the other patients whose chat this has been."""
    found = [] if connection.is_by_link else connections.at(tx, connection.channel, connection.address)
    return sorted(
        {one.patient.code for one in found if one.agreed_at and one.patient is not connection.patient}
    )


def _gather(tx: Tx, connection: Connection, to: Patient | None) -> _Move:
    patient, was_live = connection.patient, connection.is_live and not connection.is_by_link
    if was_live:
        connections.close_started_form(tx, patient)
    elif connection.is_live:  # Its links went to the wrong person.
        chat_links.change_address(tx, patient, None)
    results = tx.all(connections.answered_in(connection).order_by(Assessment.due_at))
    forms = {one.id for one in results} | {one.original_id for one in results if one.original_id}
    causes = [
        event
        for event in tx.all(history.of_patient(patient, *Cause))[::-1]
        if event.connection_id == connection.id
        or (event.connection_id is None and event.assessment_id in forms)
    ]
    signed_in = select(Token.id).filter_by(
        patient_id=patient.id, connection_id=connection.id, retired_at=None
    )
    consents = select(Consent).filter_by(
        patient_id=patient.id, given_at=connection.agreed_at, withdrawn_at=None
    )
    has_given_phone = any(one.kind == Cause.PHONE and one.detail == patient.phone for one in causes)
    return _Move(
        connection,
        to,
        was_live,
        patient.state,
        patient.language,
        patient.timezone,
        patient.erasure_requested_at if was_live else None,
        results,
        causes,
        list(tx.session.scalars(signed_in.filter_by(kind=TokenKind.CHAT_SESSION))),
        tx.first(consents.order_by(Consent.id.desc())),
        patient.phone if has_given_phone else None,
    )


def _detach(tx: Tx, move: _Move) -> None:
    connection, patient = move.connection, move.connection.patient
    if move.was_live:
        connections.end(tx, connection, Ending.REASSIGNED, tell=False)
        patient.erasure_requested_at = None
    connection.ending = Ending.REASSIGNED if move.to else Ending.NOT_ME
    connections.forget_user(tx, connection)
    if move.phone:
        patient.phone = None
    audit.record(tx, "reassign connection", patient, f"#{connection.id}")


def _hand_over_newcomer(tx: Tx, holder: Patient, to: Patient) -> None:
    """The other half of the swap has opened its invitation, and not agreed yet."""
    if (newcomer := connections.joining(tx, holder)) and to.state != PatientState.DISCHARGED:
        theirs = update(Token).filter_by(patient_id=holder.id, connection_id=newcomer.id)
        tx.session.execute(theirs.values(patient_id=to.id))
        shown = update(Delivery).filter_by(
            patient_id=holder.id, address=newcomer.address, destination_id=None
        )
        tx.session.execute(shown.values(patient_id=to.id))
        connections.withdraw_invitation(tx, to)
        newcomer.patient = to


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
    if move.erasure_requested_at:
        patients.request_erasure(tx, to)
    to.phone = to.phone or move.phone
    copies = corrections.move_all(tx, move.results, to, reason)
    for copy in copies:
        copy.connection_id = new.id
    written = update(PatientMessage).filter_by(patient_id=old.patient_id, connection_id=old.id)
    tx.session.execute(written.values(patient_id=to.id, connection_id=new.id))
    misplaced.note(tx, move.causes, Change.MOVED_OUT, reason, moved_to=to)
    _alert(tx, move, new, copies)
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
        move.state if move.state in CONSENTED else PatientState.ACTIVE if consent else PatientState.WITHDRAWN
    )
    connections.make_live(tx, new, to.state if to.state == PatientState.DISCHARGED else state)
    to.language, to.timezone = to.language or move.language, to.timezone or move.timezone
    schedules.follow_patient(tx, to)
    if to.state == PatientState.ACTIVE:
        prompts.send_again(tx, to)
    else:
        prompts.stand_down(tx, to, started_too=True)
    if to.state in _TOLD_ON_ARRIVAL:
        notices.tell(tx, to, _TOLD_ON_ARRIVAL[to.state])
    revived = {"patient_id": to.id, "connection_id": new.id, "retired_at": None}
    tx.session.execute(update(Token).where(Token.id.in_(move.sessions)).values(revived))


def _alert(tx: Tx, move: _Move, new: Connection, copies: Sequence[Assessment]) -> None:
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
        tx,
        new.patient,
        [one for one in move.causes if one.alert_id in pressing],
        Cause.MISPLACED,
        new_ids,
        new.id,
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
