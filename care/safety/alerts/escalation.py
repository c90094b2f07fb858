"""Finding a person: the patient's clinician, then the backup, then everyone, again and again."""

from collections.abc import Callable
from functools import partial

from sqlalchemy import select

from care.core.transactions import SYSTEM, Tx, claiming
from care.messaging import destinations, outbox
from care.safety.alerts import history, texts
from db.models import Alert, AlertState, Clinician, Delivery, Destination, Patient, Priority, Step, Urgency
from locales.phrases import clinician as say

OWN, BACKUP, EVERYONE = range(3)

Preface = Callable[[str], str | None]


def start(tx: Tx, alert: Alert) -> None:
    _page(tx, alert, lambda _: None)


def escalate(tx: Tx, alert: Alert, overdue: bool) -> None:
    _page(tx, alert, _step_up(tx, alert, overdue))


def escalate_due(tx: Tx, limit: int) -> int:
    due = (
        select(Alert)
        .join(Patient)
        .where(Alert.escalate_at <= tx.now)
        .order_by(Alert.escalate_at)
        .limit(limit)
    )
    alerts = tx.all(claiming(due, Alert, Patient))
    tx.each(alerts, partial(escalate, overdue=True), "escalate_at")
    return len(alerts)


def send_update(tx: Tx, alert: Alert) -> None:
    """To all whom the alert has gone to so far. Its deadline stays as it is."""
    steps = range(min(alert.step, EVERYONE) + 1)
    for destination in dict.fromkeys(one for step in steps for one in _audience(tx, alert, step)):
        send(tx, alert, destination, say.ALERT_UPDATE(texts.language_of(destination.clinician)))


def send(tx: Tx, alert: Alert, destination: Destination, preface: str | None = None) -> None:
    message = texts.for_destination(tx, alert, destination, preface)
    about = {"patient_id": alert.patient_id, "alert_id": alert.id, "alert_step": alert.step}
    outbox.to_destination(tx, destination, message, Priority.ALERT, **about)


def catch_up(tx: Tx, destination: Destination, patient: Patient | None = None) -> None:
    """A new destination, or a patient's new clinician, gets the alerts that are still waiting for someone."""
    waiting = select(Alert).where(Alert.escalate_at.is_not(None)).order_by(Alert.id)
    for alert in tx.all(waiting.where(Alert.patient_id == patient.id) if patient else waiting):
        if any(destination in _audience(tx, alert, step) for step in range(min(alert.step, EVERYONE) + 1)):
            send(tx, alert, destination)


def hand_over(tx: Tx, patient: Patient | None = None) -> None:
    """Pass on at once whatever waits for someone who can no longer be reached."""
    waiting = select(Alert).join(Patient).where(Alert.escalate_at.is_not(None), Alert.step < EVERYONE)
    for alert in tx.all(waiting.where(Patient.id == patient.id) if patient else waiting):
        if alert.patient and not _any_works(_audience(tx, alert, alert.step)):
            tx.lock(alert.patient)
            tx.session.refresh(alert)
            if alert.escalate_at and alert.step < EVERYONE:
                escalate(tx, alert, overdue=False)


def delivered(tx: Tx, alert: Alert, destination: Destination) -> None:
    _note(tx, alert, Step.DELIVERED, destination, destinations.describe(destination))
    alert.delivered_at = alert.delivered_at or tx.now
    if alert.state == AlertState.RAISED:
        alert.state = AlertState.DELIVERED


def failed(tx: Tx, alert: Alert, delivery: Delivery, destination: Destination) -> None:
    _note(tx, alert, Step.FAILED, destination, f"{destinations.describe(destination)}: {delivery.error}")
    is_current = delivery.alert_step == alert.step and destination.clinician is _holder(alert, alert.step)
    if alert.escalate_at and alert.step < EVERYONE and is_current:
        escalate(tx, alert, overdue=False)


def _page(tx: Tx, alert: Alert, preface: Preface) -> None:
    unsent = select(Delivery.destination_id).where(Delivery.alert_id == alert.id, Delivery.done_at.is_(None))
    while True:
        audience = _audience(tx, alert, alert.step)
        still_trying = set(tx.session.scalars(unsent))
        for destination in audience:
            # One that failed before is tried too: it may work again, and a duplicate is better than a loss.
            if destination.id not in still_trying:
                send(tx, alert, destination, preface(texts.language_of(destination.clinician)))
        if alert.step >= EVERYONE or _any_works(audience):
            break
        is_overdue = any(
            event.detail == "not acknowledged" for event in history.events(tx, alert, Step.ESCALATED)
        )
        preface = _step_up(tx, alert, is_overdue)
    policy = tx.policy
    alert.escalate_at = tx.now + (
        policy.escalate_urgent if alert.urgency == Urgency.URGENT else policy.escalate_review
    )


def _step_up(tx: Tx, alert: Alert, overdue: bool) -> Preface:
    alert.step += 1
    history.add(
        tx, alert, Step.ESCALATED, actor=SYSTEM, detail="not acknowledged" if overdue else "nobody reachable"
    )
    name = alert.patient.clinician.name if alert.patient else ""
    return lambda language: (say.ESCALATED if overdue else say.COVERING)(language, name=name)


def _holder(alert: Alert, step: int) -> Clinician | None:
    if alert.patient is None or step >= EVERYONE:
        return None
    return alert.patient.clinician if step == OWN else alert.patient.clinician.backup


def _audience(tx: Tx, alert: Alert, step: int) -> list[Destination]:
    if step < EVERYONE:
        holder = _holder(alert, step)
        if holder is None or tx.steady(holder).away or destinations.is_the_patient(tx, holder, alert.patient):
            return []
        return destinations.of(tx, holder)
    known = tx.all(select(Destination).order_by(Destination.id))
    everywhere = [one for one in known if not destinations.is_the_patient(tx, one.clinician, alert.patient)]
    present = [one for one in everywhere if not (one.clinician and one.clinician.away)]
    # When only those who are away can be reached, they are better than nobody.
    return present if _any_works(present) else everywhere


def _any_works(audience: list[Destination]) -> bool:
    return any(destination.failure is None for destination in audience)


def _note(tx: Tx, alert: Alert, step: Step, destination: Destination, detail: str) -> None:
    name = destination.clinician.name if destination.clinician else "on-call"
    history.add(
        tx,
        alert,
        step,
        actor=name,
        clinician_id=destination.clinician_id,
        destination_id=destination.id,
        detail=detail,
    )
