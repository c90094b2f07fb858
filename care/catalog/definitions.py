"""The instruments that this clinic has: the built-in ones and its own, with its own thresholds."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from sqlalchemy import select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from db.models import Assessment, Definition
from instruments import Catalog, Instrument, Thresholds, builtin_catalog, parse_definition


def catalog(tx: Tx) -> Catalog:
    rows = tx.all(select(Definition).order_by(Definition.id))
    return _with_own(tuple({row.instrument: row.content for row in rows}.values()))


def catalog_with(tx: Tx, instrument_id: str) -> Catalog:
    """Spares the query when the instrument is built in."""
    return builtin_catalog() if instrument_id in builtin_catalog() else catalog(tx)


def instrument(tx: Tx, instrument_id: str) -> Instrument:
    return catalog_with(tx, instrument_id).get(instrument_id)


def catalog_of(tx: Tx, assessment: Assessment) -> Catalog:
    """Holds the version of the instrument that the assessment was opened under."""
    if assessment.instrument in builtin_catalog():
        return builtin_catalog()
    key = (Definition, assessment.instrument, assessment.instrument_version)
    if key not in tx.memo and (row := _stored(tx, *key[1:])):
        tx.memo[key] = _with_own((row.content,))
    known: Catalog | None = tx.memo.get(key)
    return catalog(tx) if known is None else known


def instrument_of(tx: Tx, assessment: Assessment) -> Instrument:
    return catalog_of(tx, assessment).get(assessment.instrument)


def add(tx: Tx, content: str, source: str) -> Instrument:
    added = parse_definition(content, source)
    builtin_catalog().extended([added])  # Refuses a built-in id.
    stored = _stored(tx, added.id, added.version)
    if stored is None:
        tx.add(Definition(instrument=added.id, version=added.version, content=content, added_at=tx.now))
        audit.record(tx, "add instrument", detail=f"{added.id} version {added.version}")
    elif stored.content.split() != content.split():
        raise CareError(
            f"{added.id} version {added.version} is already there with other content, and results depend on it. "
            f"Give {source} a new version."
        )
    return added


def thresholds(tx: Tx, measured: Instrument) -> Thresholds:
    return replace(measured.thresholds, **tx.option(f"thresholds:{measured.id}"))


def set_thresholds(tx: Tx, measured: Instrument, changes: dict[str, float] | None) -> Thresholds:
    """None goes back to the published ones. Results already judged are not judged again."""
    key = f"thresholds:{measured.id}"
    own: dict[str, Any] = {} if changes is None else tx.option(key) | changes
    wanted = replace(measured.thresholds, **own)
    _check(measured, wanted)
    tx.set_option(key, own)
    audit.record(tx, "set thresholds", detail=f"{measured.id}: {own or 'reset'}")
    return wanted


def _check(measured: Instrument, wanted: Thresholds) -> None:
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


def _stored(tx: Tx, instrument_id: str, version: str) -> Definition | None:
    return tx.first(
        select(Definition).where(Definition.instrument == instrument_id, Definition.version == version)
    )


@lru_cache(maxsize=32)
def _with_own(contents: tuple[str, ...]) -> Catalog:
    return builtin_catalog().extended(
        parse_definition(content, "a stored definition") for content in contents
    )
