"""Raising an alert, or joining one that still waits for a person."""

from typing import Any

from sqlalchemy import ColumnElement, func, select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import destinations
from care.messaging.messages import DOUBLE_TAP
from care.safety.alerts import escalation, history
from db.models import Alert, AlertEvent, AlertKind, AlertState, Assessment, Cause, Clinician, Patient, Urgency
from instruments import Item

SUICIDAL_IDEATION = AlertKind.SUICIDAL_IDEATION.value
SUICIDE_ITEM_SKIPPED = "suicide-item-skipped"


def raise_alert(
    tx: Tx, patient: Patient, kind: AlertKind, urgency: Urgency, cause: Cause, **facts: Any
) -> Alert:
    covering = [Urgency.URGENT] if urgency == Urgency.URGENT else list(Urgency)
    waiting = _latest(
        tx, patient, Alert.kind == kind, Alert.acknowledged_at.is_(None), Alert.urgency.in_(covering)
    )
    if waiting and cause != Cause.CALL:
        history.add(tx, waiting, cause, **facts)
        escalation.send_update(tx, waiting)
        return waiting
    alert = tx.add(
        Alert(patient=patient, kind=kind, urgency=urgency, state=AlertState.RAISED, raised_at=tx.now)
    )
    history.add(tx, alert, cause, **facts)
    escalation.start(tx, alert)
    return alert


def for_answer(tx: Tx, assessment: Assessment, item: Item, value: int | None, before: int | None) -> bool:
    """Alert for an answer to a suicide item, or for skipping it. True if the patient needs the crisis message."""
    patient = assessment.patient
    facts = {"assessment_id": assessment.id, "item": item.id, "value": value}
    if value is None:
        _flag(assessment, SUICIDE_ITEM_SKIPPED)
        raise_alert(tx, patient, AlertKind.SUICIDAL_IDEATION, Urgency.REVIEW, Cause.SKIP, **facts)
        return True
    if level := item.level(value):
        earlier = _about(tx, assessment, item) if value == before else None
        if earlier is None or earlier.acknowledged_at:
            _raise_for_thoughts(tx, assessment, Urgency(level), Cause.ANSWER, facts)
        return True
    if value != before and (alert := _about(tx, assessment, item)):
        history.add(tx, alert, Cause.CHANGED, **facts)
        if alert.resolved_at is None:
            escalation.send_update(tx, alert)
    if SUICIDAL_IDEATION not in assessment.flags and not _has_later_thoughts(tx, assessment):
        patient.last_answers_suicidal = False
    return False


def for_late_answer(tx: Tx, assessment: Assessment, item: Item, value: int) -> bool:
    """A suicide answer on a closed question changes no score, and still alerts if it is higher."""
    level, recorded = item.level(value), assessment.answers.get(item.id)
    if not level or (recorded is not None and item.points(value) <= item.points(recorded)):
        return False
    facts = {"assessment_id": assessment.id, "item": item.id, "value": value}
    if not _just_happened(tx, assessment.patient, Cause.LATE_ANSWER, facts):
        _raise_for_thoughts(tx, assessment, Urgency(level), Cause.LATE_ANSWER, facts)
    return True


def for_call(tx: Tx, patient: Patient) -> None:
    if not _just_happened(tx, patient, Cause.CALL, {}):
        raise_alert(tx, patient, AlertKind.SUICIDAL_IDEATION, Urgency.URGENT, Cause.CALL)


def for_message(tx: Tx, patient: Patient, cause: Cause, words: str | None) -> None:
    at_risk = _latest(tx, patient, Alert.kind == AlertKind.SUICIDAL_IDEATION, Alert.resolved_at.is_(None))
    raise_alert(
        tx, patient, AlertKind.MESSAGE, Urgency.URGENT if at_risk else Urgency.REVIEW, cause, detail=words
    )


def for_test(tx: Tx, clinician: Clinician | None) -> Alert:
    """Goes down the real path to one clinician, or to the on-call destinations, and does not escalate."""
    targets = destinations.of(tx, clinician)
    if not targets and clinician:
        raise CareError(
            f"{clinician.name} has nowhere to receive alerts. Have them open a new invitation "
            "(moodline clinician invite NAME), or add an address with moodline clinician edit NAME --notify URL."
        )
    if not targets:
        raise CareError("There is no on-call destination. Add one with moodline on-call add URL.")
    alert = tx.add(
        Alert(kind=AlertKind.TEST, urgency=Urgency.REVIEW, state=AlertState.RAISED, raised_at=tx.now)
    )
    history.add(tx, alert, Cause.TEST, actor=tx.actor, clinician_id=clinician.id if clinician else None)
    for destination in targets:
        escalation.send(tx, alert, destination)
    audit.record(tx, "send test alert", detail=clinician.name if clinician else "on-call")
    return alert


def _raise_for_thoughts(
    tx: Tx, assessment: Assessment, urgency: Urgency, cause: Cause, facts: dict[str, Any]
) -> None:
    _flag(assessment, SUICIDAL_IDEATION)
    assessment.patient.last_answers_suicidal = True
    raise_alert(tx, assessment.patient, AlertKind.SUICIDAL_IDEATION, urgency, cause, **facts)


def _has_later_thoughts(tx: Tx, assessment: Assessment) -> bool:
    """A paper form from the past says nothing of what came after it."""
    if assessment.completed_at is None or not assessment.patient.last_answers_suicidal:
        return False
    since = func.coalesce(Assessment.completed_at, Assessment.started_at) > assessment.completed_at
    later = select(Assessment.flags).where(Assessment.patient_id == assessment.patient_id, since)
    return any(SUICIDAL_IDEATION in flags for flags in tx.session.scalars(later))


def _flag(assessment: Assessment, flag: str) -> None:
    if flag not in assessment.flags:
        assessment.flags = [*assessment.flags, flag]


def _latest(tx: Tx, patient: Patient, *conditions: ColumnElement[bool]) -> Alert | None:
    return tx.first(
        select(Alert).where(Alert.patient_id == patient.id, *conditions).order_by(Alert.id.desc())
    )


def _about(tx: Tx, assessment: Assessment, item: Item) -> Alert | None:
    if not assessment.flags:
        return None
    event = (
        select(AlertEvent)
        .filter_by(assessment_id=assessment.id, item=item.id)
        .where(AlertEvent.alert_id == Alert.id)
    )
    return _latest(tx, assessment.patient, event.exists())


def _just_happened(tx: Tx, patient: Patient, cause: Cause, facts: dict[str, Any]) -> bool:
    event = select(AlertEvent).filter_by(kind=cause, **facts)
    recent = event.where(AlertEvent.alert_id == Alert.id, AlertEvent.at > tx.now - DOUBLE_TAP)
    return _latest(tx, patient, Alert.acknowledged_at.is_(None), recent.exists()) is not None
