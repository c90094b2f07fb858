"""What a person does with an alert."""

from functools import partial
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import joinedload

from care.core import audit
from care.core.errors import CareError, unknown
from care.core.transactions import Tx
from care.messaging import destinations, outbox
from care.messaging.messages import Message, typed_text
from care.safety.alerts import details, escalation, history, texts
from db.models import (
    Alert,
    AlertKind,
    AlertOutcome,
    AlertState,
    Cause,
    Clinician,
    Delivery,
    Destination,
    Patient,
    PatientState,
    Priority,
    Step,
)
from locales.phrases import clinician as say

OUTCOMES = tuple(AlertOutcome)
MAX_NOTE = 4000


def get(tx: Tx, alert_id: int) -> Alert:
    """Locked, so that it cannot escalate or be joined while it is being handled."""
    alert = tx.get(Alert, alert_id)
    if alert is None:
        raise CareError(f"There is no alert {alert_id}. See moodline alerts.")
    if alert.patient:
        tx.lock(alert.patient)
        tx.session.refresh(alert)
    return alert


def acknowledge(tx: Tx, alert: Alert, clinician: Clinician | None, told_at: str | None = None) -> bool:
    """Takes the alert, or answers its reminder. False if it was not waiting for that.

    Those whom it reached are told, but for the chat `told_at`, which gets a reply.
    """
    if not alert.is_waiting:
        return False
    name, is_reminded = clinician.name if clinician else tx.actor, alert.acknowledged_at is not None
    _wait_for_more(tx, alert)
    history.add(tx, alert, Step.ACKNOWLEDGED, actor=name, clinician_id=clinician.id if clinician else None)
    audit.record(tx, "acknowledge alert", alert.patient, f"#{alert.id}")
    if is_reminded and (clinician is None or clinician.id == alert.holder_id):
        return True
    alert.state, alert.holder_id = AlertState.ACKNOWLEDGED, clinician.id if clinician else None
    alert.acknowledged_at, alert.acknowledged_by = tx.now, name
    if alert.kind == AlertKind.TEST:
        resolve(tx, alert, clinician, AlertOutcome.NO_ACTION)
        return True
    reached = {event.destination_id for event in history.events(tx, alert, Step.DELIVERED)}
    for destination in tx.all(
        select(Destination).where(Destination.id.in_(reached), Destination.address != told_at)
    ):
        if clinician is None or destination.clinician_id != clinician.id or destination.is_group:
            text = texts.acknowledgement(alert, destination.clinician)
            outbox.to_destination(
                tx, destination, Message(text, title=text), Priority.NOTICE, patient_id=alert.patient_id
            )
    return True


def resolve(tx: Tx, alert: Alert, clinician: Clinician | None, outcome: str, note: str | None = None) -> None:
    """Acknowledges too. Resolving again adds a note or corrects the outcome; the history keeps both.

    A patient who was not reached is tried again, by a new alert.
    """
    if outcome not in OUTCOMES:
        raise unknown("outcome", outcome, OUTCOMES, f"Choose from {', '.join(OUTCOMES)}.")
    note = typed_text(note, "note", MAX_NOTE)
    acknowledge(tx, alert, clinician)
    if alert.outcome == outcome and note in (None, alert.note):
        return
    name = clinician.name if clinician else tx.actor
    if alert.outcome != outcome:
        is_unreached = outcome == AlertOutcome.UNREACHABLE and alert.patient is not None
        alert.follow_up_at = tx.now + tx.policy.time_to_follow_up(alert.urgency) if is_unreached else None
    holder = None if alert.outcome == outcome else tx.get(Clinician, alert.holder_id)
    if clinician and alert.resolved_at is None:
        alert.holder_id = clinician.id
    alert.state, alert.outcome, alert.note = AlertState.RESOLVED, AlertOutcome(outcome), note or alert.note
    alert.resolved_at, alert.resolved_by = alert.resolved_at or tx.now, alert.resolved_by or name
    detail = f"{outcome}: {note}" if note else outcome
    history.add(
        tx, alert, Step.RESOLVED, actor=name, clinician_id=clinician.id if clinician else None, detail=detail
    )
    audit.record(tx, "resolve alert", alert.patient, f"#{alert.id}")
    if holder and holder is not clinician:
        tell(tx, alert, holder, texts.resolution(alert, holder, name))
    if alert.patient and alert.patient.state == PatientState.WITHDRAWN:
        drop_replies_unless_alerting(tx, alert.patient)


def reopen(tx: Tx, alert: Alert, clinician: Clinician | None) -> None:
    """It was resolved by mistake. It is theirs now or, if they cannot take it, calls for someone as a new one does."""
    if alert.resolved_at is None or alert.patient is None:
        raise CareError(
            f"Alert {alert.id} is {'a test' if alert.resolved_at else 'still open'}, so there is nothing to reopen."
        )
    name, own = clinician.name if clinician else tx.actor, alert.patient.clinician
    alert.resolved_at = alert.resolved_by = alert.outcome = alert.note = None
    respond(tx, alert, clinician, Step.UNRESOLVED)
    audit.record(tx, "reopen alert", alert.patient, f"#{alert.id}")
    news = partial(say.REOPENED, number=alert.id, code=alert.patient.code, name=name)
    if clinician is None or clinician.away:
        escalation.call_again(tx, alert, news)
        return
    alert.state, alert.holder_id = AlertState.ACKNOWLEDGED, clinician.id
    alert.acknowledged_at, alert.acknowledged_by = tx.now, name
    if own is not clinician:
        tell(tx, alert, own, news(own.language))


def has_news_for(tx: Tx, alert: Alert, clinician: Clinician) -> bool:
    """Something has joined it since they last did anything with it, so they may not have read that."""
    joined = history.causes(tx, alert)[1:]
    own = history.events(tx, alert, Step.ACKNOWLEDGED, Step.NOTE, Step.UNRESOLVED)
    acted = max((event.id for event in own if event.clinician_id == clinician.id), default=0)
    return alert.resolved_at is None and any(event.id > acted for event in joined)


def tell(tx: Tx, alert: Alert, reader: Clinician, text: str) -> None:
    for destination in destinations.of(tx, reader):
        outbox.to_destination(
            tx, destination, Message(text, title=text), Priority.NOTICE, patient_id=alert.patient_id
        )


def drop_replies_unless_alerting(tx: Tx, patient: Patient) -> None:
    """For someone who has withdrawn."""
    if not open_for(tx, patient):
        outbox.drop(tx, Delivery.patient_id == patient.id, Delivery.reply_id.is_not(None))


def add_note(tx: Tx, alert: Alert, clinician: Clinician | None, text: str) -> None:
    """It keeps the alert open, takes it if nobody has, and puts the reminder off."""
    if not (note := typed_text(text, "note", MAX_NOTE)):
        raise CareError("The note is empty. Write what was done, or what comes next.", "note")
    acknowledge(tx, alert, clinician)
    respond(tx, alert, clinician, Step.NOTE, note)
    audit.record(tx, "add note to alert", alert.patient, f"#{alert.id}")


def respond(tx: Tx, alert: Alert, clinician: Clinician | None, step: Step, detail: str | None = None) -> None:
    """Someone has worked on it."""
    name = clinician.name if clinician else tx.actor
    history.add(tx, alert, step, actor=name, clinician_id=clinician.id if clinician else None, detail=detail)
    if alert.acknowledged_at and alert.resolved_at is None:
        _wait_for_more(tx, alert)


def listed(tx: Tx, only_open: bool) -> list[Alert]:
    query = select(Alert).options(joinedload(Alert.patient)).order_by(Alert.id)
    return tx.all(query.where(Alert.resolved_at.is_(None)) if only_open else query)


def open_for(tx: Tx, patient: Patient) -> list[Alert]:
    return tx.all(select(Alert).filter_by(patient_id=patient.id, resolved_at=None).order_by(Alert.id))


def booked_for(tx: Tx, patient: Patient) -> list[Alert]:
    return tx.all(booked().where(Alert.patient_id == patient.id))


def booked() -> Select[Alert]:
    """The resolved alerts whose patient is to be tried again, soonest first."""
    return (
        select(Alert)
        .where(Alert.follow_up_at.is_not(None), Alert.resolved_at.is_not(None))
        .order_by(Alert.follow_up_at)
    )


def describe(alert: Alert) -> dict[str, Any]:
    steps = ("raised_at", "delivered_at", "acknowledged_at", "acknowledged_by", "resolved_at", "resolved_by")
    return {
        "id": alert.id,
        "patient": alert.patient.code if alert.patient else None,
        **{name: getattr(alert, name) for name in ("kind", "urgency", "state", *steps, "outcome", "note")},
        "follow_up_at": alert.follow_up_at,
    }


def describe_history(tx: Tx, alert: Alert, only_their_own: bool = False) -> list[dict[str, Any]]:
    return [
        {
            "at": event.at,
            "event": event.kind,
            "who": event.actor,
            "cause": entry and entry.text,
            "detail": event.detail,
            "option": entry.words if entry and event.detail is None else None,
        }
        for event in history.events(tx, alert)
        if not (only_their_own and event.moved_to)
        for entry in [details.entry(tx, event, "en") if isinstance(event.kind, Cause) else None]
    ]


def _wait_for_more(tx: Tx, alert: Alert) -> None:
    alert.escalate_at, alert.follow_up_at = None, tx.now + tx.policy.time_to_follow_up(alert.urgency)
