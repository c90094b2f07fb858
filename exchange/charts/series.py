"""Which totals belong together on a chart. Nothing here draws."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache

from care.catalog import definitions
from care.core.clock import today_of, zone_of
from care.core.transactions import Tx
from care.treatment import episodes, readings, regimen
from care.treatment.regimen import Span
from db.models import Assessment, Patient, Recall
from instruments import Instrument, irt

# A short form is drawn on the longer one's scale when the patient has answered both.
_ESTIMATED_ON = {"vqids-sr5": "qids-sr16"}
_TREATMENTS = 6
_STANDARD_ERRORS = 1.645  # A 90% interval.


@dataclass(frozen=True)
class Point:
    """`value`, `low` and `high` are on the panel's scale. `total` is what was measured, on the form's own."""

    at: datetime
    assessment_id: int
    episode_id: int | None
    total: int
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Series:
    """One instrument under one recall period, oldest first."""

    instrument: Instrument
    recall: str
    is_estimate: bool
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Panel:
    scale: Instrument
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Chart:
    """Depression comes first, then the most recently answered. `restarts` begin each episode after the first."""

    code: str
    zone: str
    for_clinician: bool
    panels: tuple[Panel, ...]
    restarts: tuple[datetime, ...]
    treatments: tuple[Span, ...]  # The last few of the time shown.


@dataclass(frozen=True)
class _Total:
    at: datetime
    assessment: Assessment
    instrument: Instrument
    total: int


def chart_of(
    tx: Tx,
    patient: Patient,
    *,
    for_clinician: bool,
    span: timedelta | None = None,
    panels: int | None = None,
) -> Chart:
    """`span` reaches back from the latest result. A patient's own chart holds no rating and no screen."""
    totals = [
        one for one in _totals(tx, patient) if for_clinician or readings.is_for_the_patient(one.instrument)
    ]
    if span and totals:
        totals = [one for one in totals if one.at >= totals[-1].at - span]
    shown = _by_scale(totals)[:panels]
    first = min((group[0].at for _, group in shown), default=tx.now)
    treated = [one for one in regimen.of(tx, patient) if (one.stop or date.max) >= today_of(patient, first)]
    newest = sorted(treated, key=lambda one: one.stop or date.max)[-_TREATMENTS:]
    return Chart(
        patient.code,
        zone_of(patient).key,
        for_clinician,
        tuple(_panel(scale, group) for scale, group in shown),
        tuple(one.started_at for one in episodes.of(tx, patient)[1:] if one.started_at > first),
        tuple(one for one in treated if one in newest),
    )


def _totals(tx: Tx, patient: Patient) -> list[_Total]:
    finished = readings.counted(patient).order_by(Assessment.completed_at, Assessment.id)
    return [
        _Total(assessment.completed_at, assessment, reading.instrument, reading.total)
        for assessment in tx.all(finished)
        for reading in readings.of(tx, assessment)[0]
        if assessment.completed_at
    ]


def _by_scale(totals: list[_Total]) -> list[tuple[Instrument, list[_Total]]]:
    """Two versions of a clinic's instrument may score differently, so each is a scale."""
    answered = {one.instrument.id: one.instrument for one in totals}
    groups: dict[tuple[str, str], tuple[Instrument, list[_Total]]] = {}
    for one in totals:
        scale = answered.get(_ESTIMATED_ON.get(one.instrument.id, ""), one.instrument)
        groups.setdefault((scale.id, scale.version), (scale, []))[1].append(one)
    return sorted(
        groups.values(),
        key=lambda group: (not definitions.is_beside(group[0]), group[1][-1].at),
        reverse=True,
    )


def _panel(scale: Instrument, totals: list[_Total]) -> Panel:
    groups: dict[tuple[str, str], list[_Total]] = {}
    for one in totals:
        groups.setdefault((one.instrument.id, one.assessment.recall), []).append(one)
    series = [
        Series(group[0].instrument, recall, name != scale.id, tuple(_point(one, scale) for one in group))
        for (name, recall), group in groups.items()
    ]
    series.sort(key=lambda one: (one.is_estimate, one.recall != Recall.STANDARD, one.recall))
    return Panel(scale, tuple(series))


def _point(one: _Total, scale: Instrument) -> Point:
    is_measured = one.instrument.id == scale.id
    placed = (one.total,) * 3 if is_measured else _estimate(one.instrument.id, one.total, scale.id)
    return Point(one.at, one.assessment.id, one.assessment.episode_id, one.total, *placed)


@cache
def _estimate(source: str, total: int, target: str) -> tuple[float, float, float]:
    found = irt.theta_for_total(source, total)
    margin = _STANDARD_ERRORS * found.se
    value, low, high = (irt.expected_total(target, found.theta + shift) for shift in (0, -margin, margin))
    return value, low, high
