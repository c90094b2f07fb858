"""An alert that was taken and not resolved comes back, and so does one whose patient was not reached."""

from functools import partial

from sqlalchemy import bindparam, select

from care.core.transactions import SYSTEM, Tx, claiming
from care.safety.alerts import escalation, history, raising
from db.models import Alert, Cause, Patient, Step
from locales.phrases import clinician as say

_DUE = claiming(
    select(Alert)
    .join(Patient)
    .where(Alert.follow_up_at <= bindparam("now"))
    .order_by(Alert.follow_up_at)
    .limit(bindparam("limit")),
    Alert,
    Patient,
)


def follow_up_due(tx: Tx, limit: int) -> int:
    alerts = tx.all(_DUE, now=tx.now, limit=limit)
    tx.each(alerts, _follow_up, "follow_up_at")
    return len(alerts)


def _follow_up(tx: Tx, alert: Alert) -> None:
    assert alert.patient
    alert.follow_up_at = None
    if alert.resolved_at:
        raising.raise_alert(
            tx,
            alert.patient,
            alert.kind,
            alert.urgency,
            Cause.NOT_REACHED,
            alert.about_suicide,
            value=alert.id,
        )
        return
    takers = escalation.of_whoever_took(tx, alert)
    history.add(tx, alert, Step.REMINDED, actor=SYSTEM, detail=alert.acknowledged_by)
    escalation.send_all(tx, alert, takers, partial(say.REMINDER, name=alert.acknowledged_by))
    alert.escalate_at = tx.now + tx.policy.time_to_acknowledge(alert.urgency)
    if not escalation.any_works(takers):
        escalation.escalate(tx, alert, overdue=False)
