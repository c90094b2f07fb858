"""How the clinic's patients fare, and how soon its alerts are taken. Nobody leaves a denominator by leaving."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median

from sqlalchemy import ColumnElement, ScalarSelect, func, select, true

import instruments
from care.catalog import definitions
from care.catalog.thresholds import current as current_thresholds
from care.core.transactions import Tx
from clinic.views import rates
from clinic.views.rates import Rate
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


def recoveries(tx: Tx, scope: Scope) -> list[Recovery]:
    is_lost = (
        (Patient.state == PatientState.WITHDRAWN)
        | Patient.blocked_at.is_not(None)
        | (Patient.missed_in_row >= tx.policy.missed_limit)
    ) & Episode.ended_at.is_(None)
    query = (
        select(Course.instrument, Course.baseline, Course.previous, is_lost)
        .join(Episode, Episode.id == Course.episode_id)
        .join(Patient)
        .where(Course.measured, Course.recall == Recall.STANDARD, scope.patients())
        .where(Episode.started_at >= scope.since if scope.since else true())
    )
    by_instrument: dict[str, list[tuple[int, int, bool]]] = {}
    for name, baseline, last, lost in tx.session.execute(query):
        if baseline is not None and last is not None:
            by_instrument.setdefault(name, []).append((baseline, last, bool(lost)))
    found = [_recovery(tx, definitions.instrument(tx, name), rows) for name, rows in by_instrument.items()]
    return sorted(filter(None, found), key=lambda one: -one.response.whole)


def completion(tx: Tx, scope: Scope) -> Rate:
    query = rates.completions().where(Assessment.due_at >= scope.since if scope.since else true())
    if scope.clinician:
        query = query.join(Patient).where(scope.patients())
    return Rate(*tx.session.execute(query).one())


def acknowledgements(tx: Tx, scope: Scope) -> list[Acknowledgement]:
    return [
        _acknowledgement(tx, scope, urgency, tx.policy.time_to_acknowledge(urgency))
        for urgency in (Urgency.URGENT, Urgency.REVIEW)
    ]


def _recovery(tx: Tx, instrument: Instrument, courses: list[tuple[int, int, bool]]) -> Recovery | None:
    thresholds = current_thresholds(tx, instrument)
    ill = [one for one in courses if thresholds.remission is not None and one[0] > thresholds.remission]
    flags = [
        instruments.judge(instruments.Course(baseline, baseline), last, tx.now, thresholds).flags
        for baseline, last, _ in ill
    ]
    response, remission = (
        Rate(sum(flag in one for one in flags), len(ill)) for flag in ("response", "remission")
    )
    lost = Rate(sum(is_lost for _, _, is_lost in ill), len(ill))
    return Recovery(instrument, thresholds, response, remission, lost) if ill else None


def _acknowledgement(tx: Tx, scope: Scope, urgency: Urgency, target: timedelta) -> Acknowledgement:
    """To the first time that it was taken, from when it was raised or became urgent."""

    def first(step: Step, *conditions: ColumnElement[bool]) -> ScalarSelect[datetime]:
        events = select(func.min(AlertEvent.at)).where(
            AlertEvent.alert_id == Alert.id, AlertEvent.kind == step
        )
        return events.where(*conditions).correlate(Alert).scalar_subquery()

    since = func.coalesce(first(Step.MADE_URGENT), Alert.raised_at)
    query = select(since, first(Step.ACKNOWLEDGED, AlertEvent.at >= since)).select_from(Alert).join(Patient)
    query = query.where(scope.patients())
    query = query.where(Alert.urgency == urgency, Alert.raised_at >= scope.since if scope.since else true())
    alerts = tx.session.execute(query).all()
    waits = sorted((taken - raised).total_seconds() for raised, taken in alerts if taken)
    overdue = sum(taken is None and tx.now - raised > target for raised, taken in alerts)
    return Acknowledgement(
        urgency,
        target,
        Rate(sum(wait <= target.total_seconds() for wait in waits), len(waits) + overdue),
        Rate(len(waits), len(alerts)),
        timedelta(seconds=median(waits)) if waits else None,
        timedelta(seconds=waits[math.ceil(0.9 * len(waits)) - 1]) if waits else None,
    )
