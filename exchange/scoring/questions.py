"""Whether the question that a file gives for a column is that of the item it was taken for."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from exchange.scoring.cell_parts import RIVAL_SIGN
from exchange.scoring.item_texts import Loaded, holds_question, is_sentence, item_questions, none_loaded
from exchange.scoring.keywords import (
    has_keywords,
    keyed_origins,
    name_pattern,
    question_patterns,
    speaks_of_suicide,
    symptom_pattern,
)
from exchange.scoring.vocabulary import LONGEST_HEADER, bare_words, plain_words
from instruments import Catalog, Instrument, Item

_NUMBERING = re.compile(r"\b[a-z]*\d[a-z\d]*\b")
_SHOWN_LENGTH = 80
# A stray word may mislead once, but items that are swapped or shifted displace two symptoms.
_FEWEST_DISPLACED = 2


class _Asked(NamedTuple):
    item: Item
    text: str
    own_words: str  # Without its number, and the stem that all the columns share.

    @property
    def shown(self) -> str:
        """A grid's stem comes first, so the end tells more."""
        return repr(self.text if len(self.text) <= _SHOWN_LENGTH else f"…{self.text[-_SHOWN_LENGTH:]}")


class QuestionCheck:
    def __init__(
        self, catalog: Catalog, instrument: Instrument, texts: Mapping[str, str], loaded: Loaded = none_loaded
    ) -> None:
        """`texts` holds the header, or the description, of the column taken for each item id."""
        self._catalog, self._instrument, self._loaded = catalog, instrument, loaded
        self._asked = list(_without_stem(instrument, texts))

    def contradiction(self) -> str | None:
        strangers = [asked for asked in self._asked if not self._reads_as(asked, asked.item)]
        for find in (self._as_suicide, self._as_other_item, self._as_other_form):
            for asked in strangers:
                if reason := find(asked):
                    return f"{asked.shown} would be item {asked.item.id}, but {reason}"
        return self._displaced(strangers)

    def unlike_suicide(self, sentences_only: bool) -> Iterator[str]:
        for asked in self._asked:
            is_worded = is_sentence(asked.own_words) or not sentences_only
            if (
                asked.item.is_safety
                and is_worded
                and not (self._reads_as(asked, asked.item) or _hints_at(asked, asked.item))
            ):
                yield f"{asked.shown} is taken for item {asked.item.id}, but does not read as a question on suicide"

    def _reads_as(self, asked: _Asked, item: Item) -> bool:
        return (
            _has_keywords_of(asked, item.origin)
            or (item.is_safety and speaks_of_suicide(asked.own_words))
            or asked.own_words == bare_words(item.name)
            or self._quotes(asked, item)
        )

    def _quotes(self, asked: _Asked, item: Item) -> bool:
        text = plain_words(asked.text)
        return is_sentence(text) and holds_question(text, self._questions[item.id])

    def _as_suicide(self, asked: _Asked) -> str | None:
        safety = [item for item in self._instrument.items if item.is_safety]
        if not safety or not speaks_of_suicide(asked.own_words) or speaks_of_suicide(asked.item.name):
            return None
        # Beside a suicide item that is in its place, a question on grief or hope may well speak of death.
        in_place = [self._reads_as(one, one.item) for one in self._asked if one.item.is_safety]
        return None if in_place and all(in_place) else f"the suicide item is {safety[0].id}"

    def _as_other_item(self, asked: _Asked) -> str | None:
        for item in self._instrument.items:
            if self._quotes(asked, item) or _points_away_to(asked, item.origin):
                return f"it reads like item {item.id}"
        return None

    def _as_other_form(self, asked: _Asked) -> str | None:
        # Other forms share the PHQ's symptoms, and so its keywords.
        for origin in keyed_origins() if has_keywords(asked.item) else ():
            if _points_away_to(asked, origin):
                return f"it reads like a question of the {origin.partition(':')[0].upper()}"
        text = plain_words(asked.text)
        for form, item, questions in self._others_questions if is_sentence(asked.own_words) else ():
            if item.symptom != asked.item.symptom and holds_question(text, questions):
                return f"it is a question of the {form.name}"
        return None

    def _displaced(self, strangers: list[_Asked]) -> str | None:
        strays = [asked for asked in strangers if not _hints_at(asked, asked.item)]
        found: dict[str, str] = {}
        for asked in strays:
            if other := next((one.item.id for one in strays if _hints_at(asked, one.item)), None):
                found.setdefault(
                    other, f"{asked.shown} would be item {asked.item.id}, but it reads like item {other}"
                )
        return next(iter(found.values())) if len(found) >= _FEWEST_DISPLACED else None

    @cached_property
    def _questions(self) -> dict[str, set[str]]:
        return item_questions(self._catalog, self._instrument, self._loaded)

    @cached_property
    def _others_questions(self) -> list[tuple[Instrument, Item, set[str]]]:
        return [
            (form, form.item(item), questions)
            for form in self._catalog
            if form.id != self._instrument.id
            for item, questions in item_questions(self._catalog, form, self._loaded).items()
        ]


def _has_keywords_of(asked: _Asked, origin: str) -> bool:
    return origin in keyed_origins() and any(one.search(asked.own_words) for one in question_patterns(origin))


def _points_away_to(asked: _Asked, origin: str) -> bool:
    """A paraphrase may borrow another item's keyword, but then names its own symptom too."""
    return _has_keywords_of(asked, origin) and not _hints_at(asked, asked.item)


def _hints_at(asked: _Asked, item: Item) -> bool:
    return bool(
        symptom_pattern(item.symptom).search(asked.own_words)
        or (has_keywords(item) and name_pattern(item.origin).search(asked.own_words))
        or asked.own_words == bare_words(item.name)
    )


def _without_stem(instrument: Instrument, texts: Mapping[str, str]) -> Iterator[_Asked]:
    given = [
        (instrument.item(item), text[:LONGEST_HEADER])
        for item, rivals in texts.items()
        for text in rivals.split(RIVAL_SIGN)
        if text.strip()
    ]
    words = [_NUMBERING.sub("", bare_words(text)).split() for _, text in given]
    shared = takewhile(lambda place: len(set(place)) == 1, zip(*words, strict=False))
    stem = len(list(shared)) if words[1:] else 0
    for (item, text), own in zip(given, words, strict=True):
        if own[stem:]:
            yield _Asked(item, text, " ".join(own[stem:]))
