"""The words that stand for an item's options."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from importlib.resources import files

from exchange.scoring.cell_parts import divisions, parts_of
from exchange.scoring.numbers import LONGEST_CELL, numbered_label, whole_number
from exchange.scoring.vocabulary import plain_words, without_accents
from instruments import Item, ItemWording

_FREQUENCY_FORMS = ("phq", "gad")
_FREQUENCY_OPTIONS = (0, 1, 2, 3)
_SPELT_OUT = str.maketrans({">": " more than ", "<": " less than ", "\ufffd": "x"})
_SPACE_IN_WORDS = re.compile(r"(?<!\d) | (?!\d)")
_GLOSS = re.compile(r"(.+?)\s*\([^()]*\d[^()]*[^\W\d][^()]*\)")  # As in "Several days (1-7 days)".
# Programs cut long labels short. This much of one must be left.
_FEWEST_LETTERS, _LEAST_SHARE = 10, 0.6


class OptionLabels:
    """A label that two wordings score differently is unknown."""

    def __init__(self, item: Item, texts: Callable[[], Mapping[str, Sequence[ItemWording]]]) -> None:
        self._item, self._texts = item, texts
        self._is_frequency = item.origin.startswith(_FREQUENCY_FORMS) and item.options == _FREQUENCY_OPTIONS

    def option(self, text: str) -> int | None:
        """A label in several languages counts where each of them is known, and they agree."""
        if (option := self._one(text)) is not None:
            return option
        for parts in divisions(text):
            first, *rest = (self._one(part.strip()) for part in parts)
            if first is not None and set(rest) == {first}:
                return first
        return None

    def _one(self, text: str) -> int | None:
        key = label_key(text)
        found = self._options.get(key)
        if found is None and self._is_frequency:
            if glossed := _GLOSS.fullmatch(text):
                return self._one(glossed[1])
            found = {
                option
                for label, options in self._options.items()
                if label.startswith(key) and len(key) >= max(_FEWEST_LETTERS, _LEAST_SHARE * len(label))
                for option in options
            }
        return next(iter(found)) if found and len(found) == 1 else None

    @cached_property
    def _options(self) -> dict[str, set[int]]:
        own = (pair for text in self._texts()[self._item.id] for pair in text.options.items())
        pairs: Iterable[tuple[str, int]] = [(label_key(label), option) for option, label in own if label]
        options: dict[str, set[int]] = {}
        for key, option in (*pairs, *(_usual_labels().items() if self._is_frequency else ())):
            options.setdefault(key, set()).add(option)
        return options


def label_key(text: str) -> str:
    """Without case, accents, spaces and signs, unless it is a number or is nothing but signs."""
    if (number := whole_number(text)) is not None:
        return str(number)
    bare = without_accents(text.casefold()).translate(_SPELT_OUT)
    key = _SPACE_IN_WORDS.sub("", plain_words(bare))
    return key if any(map(str.isalpha, key)) else text.strip().replace("–", "-")


def usual_score(text: str) -> int | None:
    """Of a label that the PHQ and GAD forms usually have."""
    return _usual_labels().get(label_key(text[:LONGEST_CELL]))


def usual_score_within(text: str) -> int | None:
    """Also where the label has a number or a translation beside it."""
    numbered = numbered_label(text[:LONGEST_CELL])
    words = numbered.label if numbered else text[:LONGEST_CELL]
    scores = {usual_score(part) for part in (words, *parts_of(words))} - {None}
    return scores.pop() if len(scores) == 1 else None


@cache
def _usual_labels() -> dict[str, int]:
    listed = tomllib.loads(files("exchange.scoring").joinpath("labels.toml").read_text(encoding="utf-8"))
    return {
        label_key(label): score
        for steps in listed.values()
        for score, labels in enumerate(steps)
        for label in labels
    }
