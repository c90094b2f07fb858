"""What has happened to an alert."""

from typing import Any

from sqlalchemy import select

from care.core.transactions import Tx
from db.models import Alert, AlertEvent, Cause, Step


def add(tx: Tx, alert: Alert, kind: Cause | Step, **facts: Any) -> AlertEvent:
    return tx.add(AlertEvent(alert_id=alert.id, at=tx.now, kind=kind, **facts))


def events(tx: Tx, alert: Alert, *kinds: Cause | Step) -> list[AlertEvent]:
    query = select(AlertEvent).where(AlertEvent.alert_id == alert.id).order_by(AlertEvent.id)
    return tx.all(query.where(AlertEvent.kind.in_(kinds)) if kinds else query)


def causes(tx: Tx, alert: Alert) -> list[AlertEvent]:
    return events(tx, alert, *Cause)
