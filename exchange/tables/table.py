"""A table as every command sees it, whatever the file was."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from exchange.errors import ExchangeError
from exchange.tables.layout import HEADER_SEARCH_ROWS, Row, header_key
from exchange.tables.survey_tools import SurveyTool, tool_of

MAX_COLUMNS = 16_384


@dataclass
class Table:
    """A header and the rows below it, which can be read once."""

    header_line: int  # 0 where the names stand on no row.
    headers: list[str]
    rows: Iterable[Row]
    progress: Callable[[int], float]  # The share of the file that has been read, given the current line.
    notes: list[str] = field(default_factory=list)  # What the reader had to decide, for its user.
    is_workbook: bool = False  # Any file whose text is known to be text, and so is never a formula.
    descriptions: Sequence[str] = ()  # Each column's question or variable label, or "".
    value_labels: Mapping[int, Mapping[str, str]] = field(default_factory=dict)  # By column, then by cell.
    tool: SurveyTool | None = None

    def __post_init__(self) -> None:
        width = len(self.headers)
        if width > MAX_COLUMNS:
            raise ExchangeError(f"The table is over the limit of {MAX_COLUMNS:,} columns. Remove some.")
        self.descriptions = [*self.descriptions, *[""] * width][:width]
        self.tool = self.tool or tool_of(self.headers)
        rest = self._padded(self.rows)
        self.first_rows = list(islice(rest, HEADER_SEARCH_ROWS))
        self.rows = chain(self.first_rows, rest)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    @property
    def header_place(self) -> str:
        return f"the header on row {self.header_line}" if self.header_line else "the list of columns"

    def column(self, *names: str) -> int | None:
        """The position of the first of these names that the table has, as a header or else a description."""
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
        keys = [header_key(text) for text in self.descriptions]
        return next((keys.index(key) for key in map(header_key, names) if key and keys.count(key) == 1), None)

    def label(self, row: Row, column: int | None) -> str:
        """The trimmed cell, or the words that the file gives for its code."""
        cell = row.get(column)
        return cell if column is None else self.value_labels.get(column, {}).get(cell, cell)

    def _padded(self, rows: Iterable[Row]) -> Iterator[Row]:
        width = len(self.headers)
        for row in rows:
            cells = row.cells
            if len(cells) != width:
                cells += [""] * (width - len(cells))
                while len(cells) > width and not cells[-1].strip():
                    cells.pop()
            yield row
