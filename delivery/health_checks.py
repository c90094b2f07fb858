"""Whether the clinic's messages are moving. Nothing here is about any one patient."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, func, or_, select
from sqlalchemy.orm import InstrumentedAttribute

from care.core import leases
from care.core.transactions import Clinic, Tx
from db.errors import StorageError
from db.models import Alert, Channel, Delivery, DeliveryOutcome, Priority, Update, Urgency

INTAKE = "mark:intake"
SCHEDULER = "mark:scheduler"
SECOND_POLLER = "mark:second-poller"
STALLED_AFTER = timedelta(seconds=60)
SILENT_AFTER = timedelta(seconds=15)  # Longer than a lease: a large import holds up a healthy server too.
BULK_STALLED_AFTER = timedelta(minutes=15)
_STILL_NEWS = timedelta(minutes=5)


@dataclass(frozen=True)
class Figures:
    processes: int
    seconds_since_intake: float | None
    seconds_since_scheduler: float | None
    updates_waiting: int
    updates_set_aside: int
    oldest_update_seconds: float
    deliveries_waiting: int
    oldest_pressing_delivery_seconds: float
    alerts_unacknowledged: int
    alerts_undeliverable: int
    oldest_unacknowledged_seconds: float


def figures(tx: Tx) -> Figures:
    def age(moment: datetime | None) -> float | None:
        return max((tx.now - moment).total_seconds(), 0) if moment else None

    def waiting(
        since: InstrumentedAttribute[datetime], *conditions: ColumnElement[bool]
    ) -> tuple[int, float]:
        count, oldest = tx.session.execute(select(func.count(), func.min(since)).where(*conditions)).one()
        return count, age(oldest) or 0

    unsent, unacknowledged = Delivery.done_at.is_(None), Alert.escalate_at.is_not(None)
    # A dead e-mail address counts only while its alert still waits for someone.
    is_pressing = (Delivery.priority <= Priority.REPLY) & (
        (Delivery.channel == Channel.TELEGRAM) | Delivery.alert_id.in_(select(Alert.id).where(unacknowledged))
    )
    updates, oldest_update = waiting(Update.received_at, Update.handled_at.is_(None))
    alerts, oldest_alert = waiting(Alert.raised_at, unacknowledged)
    return Figures(
        processes=len(leases.living(tx)),
        seconds_since_intake=age(leases.last_held(tx, INTAKE)),
        seconds_since_scheduler=age(leases.last_held(tx, SCHEDULER)),
        updates_waiting=updates,
        updates_set_aside=waiting(Update.received_at, Update.error.is_not(None))[0],
        oldest_update_seconds=oldest_update,
        deliveries_waiting=waiting(Delivery.created_at, unsent)[0],
        oldest_pressing_delivery_seconds=waiting(Delivery.created_at, unsent, is_pressing)[1],
        alerts_unacknowledged=alerts,
        alerts_undeliverable=waiting(Alert.raised_at, unacknowledged, *_undeliverable(tx))[0],
        oldest_unacknowledged_seconds=oldest_alert,
    )


def problems(clinic: Clinic) -> list[str]:
    try:
        with clinic.read() as tx:
            now, prompts_are_stuck = figures(tx), _prompts_are_stuck(tx)
            is_silent = not leases.living(tx, SILENT_AFTER - leases.LEASE)
    except StorageError:
        return ["the database cannot be read"]

    def is_stale(seconds: float | None) -> bool:
        return seconds is None or seconds > STALLED_AFTER.total_seconds()

    checks = {
        "no server has written to the database lately": is_silent,
        "nothing is being fetched from Telegram": bool(clinic.policy.bot_id)
        and is_stale(now.seconds_since_intake),
        "the scheduler has stalled": is_stale(now.seconds_since_scheduler),
        "incoming messages are not being handled": is_stale(now.oldest_update_seconds),
        "alerts or replies are not being delivered": is_stale(now.oldest_pressing_delivery_seconds),
        "an alert has reached nobody": now.alerts_undeliverable > 0,
        "prompts are not being delivered": prompts_are_stuck,
    }
    return [problem for problem, is_so in checks.items() if is_so]


def has_rival(tx: Tx) -> bool:
    """Another program has lately polled with the bot's token."""
    seen_at = leases.last_held(tx, SECOND_POLLER)
    return seen_at is not None and tx.now - seen_at < _STILL_NEWS


def _undeliverable(tx: Tx) -> list[ColumnElement[bool]]:
    """It has reached nobody by its first deadline, or sooner if the refusal was final."""
    refused = select(Delivery.id).where(
        Delivery.alert_id == Alert.id, Delivery.outcome == DeliveryOutcome.FAILED
    )
    called_at = func.coalesce(Alert.called_again_at, Alert.raised_at)
    overdue = (
        (Alert.urgency == urgency) & (called_at <= tx.now - tx.policy.time_to_acknowledge(urgency))
        for urgency in Urgency
    )
    is_late = or_(*overdue, (called_at < tx.now - STALLED_AFTER) & refused.exists())
    return [Alert.delivered_at.is_(None), Alert.acknowledged_at.is_(None), is_late]


def _prompts_are_stuck(tx: Tx) -> bool:
    """A long queue is no fault as long as it moves."""
    long_ago, on_telegram = (
        tx.now - BULK_STALLED_AFTER,
        select(Delivery).where(Delivery.channel == Channel.TELEGRAM),
    )
    if not tx.first(on_telegram.where(Delivery.done_at.is_(None), Delivery.created_at < long_ago)):
        return False
    return not tx.first(on_telegram.where(Delivery.priority > Priority.REPLY, Delivery.done_at >= long_ago))
