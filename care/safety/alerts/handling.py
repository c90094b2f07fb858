"""What a person does with an alert."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import joinedload

from care.core import audit
from care.core.errors import CareError, unknown
from care.core.transactions import Tx
from care.messaging import outbox
from care.messaging.messages import Message, storable
from care.safety.alerts import history, texts
from db.models import (
    Alert,
    AlertKind,
    AlertOutcome,
    AlertState,
    Cause,
    Clinician,
    Destination,
    Patient,
    Priority,
    Step,
)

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
    """False if it already was. Those whom it reached are told, but for the chat `told_at`, which gets a reply."""
    if alert.acknowledged_at:
        return False
    name = clinician.name if clinician else tx.actor
    alert.state, alert.escalate_at = AlertState.ACKNOWLEDGED, None
    alert.acknowledged_at, alert.acknowledged_by = tx.now, name
    history.add(tx, alert, Step.ACKNOWLEDGED, actor=name, clinician_id=clinician.id if clinician else None)
    audit.record(tx, "acknowledge alert", alert.patient, f"#{alert.id}")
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
    """Acknowledges too. Resolving again adds a note or corrects the outcome; the history keeps both."""
    if outcome not in OUTCOMES:
        raise unknown("outcome", outcome, OUTCOMES, f"Choose from {', '.join(OUTCOMES)}.")
    note = storable(note or "").strip() or None
    if note and len(note) > MAX_NOTE:
        raise CareError(f"The note is over {MAX_NOTE} characters. Shorten it.", "note")
    acknowledge(tx, alert, clinician)
    if alert.outcome == outcome and note in (None, alert.note):
        return
    name = clinician.name if clinician else tx.actor
    alert.state, alert.outcome, alert.note = AlertState.RESOLVED, AlertOutcome(outcome), note or alert.note
    alert.resolved_at, alert.resolved_by = alert.resolved_at or tx.now, alert.resolved_by or name
    detail = f"{outcome}: {note}" if note else outcome
    history.add(
        tx, alert, Step.RESOLVED, actor=name, clinician_id=clinician.id if clinician else None, detail=detail
    )
    audit.record(tx, "resolve alert", alert.patient, f"#{alert.id}")


def listed(tx: Tx, only_open: bool) -> list[Alert]:
    query = select(Alert).options(joinedload(Alert.patient)).order_by(Alert.id)
    return tx.all(query.where(Alert.resolved_at.is_(None)) if only_open else query)


def open_for(tx: Tx, patient: Patient) -> list[Alert]:
    return tx.all(select(Alert).filter_by(patient_id=patient.id, resolved_at=None).order_by(Alert.id))


def describe(alert: Alert) -> dict[str, Any]:
    steps = ("raised_at", "delivered_at", "acknowledged_at", "acknowledged_by", "resolved_at", "resolved_by")
    return {
        "id": alert.id,
        "patient": alert.patient.code if alert.patient else None,
        **{name: getattr(alert, name) for name in ("kind", "urgency", "state", *steps, "outcome", "note")},
    }


def describe_history(tx: Tx, alert: Alert) -> list[dict[str, Any]]:
    causes = set(Cause)
    return [
        {
            "at": event.at,
            "event": event.kind,
            "who": event.actor,
            "cause": texts.cause_text(tx, event, "en") if event.kind in causes else None,
            "detail": event.detail,
        }
        for event in history.events(tx, alert)
    ]
