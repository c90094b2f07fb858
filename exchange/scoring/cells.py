"""Read one item's cells as its options."""

import re
import unicodedata
from collections.abc import Mapping

from exchange.scoring.cell_parts import RIVAL_SIGN, parts_of
from exchange.scoring.hints import Hints
from exchange.scoring.labels import OptionLabels, label_key
from exchange.scoring.numbers import LONGEST_CELL, answer_code, numbered_label, stated_number, whole_number
from exchange.scoring.vocabulary import (
    ALSO_A_RATING,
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
        self.value_labels = {code: label for code, label in value_labels.items() if label.strip()}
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
        self._are_codes_vouched = hints.coded_from is not None and self._is_foreign_scale()

    def __missing__(self, cell: str) -> int:
        if len(cell) > LONGEST_CELL:
            return UNREADABLE if cell.strip() else BLANK
        position = self._read(_tidy(cell))
        if len(self) < _REMEMBERED_CELLS:
            self[cell] = position
        return position

    def is_missing(self, text: str) -> bool:
        return _code(text) in self._missing

    def is_named(self, cell: str) -> bool:
        """Whether its words or --labels give its option, however the file numbers the answers."""
        if self[cell] < 0:
            return False
        label = self.value_labels.get(text := _tidy(cell), text)
        is_mapped = any(label_key(one) in self._hints.label_scores for one in (label, text))
        return is_mapped or self._by_value_label(label) is not None

    def _read(self, text: str) -> int:
        if RIVAL_SIGN in text:
            return UNREADABLE
        label = self.value_labels.get(text, text)
        if not text or self.is_missing(text) or self.is_missing(label):
            return BLANK
        scores = self._hints.label_scores
        for key in map(label_key, (label, text)):
            if key in scores:
                return BLANK if scores[key] is None else self._position(scores[key])
        if text in self.value_labels:
            return self._read_labelled(text, label)
        option = None if self.goes_by_labels else self._option(text)
        return BLANK if option is None and _is_no_answer(text) else self._position(option)

    def _read_labelled(self, code: str, label: str) -> int:
        """A label that is not known may say anything, so its code does not stand in for it."""
        if (option := self._by_value_label(label)) is not None:
            return self._position(option)
        is_rating = plain_words(label) == ALSO_A_RATING and whole_number(code) in self.numbers
        if _is_no_answer(label) and not is_rating:
            return BLANK
        is_restated = _set_apart_number(label) == whole_number(code) is not None
        is_trusted = (is_restated or self._are_codes_vouched) and not self.goes_by_labels
        return self._position(self._option(code) if is_trusted else None)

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
        if named is not None:
            return option if option == named else None
        return option if parts.is_marked and self._mentioned(parts.label) <= {option} else None

    def _by_words(self, text: str) -> int | None:
        if self.is_lettered and (step := _LETTERED_STEP.fullmatch(text)):
            return int(step[1]) if self._mentioned(text) <= {int(step[1])} else None
        return None if whole_number(text) is not None else self._labels.option(text)

    def _mentioned(self, text: str) -> set[int]:
        """Every option that some part of it gives, as when two boxes were ticked."""
        found: set[int | None] = set()
        for part in parts_of(text):
            if self.is_lettered and (step := _LETTERED_STEP.fullmatch(part)):
                found.add(int(step[1]))
                continue
            if (number := _set_apart_number(part)) is not None:
                found.add(self.numbers.get(number))
            if whole_number(part) is None:
                found.add(self._labels.option(numbered.label if (numbered := numbered_label(part)) else part))
        return {option for option in found if option is not None}

    def _by_value_label(self, label: str) -> int | None:
        parts = numbered_label(label)
        for words in (label, parts.label) if parts else (label,):
            if (option := self._by_words(words)) is not None:
                return option
        return stated_number(label) if self._labels_state_scores else None

    def _do_labels_belie_codes(self) -> bool:
        """Then no bare code is trusted, though it be in range."""
        named = {
            whole_number(code): self._hints.label_scores.get(label_key(label), self._by_value_label(label))
            for code, label in self.value_labels.items()
        }
        if any(
            code is not None and option not in (None, self.numbers.get(code))
            for code, option in named.items()
        ):
            return True
        first, last = min(self.numbers), max(self.numbers)
        return (last + 1 in named and first + 1 in named and first not in named) or (
            first == 1 and 0 in named and last - 1 in named and last not in named
        )

    def _is_foreign_scale(self) -> bool:
        """Labelled from end to end, all in unknown words. A yes and a no, or one odd label, is something else."""
        codes = set(map(whole_number, self.value_labels))
        return {min(self.numbers), max(self.numbers)} <= codes and all(
            self._by_value_label(label) is None for label in self.value_labels.values()
        )


def _tidy(cell: str) -> str:
    return _INVISIBLE.sub("", unicodedata.normalize("NFKC", cell)).strip()


def _is_no_answer(text: str) -> bool:
    return plain_words(text) in NO_ANSWER or not text.strip(NO_ANSWER_SIGNS)


def _set_apart_number(text: str) -> int | None:
    parts = numbered_label(text)
    return parts.number if parts and parts.is_marked else whole_number(text)


def _code(text: str) -> str | int:
    number = whole_number(text)
    return text.strip().casefold() if number is None else number
