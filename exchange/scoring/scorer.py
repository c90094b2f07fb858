"""Give each row its total, severity, safety level and note."""

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.scoring.answers import UNREADABLE, AnswerReader, Problem, Reading
from exchange.tables import Row
from instruments import Level, Missing, Score

_NO_POINTS = np.iinfo(np.int32).min
_REMEMBERED_RESULTS = 50_000


class Result(NamedTuple):
    total: int | None
    severity: str | None
    safety: Level | None
    note: str
    problems: tuple[Problem, ...] = ()


class RowScorer:
    def __init__(self, reader: AnswerReader, missing: Missing = "strict") -> None:
        self._reader = reader
        self._instrument = reader.instrument
        self._missing = missing
        self._known: dict[bytes, Result] = {}
        self._instrument.score({}, missing)  # Refuses a rule that the instrument does not have.

    def score(self, row: Row) -> Result:
        reading = self._reader.read(row)
        score = self._instrument.score(reading.answers, self._missing)
        if reading.problems:
            return self._refused(reading, score)
        if not self._instrument.has_total:
            note = self._derived_note(reading) if self._instrument.contains else _lacking(score)
            return Result(None, score.severity, score.safety, note)
        return Result(score.total, score.severity, score.safety, self._note(score, bool(reading.answers)))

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
        safety = score.safety
        if any(
            problem.item and self._instrument.item(problem.item).is_safety for problem in reading.problems
        ):
            reasons.append("check the safety item, which could not be read")
            safety = safety or "review"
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


def _lacking(score: Score) -> str:
    return "" if score.complete else f"incomplete: missing {', '.join(score.missing)}"
