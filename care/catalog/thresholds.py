"""An instrument's outcome thresholds: the published ones, with the clinic's changes from the moment of each."""

from dataclasses import asdict, replace
from datetime import datetime
from types import SimpleNamespace
from typing import Any

from sqlalchemy import select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from db.models import ThresholdChange
from instruments import Instrument, Thresholds

_NEWEST_FIRST = select(ThresholdChange).order_by(ThresholdChange.id.desc())


class History:
    def __init__(self, tx: Tx) -> None:
        self._newest_first = tx.all(_NEWEST_FIRST)

    def at(self, measured: Instrument, moment: datetime | None = None) -> Thresholds:
        own = self.own(measured, moment) if measured.is_about_depression else None
        return replace(measured.thresholds, **own) if own else measured.thresholds

    def own(self, measured: Instrument, moment: datetime | None = None) -> dict[str, Any]:
        theirs = (one for one in self._newest_first if one.instrument == measured.id)
        return next((one.own for one in theirs if moment is None or one.since <= moment), {})


def current(tx: Tx, measured: Instrument) -> Thresholds:
    return History(tx).at(measured)


def change(tx: Tx, measured: Instrument, changes: dict[str, float] | None) -> None:
    """For results dated from now on. None goes back to the published ones."""
    if not measured.is_about_depression:
        raise CareError(f"Outcomes are judged on depression scores, and the {measured.name} is not one.")
    own: dict[str, Any] = {} if changes is None else History(tx).own(measured) | changes
    _check(measured, SimpleNamespace(**asdict(measured.thresholds) | own))
    tx.add(ThresholdChange(instrument=measured.id, since=tx.now, own=own))
    audit.record(tx, "set thresholds", detail=f"{measured.id}: {own or 'reset'}")


def _check(measured: Instrument, wanted: SimpleNamespace) -> None:
    """Before `Thresholds` does, so that the refusal names its field."""
    low, high = measured.min_total, measured.max_total
    for name, total in (("remission", wanted.remission), ("relapse", wanted.relapse)):
        if total is not None and not low <= total <= high:
            raise CareError(
                f"The {name} threshold must be from {low} to {high} on the {measured.name}.", name
            )
    if wanted.relapse is not None and (wanted.remission is None or wanted.relapse <= wanted.remission):
        raise CareError("The relapse threshold must be above a remission threshold.", "relapse")
    if wanted.reliable_change is not None and not 1 <= wanted.reliable_change <= high - low:
        raise CareError(f"A reliable change must be from 1 to {high - low} points.", "reliable_change")
    if not 0 < wanted.response_fraction < 1:
        raise CareError(
            "Response is a share of the baseline between 0 and 1, such as 0.5.", "response_fraction"
        )
