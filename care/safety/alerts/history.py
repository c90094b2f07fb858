"""What has happened to an alert."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Select, bindparam, select

from care.core.transactions import Tx, read_together
from db.models import Alert, AlertEvent, Cause, Patient, Step

_EVENTS = (
    select(AlertEvent)
    .where(AlertEvent.alert_id.in_(bindparam("alerts", expanding=True)))
    .order_by(AlertEvent.id)
)
_OF_KINDS = _EVENTS.where(AlertEvent.kind.in_(bindparam("kinds", expanding=True)))


def add(tx: Tx, alert: Alert, kind: Cause | Step, **facts: Any) -> AlertEvent:
    return tx.add(AlertEvent(alert_id=alert.id, at=tx.now, kind=kind, **facts))


def events(tx: Tx, alert: Alert, *kinds: Cause | Step) -> list[AlertEvent]:
    return of_each(tx, [alert.id], kinds) if kinds else tx.all(_EVENTS, alerts=[alert.id])


def of_each(tx: Tx, alert_ids: list[int], kinds: Iterable[str]) -> list[AlertEvent]:
    return tx.all(_OF_KINDS, alerts=alert_ids, kinds=list(kinds))


@read_together
def causes_of_each(tx: Tx, alert_ids: list[int]) -> Iterable[tuple[int, AlertEvent]]:
    return ((event.alert_id, event) for event in of_each(tx, alert_ids, Cause))


def causes(tx: Tx, alert: Alert) -> list[AlertEvent]:
    return causes_of_each(tx, [alert.id])


def causes_from_the_first(tx: Tx, alert: Alert) -> list[AlertEvent]:
    """With those of the earlier alerts that this one is another attempt at."""
    found = causes(tx, alert)
    earlier = [event.value for event in found if event.kind == Cause.NOT_REACHED]
    while earlier:
        theirs = causes_of_each(tx, set(filter(None, earlier)))
        earlier = [event.value for event in theirs if event.kind == Cause.NOT_REACHED]
        found += [event for event in theirs if event.kind != Cause.NOT_REACHED]
    return sorted(found, key=lambda event: event.id)


def of_patient(patient: Patient, *kinds: Cause) -> Select[AlertEvent]:
    """Newest first."""
    theirs = select(AlertEvent).join(Alert).where(Alert.patient_id == patient.id, AlertEvent.kind.in_(kinds))
    return theirs.order_by(AlertEvent.id.desc())
