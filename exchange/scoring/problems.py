"""Tell the user what could not be read: each unknown label once, and the first few other faults."""

from collections import Counter
from collections.abc import Iterable, Iterator

from exchange.scoring.answers import Problem
from exchange.scoring.labels import label_key
from exchange.scoring.numbers import LONGEST_CELL, answer_code, whole_number

_SHOWN = 20
_LABELS_KEPT = 1000
_LABEL_LENGTH = 200
# Statistics packages mark a missing answer with a negative number or a large one, such as 99.
_LIKELY_MISSING_FROM = 7
_CODES_SHOWN = 5


class Problems:
    def __init__(self, problems: Iterable[Problem] = ()) -> None:
        self._first: list[Problem] = []
        self._count = 0
        self._first_by_label: dict[str, Problem] = {}
        self._label_counts: Counter[str] = Counter()
        self.add(problems)

    def add(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            key = label_key(problem.unknown_label[:LONGEST_CELL]) if problem.unknown_label else None
            if key and (key in self._label_counts or len(self._label_counts) < _LABELS_KEPT):
                self._first_by_label.setdefault(key, problem)
                self._label_counts[key] += 1
            else:
                self._count += 1
                if len(self._first) < _SHOWN:
                    self._first.append(problem)

    def faults(self) -> Iterator[str]:
        yield from (f"{problem}." for problem in self._first)
        if self._count > len(self._first):
            yield f"…and {self._count - len(self._first):,} more like these."

    def missing_code_hint(self) -> Iterator[str]:
        numbers = {whole_number(problem.cell) for problem in self._first} - {None}
        codes = [str(code) for code in sorted(filter(None, numbers)) if not 0 <= code < _LIKELY_MISSING_FROM]
        if codes:
            listed = ",".join(codes[:_CODES_SHOWN])
            yield f"If the file writes {listed} for no answer, add --missing={listed}."

    def unknown_labels(self) -> Iterator[str]:
        labels = []
        for key, count in self._label_counts.most_common(_SHOWN):
            first = self._first_by_label[key]
            labels.append(label := _printable(first.unknown_label or ""))
            cells = "1 cell, on" if count == 1 else f"{count:,} cells, first on"
            yield f"Unknown answer '{label}': {cells} row {first.line}, item {first.item}."
        if len(self._label_counts) > _SHOWN:
            yield f"…and {len(self._label_counts) - _SHOWN:,} more unknown answers."
        if any(answer_code(label) is not None for label in labels):
            yield "If these codes count the options in order, and A1 is the first, add --coded-from 1."
        if labels:
            yield 'Give each its score, or - for no answer, with --labels "LABEL=0, OTHER LABEL=1".'
        if any(one.cell != one.unknown_label for one in self._first_by_label.values()):
            yield "Where these label a whole scale, and its codes count the options in order, --coded-from will do."


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text[:_LABEL_LENGTH])
