"""Giving a patient a protocol's schedules."""

from dataclasses import replace
from datetime import date, timedelta

from care.core.clock import zone_of
from care.core.transactions import Tx
from db.models import Patient, Schedule
from scheduler import schedules
from scheduler.protocols.protocol_files import Part, Protocol
from scheduler.recurrence import parse_when


def apply(tx: Tx, patient: Patient, protocol: Protocol | None) -> list[str]:
    """Takes the place of the patient's last protocol; schedules added by hand stay. Returns any warnings.

    A schedule that both protocols have goes on undisturbed, so an edited file can be applied again.
    """
    old = [schedule for schedule in schedules.of(tx, tx.lock(patient)) if schedule.protocol]
    is_same = protocol and protocol.name == patient.protocol
    applied_at = min((one.created_at for one in old if is_same), default=tx.now)
    first_day = applied_at.astimezone(zone_of(patient)).date()
    plans = [_plan(part, first_day) for part in (protocol.parts if protocol else ())]
    patient.protocol = protocol.name if protocol else None
    for schedule in old:
        # Another protocol's count starts afresh.
        candidates = (plan for plan in plans if is_same or plan.count is None)
        if kept := next((plan for plan in candidates if _is_met_by(plan, schedule)), None):
            plans.remove(kept)
            schedule.protocol = patient.protocol
        else:
            schedules.remove(tx, schedule)
    today = tx.now.astimezone(zone_of(patient)).date()
    added = (
        schedules.add(tx, patient, plan, patient.protocol) for plan in plans if (plan.end or today) >= today
    )
    return list(dict.fromkeys(warning for _, warning in added if warning))


def _plan(part: Part, first_day: date) -> schedules.Plan:
    start = first_day + timedelta(weeks=part.after_weeks)
    return schedules.Plan(
        part.instrument,
        str(parse_when(part.when)),
        start if part.after_weeks else None,
        start + timedelta(weeks=part.weeks, days=-1) if part.weeks else None,
        part.count,
        part.recall,
        part.replaces,
    )


def _is_met_by(plan: schedules.Plan, schedule: Schedule) -> bool:
    was_put_off = schedule.start > schedule.created_at.date() + timedelta(
        days=2
    )  # Beyond any zone's tomorrow.
    start = schedule.start if plan.start or was_put_off else None
    return plan == replace(schedules.plan_of(schedule), start=start, replaces=schedule.replaces)
