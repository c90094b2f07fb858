"""Find the header among the first rows of a table."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import datetime, time
from typing import NamedTuple

HEADER_SEARCH_ROWS = 100
MAX_CELLS = 30_000_000  # Of a table that is held in memory.

_NAMES_BY_CHANCE = 2

Recogniser = Callable[[str], bool]


class Row(NamedTuple):
    """Cells as written. There is one for each header, and more only where the row overflows."""

    line: int
    cells: list[str]

    def get(self, column: int | None) -> str:
        """The trimmed cell, or "" for a column that the table lacks."""
        return "" if column is None else self.cells[column].strip()


class Header(NamedTuple):
    position: int
    recognised: int


def cell_text(value: object) -> str:
    """A typed cell, as a text file would hold it."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value)


def header_key(name: str) -> str:
    """A name without its case, spaces, underscores, hyphens and invisible characters."""
    return re.sub(r"[\s_\-\ufeff\u200b-\u200f]+", "", unicodedata.normalize("NFKC", name).casefold())


def find_header(rows: Sequence[Row], recognise: Recogniser) -> Header:
    """The first row with the most known names or, without any, the first too full to be a title."""
    filled = [sum(bool(cell.strip()) for cell in row.cells) for row in rows]
    names = [{place: cell for place, cell in enumerate(row.cells) if recognise(cell)} for row in rows]
    known = list(map(len, names))
    full = [count > max(filled) / 2 for count in filled]
    for index, row in enumerate(rows):
        # A title or a row of data may hold one of the names by chance.
        is_title = filled[index] <= max(filled[index:]) / 2
        is_data = any(full[:index]) and (_is_mostly_answers(row.cells) or _run_down(names[index], names))
        if (is_title and known[index] == 1) or is_data:
            known[index] = 0
    if not any(known):
        return Header(full.index(True), 0)
    position = max(range(len(rows)), key=lambda index: (known[index], full[index]))
    return Header(position, known[position])


def _run_down(own: dict[int, str], names: list[dict[int, str]]) -> bool:
    """Where each answer has a row, the known names fill a column."""
    return len(own) <= _NAMES_BY_CHANCE and all(
        sum(place in row for row in names) > _NAMES_BY_CHANCE for place in own
    )


def _is_mostly_answers(cells: list[str]) -> bool:
    """Answers repeat, which numbers that head columns do not."""
    numbers = [cell for cell in cells if cell.strip().isdecimal()]
    return len(numbers) > len(cells) / 2 and len(set(numbers)) < len(numbers)
