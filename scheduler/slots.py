"""Working through a schedule's slots: each opens one assessment, once.

A schedule's cursor, `next_day` and `next_index`, says that every slot before it is done. It stays when the
schedule ends or is put on hold, and `next_due_at` alone is cleared.
"""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache, partial
from itertools import islice, takewhile

from sqlalchemy import bindparam, select
from sqlalchemy.orm import contains_eager

from care.core.clock import zone_of
from care.core.transactions import Tx, claiming
from care.treatment import assessments, sittings
from db.models import Assessment, Origin, Patient, Schedule, Status
from scheduler import prompts, timing
from scheduler.recurrence import MIN_GAP, Occurrence, parse_when

_DUE = claiming(
    select(Schedule)
    .join(Patient)
    .options(contains_eager(Schedule.patient))
    .where(Schedule.next_due_at <= bindparam("now"))
    .order_by(Schedule.next_due_at, Schedule.id)
    .limit(bindparam("limit")),
    Schedule,
    Patient,
)
_REPLACING = select(Schedule).where(
    Schedule.patient_id.in_(bindparam("patients", expanding=True)), Schedule.replaces.is_not(None)
)
_OPENED = select(Assessment.id).where(
    Assessment.schedule_id == bindparam("schedule"),
    Assessment.due_at >= bindparam("since"),  # Only so that the index narrows the search.
    Assessment.slot_day.between(bindparam("first"), bindparam("last")),
)

rule_of = lru_cache(maxsize=4096)(parse_when)


def occurrences(schedule: Schedule, day: date, index: int = 0) -> Iterator[Occurrence]:
    """From that slot on, up to the schedule's end date."""
    zone = zone_of(schedule.patient)
    found = rule_of(schedule.rule).occurrences(zone, schedule.start, schedule.seed, day)
    within = takewhile(lambda slot: schedule.end is None or slot.day <= schedule.end, found)
    return (slot for slot in within if (slot.day, slot.index) >= (day, index))


def pending(schedule: Schedule) -> Iterator[Occurrence]:
    """The slots that are still to open."""
    if schedule.next_day is None or schedule.next_due_at is None:
        return iter(())
    left = None if schedule.count is None else max(schedule.count - schedule.opened, 0)
    return islice(occurrences(schedule, schedule.next_day, schedule.next_index), left)


def upcoming(schedule: Schedule, count: int) -> list[datetime]:
    times, not_before = [], schedule.next_due_at
    for slot in islice(pending(schedule), count):
        due_at = _due_at(schedule, slot, not_before)
        times.append(due_at.astimezone(zone_of(schedule.patient)))
        not_before = None if due_at == slot.at else due_at + MIN_GAP
    return times


def first_after(schedule: Schedule, moment: datetime) -> Occurrence | None:
    """Never one that is done, though a change of zone may have put it ahead again."""
    day_before = moment.astimezone(zone_of(schedule.patient)).date() - timedelta(days=1)
    cursor = max((day_before, 0), (schedule.next_day or date.min, schedule.next_index))
    return next((slot for slot in occurrences(schedule, *cursor) if slot.at > moment), None)


def point_at(schedule: Schedule, slot: Occurrence | None, not_before: datetime | None = None) -> None:
    schedule.next_due_at = None
    if slot is None or schedule.patient.timezone is None:
        return
    is_used_up = schedule.count is not None and schedule.opened >= schedule.count
    schedule.next_day, schedule.next_index = slot.day, slot.index
    if not (is_used_up or schedule.removed_at or schedule.patient.state in prompts.GONE):
        schedule.next_due_at = _due_at(schedule, slot, not_before)


def count_opened(tx: Tx, schedule: Schedule, first: date, last: date) -> int:
    since = datetime.combine(first - timedelta(days=1), time(), UTC)
    values = {"schedule": schedule.id, "since": since, "first": first, "last": last}
    return len(tx.session.execute(_OPENED, values).all())


def open_due(tx: Tx, limit: int) -> int:
    schedules = tx.all(_DUE, now=tx.now, limit=limit)
    if schedules:
        longer_forms = tx.all(_REPLACING, patients=[one.patient_id for one in schedules])
        tx.each(schedules, partial(_open_slot, longer_forms=longer_forms), "next_due_at")
    return len(schedules)


def catch_up(tx: Tx, schedule: Schedule) -> None:
    """Open what is overdue, as the server would have if it were running."""
    while schedule.next_due_at and schedule.next_due_at <= tx.now:
        _open_slot(tx, schedule, tx.all(_REPLACING, patients=[schedule.patient_id]))


def _due_at(schedule: Schedule, slot: Occurrence, not_before: datetime | None) -> datetime:
    """A slot that a change has put in the past is sent late, and then not in quiet hours."""
    if not_before and slot.at < not_before:
        return timing.after_quiet(schedule.patient, not_before)
    return slot.at


def _open_slot(tx: Tx, schedule: Schedule, longer_forms: list[Schedule]) -> None:
    patient, day, due_at = schedule.patient, schedule.next_day, schedule.next_due_at
    assert day and due_at
    wanted = sittings.named(tx, sittings.name_of(schedule.instrument, schedule.following))
    asked = sittings.fitting(tx, patient, wanted)
    is_left_out = not asked or any(_replaces(tx, longer, schedule, day) for longer in longer_forms)
    slots = occurrences(schedule, day, schedule.next_index)
    current, following = next(slots, None), next(slots, None)
    schedule.opened += not is_left_out
    schedule.next_index += 1
    point_at(schedule, following, None if current and current.at == due_at else due_at + MIN_GAP)
    if is_left_out:
        return
    expires_at = due_at + timing.stays_open(rule_of(schedule.rule).typical_gap)
    expires_at = min(expires_at, schedule.next_due_at or expires_at)
    following_ids = [one.id for one in wanted]
    earlier = prompts.same_open(tx, patient, asked[0].id, schedule.recall)
    if earlier and earlier.status != Status.STARTED and expires_at > tx.now:
        assessments.cancel(tx, earlier)
        following_ids += (earlier.following or []) if earlier.schedule_id != schedule.id else []
    slot = {"schedule_id": schedule.id, "slot_day": day, "due_at": due_at}
    opened = assessments.create(tx, patient, asked[0], Origin.SCHEDULE, expires_at, schedule.recall, **slot)
    sittings.add_to(opened, following_ids)
    prompts.wake(tx, opened)


def _replaces(tx: Tx, longer: Schedule, schedule: Schedule, day: date) -> bool:
    is_rival = (longer.patient_id, longer.replaces) == (schedule.patient_id, schedule.instrument)
    if longer is schedule or not is_rival:
        return False
    coming = next((slot.day for slot in pending(longer) if slot.day >= day), None)
    return coming == day or count_opened(tx, longer, day, day) > 0
