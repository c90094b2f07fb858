"""What has happened to an alert."""

from typing import Any

from sqlalchemy import Select, select

from care.core.transactions import Tx
from db.models import Alert, AlertEvent, Cause, Patient, Step


def add(tx: Tx, alert: Alert, kind: Cause | Step, **facts: Any) -> AlertEvent:
    return tx.add(AlertEvent(alert_id=alert.id, at=tx.now, kind=kind, **facts))


def events(tx: Tx, alert: Alert, *kinds: Cause | Step) -> list[AlertEvent]:
    query = select(AlertEvent).where(AlertEvent.alert_id == alert.id).order_by(AlertEvent.id)
    return tx.all(query.where(AlertEvent.kind.in_(kinds)) if kinds else query)


def causes(tx: Tx, alert: Alert) -> list[AlertEvent]:
    return events(tx, alert, *Cause)


def causes_from_the_first(tx: Tx, alert: Alert) -> list[AlertEvent]:
    """With those of the earlier alerts that this one is another attempt at."""
    found = causes(tx, alert)
    earlier = [event.value for event in found if event.kind == Cause.NOT_REACHED]
    while earlier:
        theirs = tx.all(
            select(AlertEvent).where(AlertEvent.alert_id.in_(earlier), AlertEvent.kind.in_(Cause))
        )
        earlier = [event.value for event in theirs if event.kind == Cause.NOT_REACHED]
        found += [event for event in theirs if event.kind != Cause.NOT_REACHED]
    return sorted(found, key=lambda event: event.id)


def of_patient(patient: Patient, *kinds: Cause) -> Select[AlertEvent]:
    """Newest first."""
    theirs = select(AlertEvent).join(Alert).where(Alert.patient_id == patient.id, AlertEvent.kind.in_(kinds))
    return theirs.order_by(AlertEvent.id.desc())
