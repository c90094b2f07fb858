"""Give each row its total, severity, safety level and note."""

from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.scoring.answers import AnswerReader, Problem, Reading
from exchange.scoring.cells import UNREADABLE
from exchange.tables import Row
from instruments import Item, Level, Missing, Score

_NO_POINTS = np.iinfo(np.int32).min
_REMEMBERED_RESULTS = 50_000


class Result(NamedTuple):
    total: int | None
    severity: str | None
    safety: Level | None
    note: str
    problems: tuple[Problem, ...] = ()
    is_read: bool = False  # It has answers and no fault, though blanks may keep it from a total.


class RowScorer:
    def __init__(self, reader: AnswerReader, missing: Missing = "strict") -> None:
        self._reader = reader
        self._instrument = reader.instrument
        self._missing = missing
        self._safety_items: list[Item] = [
            cells.item for cells in reader.by_column.values() if cells.item.is_safety
        ]
        self._known: dict[bytes, Result] = {}
        self._instrument.score({}, missing)  # Refuses a rule that the instrument does not have.

    def score(self, row: Row) -> Result:
        reading = self._reader.read(row)
        score = self._instrument.score(reading.answers, self._missing)
        if reading.problems:
            return self._refused(reading, score)
        if not self._instrument.has_total:
            note = self._derived_note(reading) if self._instrument.contains else _lacking(score)
            return Result(None, score.severity, score.safety, note, is_read=bool(reading.answers))
        is_read = bool(reading.answers)
        return Result(score.total, score.severity, score.safety, self._note(score, is_read), is_read=is_read)

    def score_many(self, rows: Sequence[Row]) -> list[Result]:
        """The same as `score` on each row, but the engine sees only one row of each kind."""
        if not self._instrument.has_total:
            return [self.score(row) for row in rows]
        if len(self._known) > _REMEMBERED_RESULTS:
            self._known.clear()
        kinds, is_faulty = self._classify([row.cells for row in rows])
        results = []
        for row, kind, faulty in zip(rows, kinds, is_faulty, strict=True):
            if faulty:
                result = self.score(row)
            elif (known := self._known.get(kind)) is None:
                result = self._known[kind] = self.score(row)
            else:
                result = known
            results.append(result)
        return results

    def a_step_higher(self, row: Row, result: Result) -> Result:
        """Flagged as if each safety answer were the next option, for a file that may be coded too low."""
        answers = self._reader.read(row).answers
        levels = (item.level(answers[item.id] + 1) for item in self._safety_items if item.id in answers)
        return result._replace(safety=_highest([result.safety, *levels]))

    def _classify(self, rows: list[list[str]]) -> tuple[list[bytes], list[bool]]:
        """Rows are of one kind when they have the same sum, empty domains and safety answers."""
        is_faulty = np.fromiter(map(len, rows), np.int32) > len(self._reader.headers)
        answered = np.zeros(len(rows), bool)
        points: dict[str, NDArray[np.int32]] = {}
        traits = []
        for column, cells in self._reader.by_column.items():
            item = cells.item
            positions = np.fromiter(
                map(cells.__getitem__, map(itemgetter(column), rows)), np.int32, len(rows)
            )
            # UNREADABLE and BLANK are negative, and so take the last two entries.
            scale = np.array([*map(item.points, item.options), _NO_POINTS, _NO_POINTS], np.int32)
            points[item.id] = scale[positions]
            is_faulty |= positions == UNREADABLE
            answered |= positions >= 0
            if item.is_safety:
                traits.append(positions)
        absent = np.full(len(rows), _NO_POINTS, np.int32)
        domains = np.array(
            [
                np.max([points.get(id, absent) for id in domain.items], 0)
                for domain in self._instrument.domains
            ]
        )
        empty = domains == _NO_POINTS
        sums = np.where(empty, 0, domains).sum(0)
        kinds = np.column_stack([sums, answered, *np.packbits(empty, 0), *traits])
        return kinds.view(f"V{kinds.shape[1] * kinds.itemsize}").ravel().tolist(), is_faulty.tolist()

    def _refused(self, reading: Reading, score: Score) -> Result:
        reasons = [problem.reason for problem in reading.problems]
        unread = {problem.item for problem in reading.problems}
        # Where the whole row is at fault, any cell may have shifted.
        doubtful = [item for item in self._safety_items if unread & {item.id, None}]
        safety = _highest([score.safety, *(item.level(max(item.options)) for item in doubtful)])
        if doubtful:
            reasons.append(
                "check the safety item, which could not be read and is flagged as the worst it may be"
            )
        return Result(None, None, safety, "; ".join(reasons), tuple(reading.problems))

    def _note(self, score: Score, has_answers: bool) -> str:
        if not has_answers:
            return "no answers"
        notes = [] if score.index is None else [f"index {score.index:g}"]
        if not score.complete:
            lowest = "at the lowest" if self._instrument.min_total else "as zero"
            label = {None: "incomplete", "zero": f"empty counted {lowest}", "prorate": "prorated"}
            notes.append(f"{label[score.imputed]}: missing {', '.join(score.missing)}")
            notes.append(f"total between {score.low} and {score.high}")
        return "; ".join(notes)

    def _derived_note(self, reading: Reading) -> str:
        derived = self._reader.catalog.derive(self._instrument.id, reading.answers)
        return "; ".join(
            f"{id} {score.total} ({score.severity})" if score.complete else f"{id} incomplete"
            for id, score in derived.items()
        )


def _highest(levels: Iterable[Level | None]) -> Level | None:
    return max(levels, key=(None, "review", "urgent").index)


def _lacking(score: Score) -> str:
    return "" if score.complete else f"incomplete: missing {', '.join(score.missing)}"
