"""The text in which an instrument is shown, kept apart from its scoring."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from instruments._errors import InstrumentError
from instruments._model import Item, Structure
from instruments._toml import Table


@dataclass(frozen=True)
class ItemWording:
    question: str
    options: Mapping[int, str]


@dataclass(frozen=True)
class Wording:
    items: Mapping[str, ItemWording]

    def to_dict(self) -> dict[str, Any]:
        return {
            id: {"question": item.question, "options": {str(n): text for n, text in item.options.items()}}
            for id, item in self.items.items()
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        try:
            return cls(
                {
                    id: ItemWording(item["question"], {int(n): text for n, text in item["options"].items()})
                    for id, item in data.items()
                }
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InstrumentError("A wording needs a question and numbered options for each item.") from None

    def texts(self) -> list[str]:
        """Every distinct string that is shown, in order."""
        shown = (text for item in self.items.values() for text in (item.question, *item.options.values()))
        return [text for text in dict.fromkeys(shown) if text]

    def translated(self, lookup: Callable[[str], str | None]) -> "Wording | None":
        """None unless every string is translated, so that no form mixes languages."""
        found = {text: lookup(text) or "" for text in self.texts()}
        if not all(text.strip() for text in found.values()):
            return None
        found[""] = ""
        return Wording(
            {
                id: ItemWording(found[item.question], {n: found[text] for n, text in item.options.items()})
                for id, item in self.items.items()
            }
        )

    def through(self, item_map: Mapping[str, str]) -> "Wording":
        """This wording for a shorter form, given each of its item ids' counterpart here."""
        if absent := [id for id in item_map.values() if id not in self.items]:
            raise InstrumentError(f"The wording has no item {absent[0]}. Add it.")
        return Wording({short: self.items[long] for short, long in item_map.items()})

    def check(self, instrument: Structure) -> None:
        """Raise, naming the item, unless the wording has exactly the instrument's items and options."""
        known = {item.id for item in instrument.items}
        if extra := [id for id in self.items if id not in known]:
            raise InstrumentError(f"The {instrument.name} has no item {extra[0]}. Remove or renumber it.")
        for item in instrument.items:
            if fault := _fault(item, self.items.get(item.id)):
                raise InstrumentError(f"Item {item.id} ({item.name}) of the {instrument.name} {fault}")


def _fault(item: Item, wording: ItemWording | None) -> str | None:
    if wording is None:
        return "has no wording. Add it."
    if not wording.question.strip():
        return "has no question. Add one."
    if set(wording.options) != set(item.options):
        needed, given = (", ".join(map(str, sorted(each))) for each in (item.options, wording.options))
        return f"needs the options {needed}, but its wording has {given or 'none'}."
    return None


def read_wording(table: Table, instrument: Structure, borrowed: Mapping[str, ItemWording]) -> Wording:
    """A table of `items`, with `options` for those that have none of their own."""
    table.allow("items", "options", *(["borrow"] if borrowed else []))
    usual = _read_options(table.table("options"))
    items = dict(borrowed)
    for id, entry in table.table("items").tables():
        fallback = borrowed[id].options if id in borrowed else usual
        items[id] = ItemWording(entry.text("question"), _read_options(entry, "question") or fallback)
    with table.blame():
        Wording(items).check(instrument)
    return Wording({item.id: items[item.id] for item in instrument.items})


def _read_options(table: Table, *other_keys: str) -> dict[int, str]:
    options = {}
    for key in table:
        if key in other_keys:
            continue
        if not (key.isdecimal() and len(key) <= 2):
            raise table.fault("an option's key is its number, such as 0.", key)
        options[int(key)] = table.text(key, may_be_empty=True)
    return dict(sorted(options.items()))
