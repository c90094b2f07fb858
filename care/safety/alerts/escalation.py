"""Finding a person: the patient's clinician, then the backup, then everyone, again and again."""

from collections.abc import Callable
from functools import partial

from sqlalchemy import bindparam, select

from care.core.transactions import SYSTEM, Tx, claiming
from care.messaging import destinations, outbox
from care.safety.alerts import history, texts
from db.models import Alert, AlertState, Clinician, Delivery, Destination, Patient, Priority, Step, Urgency
from locales.phrases import clinician as say

OWN, BACKUP, EVERYONE = range(3)
ON_CALL = "on-call"

Preface = Callable[[str], str | None]

_DUE = claiming(
    select(Alert)
    .join(Patient)
    .where(Alert.escalate_at <= bindparam("now"))
    .order_by(Alert.escalate_at)
    .limit(bindparam("limit")),
    Alert,
    Patient,
)


def start(tx: Tx, alert: Alert) -> None:
    _page(tx, alert, lambda _: None)


def escalate(tx: Tx, alert: Alert, overdue: bool) -> None:
    if alert.acknowledged_at is None:
        _page(tx, alert, _step_up(tx, alert, overdue))
        return
    # Its reminder went unanswered. That was the first step, if it went to the patient's own clinician.
    was_own = alert.patient is not None and alert.holder_id in (None, alert.patient.clinician_id)
    history.add(tx, alert, Step.REOPENED, actor=SYSTEM, detail=f"no response from {alert.acknowledged_by}")
    call_again(tx, alert, partial(say.NO_RESPONSE, name=alert.acknowledged_by), BACKUP if was_own else OWN)


def call_again(tx: Tx, alert: Alert, preface: Preface, step: int = OWN) -> None:
    """An alert that someone had taken calls for a person once more, as a new one would."""
    alert.state, alert.step, alert.called_again_at = AlertState.RAISED, step, tx.now
    alert.acknowledged_at = alert.acknowledged_by = alert.delivered_at = None
    alert.holder_id = alert.follow_up_at = None
    _page(tx, alert, preface, is_news=True)


def make_urgent(tx: Tx, alert: Alert) -> None:
    """Also of one that is urgent already and has been taken: whoever took it did not know this."""
    history.add(
        tx, alert, Step.REOPENED if alert.urgency == Urgency.URGENT else Step.MADE_URGENT, actor=SYSTEM
    )
    alert.urgency = Urgency.URGENT
    if alert.acknowledged_at:
        takers = of_whoever_took(tx, alert)
        call_again(tx, alert, say.NOW_URGENT)
        told = so_far(tx, alert)
        send_all(tx, alert, [one for one in takers if one not in told], say.NOW_URGENT)
    else:
        deadline = tx.now + tx.policy.time_to_acknowledge(alert.urgency)
        alert.escalate_at, alert.called_again_at = min(alert.escalate_at or deadline, deadline), tx.now
        send_all(tx, alert, so_far(tx, alert), say.NOW_URGENT)


def escalate_due(tx: Tx, limit: int) -> int:
    alerts = tx.all(_DUE, now=tx.now, limit=limit)
    tx.each(alerts, partial(escalate, overdue=True), "escalate_at")
    return len(alerts)


def send_update(tx: Tx, alert: Alert) -> None:
    """To all whom the alert has gone to so far. Its deadline stays as it is."""
    takers = of_whoever_took(tx, alert) if alert.acknowledged_at else []
    for destination in dict.fromkeys([*so_far(tx, alert), *takers]):
        send(
            tx, alert, destination, say.ALERT_UPDATE(texts.language_of(destination.clinician)), is_update=True
        )


def send_all(tx: Tx, alert: Alert, audience: list[Destination], preface: Preface) -> None:
    for destination in audience:
        send(tx, alert, destination, preface(texts.language_of(destination.clinician)))


def send(
    tx: Tx, alert: Alert, destination: Destination, preface: str | None = None, is_update: bool = False
) -> None:
    message = texts.for_destination(tx, alert, destination, preface, is_update)
    about = {"patient_id": alert.patient_id, "alert_id": alert.id, "alert_step": alert.step}
    outbox.to_destination(tx, destination, message, Priority.ALERT, **about)


def so_far(tx: Tx, alert: Alert, up_to: int = EVERYONE) -> list[Destination]:
    """The destinations of its step, and of those before."""
    steps = range(min(alert.step, up_to) + 1)
    return list(dict.fromkeys(one for step in steps for one in _audience(tx, alert, step)))


def of_whoever_took(tx: Tx, alert: Alert) -> list[Destination]:
    """Where nobody was named, as in the terminal, the patient's clinician answers for it."""
    if holder := tx.get(Clinician, alert.holder_id):
        return destinations.of(tx, holder)
    return _audience(tx, alert, OWN) + (destinations.of(tx, None) if alert.acknowledged_by == ON_CALL else [])


def is_stranded(tx: Tx, alert: Alert) -> bool:
    """It waits for someone who can no longer be reached."""
    is_untaken = alert.escalate_at is not None and alert.acknowledged_at is None
    return is_untaken and alert.step < EVERYONE and not any_works(_audience(tx, alert, alert.step))


def any_works(audience: list[Destination]) -> bool:
    return any(destination.failure is None for destination in audience)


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


def _page(tx: Tx, alert: Alert, preface: Preface, is_news: bool = False) -> None:
    unsent = select(Delivery.destination_id).where(Delivery.alert_id == alert.id, Delivery.done_at.is_(None))
    while True:
        audience = _audience(tx, alert, alert.step)
        still_trying = set() if is_news else set(tx.session.scalars(unsent))
        # One that failed before is tried too: it may work again, and a duplicate is better than a loss.
        send_all(tx, alert, [one for one in audience if one.id not in still_trying], preface)
        if alert.step >= EVERYONE or any_works(audience):
            break
        is_overdue = any(
            event.detail == "not acknowledged" for event in history.events(tx, alert, Step.ESCALATED)
        )
        passed_over = _step_up(tx, alert, is_overdue and not is_news)
        preface = preface if is_news else passed_over
    alert.escalate_at = tx.now + tx.policy.time_to_acknowledge(alert.urgency)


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
    return present if any_works(present) else everywhere


def _note(tx: Tx, alert: Alert, step: Step, destination: Destination, detail: str) -> None:
    name = destination.clinician.name if destination.clinician else ON_CALL
    history.add(
        tx,
        alert,
        step,
        actor=name,
        clinician_id=destination.clinician_id,
        destination_id=destination.id,
        detail=detail,
    )
