"""What the user says about a file of answers. Each field is named after its option."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from exchange.errors import ExchangeError
from exchange.scoring.labels import label_key

if TYPE_CHECKING:
    from exchange.records.dates import DateOrder

SCORED, NUMBERED_THROUGH = "0-3", "0-6"

# A label may hold commas: a pair ends only after its score.
_PAIR = re.compile(r"\s*(\S.*?)\s*=\s*(\d{1,3}|-)\"?[ \t\r]*(?:[,;\n]|$)")


@dataclass(frozen=True)
class Hints:
    instrument: str | None = None
    patient: str | None = None
    date: str | None = None
    total: str | None = None
    items: Sequence[str] = ()
    missing: Sequence[str] = ()
    coded_from: int | None = None
    date_order: "DateOrder | None" = None
    encoding: str | None = None
    sheet: str | None = None
    # These hold the text as it was typed.
    labels: str | None = None
    lettered: str | None = None
    item_column: str | None = None
    answer_column: str | None = None
    form_columns: str | None = None

    @cached_property
    def label_scores(self) -> dict[str, int | None]:
        """By `label_key`. None is no answer."""
        scores: dict[str, int | None] = {}
        rest = (self.labels or "").strip()
        while rest:
            pair = _PAIR.match(rest)
            if not pair or re.search(r"=[^,;]*[,;]", pair[1]):
                raise ExchangeError(
                    f"--labels cannot be read from {rest[:40]!r} on. Write it like Never=0, Often=2, Unsure=-"
                )
            score = None if pair[2] == "-" else int(pair[2])
            if scores.setdefault(label_key(pair[1].strip("\"'")), score) != score:
                raise ExchangeError(f"--labels gives {pair[1][:40]!r} two scores. Keep one.")
            rest = rest[pair.end() :].strip()
        return scores

    @cached_property
    def numbers_letters_through(self) -> bool | None:
        """Whether the BDI-II's 0, 1a, 1b… are numbered 0, 1, 2… None if the user has not said."""
        said = re.sub(r"\s*(?:[-–—]|\.\.|to)\s*", "-", (self.lettered or "").strip())
        if said not in ("", SCORED, NUMBERED_THROUGH):
            raise ExchangeError(f"--lettered takes {NUMBERED_THROUGH} or {SCORED}, not {said[:40]!r}.")
        return said == NUMBERED_THROUGH if said else None

    def check_labels(self, options: Collection[int]) -> None:
        for score in self.label_scores.values():
            if score is not None and score not in options:
                raise ExchangeError(
                    f"--labels gives a score of {score}, but the answers run from {min(options)} to {max(options)}."
                )
