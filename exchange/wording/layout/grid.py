"""Words and where they stand. Across, the unit is about one letter; down, one line."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from exchange.errors import ExchangeError
from exchange.wording.found import tidy

BOX, EMPTY_CELL = "☐", "␣"
TYPED_BOX = r"\|_{1,4}\||\[_{0,4}\]|\(_{0,4}\)"
CELL = 1000  # How far apart the cells of a table stand, where only their order is known.
MAX_LINES, MAX_LENGTH = 5_000, 500_000

_BETWEEN_CELLS = 1.9
_LEAST_OF_A_COLUMN = 0.1
_SAME_ROW, _BESIDE_A_ROW, _GAP = 0.28, 0.7, 1.25
_MARKDOWN = re.compile(r"\*\*|\\(?=[_*.\-])|^[#>]+(?=\s)|^[\s|:-]*-{3}[\s|:-]*$")


class Word(NamedTuple):
    text: str
    left: float
    right: float
    top: float = 0
    size: float = 1  # Of its type, against the usual one.


class Rule(NamedTuple):
    top: float
    left: float
    right: float


class Before(Enum):
    NOTHING = auto()
    GAP = auto()
    PAGE = auto()  # Or a column, or furniture: it hides whether there is a gap.


@dataclass
class Page:
    words: list[Word]
    rules: list[Rule] = field(default_factory=list)


@dataclass
class Row:
    words: list[Word]
    top: float
    place: str = ""
    before: Before = Before.NOTHING
    is_ruled: bool = False  # A drawn line parts it from the row above.
    is_tied: bool = False  # The file says that it is of one paragraph with that row.


@dataclass
class Grid:
    format: str
    pages: list[Page]
    place: Callable[[int, float], str]  # From a page's index and a height.
    is_wrapped: bool = True  # Its lines may end only because there was no more room.
    is_drawn: bool = False  # Positions are exact.
    doubts: list[str] = field(default_factory=list)
    tied: frozenset[float] = frozenset()  # The heights of such rows.

    def rows(self, in_columns: bool = False) -> list[Row]:
        flows = [
            (number, page, _rows(flow))
            for number, page in enumerate(self.pages)
            for flow in (_columns(page.words) if in_columns else [page.words])
        ]
        spacing = _spacing([pair for *_, rows in flows for pair in pairwise(rows)])
        for number, page, rows in flows:
            for above, row in zip([None, *rows], rows, strict=False):
                row.place, row.is_tied = self.place(number, row.top), row.top in self.tied
                row.is_ruled = above is not None and any(_divides(one, above, row) for one in page.rules)
                if above is None:
                    row.before = Before.PAGE
                elif row.is_ruled or row.top - above.top > _GAP * spacing:
                    row.before = Before.GAP
        return [row for *_, rows in flows for row in rows]

    def text(self) -> str:
        """For a person to read, and to copy from."""
        lines = (
            "\n" * (row.before != Before.NOTHING) + "   ".join(map(text_of, cells(row.words)))
            for row in self.rows()
        )
        return "\n".join(lines).replace(EMPTY_CELL, "").strip()


def from_text(text: str) -> Grid:
    if text.count("\n") > MAX_LINES or len(text) > MAX_LENGTH:
        raise ExchangeError(
            f"The text is over {MAX_LINES:,} lines or {MAX_LENGTH:,} characters. Paste only the form."
        )
    pages = [Page([])]
    for number, line in enumerate(text.split("\n"), 1):
        if "\f" in line:
            pages.append(Page([]))
        bare = _MARKDOWN.sub("", re.sub(TYPED_BOX, BOX, line.replace("\f", "")))
        is_table = bare.count("|") > 1
        pages[-1].words += words_in(
            bare.strip().strip("|").split("|") if is_table else bare.split("\t"), number
        )
    return Grid("pasted text", pages, lambda _, top: f"line {top:.0f}")


def words_in(texts: Sequence[str], top: float) -> Iterator[Word]:
    """Of a row of cells. Those at its end that are empty are there to be ticked."""
    last = max((index for index, text in enumerate(texts) if tidy(text)), default=len(texts))
    for index, text in enumerate(texts):
        left = index * CELL
        if index > last:
            yield Word(EMPTY_CELL, left, left + 1, top)
        for part in re.findall(r"\s+|\S+", text):
            if not part.isspace() and not (part := tidy(part)):
                continue
            if not part.isspace():
                yield Word(part, left, left + width(part), top)
            left += width(part)


def width(text: str) -> int:
    return sum(1 + is_wide(letter) for letter in text if not unicodedata.combining(letter))


def is_wide(letter: str) -> bool:
    """As in Chinese, which has no spaces."""
    return unicodedata.east_asian_width(letter) in "WF"


def cells(words: Sequence[Word], gap: float = _BETWEEN_CELLS) -> list[list[Word]]:
    found: list[list[Word]] = []
    for word in words:
        if not found or word.left - found[-1][-1].right >= gap * word.size:
            found.append([])
        found[-1].append(word)
    return found


def text_of(words: Iterable[Word]) -> str:
    return " ".join(word.text for word in words)


def has_letters(words: Iterable[Word]) -> bool:
    return any(letter.isalpha() for word in words for letter in word.text)


def _rows(words: list[Word]) -> list[Row]:
    """A number or a box that stands between two lines joins the nearer."""
    found: list[Row] = []
    for word in sorted(words, key=lambda word: word.top):
        if not found or word.top - found[-1].top > _SAME_ROW:
            found.append(Row([], word.top))
        found[-1].words.append(word)
    for index, row in enumerate(found):
        near = [one for one in found[max(index - 2, 0) : index + 3] if has_letters(one.words)]
        nearest = min(near, key=lambda one: round(abs(one.top - row.top), 1), default=row)
        if nearest is not row and not has_letters(row.words) and abs(nearest.top - row.top) < _BESIDE_A_ROW:
            nearest.words, row.words = nearest.words + row.words, []
    return [Row(sorted(row.words, key=lambda word: word.left), row.top) for row in found if row.words]


def _columns(words: list[Word]) -> Iterator[list[Word]]:
    """The page in reading order, if it had two columns. A line that crosses between them ends both."""
    if not words:
        return
    left, right = min(word.left for word in words), max(word.right for word in words)
    between = (left + (right - left) * share / 100 for share in range(35, 66))

    def crossing(place: float) -> list[float]:
        return [word.top for word in words if word.left < place + 1 and word.right > place - 1]

    gutter = min(between, key=lambda place: len(set(crossing(place))))
    dividers = sorted(set(crossing(gutter)))
    worded = [word for word in words if has_letters([word]) and word.top not in dividers]
    if sum(word.left > gutter for word in worded) < _LEAST_OF_A_COLUMN * len(worded):
        yield words  # What stands at the right is only marks and their headings.
        return
    bands: dict[tuple[int, int], list[Word]] = {}
    for word in words:
        reach = _SAME_ROW if has_letters([word]) else _BESIDE_A_ROW
        level = next((top for top in dividers if abs(word.top - top) <= reach), None)
        passed = sum((word.top if level is None else level) > top + _SAME_ROW for top in dividers)
        is_across = level is not None
        bands.setdefault((passed, 2 if is_across else int(word.left > gutter)), []).append(word)
    for (_, side), band in sorted(bands.items()):
        shift = min(word.left for word in words if word.left > gutter) - left if side == 1 else 0
        yield [word._replace(left=word.left - shift, right=word.right - shift) for word in band]


def _spacing(pairs: list[tuple[Row, Row]]) -> float:
    """Between the lines of one paragraph. Where there are no small letters to tell those by, it is the closest."""
    steps = [below.top - above.top for above, below in pairs if below.words[0].text[0].islower()]
    unspaced = [below.top - above.top for above, below in pairs if is_wide(below.words[0].text[0])]
    if len(unspaced) > len(steps):
        steps = sorted(step for step in unspaced if step >= 1)[:3]
    return min(max(median(steps), 1), 2) if steps[1:] else 1


def _divides(rule: Rule, above: Row, below: Row) -> bool:
    return above.top < rule.top < below.top and rule.left - 2 <= below.words[0].left <= rule.right
