"""Raising an alert, or joining one that still waits for a person."""

from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, exists, select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import destinations
from care.messaging.messages import DOUBLE_TAP
from care.safety import safety_questions, watch
from care.safety.alerts import escalation, history
from db.models import Alert, AlertEvent, AlertKind, AlertState, Assessment, Cause, Clinician, Patient, Urgency
from instruments import Item

SUICIDAL_IDEATION = AlertKind.SUICIDAL_IDEATION.value
SUICIDE_ITEM_SKIPPED = "suicide-item-skipped"
AT_RISK_FOR = timedelta(weeks=1)  # After an urgent suicide alert was resolved.


def raise_alert(
    tx: Tx,
    patient: Patient,
    kind: AlertKind,
    urgency: Urgency,
    cause: Cause,
    about_suicide: bool = False,
    **facts: Any,
) -> Alert:
    about_suicide = about_suicide or kind == AlertKind.SUICIDAL_IDEATION
    if about_suicide and urgency == Urgency.URGENT:
        watch.begin(tx, patient)
    covering = [Urgency.URGENT] if urgency == Urgency.URGENT else list(Urgency)
    waiting = latest(
        tx, patient, Alert.kind == kind, Alert.acknowledged_at.is_(None), Alert.urgency.in_(covering)
    )
    if waiting and cause != Cause.CALL:
        waiting.about_suicide = waiting.about_suicide or about_suicide
        history.add(tx, waiting, cause, **facts)
        escalation.send_update(tx, waiting)
        return waiting
    alert = Alert(patient=patient, kind=kind, urgency=urgency, state=AlertState.RAISED, raised_at=tx.now)
    alert.about_suicide = about_suicide
    history.add(tx, tx.add(alert), cause, **facts)
    escalation.start(tx, alert)
    return alert


def add_to(tx: Tx, alert: Alert, cause: Cause, is_urgent: bool = False, **facts: Any) -> None:
    """More from the patient about this very alert. If it is closed and this is urgent, there is a new one."""
    assert alert.patient
    if is_urgent and alert.resolved_at:
        raise_alert(tx, alert.patient, alert.kind, Urgency.URGENT, cause, about_suicide=True, **facts)
        return
    history.add(tx, alert, cause, **facts)
    if is_urgent:
        alert.about_suicide = True
        watch.begin(tx, alert.patient)
    if is_urgent and (alert.urgency != Urgency.URGENT or alert.acknowledged_at):
        escalation.make_urgent(tx, alert)
    elif alert.resolved_at is None:
        escalation.send_update(tx, alert)


def for_answer(tx: Tx, assessment: Assessment, item: Item, value: int | None, before: int | None) -> bool:
    """Alert for an answer to a suicide item, or for skipping it. True if the patient needs the crisis message."""
    patient = assessment.patient
    facts: dict[str, Any] = {"assessment_id": assessment.id, "item": item.id, "value": value}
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
        add_to(tx, alert, Cause.CHANGED, **facts)
    if SUICIDAL_IDEATION not in assessment.flags:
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


def for_stray_answer(tx: Tx, patient: Patient, level: str, cause: Cause, **facts: Any) -> None:
    """A suicide answer that belongs to no form of theirs, or comes from a chat that may change nothing."""
    if not _just_happened(tx, patient, cause, facts):
        raise_alert(tx, patient, AlertKind.SUICIDAL_IDEATION, Urgency(level), cause, **facts)


def for_call(tx: Tx, patient: Patient, **source: Any) -> None:
    if not _just_happened(tx, patient, Cause.CALL, source):
        raise_alert(tx, patient, AlertKind.SUICIDAL_IDEATION, Urgency.URGENT, Cause.CALL, **source)


def for_safety_answer(tx: Tx, patient: Patient, question: str, value: int | None, **source: Any) -> bool:
    """It joins the alert of the suicide answer. False for a second tap on the same answer."""
    facts: dict[str, Any] = {"item": question, "value": value, **source}
    if _just_happened(tx, patient, Cause.SAFETY_ANSWER, facts, even_if_taken=True):
        return False
    is_urgent = safety_questions.is_urgent(value)
    answered = (Cause.ANSWER, Cause.LATE_ANSWER, Cause.SAFETY_ANSWER)
    on_suicide = exists().where(AlertEvent.alert_id == Alert.id, AlertEvent.kind.in_(answered))
    alert = (
        latest(tx, patient, on_suicide, Alert.resolved_at.is_(None))
        or latest(tx, patient, Alert.about_suicide.is_(True), Alert.resolved_at.is_(None))
        or latest(tx, patient, on_suicide)
    )
    if alert:
        add_to(tx, alert, Cause.SAFETY_ANSWER, is_urgent, **facts)
    elif is_urgent:
        raise_alert(tx, patient, AlertKind.SUICIDAL_IDEATION, Urgency.URGENT, Cause.SAFETY_ANSWER, **facts)
    return True


def for_need_of_help(tx: Tx, patient: Patient, alert: Alert | None, **source: Any) -> None:
    """`alert` is that of the message which they were asked about, if it raised one."""
    if _just_happened(tx, patient, Cause.NEED_HELP, source):
        return
    if alert:
        add_to(tx, alert, Cause.NEED_HELP, is_urgent=True, **source)
    else:
        raise_alert(
            tx, patient, AlertKind.MESSAGE, Urgency.URGENT, Cause.NEED_HELP, about_suicide=True, **source
        )


def for_lost_watch(tx: Tx, patient: Patient) -> None:
    """No prompt reaches them, so their silence would otherwise pass unnoticed."""
    if patient.watched_since:
        raise_alert(tx, patient, AlertKind.SILENCE, Urgency.REVIEW, Cause.WATCH_LOST)


def is_at_risk(tx: Tx, patient: Patient) -> bool:
    """Then whatever they write is urgent."""
    is_unfinished = Alert.resolved_at.is_(None) | Alert.follow_up_at.is_not(None)
    is_recent = (Alert.urgency == Urgency.URGENT) & (Alert.resolved_at > tx.now - AT_RISK_FOR)
    return latest(tx, patient, Alert.about_suicide.is_(True), is_unfinished | is_recent) is not None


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


def _flag(assessment: Assessment, flag: str) -> None:
    if flag not in assessment.flags:
        assessment.flags = [*assessment.flags, flag]


def latest(tx: Tx, patient: Patient, *conditions: ColumnElement[bool]) -> Alert | None:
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
    return latest(tx, assessment.patient, event.exists())


def _just_happened(
    tx: Tx, patient: Patient, cause: Cause, facts: dict[str, Any], even_if_taken: bool = False
) -> bool:
    recent = history.of_patient(patient, cause).where(AlertEvent.at > tx.now - DOUBLE_TAP)
    event = tx.first(recent if even_if_taken else recent.where(Alert.acknowledged_at.is_(None)))
    return event is not None and all(getattr(event, name) == value for name, value in facts.items())
