"""Working the outbox: claim a message, send it elsewhere, then record what happened.

A message is recorded as sent only after it was, so a crash in between repeats it and never loses it.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import bindparam, or_, select, update
from sqlalchemy.orm import aliased

from care.core import leases
from care.core.transactions import Tx, claiming
from care.messaging import notices, reply_states
from care.safety import reachability
from care.safety.alerts import escalation
from db.models import (
    Alert,
    Assessment,
    Channel,
    Delivery,
    DeliveryOutcome,
    Destination,
    Patient,
    PatientMessage,
    Priority,
)
from scheduler import prompts

FIRST_RETRY = timedelta(milliseconds=250)
SLOWEST_RETRY = {Channel.TELEGRAM.value: timedelta(seconds=5)}
SLOWEST_RETRY_ELSEWHERE = timedelta(minutes=1)
# E-mail and the like do not say whether a failure will pass. After this many, the destination counts as
# failed and its alert moves on, while the tries continue.
FAILURES_BEFORE_ESCALATING = {Channel.TELEGRAM.value: 12}
FAILURES_ELSEWHERE = 3
DOUBTFUL_PROMPT_WAITS = timedelta(minutes=1)
# Apprise does not say why a send failed, so a refused mailbox is told from a passing fault by time.
PROMPT_LOST_AFTER = timedelta(minutes=30)
GIVE_UP_AFTER = timedelta(days=3)
_LAPSE_BATCH = 100


@dataclass(frozen=True)
class Parcel:
    id: int
    channel: Channel
    address: str
    priority: int
    payload: dict[str, Any]
    attempts: int
    patient_id: int | None
    needs_follow_up: bool
    worker: str


@dataclass(frozen=True)
class Report:
    """With nothing set, the message was sent."""

    error: str | None = None
    is_permanent: bool = False
    is_address_dead: bool = False
    retry_after: timedelta | None = None
    moved_to: str | None = None
    may_have_arrived: bool = False


Reports = list[tuple[Parcel, Report]]

_ahead, _in_flight = aliased(Delivery), aliased(Delivery)
# Within one chat: one message at a time, in order, but for a more pressing one, which overtakes.
_NEXT = claiming(
    select(Delivery)
    .where(
        Delivery.done_at.is_(None),
        Delivery.priority.between(bindparam("first"), bindparam("last")),
        Delivery.claimed_by.is_(None),
        or_(Delivery.not_before.is_(None), Delivery.not_before <= bindparam("now")),
        Delivery.channel.in_(bindparam("channels", expanding=True)),
        Delivery.address.not_in(bindparam("resting", expanding=True)),
        ~select(_ahead.id)
        .where(_ahead.done_at.is_(None), _ahead.address == Delivery.address)
        .where(_ahead.priority == Delivery.priority, _ahead.id < Delivery.id)
        # A mail server may refuse one message for its content, which must not hold up the next.
        .where(or_(_ahead.channel != Channel.APPRISE, _ahead.attempts == 0))
        .exists(),
        ~select(_in_flight.id)
        .where(_in_flight.claimed_by.is_not(None), _in_flight.address == Delivery.address)
        .where(_in_flight.priority <= Delivery.priority)
        .exists(),
    )
    .order_by(Delivery.priority, Delivery.id)
    .limit(bindparam("limit")),
    Delivery,
)
_SET = update(Delivery).where(Delivery.id.in_(bindparam("ids", expanding=True)))
_CLAIM = _SET.values(claimed_by=bindparam("worker"))
_MARK_SENT = _SET.values(claimed_by=None, done_at=bindparam("now"), outcome=DeliveryOutcome.SENT, error=None)
_orphaned = select(Delivery.id).where(
    Delivery.claimed_by.is_not(None), Delivery.claimed_by.not_in(leases.LIVING)
)
_RELEASE = (
    update(Delivery)
    .where(Delivery.id.in_(_orphaned.with_for_update(skip_locked=True)))
    .values(claimed_by=None)
)


def claim(
    tx: Tx,
    worker: str,
    channels: Collection[str],
    priorities: tuple[Priority, Priority],
    limit: int,
    resting: Collection[str] = (),
) -> list[Parcel]:
    """`resting` are the addresses that were written to too recently."""
    values = {"now": tx.now, "first": priorities[0], "last": priorities[1], "limit": limit}
    rows = tx.session.connection().execute(
        _NEXT, values | {"channels": list(channels), "resting": list(resting)}
    )
    parcels: dict[str, Parcel] = {}
    any_too_late = False
    for row in rows.all():
        if row.send_by and row.send_by <= tx.now:
            any_too_late = True
        elif row.address not in parcels:
            follow_up = bool(row.assessment_id or row.destination_id or row.reply_id)
            parcels[row.address] = Parcel(
                row.id,
                row.channel,
                row.address,
                row.priority,
                row.payload,
                row.attempts,
                row.patient_id,
                follow_up,
                worker,
            )
    if parcels:
        tx.session.connection().execute(
            _CLAIM, {"ids": [one.id for one in parcels.values()], "worker": worker}
        )
    if any_too_late:
        _drop_late(tx)
    return list(parcels.values())


def settle(tx: Tx, reports: Collection[tuple[Parcel, Report]]) -> Reports:
    """Returns those that must wait because their patient is locked: alerts never queue behind one patient."""
    plain, waiting = [], []
    for parcel, report in reports:
        if report == Report() and not parcel.needs_follow_up:
            plain.append(parcel.id)
        elif _try_to_lock(tx, parcel.patient_id):
            _settle_one(tx, parcel, report)
        else:
            waiting.append((parcel, report))
    if plain:
        tx.session.connection().execute(_MARK_SENT, {"ids": plain, "now": tx.now})
    return waiting


def release_orphans(tx: Tx) -> None:
    """Give back what a process had claimed when it died."""
    tx.session.connection().execute(_RELEASE, {"now": tx.now})


def release_own(tx: Tx, worker: str, in_flight: Collection[int]) -> None:
    """A claim may have been committed although the commit seemed to fail."""
    forgotten = update(Delivery).where(Delivery.claimed_by == worker, Delivery.id.not_in(in_flight))
    tx.session.connection().execute(forgotten.values(claimed_by=None))


def put_back(tx: Tx, parcel: Parcel) -> None:
    """What happened to it could not be recorded, so it is sent again later."""
    later = _SET.values(claimed_by=None, not_before=tx.now + SLOWEST_RETRY_ELSEWHERE)
    tx.session.connection().execute(later, {"ids": [parcel.id]})


def retry_now(tx: Tx) -> None:
    waiting = update(Delivery).where(Delivery.done_at.is_(None), Delivery.not_before.is_not(None))
    tx.session.connection().execute(waiting.values(not_before=None))


def move_chat(tx: Tx, old: str, new: str) -> None:
    """A group was upgraded, and has a new id."""
    for model, still in ((Destination, ()), (Delivery, (Delivery.done_at.is_(None),))):
        moving = update(model).where(model.channel == Channel.TELEGRAM, model.address == old, *still)
        tx.session.execute(moving.values(address=new))


def _try_to_lock(tx: Tx, patient_id: int | None) -> bool:
    if patient_id is None or tx.database.embedded:
        return True
    owner = select(Patient).where(Patient.id == patient_id)
    return tx.first(claiming(owner)) is not None or tx.first(owner) is None


def _settle_one(tx: Tx, parcel: Parcel, report: Report) -> None:
    delivery = tx.get(Delivery, parcel.id)
    if delivery is None or delivery.outcome == DeliveryOutcome.SENT:  # Erased meanwhile, or already recorded.
        return
    if report.error and delivery.claimed_by != parcel.worker:  # Another process has taken it over.
        return
    is_in_doubt_again = report.may_have_arrived and delivery.error == report.error
    delivery.claimed_by, delivery.error = None, report.error
    if report.moved_to:
        move_chat(tx, parcel.address, report.moved_to)
    elif report.retry_after is not None:
        delivery.not_before = tx.now + report.retry_after
    elif report.may_have_arrived and delivery.priority == Priority.PROMPT:
        _doubt_prompt(tx, delivery, is_in_doubt_again)
    elif report.error:
        _failed(tx, delivery, report)
    else:
        _sent(tx, delivery)


def _doubt_prompt(tx: Tx, delivery: Delivery, is_second_time: bool) -> None:
    """Copies of a prompt are a nuisance, and its reminder follows anyway. So the second counts as arrived."""
    delivery.attempts, delivery.not_before = delivery.attempts + 1, tx.now + DOUBTFUL_PROMPT_WAITS
    if is_second_time:
        _sent(tx, delivery)


def _sent(tx: Tx, delivery: Delivery) -> None:
    delivery.done_at, delivery.outcome = tx.now, DeliveryOutcome.SENT
    if assessment := tx.get(Assessment, delivery.assessment_id):
        prompts.delivered(tx, assessment)
        reachability.prompt_arrived(tx, assessment.patient)
    if delivery.reply_id:
        reply_states.delivered(tx, [delivery.reply_id])
    if destination := tx.get(Destination, delivery.destination_id):
        destination.failure = None
        if alert := tx.get(Alert, delivery.alert_id):
            escalation.delivered(tx, alert, destination)


def _failed(tx: Tx, delivery: Delivery, report: Report) -> None:
    delivery.attempts += 1
    slowest = SLOWEST_RETRY.get(delivery.channel, SLOWEST_RETRY_ELSEWHERE)
    delivery.not_before = tx.now + min(FIRST_RETRY * 2 ** min(delivery.attempts - 1, 20), slowest)
    patience = FAILURES_BEFORE_ESCALATING.get(delivery.channel, FAILURES_ELSEWHERE)
    is_hopeless = delivery.attempts > patience and tx.now - delivery.created_at > GIVE_UP_AFTER
    if report.is_permanent or is_hopeless:
        delivery.done_at, delivery.outcome = tx.now, DeliveryOutcome.FAILED
    if report.is_permanent or delivery.attempts == patience:
        _tell_someone(tx, delivery, report)
    # Telegram being down says nothing about one patient's chat.
    is_lasting = delivery.channel != Channel.TELEGRAM and tx.now - delivery.created_at >= PROMPT_LOST_AFTER
    if report.is_permanent or is_lasting:
        _note_lost_prompt(tx, delivery)
    if not report.is_permanent and delivery.attempts >= patience and delivery.channel == Channel.TELEGRAM:
        _fail_alerts_behind(tx, delivery, report)


def _tell_someone(tx: Tx, delivery: Delivery, report: Report) -> None:
    if reply := tx.get(PatientMessage, delivery.reply_id):
        reply_states.failed(tx, reply, str(report.error))
    if destination := tx.get(Destination, delivery.destination_id):
        # Telegram being down says nothing about one clinician's chat.
        if report.is_permanent or destination.channel != Channel.TELEGRAM:
            notices.mark_failing(tx, destination, str(report.error))
        if alert := tx.get(Alert, delivery.alert_id):
            escalation.failed(tx, alert, delivery, destination)
    elif report.is_address_dead and delivery.channel == Channel.TELEGRAM:
        patient = tx.get(Patient, delivery.patient_id)
        if patient and patient.address == delivery.address:
            prompts.set_blocked(tx, patient, True)


def _note_lost_prompt(tx: Tx, delivery: Delivery) -> None:
    patient = tx.get(Patient, delivery.patient_id)
    if delivery.assessment_id and patient and delivery.address in (patient.address, patient.notify_url):
        reachability.prompt_failed(tx, patient, str(delivery.error))
    elif patient and delivery.priority == Priority.PROMPT and delivery.done_at:  # It was their invitation.
        patient.invitation_sent_at = None


def _fail_alerts_behind(tx: Tx, stuck: Delivery, report: Report) -> None:
    """They get no try of their own while this one is stuck, and must not wait in silence for their deadlines."""
    behind = select(Delivery).filter_by(
        done_at=None, address=stuck.address, priority=Priority.ALERT, error=None
    )
    for delivery in tx.all(behind.where(Delivery.claimed_by.is_(None))):
        if _try_to_lock(tx, delivery.patient_id):
            delivery.error = report.error
            _tell_someone(tx, delivery, report)


def _drop_late(tx: Tx) -> None:
    """Prompts that would now arrive in quiet hours. Many at once, as after a night's outage."""
    late = (
        select(Delivery)
        .join(Patient, Patient.id == Delivery.patient_id)
        .where(Delivery.done_at.is_(None), Delivery.claimed_by.is_(None), Delivery.send_by <= tx.now)
        .order_by(Delivery.priority, Delivery.id)
    )
    for delivery in tx.all(claiming(late.limit(_LAPSE_BATCH), Delivery, Patient)):
        delivery.done_at, delivery.outcome = tx.now, DeliveryOutcome.DROPPED
        if assessment := tx.get(Assessment, delivery.assessment_id):
            prompts.undelivered(tx, assessment)
