"""A patient's totals over time: as series for any page to draw, and as a picture for a phone."""

from datetime import timedelta

from care.core.transactions import Tx
from db.models import Patient
from exchange.charts.labels import band_spans, series_label
from exchange.charts.series import Chart, Panel, Point, Series, chart_of

__all__ = ["Chart", "Panel", "Point", "Series", "band_spans", "chart_of", "chart_png", "series_label"]

# As much as a phone can show.
_PANELS = 3
_SPAN = timedelta(days=366)


def chart_png(tx: Tx, *, patient_id: int, for_clinician: bool, language: str) -> bytes | None:
    """None when there is nothing that this reader may see. Safe to call from any thread."""
    from exchange.charts.drawing import draw  # Matplotlib is slow to import, and the series do without it.

    patient = tx.get(Patient, patient_id)
    if patient is None:
        return None
    chart = chart_of(tx, patient, for_clinician=for_clinician, span=_SPAN, panels=_PANELS)
    return draw(chart, language) if chart.panels else None
