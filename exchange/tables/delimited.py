"""Rows of a CSV or TSV file, whatever its separator."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import IO, NamedTuple

from exchange.errors import ExchangeError
from exchange.tables.layout import HEADER_SEARCH_ROWS, Recogniser, Row, find_header

MAX_LINE_LENGTH = 1_000_000

_SEPARATORS = "\t;,|"
_DECLARATION = re.compile(r'\ufeff*"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_BLANK = ' \t\r\n\xa0\x1a"`'  # Backticks fence a table that was pasted from a chat.
_ROW_LIKE_SEPARATORS = 4

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))


class _Fit(NamedTuple):
    """How well a separator suits the sample, weightiest first. A header alone can mislead."""

    has_names_over_data: bool = False
    is_regular: bool = False
    names: int = 0
    regular_rows: int = 0
    width: int = 0


def read_delimited(text: IO[str], recognise: Recogniser) -> Iterator[Row]:
    """Every row that is not empty, titles and header included."""
    declared = _DECLARATION.fullmatch(text.readline(100))
    if declared:
        return islice(_rows(text, declared[1]), 1, None)
    return _rows(text, max(_SEPARATORS + " ", key=partial(_fit, text, recognise)))


def _fit(text: IO[str], recognise: Recogniser, separator: str) -> _Fit:
    rows: list[Row] = []
    with suppress(ExchangeError):  # Raised again when the rows are really read.
        rows.extend(islice(_rows(text, separator), HEADER_SEARCH_ROWS))
    if not rows:
        return _Fit()
    position, names = find_header(rows, recognise)
    width, body = len(rows[position].cells), [row.cells for row in rows[position + 1 :]]
    if separator == " ":  # Spaces also stand inside cells, so they must prove themselves.
        proven = names > max(1, width / 2) and all(len(cells) == width for cells in body)
        return _Fit(True, True, names) if proven else _Fit(names=-1)
    if width == 1:
        return _Fit(width=1)
    split = sum(len(cells) > 1 for cells in body)
    regular = sum(len(cells) >= width and not "".join(cells[width:]).strip() for cells in body)
    return _Fit(names > 0 and split >= len(body) / 2, regular >= len(body) / 2, names, regular, width)


def _rows(text: IO[str], separator: str) -> Iterator[Row]:
    text.seek(0)
    lines = enumerate(iter(partial(text.readline, MAX_LINE_LENGTH), ""), 1)
    blank = _BLANK + separator
    splitter = None if separator == " " else separator
    for number, line in lines:
        if len(line) == MAX_LINE_LENGTH:
            raise ExchangeError(
                f"Line {number} is over the limit of {MAX_LINE_LENGTH:,} characters. "
                "Check that the file is a table with one row on each line."
            )
        if number == 1:
            line = line.lstrip("\ufeff")
        if '"' in line:
            cells = _quoted_cells(number, line, lines, separator)
            if any(map(str.strip, cells)):
                yield Row(number, cells)
        elif line.lstrip(blank):
            yield Row(number, line.rstrip("\r\n\x1a").split(splitter))


def _quoted_cells(number: int, first: str, rest: Iterator[tuple[int, str]], separator: str) -> list[str]:
    padded = separator == " " or f'{separator} "' in first
    try:
        return next(csv.reader((first,), delimiter=separator, skipinitialspace=padded, strict=True))
    except csv.Error:
        return _untidy_cells(number, first, rest, separator, padded)


def _untidy_cells(
    number: int, first: str, rest: Iterator[tuple[int, str]], separator: str, padded: bool
) -> list[str]:
    """A row that runs over several lines, or whose quotes are out of place."""
    taken = [first]

    def lines() -> Iterator[str]:
        yield first
        for _, line in rest:
            taken.append(line)
            yield line
        taken.append("")

    try:
        cells = next(csv.reader(lines(), delimiter=separator, skipinitialspace=padded, strict=True))
    except csv.Error:
        if len(taken) > 1 or first.count('"') % 2:
            raise _unclosed(number) from None
        # Text goes on after a closing quote, which spreadsheets accept.
        return next(csv.reader([first], delimiter=separator, skipinitialspace=padded))
    if len(taken) > 1 and _are_whole_rows(taken, separator, len(cells)):
        raise _unclosed(number)
    return cells


def _are_whole_rows(lines: list[str], separator: str, width: int) -> bool:
    """Two stray quotes make valid CSV that swallows the rows between them."""
    return width > _ROW_LIKE_SEPARATORS and all(line.count(separator) == width - 1 for line in lines)


def _unclosed(line: int) -> ExchangeError:
    return ExchangeError(f'Line {line} opens a quote (") that is not closed. Close it or remove it.')
