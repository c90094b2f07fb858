"""Which symptoms make up the total, result by result."""

from dataclasses import dataclass

from sqlalchemy import select

from care.catalog import definitions
from care.core.transactions import Tx
from db.models import Assessment
from exchange.charts import Chart, Point, Series

_COLUMNS = 12
_SHADES = 3
_TABLES = 3


@dataclass(frozen=True)
class Cell:
    points: int | None
    shade: int
    is_alarming: bool


@dataclass(frozen=True)
class Table:
    series: Series
    columns: tuple[Point, ...]
    rows: dict[str, list[Cell]]


def over_time(tx: Tx, chart: Chart) -> list[Table]:
    return [_table(tx, panel.series[0]) for panel in chart.panels[:_TABLES]]


def _table(tx: Tx, series: Series) -> Table:
    instrument, columns = series.instrument, series.points[-_COLUMNS:]
    wanted = select(Assessment).where(Assessment.id.in_([point.assessment_id for point in columns]))
    found = {one.id: one for one in tx.all(wanted)}
    scores = []
    for assessment in (found[point.assessment_id] for point in columns):
        catalog = definitions.catalog_of(tx, assessment)
        is_own = assessment.instrument == instrument.id
        answers = assessment.answers
        scores.append(
            instrument.score(answers)
            if is_own
            else catalog.derive(assessment.instrument, answers)[instrument.id]
        )
    rows = {}
    for domain in instrument.domains:
        low, high = instrument.domain_range(domain)
        is_safety = any(instrument.item(item).is_safety for item in domain.items)
        rows[domain.name] = [
            Cell(points, _shade(points, low, high), is_safety and score.safety is not None)
            for score in scores
            for points in [score.domains[domain.name]]
        ]
    return Table(series, columns, rows)


def _shade(points: int | None, low: int, high: int) -> int:
    return 0 if points is None else -(-_SHADES * (points - low) // max(high - low, 1))
