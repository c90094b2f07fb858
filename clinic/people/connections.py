"""A patient's connections. One is live at most, and only that one reads or changes their record."""

from typing import Any

from sqlalchemy import Select, bindparam, func, select, update

from care.core import audit, tokens
from care.core.transactions import Tx
from care.messaging import notices, outbox, reply_states
from care.messaging.messages import Action, Message, paragraphs
from care.safety.alerts import raising
from care.treatment import assessments
from db.models import (
    CONSENTED,
    Assessment,
    Channel,
    Connection,
    Consent,
    Delivery,
    Ending,
    Patient,
    PatientState,
    Priority,
    Status,
    Token,
    TokenKind,
)
from locales.phrase import Phrase
from locales.phrases import patient as say
from scheduler import prompts, schedules

CARRIES_INVITATION = (Delivery.priority == Priority.PROMPT) & Delivery.assessment_id.is_(None)
_CODE_ENDING = 4  # Letters or digits. With fewer, codes that end in a year would look alike.
LINKS = (TokenKind.CHAT_LINK, TokenKind.PLAN_LINK)
_AT = (
    select(Connection)
    .filter_by(channel=bindparam("channel"), address=bindparam("address"), is_by_link=False)
    .order_by(Connection.id.desc())
)
_FAREWELLS = {Ending.REPLACED: say.CHAT_MOVED, Ending.NOT_ME: say.NOT_ME_DONE}


def of(tx: Tx, patient: Patient) -> list[Connection]:
    """Newest first."""
    return tx.all(select(Connection).filter_by(patient_id=patient.id).order_by(Connection.id.desc()))


def at(tx: Tx, channel: Channel, address: str) -> list[Connection]:
    """All that one chat has opened an invitation for, newest first."""
    return tx.all(_AT, channel=channel, address=address)


def live(tx: Tx, patient: Patient, by_link: bool = False) -> Connection | None:
    return next((one for one in of(tx, patient) if one.is_live and one.is_by_link == by_link), None)


def joining(tx: Tx, patient: Patient) -> Connection | None:
    return next((one for one in of(tx, patient) if one.is_joining), None)


def is_invited(tx: Tx, patient: Patient) -> bool:
    return tokens.any_alive(tx, patient.id, TokenKind.PATIENT_INVITATION) or joining(tx, patient) is not None


def code_ending(patient: Patient) -> str:
    """By which a patient knows their chat."""
    marks = [place for place, char in enumerate(patient.code) if char.isalnum()][-_CODE_ENDING:]
    return patient.code[marks[0] if marks else 0 :]


def whose(patient: Patient, language: str) -> str:
    return say.WHOSE_CHAT(language, ending=code_ending(patient))


def farewell(connection: Connection) -> Phrase:
    return _FAREWELLS.get(connection.ending or Ending.DISCONNECTED, say.NOT_CONNECTED)


def answered_in(connection: Connection) -> Select[Assessment]:
    """The results that count, of those that were given in it."""
    theirs = select(Assessment).filter_by(patient_id=connection.patient_id, connection_id=connection.id)
    return theirs.where(Assessment.status.in_((Status.COMPLETE, Status.INCOMPLETE)))


def count_answered(tx: Tx, connection: Connection) -> int:
    return tx.session.scalar(answered_in(connection).with_only_columns(func.count(Assessment.id))) or 0


def open_new(tx: Tx, patient: Patient, channel: Channel, address: str) -> Connection:
    """An invitation was opened. Nothing of the patient's changes until it agrees."""
    for earlier in [one for one in at(tx, channel, address) if one.is_joining]:
        end(tx, earlier, Ending.LAPSED, tell=False)
    added = tx.add(Connection(patient=patient, channel=channel, address=address, opened_at=tx.now))
    if patient.state == PatientState.INVITED:
        patient.state = PatientState.JOINING
    if patient.address is None:
        patient.channel = channel
    audit.record(tx, "accept invitation", patient, channel)
    return added


def decline(tx: Tx, connection: Connection) -> None:
    """It can still agree."""
    patient, was_news, connection.has_declined = connection.patient, not connection.has_declined, True
    if patient.state == PatientState.JOINING:
        patient.state = PatientState.INVITED
    if was_news:
        notices.tell(tx, patient, "new-chat-declined" if patient.state in CONSENTED else "declined")


def take_over(tx: Tx, connection: Connection) -> None:
    """It has agreed. It takes the place of the patient's last connection, and of the chat's own."""
    patient, old = connection.patient, live(tx, connection.patient)
    before = [one for one in at(tx, connection.channel, connection.address) if one.agreed_at]
    was_another = bool(before) and before[0].patient is not patient and before[0].ending != Ending.REASSIGNED
    is_same_chat = old is not None and old.address == connection.address
    if old:
        if was_another:
            close_started_form(tx, patient)
        end(tx, old, Ending.REPLACED, tell=not is_same_chat)
    for other in [one for one in before if one.is_live]:
        cut_off(tx, tx.lock(other.patient), other, Ending.MOVED, "chat-moved", tell=False)
    if patient.state == PatientState.PAUSED:
        notices.tell(tx, patient, "resumed")
    if was_another and count_answered(tx, before[0]):
        notices.tell(tx, patient, "other-patients-chat")
    elif patient.joined_at and not is_same_chat:
        notices.tell(tx, patient, "new-chat")
    connection.agreed_at, connection.has_declined = tx.now, False
    make_live(tx, connection, PatientState.ACTIVE)


def make_live(tx: Tx, connection: Connection, state: PatientState) -> None:
    patient = connection.patient
    tx.session.flush()  # The address may only just have come free.
    patient.channel, patient.address, patient.state = connection.channel, connection.address, state
    patient.language = connection.language or patient.language
    patient.timezone = connection.timezone or patient.timezone
    patient.joined_at, patient.blocked_at, patient.is_still_tried = patient.joined_at or tx.now, None, False
    schedules.follow_patient(tx, patient)


def end(tx: Tx, connection: Connection, ending: Ending, tell: bool = True) -> None:
    """It gets nothing more, but for a word to say so."""
    patient, was_live = connection.patient, connection.is_live
    connection.ended_at, connection.ending, connection.ended_by = tx.now, ending, tx.actor
    tokens.retire(tx, Token.patient_id == patient.id, Token.connection_id == connection.id)
    if connection.is_by_link:
        return
    if was_live:
        _stop_writing_to(tx, connection)
    elif patient.state == PatientState.JOINING:
        patient.state = PatientState.INVITED
    if patient.address is None:
        patient.channel = None
        reply_states.give_up_waiting(tx, patient)
    if tell:
        _say_farewell(tx, connection)


def close_started_form(tx: Tx, patient: Patient) -> None:
    """Two people's answers must not make one result."""
    if form := assessments.in_progress(tx, patient):
        assessments.cancel(tx, form)


def cut_off(
    tx: Tx, patient: Patient, connection: Connection, ending: Ending, event: str, tell: bool = True
) -> None:
    """Ends the live connection, with none to follow it."""
    end(tx, connection, ending, tell)
    was_taking_part = leave_unconnected(tx, patient)
    if was_taking_part or ending == Ending.NOT_ME:
        notices.tell(tx, patient, event, name=tx.actor, count=count_answered(tx, connection))


def leave_unconnected(tx: Tx, patient: Patient) -> bool:
    """True if they were taking part. Their schedules go on, and wait for a new connection."""
    prompts.stand_down(tx, patient, started_too=True)
    if was_taking_part := patient.state in CONSENTED:
        patient.state = PatientState.JOINING if joining(tx, patient) else PatientState.INVITED
        patient.blocked_at, patient.is_still_tried = tx.now, False
        raising.for_lost_watch(tx, patient)
    return was_taking_part


def disconnect(tx: Tx, patient: Patient) -> bool:
    """Every phone, browser, link and invitation. False if there was none."""
    had_invitation = is_invited(tx, tx.lock(patient))
    withdraw_invitation(tx, patient)
    if connection := live(tx, patient):
        cut_off(tx, patient, connection, Ending.DISCONNECTED, "disconnected")
    audit.record(tx, "disconnect patient", patient)
    return had_invitation or connection is not None


def withdraw_invitation(tx: Tx, patient: Patient) -> None:
    unused = (Token.kind == TokenKind.PATIENT_INVITATION, Token.retired_at.is_(None))
    tokens.revoke(tx, Token.patient_id == patient.id, *unused)
    if patient.invitation_sent_at:
        outbox.drop(tx, Delivery.patient_id == patient.id, CARRIES_INVITATION)
        patient.invitation_sent_at = None
    if newcomer := joining(tx, patient):
        end(tx, newcomer, Ending.LAPSED, tell=False)


def disown(tx: Tx, connection: Connection) -> None:
    """Whoever is in it says that they are not the patient."""
    if connection.is_joining:
        end(tx, connection, Ending.NOT_ME)
        disown_invitation(tx, connection.patient)
    else:
        audit.record(tx, "not the patient", connection.patient)
        cut_off(tx, connection.patient, connection, Ending.NOT_ME, "not-me")
        forget_user(tx, connection)


def disown_invitation(tx: Tx, patient: Patient) -> None:
    if patient.invitation_sent_at and patient.address is None:  # Or the next would go to the same stranger.
        patient.notify_url = None
    withdraw_invitation(tx, patient)
    audit.record(tx, "not the patient", patient)
    notices.tell(tx, patient, "invitation-not-me")


def forget_user(tx: Tx, connection: Connection) -> None:
    """Someone else's consent is not the patient's, and nor are their language and zone."""
    patient, ended = connection.patient, connection.ended_at or tx.now
    theirs = update(Consent).filter_by(patient_id=patient.id, withdrawn_at=None)
    tx.session.execute(theirs.where(Consent.given_at == connection.agreed_at).values(withdrawn_at=ended))
    if patient.address is None:
        for name in ("language", "timezone"):
            if getattr(connection, name) == getattr(patient, name):
                setattr(patient, name, None)
        schedules.follow_patient(tx, patient)


def describe(tx: Tx, connection: Connection) -> dict[str, Any]:
    plain = ("id", "channel", "is_by_link", "opened_at", "agreed_at", "ended_at", "ending", "ended_by")
    waiting = "declined" if connection.has_declined else "joining"
    return {
        **{name: getattr(connection, name) for name in plain},
        "state": "ended" if connection.ended_at else "live" if connection.agreed_at else waiting,
        "results": count_answered(tx, connection),
    }


def _stop_writing_to(tx: Tx, connection: Connection) -> None:
    patient = connection.patient
    form = assessments.in_progress(tx, patient)
    connection.last_question = patient.aside or (
        f"{Action.ANSWER}:{form.id}:{form.current_item}:" if form else None
    )
    outbox.drop_for(tx, patient, patient.address, patient.notify_url)
    tokens.revoke(tx, Token.patient_id == patient.id, Token.kind.in_(LINKS))
    if let_in := live(tx, patient, by_link=True):
        end(tx, let_in, Ending.REPLACED if connection.ending == Ending.REPLACED else Ending.DISCONNECTED)
    patient.address, patient.aside, patient.asked_for_zone = None, None, False


def _say_farewell(tx: Tx, connection: Connection) -> None:
    """A browser sees it only when it is opened, so its address is told of a takeover too."""
    patient = connection.patient
    language = connection.language or patient.language or "en"
    text = paragraphs(say.NEW_MESSAGE(language), farewell(connection)(language))
    message = Message(text, language=language, title=say.WEB_TITLE(language))
    if connection.channel == Channel.TELEGRAM:
        outbox.queue(
            tx, connection.channel, connection.address, message, Priority.REPLY, patient_id=patient.id
        )
    elif connection.ending == Ending.REPLACED and patient.notify_url:
        outbox.queue(tx, Channel.APPRISE, patient.notify_url, message, Priority.REPLY, patient_id=patient.id)
