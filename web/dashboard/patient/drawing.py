"""Where things go on the inline charts. Across is in percent, so a chart stretches and its text does not."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from sqlalchemy import select

from care.catalog import definitions
from care.core.clock import zone_of
from care.core.transactions import Tx
from care.treatment import episodes
from care.treatment.regimen import Period, Span
from care.treatment.results import MIDDAY
from db.models import Alert, AlertKind, Assessment, Episode, Patient, Recall
from exchange.charts import Chart, Panel, Point, Series, band_spans, chart_of, series_label
from instruments import Instrument

_FIRST_HEIGHT, _OTHER_HEIGHT = 190, 120
_MARGIN = 2.5  # Percent, at each end.
_THINNEST = 0.8  # Percent, so that a dose that began today shows.
_SHORTEST_SPAN = timedelta(weeks=4)
_LATELY = timedelta(weeks=12)
_TICKS = 6
_LABELLED_UP_TO = 16
# A state is marked where it begins; a warning wherever it holds.
_STATES = ("remission", "response")
_WARNINGS = ("relapse", "worsening")


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    low: float
    high: float
    point: Point
    flag: str | None
    is_suicidal: bool


@dataclass(frozen=True)
class Trace:
    series: Series
    label: str
    marks: list[Mark]

    @property
    def style(self) -> str:
        return (
            "estimate"
            if self.series.is_estimate
            else "main"
            if self.series.recall == Recall.STANDARD
            else "other"
        )

    @property
    def segments(self) -> list[tuple[Mark, Mark]]:
        """The line breaks between episodes."""
        return [(a, b) for a, b in pairwise(self.marks) if a.point.episode_id == b.point.episode_id]

    @property
    def labelled(self) -> list[Mark]:
        if self.style != "main":
            return []
        return self.marks if len(self.marks) <= _LABELLED_UP_TO else [self.marks[0], self.marks[-1]]


@dataclass(frozen=True)
class Stripe:
    top: float
    height: float
    start: int
    name: str
    shade: int


@dataclass(frozen=True)
class Lane:
    scale: Instrument
    height: int
    stripes: list[Stripe]
    traces: list[Trace]


@dataclass(frozen=True)
class Bar:
    span: Span
    doses: list[tuple[float, float, Period]]  # Where each begins, and its width.


@dataclass(frozen=True)
class Timeline:
    lanes: list[Lane]
    ticks: list[tuple[float, datetime]]
    restarts: list[tuple[float, Episode]]
    alerts: list[tuple[float, Alert]]  # Also those of forms that were never finished.
    bars: list[Bar]


@dataclass(frozen=True)
class _Axis:
    first: datetime
    last: datetime

    def x(self, moment: datetime) -> float:
        return round(_MARGIN + (100 - 2 * _MARGIN) * ((moment - self.first) / (self.last - self.first)), 2)

    def ticks(self) -> list[tuple[float, datetime]]:
        step = timedelta(weeks=-(-(self.last - self.first).days // (7 * _TICKS)))
        moments = (self.first + step * index for index in range(_TICKS + 1))
        return [(self.x(moment), moment) for moment in moments if moment <= self.last]


def chart(tx: Tx, patient: Patient) -> Chart:
    """The scale with the most results lately comes first, so that one rating does not displace a weekly form."""
    found = chart_of(tx, patient, for_clinician=True)

    def lately(panel: Panel) -> tuple[bool, int]:
        count = sum(point.at > tx.now - _LATELY for series in panel.series for point in series.points)
        return not definitions.is_beside(panel.scale), count

    return replace(found, panels=tuple(sorted(found.panels, key=lately, reverse=True)))


def timeline(tx: Tx, patient: Patient, chart: Chart, language: str) -> Timeline | None:
    """It runs on to today, so that a silence shows."""
    if not chart.panels:
        return None
    first = min(series.points[0].at for panel in chart.panels for series in panel.series)
    axis = _Axis(first, max(tx.now, first + _SHORTEST_SPAN))
    flagged = select(Assessment.id, Assessment.flags).filter_by(patient_id=patient.id)
    flags = dict(tx.session.execute(flagged).all())
    lanes = [
        _lane(panel, _OTHER_HEIGHT if index else _FIRST_HEIGHT, axis, flags, language)
        for index, panel in enumerate(chart.panels)
    ]
    restarts = [one for one in episodes.of(tx, patient) if one.started_at in chart.restarts]
    alerts = select(Alert).filter_by(patient_id=patient.id, kind=AlertKind.SUICIDAL_IDEATION)
    return Timeline(
        lanes,
        axis.ticks(),
        [(axis.x(one.started_at), one) for one in restarts],
        [(axis.x(one.raised_at), one) for one in tx.all(alerts) if axis.x(one.raised_at) > 0],
        [_bar(one, axis, tx.now, zone_of(patient)) for one in chart.treatments],
    )


def _bar(span: Span, axis: _Axis, now: datetime, zone: ZoneInfo) -> Bar:
    def x(day: date | None) -> float:
        return max(axis.x(min(datetime.combine(day, MIDDAY, zone), now) if day else now), 0)

    shown = (one for one in span.periods if x(one.end) > 0 or one is span.periods[-1])
    doses = [(x(one.start), round(max(x(one.end) - x(one.start), _THINNEST), 2), one) for one in shown]
    return Bar(span, doses)


def _lane(panel: Panel, height: int, axis: _Axis, flags: dict[int, list[str]], language: str) -> Lane:
    scale, spans = panel.scale, band_spans(panel.scale, language)
    stripes = []
    for index, (start, end, name) in enumerate(spans):
        top, bottom = _y(end + 0.5, scale, height), _y(start - 0.5, scale, height)
        stripes.append(
            Stripe(top, round(bottom - top, 1), start, name, round(4 * index / max(len(spans) - 1, 1)))
        )
    traces = [
        Trace(series, series_label(series, language), _marks(series, scale, height, axis, flags))
        for series in reversed(panel.series)  # What was measured is drawn last, on top.
    ]
    return Lane(scale, height, stripes, traces)


def _marks(
    series: Series, scale: Instrument, height: int, axis: _Axis, flags: dict[int, list[str]]
) -> list[Mark]:
    marks: list[Mark] = []
    before: list[str] = []
    for point in series.points:
        own = flags.get(point.assessment_id, [])
        news = [flag for flag in _WARNINGS if flag in own]
        news += [flag for flag in _STATES if flag in own and flag not in before]
        y, low, high = (_y(value, scale, height) for value in (point.value, point.low, point.high))
        is_suicidal = AlertKind.SUICIDAL_IDEATION in own
        marks.append(Mark(axis.x(point.at), y, low, high, point, next(iter(news), None), is_suicidal))
        before = own
    return marks


def _y(total: float, scale: Instrument, height: int) -> float:
    return round(height * (scale.max_total + 0.5 - total) / (scale.max_total - scale.min_total + 1), 1)
