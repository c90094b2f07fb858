"""The last few totals of each patient on a page, read in one query however long their histories."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import bindparam, func, select

from care.core.transactions import Tx
from db.models import Assessment, Patient, Recall
from instruments import Catalog

LENGTH = 12

_COUNTS = (
    Assessment.instrument.in_(bindparam("forms", expanding=True)),
    Assessment.completed_at.is_not(None),
    Assessment.episode_id.is_not(None),
    Assessment.recall == Recall.STANDARD,
)
_OLDEST_SHOWN = (
    select(Assessment.completed_at)
    .where(Assessment.patient_id == Patient.id, *_COUNTS)
    .order_by(Assessment.completed_at.desc())
    .offset(LENGTH - 1)
    .limit(1)
    .scalar_subquery()
)
_SINCE = (
    select(Patient.id, func.coalesce(_OLDEST_SHOWN, datetime.min.replace(tzinfo=UTC)).label("moment"))
    .where(Patient.id.in_(bindparam("patients", expanding=True)))
    .cte("since")
    .prefix_with("MATERIALIZED")
)
_LAST = (
    select(
        Assessment.patient_id,
        Assessment.instrument,
        Assessment.total,
        Assessment.derived,
        Assessment.episode_id,
        Assessment.wording,
    )
    .where(Assessment.patient_id == _SINCE.c.id, Assessment.completed_at >= _SINCE.c.moment, *_COUNTS)
    .order_by(Assessment.completed_at, Assessment.id)
)


class Total(NamedTuple):
    total: int
    episode_id: int | None
    wording: str | None


def last_totals(tx: Tx, catalog: Catalog, shown: Sequence[Patient]) -> dict[int, list[Total]]:
    """On each patient's latest instrument, measured or exactly derived, oldest first."""
    found: dict[int, list[Total]] = {one.id: [] for one in shown}
    for followed in filter(None, {one.latest_instrument for one in shown}):
        asked = {
            "patients": [one.id for one in shown if one.latest_instrument == followed],
            "forms": [one.id for one in catalog if one.id == followed or catalog.item_map(one.id, followed)],
        }
        rows = tx.session.connection().execute(_LAST, asked).all()
        for patient_id, instrument, own, derived, episode_id, wording in rows:
            if (total := own if instrument == followed else derived.get(followed)) is not None:
                found[patient_id].append(Total(total, episode_id, wording))
    return {patient_id: totals[-LENGTH:] for patient_id, totals in found.items()}
