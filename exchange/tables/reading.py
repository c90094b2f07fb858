"""Open a table, however it was saved."""

import io
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, NamedTuple

from exchange.errors import ExchangeError
from exchange.tables.decoding import detect_encoding
from exchange.tables.delimited import read_delimited
from exchange.tables.layout import HEADER_SEARCH_ROWS, Recogniser, Row, find_header, header_key

MAX_COLUMNS = 16_384

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PIPE_MEMORY = 16_000_000


class InMemory(NamedTuple):
    """An upload, which never touches the disk under its name."""

    name: str
    data: bytes


Source = Path | InMemory


class Table:
    """A header and the rows below it, which can be read once."""

    def __init__(
        self,
        rows: Iterator[Row],
        recognise: Recogniser,
        progress: Callable[[int], float],
        notes: list[str],
        is_workbook: bool,
    ) -> None:
        first = list(islice(rows, HEADER_SEARCH_ROWS))
        if not first:
            raise ExchangeError("The file is empty. It needs a header row and rows of data below it.")
        position = find_header(first, recognise).position
        self.header_line, self.headers = first[position]
        if len(self.headers) > MAX_COLUMNS:
            raise ExchangeError(f"The table is over the limit of {MAX_COLUMNS:,} columns. Remove some.")
        self.notes = notes  # What the reader had to decide, for the command to tell its user.
        self.progress = progress  # The share of the file that has been read, given the current line.
        self.is_workbook = is_workbook
        self._rows = chain(first[position + 1 :], rows)

    def column(self, *names: str) -> int | None:
        """The position of the first of these names that the table has."""
        keys = [header_key(header) for header in self.headers]
        for name in names:
            found = [index for index, key in enumerate(keys) if key == header_key(name)]
            exact = [index for index in found if self.headers[index] == name]
            if len(found) > 1 and len(exact) != 1:
                raise ExchangeError(
                    f"Columns {found[0] + 1} and {found[1] + 1} are both named {name!r}. Rename one of them."
                )
            if found:
                return (exact or found)[0]
        return None

    def __iter__(self) -> Iterator[Row]:
        width = len(self.headers)
        for row in self._rows:
            cells = row.cells
            if len(cells) != width:
                cells += [""] * (width - len(cells))
                while len(cells) > width and not cells[-1].strip():
                    cells.pop()
            yield row


@contextmanager
def open_table(
    path: Source,
    *,
    expect: Iterable[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    recognise: Recogniser | None = None,
) -> Iterator[Table]:
    """Read a CSV, TSV, XLSX, XLS or ODS file, told apart by content; "-" is standard input.

    The names in `expect`, and any that `recognise` accepts, mark the header under title rows.
    """
    keys = {header_key(name) for name in expect}

    def is_known(cell: str) -> bool:
        return header_key(cell) in keys or bool(recognise and recognise(cell))

    with ExitStack() as stack:
        stream = _open_seekable(path, stack)
        is_workbook = stream.read(4) in _WORKBOOK_SIGNATURES
        stream.seek(0)
        try:
            table = (
                _workbook_table(stream, is_known, sheet)
                if is_workbook
                else _text_table(stream, is_known, encoding)
            )
        except ExchangeError as error:
            raise ExchangeError(f"{path.name}: {error}") from None
        yield table


def _open_seekable(path: Source, stack: ExitStack) -> IO[bytes]:
    if isinstance(path, InMemory):
        return io.BytesIO(path.data)
    try:
        stream = stack.enter_context(os.fdopen(os.dup(0), "rb") if str(path) == "-" else path.open("rb"))
    except OSError as error:
        raise ExchangeError(f"Cannot read {path}: {error.strerror}. Check the file's path.") from None
    if stream.seekable():
        return stream
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(_PIPE_MEMORY))  # noqa: SIM115
    shutil.copyfileobj(stream, copy)
    copy.seek(0)
    return copy


def _text_table(stream: IO[bytes], recognise: Recogniser, asked: str | None) -> Table:
    encoding = detect_encoding(stream, asked)
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    guess = f"The file is not UTF-8 and was read as {encoding.name}. If letters look wrong, use --encoding."
    rows = read_delimited(io.TextIOWrapper(stream, encoding.name, newline=""), recognise)
    notes = [guess] if encoding.guessed else []
    return Table(rows, recognise, lambda _: 1 if stream.closed else stream.tell() / size, notes, False)


def _workbook_table(stream: IO[bytes], recognise: Recogniser, wanted: str | None) -> Table:
    from exchange.tables.workbook import read_workbook

    sheet = read_workbook(stream, recognise, wanted)
    choice = f"Read the sheet {sheet.name!r}, and not {', '.join(sheet.others)}. Use --sheet for another."
    notes = [choice] if sheet.others else []
    return Table(sheet.rows, recognise, lambda line: line / sheet.height, notes, True)
