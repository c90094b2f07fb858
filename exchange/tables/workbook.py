"""Rows of an XLSX, XLS or ODS workbook."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import IO, NamedTuple

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

from exchange.errors import ExchangeError
from exchange.tables.layout import (
    HEADER_SEARCH_ROWS,
    MAX_CELLS,
    Recogniser,
    Row,
    cell_text,
    find_header,
    header_key,
)

# A sheet is held in memory, as the whole rectangle from its first cell to its last.
MAX_UNPACKED_BYTES = 1_000_000_000

_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d+)"')


class Worksheet(NamedTuple):
    name: str
    height: int
    rows: Iterator[Row]
    others: list[str]


def read_workbook(stream: IO[bytes], recognise: Recogniser, wanted: str | None) -> Worksheet:
    """The sheet asked for, or else the first with the most known headers."""
    try:
        _check_size(stream)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        names = [_named(book, wanted)] if wanted else _visible(book)
        fits = {name: _fit(book.get_sheet_by_name(name), recognise) for name in names} if names[1:] else {}
        name = max(names, key=lambda name: fits.get(name, 0))
        sheet = book.get_sheet_by_name(name)
    except PasswordError:
        raise ExchangeError("The workbook has a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError):
        raise ExchangeError(
            "This is not a workbook, or it is damaged. Save it again as XLSX or CSV."
        ) from None
    others = [other for other, fit in fits.items() if fit >= 0 and other != name]
    return Worksheet(name, sheet.total_height + 1, _rows(sheet), others)


def _visible(book: CalamineWorkbook) -> list[str]:
    shown = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    if not book.sheet_names:
        raise ExchangeError("The workbook has no sheets. Check that it is the right file.")
    return shown or book.sheet_names


def _named(book: CalamineWorkbook, wanted: str) -> str:
    for name in book.sheet_names:
        if header_key(name) == header_key(wanted):
            return name
    raise ExchangeError(f"There is no sheet {wanted!r}. Choose from: {', '.join(book.sheet_names)}.")


def _fit(sheet: CalamineSheet, recognise: Recogniser) -> int:
    rows = list(islice(_rows(sheet), HEADER_SEARCH_ROWS))
    return find_header(rows, recognise).recognised if rows else -1


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.start is None:
        return
    for number, values in enumerate(sheet.iter_rows(), 1):
        cells = [cell_text(value) for value in values]
        if "".join(cells).strip():
            yield Row(number, cells)


def _check_size(stream: IO[bytes]) -> None:
    if not zipfile.is_zipfile(stream):
        return
    with zipfile.ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ExchangeError(
                f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 10**6:,} MB. "
                "Save the sheet as CSV, which may be of any length."
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as member:
                    _check_area(member)


def _check_area(sheet: IO[bytes]) -> None:
    chunk = sheet.read(1 << 20)
    stated = _DIMENSION.search(chunk)
    if stated and _column_number(stated[1]) * int(stated[2]) <= MAX_CELLS:
        return
    width = height = 0
    while chunk:
        cells = _FILLED_CELL.findall(chunk)
        width = max([width, *map(_column_number, {letters for letters, _ in cells})])
        height = max([height, *(int(row) for _, row in cells)])
        if width * height > MAX_CELLS:
            raise ExchangeError(
                f"A sheet spans {height:,} rows and {width:,} columns, over the limit of {MAX_CELLS:,} "
                "cells. Delete any stray cell far from the table, or save the sheet as CSV."
            )
        chunk = sheet.read(1 << 20)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
