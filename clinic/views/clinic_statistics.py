"""How the clinic's patients fare, and how soon its alerts are taken. Nobody leaves a denominator by leaving."""

import math
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median
from typing import NamedTuple

from sqlalchemy import ColumnElement, ScalarSelect, Text, case, cast, func, literal_column, or_, select, true
from sqlalchemy.orm import InstrumentedAttribute

import instruments
from care.catalog import definitions
from care.catalog.thresholds import current as current_thresholds
from care.core.transactions import Tx
from clinic.views import rates
from clinic.views.rates import Rate
from db.durations import Microseconds
from db.models import (
    Alert,
    AlertEvent,
    Assessment,
    Clinician,
    Course,
    Episode,
    Patient,
    PatientState,
    Recall,
    Step,
    Urgency,
)
from instruments import Instrument

_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Recovery:
    """Of the episodes that began above remission, judged by the last total of each."""

    instrument: Instrument
    thresholds: instruments.Thresholds
    response: Rate
    remission: Rate
    lost: Rate


@dataclass(frozen=True)
class Acknowledgement:
    urgency: Urgency
    target: timedelta
    in_time: Rate  # An alert that still waits is left out only while it can still make the target.
    acknowledged: Rate
    median: timedelta | None
    slowest_tenth_from: timedelta | None


@dataclass(frozen=True)
class Scope:
    since: datetime | None = None
    clinician: Clinician | None = None

    def patients(self) -> ColumnElement[bool]:
        return Patient.clinician_id == self.clinician.id if self.clinician else true()

    def holds(self, moment: InstrumentedAttribute[datetime]) -> ColumnElement[bool]:
        return moment >= self.since if self.since else true()


class _Alike(NamedTuple):
    """Courses with the same first and last totals. There are few such pairs, however large the clinic."""

    baseline: int
    last: int
    courses: int
    lost: int


def recoveries(tx: Tx, scope: Scope) -> list[Recovery]:
    is_lost = (
        (Patient.state == PatientState.WITHDRAWN)
        | Patient.blocked_at.is_not(None)
        | (Patient.missed_in_row >= tx.policy.missed_limit)
    ) & Episode.ended_at.is_(None)
    pair = (Course.instrument, Course.baseline, Course.previous)
    query = (
        select(*pair, func.count(), func.count(case((is_lost, 1))))
        .join(Episode, Episode.id == Course.episode_id)
        .join(Patient)
        .where(Course.measured, Course.recall == Recall.STANDARD, scope.patients())
        .where(Course.baseline.is_not(None), Course.previous.is_not(None), scope.holds(Episode.started_at))
        .group_by(*pair)
    )
    by_instrument: dict[str, list[_Alike]] = {}
    for name, *alike in tx.session.execute(query):
        by_instrument.setdefault(name, []).append(_Alike._make(alike))
    found = [_recovery(tx, definitions.instrument(tx, name), rows) for name, rows in by_instrument.items()]
    return sorted(filter(None, found), key=lambda one: (-one.response.whole, one.instrument.id))


def completion(tx: Tx, scope: Scope) -> Rate:
    sums = select(*(func.sum(each) for each in rates.completions(scope.holds(Assessment.due_at))))
    row = tx.session.execute(sums.select_from(Patient).where(scope.patients())).one()
    done, undone = (int(count or 0) for count in row)
    return Rate(done, done + undone)


def acknowledgements(tx: Tx, scope: Scope) -> list[Acknowledgement]:
    """To the first time that it was taken, from when it was raised or became urgent."""
    since = func.coalesce(_first(Step.MADE_URGENT), Alert.raised_at)
    taken = _first(Step.ACKNOWLEDGED, AlertEvent.at >= since)
    timed = select(Alert.urgency, since.label("since"), taken.label("taken")).select_from(Alert).join(Patient)
    timed = timed.where(scope.patients(), scope.holds(Alert.raised_at))
    alerts = timed.cte("timed").prefix_with("MATERIALIZED")  # Or each use of a column would look it up again.
    targets = {
        urgency: tx.policy.time_to_acknowledge(urgency) for urgency in (Urgency.URGENT, Urgency.REVIEW)
    }
    is_late = or_(
        *(
            (alerts.c.urgency == urgency) & (alerts.c.since < tx.now - span)
            for urgency, span in targets.items()
        )
    )
    # One row for each urgency, since reading a row for each alert would take longer than all the rest.
    query = select(
        alerts.c.urgency,
        func.count(),
        func.count(case((alerts.c.taken.is_(None) & is_late, 1))),
        func.aggregate_strings(cast(Microseconds(alerts.c.since, alerts.c.taken), Text), " "),
    )
    found = {urgency: rest for urgency, *rest in tx.session.execute(query.group_by(alerts.c.urgency))}
    return [_acknowledgement(urgency, span, *found.get(urgency, ())) for urgency, span in targets.items()]


def _recovery(tx: Tx, instrument: Instrument, courses: list[_Alike]) -> Recovery | None:
    thresholds = current_thresholds(tx, instrument)
    ill = [one for one in courses if thresholds.remission is not None and one.baseline > thresholds.remission]
    flagged: Counter[str] = Counter()
    for one in ill:
        course = instruments.Course(one.baseline, one.baseline)
        flagged.update(
            dict.fromkeys(instruments.judge(course, one.last, tx.now, thresholds).flags, one.courses)
        )
    parts = (flagged["response"], flagged["remission"], sum(one.lost for one in ill))
    whole = sum(one.courses for one in ill)
    return Recovery(instrument, thresholds, *(Rate(part, whole) for part in parts)) if ill else None


def _first(step: Step, *conditions: ColumnElement[bool]) -> ScalarSelect[datetime]:
    is_step = AlertEvent.kind == literal_column(f"'{step}'")  # Spelt out, as its index is.
    events = select(func.min(AlertEvent.at)).where(AlertEvent.alert_id == Alert.id, is_step, *conditions)
    return events.correlate(Alert).scalar_subquery()


def _acknowledgement(
    urgency: Urgency, target: timedelta, raised: int = 0, overdue: int = 0, microseconds: str | None = None
) -> Acknowledgement:
    waits = sorted(map(int, (microseconds or "").split()))
    return Acknowledgement(
        urgency,
        target,
        Rate(bisect_right(waits, target // _MICROSECOND), len(waits) + overdue),
        Rate(len(waits), raised),
        median(waits) * _MICROSECOND if waits else None,
        waits[math.ceil(0.9 * len(waits)) - 1] * _MICROSECOND if waits else None,
    )
