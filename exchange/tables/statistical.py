"""SPSS and Stata files, with their labels and missing codes."""

import re
from collections.abc import Iterator, Mapping
from typing import IO, Any

from exchange.errors import ExchangeError
from exchange.tables.layout import MAX_CELLS, Row, cell_text
from exchange.tables.table import Table

SIGNATURE_LENGTH = 20

_SPSS = re.compile(rb"\$FL[23]@\(#\)")
# Before version 13, a Stata file begins with its format's number, its byte order and a 1.
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")


def is_statistical(head: bytes) -> bool:
    return bool(_SPSS.match(head) or _STATA.match(head))


def read_statistical(stream: IO[bytes], encoding: str | None, keep_codes: bool) -> Table:
    """What the file marks as missing is empty. Rows are numbered by case."""
    maker = "SPSS" if _SPSS.match(stream.read(SIGNATURE_LENGTH)) else "Stata"
    _, about = _read(stream, maker, encoding=encoding, metadataonly=True)
    most_rows = MAX_CELLS // max(about.number_columns, 1)
    too_large = ExchangeError(f"The file is over the limit of {MAX_CELLS:,} cells. Save it as CSV.")
    if (about.number_rows or 0) > most_rows:
        raise too_large
    # A file need not state its length.
    data, about = _read(stream, maker, encoding=encoding, row_limit=0 if about.number_rows else most_rows + 1)
    columns = [data[name] for name in about.column_names]
    height = max(map(len, columns), default=0)
    if height > most_rows:
        raise too_large
    labels = {
        column: {cell_text(code): str(label) for code, label in codes.items()}
        for column, name in enumerate(about.column_names)
        if (codes := about.variable_value_labels.get(name))
    }
    return Table(
        0,
        list(about.column_names),
        _rows(columns, {} if keep_codes else labels),
        lambda line: line / height,
        is_workbook=True,
        descriptions=[text or "" for text in about.column_labels],
        value_labels=labels if keep_codes else {},
    )


def _read(stream: IO[bytes], maker: str, **options: Any) -> Any:
    import pyreadstat

    stream.seek(0)
    read: Any = pyreadstat.read_sav if maker == "SPSS" else pyreadstat.read_dta
    try:
        return read(stream, output_format="dict", **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        raise ExchangeError(
            f"This {maker} file cannot be read ({error}). Save it again or as CSV or, if it is an old one, "
            "name its encoding with --encoding."
        ) from None


def _rows(columns: list[list[object]], labels: Mapping[int, Mapping[str, str]]) -> Iterator[Row]:
    for number, values in enumerate(zip(*columns, strict=True), 1):
        cells = list(map(cell_text, values))
        for column, words in labels.items():
            cells[column] = words.get(cells[column], cells[column])
        if "".join(cells).strip():
            yield Row(number, cells)
