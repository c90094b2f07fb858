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
from exchange.tables.decoding import Encoding, detect_encoding
from exchange.tables.delimited import read_delimited
from exchange.tables.headings import read_heading
from exchange.tables.layout import HEADER_SEARCH_ROWS, Recogniser, Row, find_header, header_key
from exchange.tables.statistical import SIGNATURE_LENGTH, is_statistical, read_statistical
from exchange.tables.table import Table

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PIPE_MEMORY = 16_000_000


class InMemory(NamedTuple):
    """An upload, which never touches the disk under its name."""

    name: str
    data: bytes


Source = Path | InMemory


@contextmanager
def open_table(
    path: Source,
    *,
    expect: Iterable[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    recognise: Recogniser | None = None,
    is_answer: Recogniser | None = None,
) -> Iterator[Table]:
    """Read a CSV, TSV, XLSX, XLS, ODS, SPSS or Stata file, told apart by content; "-" is standard input.

    The names in `expect`, and any that `recognise` accepts, mark the header under title rows.
    A reader of answers gives `is_answer`: the cells that it accepts settle a doubtful code page, and
    labelled codes stay codes, with their words in `value_labels`.
    """
    keys = {header_key(name) for name in expect}

    def is_known(cell: str) -> bool:
        return header_key(cell) in keys or bool(recognise and recognise(cell))

    with ExitStack() as stack:
        stream = _open_seekable(path, stack)
        head = stream.read(SIGNATURE_LENGTH)
        stream.seek(0)
        try:
            if head.startswith(_WORKBOOK_SIGNATURES):
                table = _workbook_table(stream, is_known, sheet)
            elif is_statistical(head):
                table = read_statistical(stream, encoding, keep_codes=is_answer is not None)
            else:
                table = _text_table(stream, is_known, detect_encoding(stream, encoding, is_answer))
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


def _text_table(stream: IO[bytes], recognise: Recogniser, encoding: Encoding) -> Table:
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    guess = f"The file is not UTF-8 and was read as {encoding.name}. If letters look wrong, use --encoding."
    rows = read_delimited(io.TextIOWrapper(stream, encoding.name, newline=""), recognise)
    notes = [guess] if encoding.guessed else []
    return _headed(rows, recognise, lambda _: 1 if stream.closed else stream.tell() / size, notes, False)


def _workbook_table(stream: IO[bytes], recognise: Recogniser, wanted: str | None) -> Table:
    from exchange.tables.workbook import read_workbook

    sheet = read_workbook(stream, recognise, wanted)
    choice = f"Read the sheet {sheet.name!r}, and not {', '.join(sheet.others)}. Use --sheet for another."
    notes = [choice] if sheet.others else []
    return _headed(sheet.rows, recognise, lambda line: line / sheet.height, notes, True)


def _headed(
    rows: Iterator[Row],
    recognise: Recogniser,
    progress: Callable[[int], float],
    notes: list[str],
    is_workbook: bool,
) -> Table:
    first = list(islice(rows, HEADER_SEARCH_ROWS))
    if not first:
        raise ExchangeError("The file is empty. It needs a header row and rows of data below it.")
    line, names, descriptions, height, tool = read_heading(first, find_header(first, recognise).position)
    return Table(
        line, names, chain(first[height:], rows), progress, notes, is_workbook, descriptions, tool=tool
    )
