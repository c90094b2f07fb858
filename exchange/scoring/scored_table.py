"""Score a whole table as a stream, and keep count of what its user should hear about."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from operator import attrgetter

from exchange.errors import ExchangeError
from exchange.scoring.answers import AnswerReader
from exchange.scoring.coding import suspect_coding, suspect_late
from exchange.scoring.problems import Problems
from exchange.scoring.scorer import Result, RowScorer
from exchange.tables import Row, Table
from instruments import Missing

ADDED_COLUMNS = ("total", "severity", "safety", "note")

_BATCH_CELLS = 20_000
_FEWEST_BATCH_ROWS = 100


@dataclass
class Tally:
    rows: int = 0
    scored: int = 0
    safety: Counter[str | None] = field(default_factory=Counter)
    problems: Problems = field(default_factory=Problems)
    is_any_read: bool = False

    def add(self, results: list[Result]) -> None:
        self.rows += len(results)
        self.scored += len(results) - [result.total for result in results].count(None)
        self.safety.update(map(attrgetter("safety"), results))
        for problems in filter(None, map(attrgetter("problems"), results)):
            self.problems.add(problems)
        self.is_any_read = self.is_any_read or any(map(attrgetter("is_read"), results))

    def messages(self) -> Iterator[str]:
        yield f"Rows with a total: {self.scored:,} of {self.rows:,}."
        urgent, review = self.safety["urgent"], self.safety["review"]
        if urgent or review:
            yield f"Rows flagged in the safety column: {urgent:,} urgent, {review:,} for review."


class ScoredTable:
    """The input's rows, each with its result. It can be read once."""

    def __init__(self, table: Table, reader: AnswerReader, missing: Missing = "strict") -> None:
        self.table = table
        self.added_headers = [_unused(name, table.headers) for name in ADDED_COLUMNS]
        self.tally = Tally()
        self._reader = reader
        self._scorer = RowScorer(reader, missing)
        self.on_progress: Callable[[float], object] = lambda _: None
        self._rows = iter(table)
        self._first = self._next_rows()
        self.miscoding = suspect_coding(reader, self._first)

    def batches(self) -> Iterator[tuple[list[Row], list[Result]]]:
        rows = self._first
        while rows:
            results = self._scorer.score_many(rows)
            if self.miscoding and self.miscoding.understates:
                results = list(map(self._scorer.a_step_higher, rows, results))
            if self.miscoding and self.miscoding.is_sure:
                results = [self._withheld(result, self.miscoding.advice) for result in results]
            elif late := suspect_late(self._reader, rows):
                raise ExchangeError(late.advice)  # The totals so far may be wrong, so none is written.
            self.tally.add(results)
            self.on_progress(self.table.progress(rows[-1].line))
            yield rows, results
            rows = self._next_rows()

    def messages(self) -> Iterator[str]:
        """What to tell the user once every row is written."""
        for usual, used in zip(ADDED_COLUMNS, self.added_headers, strict=True):
            if usual != used:
                yield f"The file has its own column {usual!r}, so the new one is {used!r}."
        yield from self.tally.problems.faults()
        yield from self.tally.problems.unknown_labels()
        if not (self.miscoding and self.miscoding.is_sure):
            yield from self.tally.problems.missing_code_hint()
        yield from self.tally.messages()
        if self.miscoding:
            yield f"Warning: {self.miscoding.advice}"
        if self.tally.is_any_read and not self.tally.scored and self._reader.instrument.has_total:
            yield "Warning: no row has a total, as none is complete. The note column says what each lacks."

    def _next_rows(self) -> list[Row]:
        return list(islice(self._rows, max(_FEWEST_BATCH_ROWS, _BATCH_CELLS // len(self.table.headers))))

    @staticmethod
    def _withheld(result: Result, advice: str) -> Result:
        return result._replace(
            total=None, severity=None, note=result.note if result.problems else advice, is_read=False
        )


def _unused(name: str, headers: list[str]) -> str:
    taken = {header.strip() for header in headers}
    while name in taken:
        name = f"moodline_{name}"
    return name
