"""The columns that exported items and totals go under, and what their values mean."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from exchange.records.extracts import Form
from instruments import Instrument, Item


class ItemColumn(NamedTuple):
    """The texts are the English ones that come with the instrument, and may be empty."""

    instrument: Instrument
    item: Item
    question: str
    options: dict[int, str]


def variable(*parts: str) -> str:
    """A name that statistics packages and REDCap accept, such as qids_sr16_12."""
    return re.sub(r"[^a-z0-9]+", "_", " ".join(parts).casefold()).strip("_")


def derived_variable(instrument_id: str) -> str:
    return variable("derived", instrument_id)


def item_columns(forms: Iterable[Form]) -> dict[str, ItemColumn]:
    """Versions of one instrument share their columns, which take the options of them all."""
    columns: dict[str, ItemColumn] = {}
    for instrument, catalog in forms:
        wording = catalog.wording(instrument.id)
        for item in instrument.items:
            name, text = variable(instrument.id, item.id), wording.items[item.id] if wording else None
            options = {value: text.options[value] if text else "" for value in item.options}
            earlier = columns[name].options if name in columns else {}
            question = text.question if text else ""
            columns[name] = ItemColumn(instrument, item, question, dict(sorted((earlier | options).items())))
    return columns


def shorter_forms(forms: Iterable[Form]) -> dict[str, Instrument]:
    """Those whose totals can be derived, by id."""
    return {
        name: form.catalog.get(name) for form in forms for name in form.catalog.derive(form.instrument.id, {})
    }
