"""Read one item's cells as its options."""

import re
import unicodedata
from collections.abc import Mapping

from exchange.scoring.hints import Hints
from exchange.scoring.labels import OptionLabels, label_key
from exchange.scoring.numbers import LONGEST_CELL, answer_code, numbered_label, stated_number, whole_number
from exchange.scoring.vocabulary import (
    LETTERED_ITEMS,
    LETTERED_SCORES,
    NO_ANSWER,
    NO_ANSWER_SIGNS,
    plain_words,
)
from instruments import Item

# What a cell reads as, when it is not the position of one of the item's options.
BLANK = -1
UNREADABLE = -2

_LETTERED_STEP = re.compile(r"\(?([123])(?:[ab]\b.*| [ab])", re.IGNORECASE | re.DOTALL)
_INVISIBLE = re.compile(r"[\ufeff\u200b-\u200f\u202a-\u202e\u2066-\u2069]")
_REMEMBERED_CELLS = 2000


class CellReader(dict[str, int]):
    """For one item, maps any cell to the position of its option, BLANK or UNREADABLE."""

    def __init__(
        self, item: Item, labels: OptionLabels, hints: Hints, value_labels: Mapping[str, str]
    ) -> None:
        self.item = item
        self.is_lettered = item.origin in LETTERED_ITEMS
        self.value_labels = value_labels
        self._labels, self._hints = labels, hints
        self._missing = {_code(code) for code in hints.missing}
        shift = 0 if hints.coded_from is None else hints.coded_from - min(item.options)
        is_through = hints.numbers_letters_through and self.is_lettered
        steps = enumerate(LETTERED_SCORES) if is_through else zip(item.options, item.options, strict=True)
        self.numbers = {number + shift: option for number, option in steps}  # As the file writes them.
        # Value labels that carry the form's own numbers, as in 1 = "0 - Never".
        stated = set(map(stated_number, value_labels.values()))
        self._labels_state_scores = hints.coded_from is None and stated - {None} == set(item.options)
        self.goes_by_labels = self._do_labels_belie_codes()

    def __missing__(self, cell: str) -> int:
        if len(cell) > LONGEST_CELL:
            return UNREADABLE if cell.strip() else BLANK
        position = self._read(_INVISIBLE.sub("", unicodedata.normalize("NFKC", cell)).strip())
        if len(self) < _REMEMBERED_CELLS:
            self[cell] = position
        return position

    def is_missing(self, text: str) -> bool:
        return _code(text) in self._missing

    def _read(self, text: str) -> int:
        label = self.value_labels.get(text, text)
        if not text or self.is_missing(text) or self.is_missing(label):
            return BLANK
        scores = self._hints.label_scores
        for key in map(label_key, (label, text)):
            if key in scores:
                return BLANK if scores[key] is None else self._position(scores[key])
        option = self._by_value_label(label) if text in self.value_labels else None
        if option is None and not self.goes_by_labels:
            option = self._option(text)
        if option is None and (plain_words(label) in NO_ANSWER or not label.strip(NO_ANSWER_SIGNS)):
            return BLANK
        return self._position(option)

    def _position(self, option: int | None) -> int:
        return self.item.options.index(option) if option in self.item.options else UNREADABLE

    def _option(self, text: str) -> int | None:
        number = whole_number(text)
        if number is None and self._hints.coded_from is not None:
            number = answer_code(text)  # Only the user can say which option A1 is.
        if number is not None:
            return self.numbers.get(number)
        if (option := self._by_words(text)) is not None or not (parts := numbered_label(text)):
            return option
        # "1 - Some words" and "Some words (1)" count unless the words and the number disagree.
        option, named = self.numbers.get(parts.number), self._by_words(parts.label)
        return option if option == named or (named is None and parts.is_marked) else None

    def _by_words(self, text: str) -> int | None:
        if self.is_lettered and (step := _LETTERED_STEP.fullmatch(text)):
            return int(step[1])
        return None if whole_number(text) is not None else self._labels.option(text)

    def _by_value_label(self, label: str) -> int | None:
        parts = numbered_label(label)
        for words in (label, parts.label) if parts else (label,):
            if (option := self._by_words(words)) is not None:
                return option
        return stated_number(label) if self._labels_state_scores else None

    def _do_labels_belie_codes(self) -> bool:
        """Then no bare code is trusted, though it be in range."""
        named = {whole_number(code): self._by_value_label(label) for code, label in self.value_labels.items()}
        if any(
            code is not None and option not in (None, self.numbers.get(code))
            for code, option in named.items()
        ):
            return True
        first, last = min(self.numbers), max(self.numbers)
        return (last + 1 in named and first + 1 in named and first not in named) or (
            first == 1 and 0 in named and last - 1 in named and last not in named
        )


def _code(text: str) -> str | int:
    number = whole_number(text)
    return text.strip().casefold() if number is None else number
