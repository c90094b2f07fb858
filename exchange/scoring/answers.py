"""Read a row's cells as answers."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from exchange.scoring.cell_parts import RIVAL_SIGN
from exchange.scoring.cells import BLANK, UNREADABLE, CellReader
from exchange.scoring.columns import ItemColumns, doubt_about, find_items, unlike_suicide
from exchange.scoring.hints import Hints
from exchange.scoring.item_texts import Loaded, item_texts, none_loaded
from exchange.scoring.labels import OptionLabels
from exchange.scoring.numbers import whole_number
from exchange.tables import Row, Table
from instruments import Catalog, Instrument

_SHOWN_LENGTH = 40


class Problem(NamedTuple):
    """Why a row cannot be scored. `item` is None when the fault is the whole row's."""

    line: int
    item: str | None
    cell: str
    reason: str
    unknown_label: str | None = None

    def __str__(self) -> str:
        return f"Row {self.line}, {self.reason}"


class Reading(NamedTuple):
    """The answers that could be read. With any problem, they must not be given a total."""

    answers: dict[str, int]
    problems: list[Problem]


class AnswerReader:
    def __init__(
        self,
        catalog: Catalog,
        instrument: Instrument,
        table: Table,
        columns: ItemColumns,
        hints: Hints,
        loaded: Loaded = none_loaded,
    ) -> None:
        self.catalog = catalog
        self.instrument = instrument
        self.table, self.headers = table, table.headers
        self.hints = hints
        self._columns, self._loaded = columns, loaded
        texts = cache(lambda: item_texts(catalog, instrument, loaded))
        self.by_column: dict[int, CellReader] = {}
        for item_id, column in columns.items():
            labels = OptionLabels(item := instrument.item(item_id), texts)
            self.by_column[column] = CellReader(item, labels, hints, table.value_labels.get(column, {}))
        if any(cells.goes_by_labels for cells in self.by_column.values()):
            for cells in self.by_column.values():  # A column that lacks its labels is likely coded alike.
                cells.goes_by_labels |= not cells.value_labels
        hints.check_labels({option for item in instrument.items for option in item.options})

    @classmethod
    def of(
        cls,
        catalog: Catalog,
        instrument: Instrument,
        table: Table,
        hints: Hints,
        loaded: Loaded,
        option: str = "--items",
    ) -> "AnswerReader":
        """For the columns that `hints.items` names, or that fit the instrument."""
        columns = find_items(catalog, instrument, table, hints.items, option, loaded)
        return cls(catalog, instrument, table, columns, hints, loaded)

    def read(self, row: Row) -> Reading:
        reading = Reading({}, [])
        for column, reader in self.by_column.items():
            position = reader[row.cells[column]]
            if position == UNREADABLE:
                reading.problems.append(self._problem(row, column))
            elif position != BLANK:
                reading.answers[reader.item.id] = reader.item.options[position]
        if len(row.cells) > len(self.headers):
            reason = f"{len(row.cells)} cells under {len(self.headers)} headers: answers may have shifted"
            reading.problems.append(Problem(row.line, None, "", reason))
        return reading

    def notes(self) -> Iterator[str]:
        """Which column was taken for each item, for the user to check."""
        taken = (
            f"{reader.item.id}={_shorten(self.headers[column])}" for column, reader in self.by_column.items()
        )
        yield f"{self.instrument.name} items: {', '.join(taken)}"
        if doubt := doubt_about(self.catalog, self.instrument, self.table, self._columns, self._loaded):
            yield f"Check the order of the items: {doubt}."
        for doubt in unlike_suicide(self.catalog, self.instrument, self.table, self._columns, self._loaded):
            yield f"Warning: {doubt}. If another column holds that question, name the items with --items."
        for item in self.instrument.items:
            if item.is_safety and item.id not in self._columns:
                yield f"No column holds item {item.id} ({item.name}), so it cannot flag any row."
        items = (cells.item for cells in self.by_column.values())
        if falling := [one.id for one in items if one.points(one.options[0]) > one.points(one.options[-1])]:
            yield f"Items {', '.join(falling)} score in reverse. The file must hold them as ticked, not as points."
        hidden = {n for cells in self.by_column.values() for n in cells.numbers if cells.is_missing(str(n))}
        for number in sorted(hidden):
            yield f"{number} is a real answer, but --missing names it, so it is read as no answer."
        if any(cells.goes_by_labels for cells in self.by_column.values()):
            yield "The file's codes are not the scores, so the answers were read by their value labels."

    def _problem(self, row: Row, column: int) -> Problem:
        reader, cell = self.by_column[column], self.table.label(row, column)
        if RIVAL_SIGN in cell:
            reason = f"column {_shorten(self.headers[column])}: '{_shorten(cell)}' is more than one answer"
            return Problem(row.line, reader.item.id, cell, reason)
        options = reader.numbers
        has_gaps = max(options) - min(options) >= len(options)
        due = ", ".join(map(str, options)) if has_gaps else f"{min(options)} to {max(options)}"
        is_label = whole_number(cell) is None or reader.goes_by_labels
        fault = "is not an answer" if is_label else "is out of range"
        reason = f"column {_shorten(self.headers[column])}: '{_shorten(cell)}' {fault} ({due})"
        return Problem(row.line, reader.item.id, row.get(column), reason, cell if is_label else None)


def _shorten(text: str) -> str:
    shown = "".join(char if char.isprintable() else " " for char in text[:_SHOWN_LENGTH])
    return shown + "…" if len(text) > _SHOWN_LENGTH else shown
