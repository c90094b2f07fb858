"""Adding, changing and ending schedules, without repeating or skipping a prompt."""

import secrets
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import islice, takewhile
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import bindparam, select

from care.core import audit
from care.core.errors import CareError, remark, unknown
from care.core.transactions import Tx
from care.treatment import assessments, sittings
from db.models import Patient, Recall, Schedule, Status
from instruments import Instrument
from scheduler import prompts, replanning, slots
from scheduler.recurrence import Rule, parse_when

MAX_PROMPTS_A_DAY = 16  # Over all of one patient's schedules.
MAX_COUNT = 100_000
YEARS = range(1970, 2200)
_FURTHEST_WEST = ZoneInfo("Etc/GMT+12")
_OF_ALL = select(Schedule).where(Schedule.removed_at.is_(None)).order_by(Schedule.id)
_OF_ONE = _OF_ALL.where(Schedule.patient_id == bindparam("patient"))


@dataclass(frozen=True)
class Plan:
    instrument: str  # Or several, as `sittings` names them.
    when: str
    start: date | None = None
    end: date | None = None
    count: int | None = None
    recall: str = Recall.STANDARD
    replaces: str | None = None


def add(tx: Tx, patient: Patient, plan: Plan, protocol: str | None = None) -> tuple[Schedule, str | None]:
    """Returns the schedule, and a warning that the clinic should see, if any."""
    asked = sittings.named(tx, plan.instrument, plan.recall)
    instrument, following = asked[0], [one.id for one in asked[1:]] or None
    warnings = [
        prompts.check_askable(tx, tx.lock(patient), asked),
        prompts.check_fitting(tx, patient, asked, False),
    ]
    plan = replace(plan, instrument=sittings.name_of(instrument.id, following))
    rule, seed = _checked(tx, patient, plan), secrets.randbits(31)
    zone = ZoneInfo(patient.timezone) if patient.timezone else _FURTHEST_WEST
    schedule = tx.add(
        Schedule(
            patient=patient,
            instrument=instrument.id,
            following=following,
            rule=str(rule),
            recall=plan.recall,
            replaces=plan.replaces and sittings.named(tx, plan.replaces)[0].id,
            protocol=protocol,
            seed=seed,
            start=plan.start or default_start(rule, zone, tx.now, seed),
            end=plan.end,
            count=plan.count,
            created_at=tx.now,
        )
    )
    first = slots.first_after(schedule, tx.now)
    if first is None:
        raise CareError(
            f"That schedule would end on {plan.end} without one prompt. Give a later end date.", "end"
        )
    slots.point_at(schedule, first)
    audit.record(tx, "add schedule", patient, f"#{schedule.id} {plan.instrument} {rule}")
    warnings += [_recall_warning(one, plan.recall) for one in asked]
    return schedule, " ".join(filter(None, warnings)) or None


def edit(tx: Tx, schedule: Schedule, plan: Plan) -> None:
    """The instrument stays: another instrument is another schedule."""
    start = None if plan.start == schedule.start else plan.start
    plan = replace(plan, instrument=name_of(schedule))
    sittings.named(tx, plan.instrument, plan.recall)
    rule = _checked(tx, schedule.patient, plan, but_for=schedule)
    slots.catch_up(tx, schedule)
    schedule.recall, schedule.count = Recall(plan.recall), plan.count
    if str(rule) == schedule.rule and start is None:
        schedule.end = plan.end
        replanning.keep_place(tx, schedule)
    else:
        replanning.change_rule(tx, schedule, rule, start, plan.end)
    audit.record(tx, "edit schedule", schedule.patient, f"#{schedule.id} {rule}")


def remove(tx: Tx, schedule: Schedule) -> None:
    schedule.removed_at = tx.now
    slots.point_at(schedule, None)
    for assessment in assessments.open_for(tx, schedule.patient):
        if assessment.schedule_id == schedule.id and assessment.status == Status.QUEUED:
            assessments.cancel(tx, assessment)
    audit.record(tx, "remove schedule", schedule.patient, f"#{schedule.id}")


def follow_patient(tx: Tx, patient: Patient) -> None:
    """Their zone has changed, or they have left or come back. Each next slot keeps its local day and time."""
    for schedule in of(tx, patient):
        replanning.keep_place(tx, schedule)
    prompts.wake_queued(tx, patient)


def stop_all(tx: Tx, patient: Patient) -> None:
    for schedule in of(tx, patient):
        remove(tx, schedule)
    patient.protocol = None


def get(tx: Tx, schedule_id: int) -> Schedule:
    schedule = tx.get(Schedule, schedule_id)
    if schedule is None or schedule.removed_at:
        raise CareError(f"There is no schedule {schedule_id}. See moodline schedule list.")
    tx.lock(schedule.patient)
    tx.session.refresh(schedule)
    return schedule


def of(tx: Tx, patient: Patient | None) -> list[Schedule]:
    return tx.all(_OF_ONE, patient=patient.id) if patient else tx.all(_OF_ALL)


def language_warnings(tx: Tx, patient: Patient) -> list[str]:
    if patient.state in prompts.GONE:
        return []
    scheduled = dict.fromkeys(name for one in of(tx, patient) for name in sittings.ids_in(name_of(one)))
    warnings = (prompts.check_askable(tx, patient, sittings.named(tx, name)) for name in scheduled)
    return list(filter(None, warnings))


def name_of(schedule: Schedule) -> str:
    return sittings.name_of(schedule.instrument, schedule.following)


def plan_of(schedule: Schedule) -> Plan:
    return Plan(
        name_of(schedule), schedule.rule, schedule.start, schedule.end, schedule.count, schedule.recall
    )


def preview(plan: Plan, zone_name: str, now: datetime, count: int, seed: int = 0) -> list[datetime]:
    """From the plan's start date, or from now if it has none."""
    _check_limits(plan)
    rule, zone = parse_when(plan.when), ZoneInfo(zone_name)
    found = rule.occurrences(zone, plan.start or default_start(rule, zone, now, seed), seed)
    within = takewhile(lambda slot: slot.day <= (plan.end or date(YEARS[-1], 12, 31)), found)
    return list(islice((slot.at.astimezone(zone) for slot in within if plan.start or slot.at > now), count))


def default_start(rule: Rule, zone: ZoneInfo, now: datetime, seed: int) -> date:
    """Today, unless today's time has passed and a rule such as "every 2 weeks" would wait a whole round."""
    today = now.astimezone(zone).date()
    return min(
        (today, today + timedelta(days=1)),
        key=lambda start: next(slot.at for slot in rule.occurrences(zone, start, seed) if slot.at > now),
    )


def describe(schedule: Schedule) -> dict[str, Any]:
    return {
        "id": schedule.id,
        "patient": schedule.patient.code,
        "instruments": sittings.ids_in(name_of(schedule)),
        "when": schedule.rule,
        "timezone": schedule.patient.timezone,
        **{
            name: getattr(schedule, name)
            for name in ("instrument", "recall", "start", "end", "count", "protocol")
        },
        "next": slots.upcoming(schedule, 3),
    }


def checked_recall(recall: str) -> str:
    if recall not in set(Recall):
        raise unknown("recall", recall, Recall, f"Choose from {', '.join(Recall)}.")
    return recall


def _recall_warning(instrument: Instrument, recall: str) -> str | None:
    if recall == Recall.STANDARD or (instrument.recall_days or 0) <= 7:
        return None
    return remark(
        f"The {instrument.name}'s options are written for {instrument.recall_days} days and are not reworded, "
        f"so they read oddly with the recall {recall}. The VQIDS-SR5 suits it better."
    )


def _checked(tx: Tx, patient: Patient, plan: Plan, but_for: Schedule | None = None) -> Rule:
    rule = parse_when(plan.when)
    checked_recall(plan.recall)
    _check_limits(plan)
    others = [one for one in of(tx, patient) if one is not but_for and _overlaps(one, plan)]
    for other in others:
        if (name_of(other), other.rule, other.recall) == (plan.instrument, str(rule), plan.recall):
            raise CareError(
                f"{patient.code} already has that schedule: {name_of(other)}, {other.rule}.", "when"
            )
    rules = [rule, *(slots.rule_of(one.rule) for one in others)]
    if sum(timedelta(days=1) / one.typical_gap for one in rules) > MAX_PROMPTS_A_DAY:
        raise CareError(
            f"{patient.code} would get over {MAX_PROMPTS_A_DAY} prompts a day. Remove another schedule first.",
            "when",
        )
    return rule


def _overlaps(schedule: Schedule, plan: Plan) -> bool:
    is_over = schedule.opened and schedule.next_due_at is None
    return (
        not is_over
        and (plan.start or date.min) <= (schedule.end or date.max)
        and schedule.start <= (plan.end or date.max)
    )


def _check_limits(plan: Plan) -> None:
    for field, day in (("start", plan.start), ("end", plan.end)):
        if day and day.year not in YEARS:
            raise CareError(f"The {field} date {day} is not between {YEARS[0]} and {YEARS[-1]}.", field)
    if plan.start and plan.end and plan.end < plan.start:
        raise CareError(f"The end date {plan.end} is before the start date {plan.start}.", "end")
    if plan.count is not None and not 1 <= plan.count <= MAX_COUNT:
        raise CareError(f"The count must be from 1 to {MAX_COUNT}.", "count")
