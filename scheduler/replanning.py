"""Finding a schedule's next slot after a change, so that no prompt is repeated or skipped."""

from datetime import date, datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

from sqlalchemy import select

from care.core.clock import zone_of
from care.core.transactions import Tx
from db.models import Assessment, Schedule
from scheduler import slots
from scheduler.recurrence import MIN_GAP, Occurrence, Rule


class _Tally(NamedTuple):
    """One period's slots under the old rule."""

    done: int
    passed: int  # Also those from before the schedule was added, which are not made up for.
    owed: int


def keep_place(tx: Tx, schedule: Schedule) -> None:
    """The rule is as it was, so the next slot keeps its local day and time."""
    if schedule.next_day and schedule.next_due_at:
        slot = next(slots.occurrences(schedule, schedule.next_day, schedule.next_index), None)
    else:
        slot = slots.first_after(schedule, tx.now)
    from_when = min(tx.now, schedule.next_due_at or tx.now)
    slots.point_at(schedule, slot, _clear_of(_last_opened(tx, schedule), from_when))


def change_rule(tx: Tx, schedule: Schedule, rule: Rule, start: date | None, end: date | None) -> None:
    """What was done and what is owed in this day, week or month carry over to the new times."""
    last = _last_opened(tx, schedule)
    first_day, last_day = rule.period(_current_day(tx, schedule, last))
    tally = _tally(tx, schedule, first_day, last_day)
    if start is None and last and last.slot_day and rule.interval > 1:
        start = rule.period(last.slot_day)[0]  # "Every 2 weeks" counts from the last prompt.
    schedule.rule, schedule.start, schedule.end = str(rule), start or schedule.start, end
    left = _still_to_send(_between(schedule, first_day, last_day), tally, tx.now)
    next_period = last_day + timedelta(days=1)
    if schedule.next_day:
        schedule.next_day, schedule.next_index = next_period, 0
    slot = left[0] if left else next(slots.occurrences(schedule, next_period), None)
    slots.point_at(schedule, slot, _clear_of(last, tx.now))


def _tally(tx: Tx, schedule: Schedule, first_day: date, last_day: date) -> _Tally:
    done = slots.count_opened(tx, schedule, first_day, last_day)
    owed = len(list(takewhile(lambda slot: slot.day <= last_day, slots.pending(schedule))))
    cursor = (schedule.next_day or date.max, schedule.next_index)
    passed = sum((slot.day, slot.index) < cursor for slot in _between(schedule, first_day, last_day))
    return _Tally(done, max(done, passed) if done else 0, owed)


def _still_to_send(new: list[Occurrence], tally: _Tally, now: datetime) -> list[Occurrence]:
    """The last few of the period's new slots. One that is in the past is sent only if it was owed."""
    ahead = sum(slot.at > now for slot in new)
    at_least = min(tally.owed, len(new) - tally.done)
    at_most = max(tally.owed, len(new) - tally.passed)
    return new[len(new) - max(at_least, min(ahead, at_most)) :]


def _current_day(tx: Tx, schedule: Schedule, last: Assessment | None) -> date:
    """Today, but for a slot that is still owed from before, or a journey west that brought a day back."""
    today = tx.now.astimezone(zone_of(schedule.patient)).date()
    if schedule.next_due_at and schedule.next_day and schedule.next_day < today:
        return schedule.next_day
    return max(today, (last and last.slot_day) or today)


def _between(schedule: Schedule, first_day: date, last_day: date) -> list[Occurrence]:
    return list(takewhile(lambda slot: slot.day <= last_day, slots.occurrences(schedule, first_day)))


def _last_opened(tx: Tx, schedule: Schedule) -> Assessment | None:
    own = select(Assessment).where(Assessment.schedule_id == schedule.id)
    return tx.first(own.order_by(Assessment.due_at.desc())) if schedule.opened else None


def _clear_of(last: Assessment | None, moment: datetime) -> datetime:
    return max(moment, last.due_at + MIN_GAP) if last else moment
