"""A chart as a picture that can be read on a phone without zooming."""

import io
import math
import textwrap
import threading
from datetime import date, datetime, time, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from db.models import Recall
from exchange.charts import fonts, labels
from exchange.charts.series import Chart, Panel, Point, Series
from locales.catalog import SOURCE_LANGUAGE

# Telegram shrinks a photo to 1,280 pixels, and a phone shows it about 350 points wide.
_WIDTH, _DPI = 5.6, 200
_FIRST_PANEL_HEIGHT, _EACH_PANEL_HEIGHT = 5.2, 2.3
_EACH_TREATMENT_HEIGHT, _TEXT_HEIGHT = 0.5, 1.4
_TEXT_SIZE = 13
_LONGEST_LABEL = 48
_DATES_SHOWN = 4
_BAND_LABEL_WIDTH = 14
_MOST_MARKERS = 45
_INK, _FAINT = "#1c2733", "#55616e"
_BARS = ("#7fa6c9", "#3f6f9c")
_STYLES = {
    Recall.STANDARD.value: ("#12355b", "o"),
    Recall.TODAY.value: ("#007c77", "s"),
    Recall.SINCE_LAST.value: ("#7b3fa0", "^"),
}

_drawing = threading.Lock()  # Matplotlib's font caches are shared, and are not safe across threads.


def draw(chart: Chart, language: str) -> bytes:
    with _drawing:
        picture = io.BytesIO()
        figure_of(chart, language).savefig(picture, format="png", dpi=_DPI)
        return picture.getvalue()


def figure_of(chart: Chart, language: str) -> Figure:
    """In English where the fonts lack the language's script."""
    figure = _figure(chart, language)
    if lacking := _undrawable(figure):
        english = _figure(chart, SOURCE_LANGUAGE)
        if lacking - _undrawable(english):
            figure, language = english, SOURCE_LANGUAGE
    for text in figure.findobj(Text):
        text.set(text=fonts.drawable(text.get_text()), fontfamily=fonts.families())
        text.set(parse_math=False, language=language)
    return figure


def _undrawable(figure: Figure) -> set[str]:
    return {
        letter for text in figure.findobj(Text) for letter in text.get_text() if not fonts.can_draw(letter)
    }


def _figure(chart: Chart, language: str) -> Figure:
    height = _FIRST_PANEL_HEIGHT + _EACH_PANEL_HEIGHT * (len(chart.panels) - 1)
    strip = [_EACH_TREATMENT_HEIGHT * len(chart.treatments)] if chart.treatments else []
    figure = Figure((_WIDTH, height + sum(strip)), layout="constrained")
    figure.suptitle(textwrap.fill(labels.title(chart, language), 36), size=_TEXT_SIZE + 3, color=_INK)
    shares = [(height - _TEXT_HEIGHT) / len(chart.panels)] * len(chart.panels) + strip
    rows = figure.subplots(len(shares), sharex=True, squeeze=False, height_ratios=shares)[:, 0]
    for axes, panel in zip(rows, chart.panels, strict=False):
        _scale(axes, panel, language)
        for series in panel.series:
            (_estimate if series.is_estimate else _measurement)(axes, series, language)
        for index, restart in enumerate(chart.restarts):
            label = None if index or axes is not rows[0] else labels.new_episode(chart, language)
            axes.axvline(_x(restart), color=_FAINT, linestyle="--", linewidth=1.4, zorder=1, label=label)
        _legend(axes)
    _calendar(rows[-1], chart, language)
    if strip:
        _treatments(rows[-1], chart)
    return figure


def _scale(axes: Axes, panel: Panel, language: str) -> None:
    scale, spans = panel.scale, labels.band_spans(panel.scale, language)
    margin = max(0.5, (scale.max_total - scale.min_total) / 30)
    limits = (scale.min_total - margin, scale.max_total + margin)
    totals = sorted({scale.min_total, *(low for low, _, _ in spans), scale.max_total})
    axes.set_yticks(totals, [str(total) for total in totals])
    axes.set_ylim(limits)
    axes.tick_params(labelsize=_TEXT_SIZE - 1, colors=_INK, length=3)
    axes.spines[:].set_visible(False)
    for index, (low, high, name) in enumerate(spans):
        bottom = low - 0.5 if index else limits[0]
        top = high + 0.5 if high < scale.max_total else limits[1]
        shade = colormaps["OrRd"](0.02 + 0.42 * index / max(len(spans) - 1, 1))
        axes.axhspan(bottom, top, facecolor=shade, edgecolor="white", alpha=0.75, zorder=0)
        axes.annotate(
            textwrap.fill(name, _BAND_LABEL_WIDTH, break_long_words=False),
            (1.02, (bottom + top) / 2),
            xycoords=("axes fraction", "data"),
            va="center",
            size=_TEXT_SIZE - 2,
            linespacing=0.95,
            color=_INK,
        )


def _measurement(axes: Axes, series: Series, language: str) -> None:
    colour, marker = _STYLES[series.recall]
    is_standard = series.recall == Recall.STANDARD
    for index, run in enumerate(_runs(series)):
        axes.plot(
            [_x(point.at) for point in run],
            [point.value for point in run],
            color=colour,
            marker=marker,
            markersize=7 if len(series.points) <= _MOST_MARKERS else 3,
            markerfacecolor=colour if is_standard else "white",
            linewidth=2.2 if is_standard else 1,
            label=None if index else labels.series_label(series, language),
            zorder=4 if is_standard else 3,
        )
    if is_standard:
        latest = series.points[-1]
        is_high = latest.value > 0.85 * series.instrument.max_total
        axes.annotate(
            str(latest.total),
            (_x(latest.at), latest.value),
            (0, -21 if is_high else 10),
            textcoords="offset points",
            ha="center",
            size=_TEXT_SIZE + 1,
            color=colour,
            bbox={"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85},
            zorder=5,
        )


def _estimate(axes: Axes, series: Series, language: str) -> None:
    """Dotted, with no markers and no number, so that it cannot pass for a measurement."""
    colour, _ = _STYLES[series.recall]
    for index, run in enumerate(_runs(series)):
        days = [_x(point.at) for point in run]
        if days[-1] - days[0] < 1:  # One day's band would have no width.
            days, run = [days[0] - 0.4, *days, days[-1] + 0.4], [run[0], *run, run[-1]]
        label = None if index else labels.series_label(series, language)
        axes.plot(days, [point.value for point in run], ":", color=colour, linewidth=1.6, label=label)
        axes.fill_between(
            days,
            [point.low for point in run],
            [point.high for point in run],
            color=colour,
            alpha=0.17,
            linewidth=0,
            label=label and labels.uncertainty(language),
        )


def _treatments(axes: Axes, chart: Chart) -> None:
    """A bar for each, which changes its shade with the dose."""
    left, right = axes.get_xlim()
    for row, span in enumerate(chart.treatments):
        for index, period in enumerate(span.periods):
            start, end = _x(_noon(period.start, chart)), _x(_noon(period.end, chart)) if period.end else right
            colour = _BARS[index % len(_BARS)]
            axes.barh(row + 0.75, end - start, 0.26, start, color=colour, edgecolor="white", linewidth=1.2)
        name = span.with_doses
        shown = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
        axes.text(left, row + 0.52, shown, size=_TEXT_SIZE - 1, color=_INK, in_layout=False)
    axes.set(xlim=(left, right), ylim=(len(chart.treatments), 0), yticks=[])
    axes.tick_params(labelsize=_TEXT_SIZE - 1, colors=_INK, length=3)
    axes.spines[:].set_visible(False)


def _noon(day: date, chart: Chart) -> datetime:
    return datetime.combine(day, time(12), ZoneInfo(chart.zone))


def _runs(series: Series) -> list[list[Point]]:
    """No line joins two episodes."""
    return [list(run) for _, run in groupby(series.points, key=lambda point: point.episode_id)]


def _legend(axes: Axes) -> None:
    """It stands above the panel, where it hides no result."""
    handles, names = axes.get_legend_handles_labels()
    axes.legend(
        handles,
        [textwrap.fill(name, 40) for name in names],
        loc="lower left",
        bbox_to_anchor=(0, 1),
        borderaxespad=0,
        borderpad=0.2,
        labelspacing=0.25,
        frameon=False,
        fontsize=_TEXT_SIZE - 1,
        labelcolor=_INK,
    )


def _calendar(axes: Axes, chart: Chart, language: str) -> None:
    zone = ZoneInfo(chart.zone)
    moments = [point.at for panel in chart.panels for series in panel.series for point in series.points]
    first, last = (pick([*moments, *chart.restarts]).astimezone(zone).date() for pick in (min, max))
    last = max([last, *(one.stop or one.periods[-1].start for one in chart.treatments)])
    days = _ticks(first, last)
    noons = [_x(_noon(day, chart)) for day in days]
    axes.set_xticks(noons, [labels.short_day(day, language) for day in days])
    length = (last - first).days
    margin = 1 + length / 16
    axes.set_xlim(noons[-1] - length - margin, noons[-1] + margin)
    axes.set_xlabel(labels.period(first, last, language), size=_TEXT_SIZE - 2, color=_FAINT)


def _ticks(first: date, last: date) -> list[date]:
    """Counted back from the last day, in whole weeks once there are enough."""
    length = (last - first).days
    step = max(1, math.ceil(length / (_DATES_SHOWN - 1)))
    step = step if step < 5 else math.ceil(step / 7) * 7
    return [last - timedelta(days=back) for back in reversed(range(0, length + 1, step))]


def _x(moment: datetime) -> float:
    return moment.timestamp() / timedelta(days=1).total_seconds()
