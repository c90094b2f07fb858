"""What a chart says, in the reader's language."""

from datetime import date

from babel.dates import format_date, format_skeleton

from care.treatment.result_texts import band_name
from db.models import Recall
from exchange.charts.series import Chart, Series
from instruments import Instrument
from locales.languages import babel_locale
from locales.phrases import clinician as say_to_clinician
from locales.phrases import patient as say

_RECALLS = {Recall.TODAY.value: say.RECALL_TODAY, Recall.SINCE_LAST.value: say.RECALL_SINCE_LAST}


def title(chart: Chart, language: str) -> str:
    if chart.for_clinician:
        return say_to_clinician.CHART_TITLE(language, code=chart.code)
    return say.CHART_TITLE(language)


def series_label(series: Series, language: str) -> str:
    """A recall period is named by the heading that stood above its questions."""
    name = series.instrument.name
    label = say.CHART_ESTIMATE(language, name=name) if series.is_estimate else name
    return f"{label} (“{_RECALLS[series.recall](language)}”)" if series.recall in _RECALLS else label


def uncertainty(language: str) -> str:
    return say.CHART_UNCERTAINTY(language)


def new_episode(chart: Chart, language: str) -> str | None:
    """Episodes are the clinician's word. A patient sees only the line."""
    return say_to_clinician.CHART_NEW_EPISODE(language) if chart.for_clinician else None


def band_spans(scale: Instrument, language: str) -> list[tuple[int, int, str]]:
    """Each severity band's lowest total, highest total and name."""
    ends = [band.start - 1 for band in scale.bands[1:]] + [scale.max_total]
    return [
        (band.start, end, band_name(band.name, language))
        for band, end in zip(scale.bands, ends, strict=False)
    ]


def short_day(day: date, language: str) -> str:
    return format_skeleton("MMMd", day, locale=babel_locale(language))


def period(first: date, last: date, language: str) -> str:
    days = (format_date(day, "medium", babel_locale(language)) for day in (first, last))
    return " – ".join(dict.fromkeys(days))
