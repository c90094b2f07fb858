"""Reads the items and domains of a definition."""

import re
from collections.abc import Callable
from dataclasses import replace

from instruments._bands import read_bands, read_notice
from instruments._instrument import Instrument
from instruments._model import Condition, Domain, Item
from instruments._toml import Table

Lookup = Callable[[str], Instrument]

_MAX_ITEMS = 200
_MAX_OPTIONS = 11
_ITEM_ID = re.compile(r"[0-9A-Z]{1,4}")  # It travels in a button's 64 bytes.
_ANY_ITEM_KEYS = ("name", "scored", "loinc", "instead_of", "asked_if")
_OWN_ITEM_KEYS = (
    *("symptom", "options", "points", "reversed", "recall_days"),
    *("review", "urgent", "bands", "notice"),
)


def read_items(definition: Table, lookup: Lookup) -> tuple[Item, ...]:
    table = definition.table("items")
    if not 1 <= len(table.data) <= _MAX_ITEMS:
        raise table.fault(f"an instrument needs 1 to {_MAX_ITEMS} items.")
    items: list[Item] = []
    for id, entry in table.tables():
        if not _ITEM_ID.fullmatch(id):
            raise entry.fault("an item's id is up to 4 digits or capital letters, such as 1 or 9A.")
        item = _borrowed_item(entry, lookup) if "from" in entry else _own_item(entry, definition)
        item = replace(
            item, id=id, scored=entry.flag("scored", item.scored), loinc=entry.optional_text("loinc")
        )
        if any(item.origin == other.origin for other in items):
            raise entry.fault("another item is already taken from there.", "from")
        item = _conditional(item, entry, items) if "asked_if" in entry else item
        items.append(_paired(item, entry, items) if "instead_of" in entry else item)
    return tuple(items)


def _borrowed_item(entry: Table, lookup: Lookup) -> Item:
    entry.allow("from", *_ANY_ITEM_KEYS)
    instrument, colon, id = entry.text("from").partition(":")
    if not colon:
        raise entry.fault('name an instrument and its item, such as "phq-9:2".', "from")
    with entry.blame("from"):
        item = lookup(instrument).item(id)
    return replace(item, name=entry.optional_text("name") or item.name, alternative=None, asked_if=None)


def _own_item(entry: Table, definition: Table) -> Item:
    entry.allow(*_ANY_ITEM_KEYS, *_OWN_ITEM_KEYS)
    id, name = entry.path[-1], entry.text("name")
    options = _options(entry if "options" in entry else definition)
    bands = read_bands(entry.table("bands"), options[0], options[-1])
    item = Item(
        id=id,
        symptom=entry.optional_text("symptom") or "-".join(name.lower().split()),
        name=name,
        options=options,
        recall_days=entry.optional_whole("recall_days", 1, 366),
        option_points=_points(entry, options),
        review_from=entry.optional_whole("review", options[1], options[-1]),
        urgent_from=entry.optional_whole("urgent", options[1], options[-1]),
        origin=f"{definition.text('id')}:{id}",
        bands=bands,
        notice_from=read_notice(entry, bands, options[0], options[-1]),
    )
    _check_safety(item, entry)
    return item


def _options(table: Table) -> tuple[int, ...]:
    options = table.wholes("options")
    if not 2 <= len(options) <= _MAX_OPTIONS or list(options) != sorted(set(options)):
        raise table.fault(f"list 2 to {_MAX_OPTIONS} different numbers, lowest first.", "options")
    return options


def _points(entry: Table, options: tuple[int, ...]) -> tuple[int, ...] | None:
    if "points" not in entry:
        return options[::-1] if entry.flag("reversed", False) else None
    if "reversed" in entry:
        raise entry.fault("give points or reversed, not both.")
    points = entry.wholes("points")
    if len(points) != len(options):
        raise entry.fault(f"give one number for each of the {len(options)} options.", "points")
    return points


def _check_safety(item: Item, entry: Table) -> None:
    if "suicid" in f"{item.symptom} {item.name}".lower() and not item.is_safety:
        raise entry.fault(
            "a suicide item must alert. Add review and urgent: the answers at which each begins."
        )
    if item.review_from and item.urgent_from and item.urgent_from <= item.review_from:
        raise entry.fault("urgent must begin at a higher answer than review.", "urgent")
    if item.is_safety and item.option_points and list(item.option_points) != sorted(item.option_points):
        raise entry.fault("a safety item alerts on its higher answers, so it cannot be scored in reverse.")


def _conditional(item: Item, entry: Table, earlier: list[Item]) -> Item:
    condition = entry.table("asked_if")
    condition.allow("item", "at_least")
    before = next((one for one in earlier if one.id == str(condition.data.get("item"))), None)
    if before is None or before.asked_if:
        raise condition.fault("name an item above this one, which is always asked.", "item")
    if item.is_safety:
        raise condition.fault("a safety item is always asked. Remove this.")
    if item.scored:
        raise condition.fault("an item that is not always asked cannot count. Add scored = false.")
    at_least = condition.whole("at_least", before.options[1], before.options[-1])
    return replace(item, asked_if=Condition(before.id, at_least))


def _paired(item: Item, entry: Table, earlier: list[Item]) -> Item:
    if not earlier or earlier[-1].alternative or str(entry.data["instead_of"]) != earlier[-1].id:
        raise entry.fault("name the item just above, which must not be in a pair already.", "instead_of")
    if item.is_safety or earlier[-1].is_safety:
        raise entry.fault("a safety item is always asked, so it cannot be one of a pair.", "instead_of")
    if item.asked_if or earlier[-1].asked_if:
        raise entry.fault("an item with asked_if cannot be one of a pair.", "instead_of")
    earlier[-1] = replace(earlier[-1], alternative=item.id)
    return replace(item, alternative=earlier[-1].id)


def read_domains(table: Table, items: tuple[Item, ...]) -> tuple[Domain, ...]:
    """The groups in `highest_of`, and a domain of its own for every other scored item."""
    scored = {item.id: item for item in items if item.scored}
    grouped: dict[str, Domain] = {}
    for name in table:
        domain = Domain(name, table.names(name))
        if not domain.items:
            raise table.fault("list the items of which the highest counts.", name)
        for id in domain.items:
            if id not in scored or id in grouped:
                reason = "is listed twice" if id in grouped else "is not one of the scored items"
                raise table.fault(f"item {id} {reason}.", name)
            grouped[id] = domain
    domain_of = {id: grouped.get(id, Domain(item.name, (id,))) for id, item in scored.items()}
    for id, item in scored.items():
        if item.alternative and item.alternative not in domain_of[id].items:
            raise table.fault(f"only one of items {id} and {item.alternative} is asked. List them together.")
    domains = tuple(dict.fromkeys(domain_of.values()))
    _check_domain_names(table, [domain.name for domain in domains])
    return domains


def _check_domain_names(table: Table, names: list[str]) -> None:
    items = Table({}, table.source, ("items",))
    if not names:
        raise items.fault("at least one item must be scored.")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise items.fault(f"two items or groups are named '{repeated[0]}'. Rename one.")
