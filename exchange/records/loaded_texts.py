"""The wording that a clinic has loaded, for reading files that repeat it."""

from care.catalog import definitions, wordings
from care.core.transactions import Tx
from instruments import ItemWording


def loaded_texts(tx: Tx) -> dict[str, list[ItemWording]]:
    """By each item's origin. Retired versions count, as a file may be as old as they are."""
    catalog = definitions.catalog(tx)
    texts: dict[str, list[ItemWording]] = {}
    for row in wordings.loaded(tx):
        instrument = catalog.get(row.instrument) if row.instrument in catalog else None
        if instrument and (wording := wordings.own(tx, instrument, row.language, row.version)):
            for item in instrument.items:
                if item.id in wording.items:
                    texts.setdefault(item.origin, []).append(wording.items[item.id])
    return texts
