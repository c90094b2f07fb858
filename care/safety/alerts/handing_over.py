"""When people change, open alerts go to whoever is responsible now, and they are told so."""

from datetime import timedelta
from functools import partial

from sqlalchemy import ColumnElement, select

from care.core.transactions import Tx
from care.messaging import notices
from care.safety.alerts import escalation, handling, history, texts
from db.models import Alert, Clinician, Destination, Notice, Patient, Step
from locales.phrases import clinician as say

REACH_LAPSES_AFTER = timedelta(
    days=1
)  # For a colleague who does not hold the alert. A handover ends it sooner.


def patient_moved(tx: Tx, patient: Patient, former: Clinician) -> None:
    successor, preface = patient.clinician, partial(say.HANDED_OVER, name=former.name)
    is_current = (
        Alert.resolved_at.is_(None)
        | Alert.follow_up_at.is_not(None)
        | (Alert.resolved_at > tx.now - REACH_LAPSES_AFTER)
    )
    for alert in tx.all(select(Alert).where(Alert.patient_id == patient.id, is_current).order_by(Alert.id)):
        history.add(
            tx, alert, Step.HANDED_OVER, actor=tx.actor, detail=f"from {former.name} to {successor.name}"
        )
        if alert.resolved_at:
            alert.holder_id = successor.id
        if alert.holder_id == successor.id:
            continue
        if (relieved := tx.get(Clinician, alert.holder_id) or former).removed_at is None:
            news = say.NO_LONGER_YOURS(
                relieved.language, number=alert.id, code=patient.code, name=successor.name
            )
            handling.tell(tx, alert, relieved, news)
        if alert.acknowledged_at:
            escalation.call_again(tx, alert, preface)
        else:
            escalation.send_all(tx, alert, escalation.so_far(tx, alert, up_to=escalation.BACKUP), preface)
            if escalation.is_stranded(tx, alert):
                escalation.escalate(tx, alert, overdue=False)
    notices.pass_on(tx, Notice.patient_id == patient.id)
    booked = handling.booked_for(tx, patient)
    if booked or patient.watched_since:
        attempt = texts.booked_attempt(booked[0], successor) if booked else ""
        notices.tell(tx, patient, "handed-over", name=former.name, attempt=attempt)


def clinician_left(tx: Tx, clinician: Clinician) -> None:
    """They are away, or removed."""
    unnamed = Alert.holder_id.is_(None) & (Patient.clinician_id == clinician.id)
    held = Alert.acknowledged_at.is_not(None) & ((Alert.holder_id == clinician.id) | unnamed)
    for alert in _open(tx, held):
        if _locked(tx, alert).acknowledged_at and alert.resolved_at is None:
            history.add(tx, alert, Step.HANDED_OVER, actor=tx.actor, detail=f"from {clinician.name}")
            escalation.call_again(tx, alert, partial(say.HANDED_OVER, name=clinician.name))
    move_stranded(tx)
    notices.pass_on(tx, Notice.held_for == clinician.id)


def move_stranded(tx: Tx) -> None:
    for alert in _open(tx, Alert.acknowledged_at.is_(None) & (Alert.step < escalation.EVERYONE)):
        if escalation.is_stranded(tx, alert) and escalation.is_stranded(tx, _locked(tx, alert)):
            escalation.escalate(tx, alert, overdue=False)


def catch_up(tx: Tx, destination: Destination, of: Clinician | None = None) -> None:
    """It gets the alerts that still wait for someone and would have come to it: all, or one clinician's."""
    waiting = Alert.acknowledged_at.is_(None)
    for alert in _open(tx, waiting & (Patient.clinician_id == of.id) if of else waiting):
        if destination in escalation.so_far(tx, alert):
            escalation.send(tx, alert, destination)


def _open(tx: Tx, condition: ColumnElement[bool]) -> list[Alert]:
    return tx.all(
        select(Alert).join(Patient).where(Alert.resolved_at.is_(None), condition).order_by(Alert.id)
    )


def _locked(tx: Tx, alert: Alert) -> Alert:
    tx.session.flush()
    return handling.get(tx, alert.id)
