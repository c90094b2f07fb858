"""The instruments that this clinic has: the built-in ones and its own."""

from functools import lru_cache
from itertools import count

from sqlalchemy import select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from db.models import Assessment, Definition
from instruments import Catalog, Instrument, builtin_catalog, parse_definition


def catalog(tx: Tx) -> Catalog:
    if not (tx.is_read_only and Catalog in tx.memo):
        rows = tx.all(select(Definition).order_by(Definition.id))
        tx.memo[Catalog] = _with_own(tuple({row.instrument: row.content for row in rows}.values()))
    found: Catalog = tx.memo[Catalog]
    return found


def catalog_with(tx: Tx, instrument_id: str) -> Catalog:
    """Spares the query where no clinic can have its own."""
    is_fixed = instrument_id in builtin_catalog() and builtin_catalog().get(instrument_id).is_about_depression
    return builtin_catalog() if is_fixed else catalog(tx)


def instrument(tx: Tx, instrument_id: str) -> Instrument:
    return catalog_with(tx, instrument_id).get(instrument_id)


def catalog_of(tx: Tx, assessment: Assessment) -> Catalog:
    """Holds the version of the instrument that the assessment was opened under."""
    if is_built_in(assessment.instrument, assessment.instrument_version):
        return builtin_catalog()
    key = (Definition, assessment.instrument, assessment.instrument_version)
    if key not in tx.memo and (row := _stored(tx, *key[1:])):
        tx.memo[key] = _with_own((row.content,))
    known: Catalog | None = tx.memo.get(key)
    return catalog(tx) if known is None else known


def is_built_in(instrument_id: str, version: str) -> bool:
    if instrument_id not in builtin_catalog():
        return False
    shipped = builtin_catalog().get(instrument_id)
    return shipped.is_about_depression or shipped.version == version


def is_beside(instrument: Instrument) -> bool:
    """Also a clinic's own `gad-7` or the like that does not say so. That one keeps its outcomes."""
    shipped = builtin_catalog().get(instrument.id) if instrument.id in builtin_catalog() else instrument
    return not (instrument.is_about_depression and shipped.is_about_depression)


def instrument_of(tx: Tx, assessment: Assessment) -> Instrument:
    return catalog_of(tx, assessment).get(assessment.instrument)


def add(tx: Tx, content: str, source: str) -> Instrument:
    added = parse_definition(content, source)
    builtin_catalog().extended([added])  # Refuses an id that is taken.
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


def content_of(tx: Tx, own: Instrument) -> str | None:
    """None for one that is built in."""
    stored = _stored(tx, own.id, own.version)
    return stored.content if stored else None


def next_version(tx: Tx, instrument_id: str) -> str:
    taken = set(tx.session.scalars(select(Definition.version).filter_by(instrument=instrument_id)))
    return next(str(number) for number in count(len(taken) + 1) if str(number) not in taken)


def _stored(tx: Tx, instrument_id: str, version: str) -> Definition | None:
    return tx.first(
        select(Definition).where(Definition.instrument == instrument_id, Definition.version == version)
    )


@lru_cache(maxsize=32)
def _with_own(contents: tuple[str, ...]) -> Catalog:
    return builtin_catalog().extended(
        parse_definition(content, "a stored definition") for content in contents
    )
