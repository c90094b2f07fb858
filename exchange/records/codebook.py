"""What each exported column means."""

from collections.abc import Iterable, Iterator

from db.models import Origin, Recall
from exchange.item_columns import ItemColumn, derived_variable, item_columns, shorter_forms
from exchange.records.extracts import CLOSED, Extract
from exchange.records.identities import MAX_WEEKS_SHIFTED
from exchange.records.rows import ANSWER_COLUMNS, COLUMNS, LAST_COLUMNS
from exchange.tables import Cell
from instruments import Instrument

HEADERS = ("variable", "about", "meaning", "values", "built-in question (not the official form)")

_VALUES: dict[str, Iterable[str]] = {
    "status": CLOSED,
    "recall": Recall,
    "origin": Origin,
    "safety": ("review", "urgent"),
}
_FOR_RESEARCH = {
    "patient": "A research code, the same in every export from this clinic",
    "date": f"{COLUMNS['date']}. All of a patient's dates are moved back by the same 1 to "
    f"{MAX_WEEKS_SHIFTED} whole weeks",
    "rater": "Left out",
}


def rows(extract: Extract, by_answer: bool) -> Iterator[list[Cell]]:
    forms = extract.forms.values()
    meanings = COLUMNS | (_FOR_RESEARCH if extract.research else {}) | (ANSWER_COLUMNS if by_answer else {})
    for name, meaning in (meanings | LAST_COLUMNS).items():
        yield [name, None, meaning, " | ".join(_VALUES.get(name, ())), None]
    for instrument, _ in forms:
        if instrument.has_total:
            about = f"{instrument.id} version {instrument.version}"
            yield ["total", about, _total_meaning(instrument), _bands(instrument), None]
    for name, shorter in shorter_forms(forms).items():
        meaning = f"The {shorter.name} total, worked out exactly from a longer form's answers"
        yield [derived_variable(name), name, meaning, _bands(shorter), None]
    for name, column in item_columns(forms).items():
        about = f"{column.instrument.id} item {column.item.id}"
        options = (f"{value} = {text}" if text else str(value) for value, text in column.options.items())
        yield [
            "value" if by_answer else name,
            about,
            _item_meaning(column),
            " | ".join(options),
            column.question,
        ]


def _total_meaning(instrument: Instrument) -> str:
    groups = [", ".join(domain.items) for domain in instrument.domains if domain.items[1:]]
    highest = f". Only the highest counts of items {'; of '.join(groups)}" if groups else ""
    return f"{instrument.title}: the sum of the items' points{highest}"


def _bands(instrument: Instrument) -> str:
    bands = (f"{band.name} from {band.start}" for band in instrument.bands)
    return " | ".join([f"{instrument.min_total} to {instrument.max_total}", *bands])


def _item_meaning(column: ItemColumn) -> str:
    item = column.item
    notes = [
        item.name,
        None if item.scored else "Not scored",
        f"The options score {', '.join(map(str, item.option_points))}" if item.option_points else None,
        item.alternative and f"Asked instead of item {item.alternative}",
        item.asked_if and f"Asked only if item {item.asked_if.item} is {item.asked_if.at_least} or more",
        ", ".join(f"{band.name} from {band.start}" for band in item.bands),
    ]
    return ". ".join(filter(None, notes))
