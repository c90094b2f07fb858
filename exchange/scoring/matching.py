"""The ways in which headers can name an instrument's items."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exchange.scoring.item_texts import Loaded, holds_question, item_questions, none_loaded
from exchange.scoring.keywords import has_keywords, name_pattern, question_patterns
from exchange.scoring.vocabulary import (
    ARCHIVE_NAMES,
    DIFFICULTY_WORDS,
    LONGEST_HEADER,
    OCCASION,
    SHORT_NAME_WORDS,
    STEMS,
    bare_words,
    plain_words,
)
from instruments import Catalog, Instrument, Item

# For each item, the columns that could hold it.
Candidates = dict[str, list[int]]

_ITEM_WORD = "(q|sq|i|it|item|question)?"
_NUMBER = re.compile(r"(?<!\d)0*(\d{1,2})(?!\d)")
_RUN_ON_NUMBER = re.compile(r"(?<=phq9|gad7)(?=\d)")  # phq91 is item 1.
_SUMMARY_WORD = re.compile(r"\b(tot|total|sum|score|severity|date|complete|timestamp)\b")
_GRID_CELL = re.compile(r"(q(?:id)?\d+(?:\.\d+)?)_(\d{1,2})", re.IGNORECASE)  # Qualtrics's Q2_1.
# Follow-up questions lengthen a form by up to half, as on the HAM-D24. The PHQ-15 is another form.
_LONGEST_EXTENSION = 1.5


class _Numbered(NamedTuple):
    column: int
    before: str
    item: str
    after: str


class HeaderMatcher:
    def __init__(self, catalog: Catalog, instrument: Instrument, loaded: Loaded = none_loaded) -> None:
        self._instrument = instrument
        self._ids = {item.id.casefold(): item.id for item in instrument.items}
        own = "".join(plain_words(instrument.id).split())
        stem = STEMS.get(instrument.id, own.rstrip("0123456789") or own)
        self._stem = re.compile(f"({own}|{stem})({OCCASION})?{_ITEM_WORD}")
        self._questions = item_questions(catalog, instrument, loaded)

    def recognises(self, header: str) -> bool:
        """Whether a cell reads as an item's name. A bare number does not: it may be an answer."""
        if not any(map(str.isalpha, header[:LONGEST_HEADER])):
            return False
        numbered = (part.before for part in self._numbered([header]))
        return any(self._is_named(before) or (before and _is_generic(before)) for before in numbered) or any(
            (*self.by_archive_name([header]), *self.by_text([header]))
        )

    def by_number(self, headers: Sequence[str], *, named: bool) -> Iterator[list[Candidates]]:
        """Sets such as phq1, phq2… or Q1, Q2…: first those spelt alike, then all of them as one."""
        fits = self._is_named if named else _is_generic
        # In "phq9_1" the 9 is the instrument's, so only a header's last fitting number counts.
        parts = {part.column: part for part in self._numbered(headers) if fits(part.before)}.values()
        alike: dict[tuple[str, str], Candidates] = defaultdict(dict)
        mixed: Candidates = {}
        for part in parts:
            alike[part.before, part.after].setdefault(part.item, []).append(part.column)
        prefixes = {part.before for part in parts if not self._may_be_total(part, set())}
        for part in parts:
            if not self._may_be_total(part, prefixes):
                mixed.setdefault(part.item, []).append(part.column)
        yield [found for found in alike.values() if self._starts_and_ends_right(found, named)]
        yield [mixed] if self._starts_and_ends_right(mixed, named) else []

    def by_grid(self, headers: Sequence[str]) -> list[Candidates]:
        """The file's only grid, if it has a row for each item and no other, in the order of their numbers."""
        cells = {n: match for n, text in enumerate(headers) if (match := _GRID_CELL.fullmatch(text.strip()))}
        is_lone = len({match[1].casefold() for match in cells.values()}) == 1
        if not is_lone or [str(int(match[2])) for match in cells.values()] != list(self._ids):
            return []
        return [{item: [column] for item, column in zip(self._ids.values(), cells, strict=True)}]

    def by_archive_name(self, headers: Sequence[str]) -> list[Candidates]:
        names = ARCHIVE_NAMES.get(self._instrument.id, "").split()
        keys = [plain_words(header) for header in headers]
        found = {
            item.id: [column for column, key in enumerate(keys) if key == name]
            for item, name in zip(self._instrument.items, names, strict=False)
        }
        return _unless_empty(found)

    def by_text(self, headers: Sequence[str]) -> list[Candidates]:
        texts = [plain_words(header[:LONGEST_HEADER]) for header in headers]
        bare = [bare_words(header[:LONGEST_HEADER]) for header in headers]
        found = {}
        for item in self._instrument.items:
            questions = self._questions[item.id]
            names = {plain_words(item.name), plain_words(item.symptom), *questions}
            if item.id[0].isalpha():
                names.add(item.id.casefold())
            found[item.id] = (
                [column for column, text in enumerate(texts) if text in names]
                or [column for column, text in enumerate(texts) if holds_question(text, questions)]
                or self._by_keyword(item, bare)
            )
        return _unless_empty(found)

    def _by_keyword(self, item: Item, texts: list[str]) -> list[int]:
        if not has_keywords(item):
            return []
        english, others = question_patterns(item.origin)
        names = [text if len(text.split()) <= SHORT_NAME_WORDS else "" for text in texts]
        for pattern, searched in ((english, texts), (name_pattern(item.origin), names), (others, texts)):
            if columns := [column for column, text in enumerate(searched) if pattern.search(text)]:
                return columns
        return []

    def _numbered(self, headers: Sequence[str]) -> Iterator[_Numbered]:
        for column, header in enumerate(headers):
            text = _RUN_ON_NUMBER.sub("_", header[:LONGEST_HEADER].strip().casefold())
            for match in _NUMBER.finditer(text):
                number, after = match[1], text[match.end() :]
                if after[:1].isalpha() and not after[1:2].isalpha() and number + after[0] in self._ids:
                    number, after = number + after[0], after[1:]
                yield _Numbered(column, text[: match.start()], self._ids.get(number, number), after)

    def _may_be_total(self, part: _Numbered, prefixes: set[str]) -> bool:
        """Beside phq_1 to phq_8, neither phq9 nor phq_9_total is item 9."""
        after = plain_words(part.after)
        if DIFFICULTY_WORDS.search(after):
            return True
        if len(after.split()) > SHORT_NAME_WORDS:
            return False
        is_form_name = self._is_named(part.before + part.item) and part.before not in prefixes
        return is_form_name or bool(_SUMMARY_WORD.search(after))

    def _is_named(self, before: str) -> bool:
        words = plain_words(before).split()
        return any(self._stem.fullmatch("".join(words[start:])) for start in range(len(words)))

    def _starts_and_ends_right(self, found: Candidates, named: bool) -> bool:
        """Q1 to Q16 could hold a nine-item form anywhere, but phq10 is only a follow-up question."""
        if "0" in found or len(found) > _LONGEST_EXTENSION * len(self._ids):
            return False
        return named or set(found) <= set(self._ids.values())


def _is_generic(before: str) -> bool:
    return bool(re.fullmatch(_ITEM_WORD, plain_words(before)))


def _unless_empty(found: Candidates) -> list[Candidates]:
    return [{item: columns for item, columns in found.items() if columns}] if any(found.values()) else []
