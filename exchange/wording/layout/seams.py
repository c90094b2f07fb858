"""Whether a line goes on from the one above it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise

from exchange.wording.clues import breaks_off
from exchange.wording.found import excerpt
from exchange.wording.layout.grid import CELL, Before, Grid, is_wide, width
from exchange.wording.layout.lines import Line, Role

_SENTENCE_END = re.compile(r"[.!?。！？؟।][)\]”\"»）]?$")
_FULL = {True: 0.99, False: 0.92}  # Of the longest line. Pasted letters have lost their widths.
_USUALLY, _FAMILIAR, _OTHER_SIZE = 0.7, 0.4, 0.12


class Seam(Enum):
    JOINS = auto()
    OPEN = auto()  # There was no room on the line above, and nothing else tells.
    BREAKS = auto()


@dataclass(frozen=True)
class Habits:
    """How this form is written."""

    language: str
    margin: float | None
    is_drawn: bool
    words: Counter[str]
    has_gaps: bool  # Between the rows of a drawn grid.
    capitals: frozenset[Role]  # The kinds of paragraph that begin with no small letter,
    finished: frozenset[Role] = frozenset()  # and those that end as a sentence does.

    @classmethod
    def of(cls, lines: Sequence[Line], grid: Grid, language: str) -> "Habits":
        worded = [line for line in lines if line.words]
        sure = [line for line in worded if line.role is not Role.TEXT or line.marks]
        body = worded[worded.index(sure[0]) : worded.index(sure[-1]) + 1] if sure else worded
        marked = [line for line in sure if line.marks]
        if 2 * len(marked) > len([line for line in sure if line.role is Role.ITEM]) and marked[1:]:
            body = worded[worded.index(marked[0]) : worded.index(marked[-1]) + 1]
        own = [line for line in body if (line in sure or starts_small(line)) and not line.is_beside]
        margin = (
            _FULL[grid.is_drawn] * max(map(_reach, own or body or worded), default=0)
            if grid.is_wrapped
            else None
        )
        items = [line for line in sure if line.role is Role.ITEM]
        kinds = {
            Role.ITEM: [one for one in sure if one.role is not Role.OPTION],
            Role.OPTION: [one for one in sure if one.role is Role.OPTION],
        }
        capitals = (
            role for role, some in kinds.items() if sum(map(starts_small, some)) <= _USUALLY * len(some)
        )
        habits = cls(
            language,
            margin,
            grid.is_drawn,
            Counter(word for line in body for word in _words(line)),
            grid.is_drawn
            and sum(one.before is not Before.NOTHING for one in items) >= _USUALLY * len(items) > 0,
            frozenset(capitals),
        )
        ends: dict[Role, list[bool]] = {Role.ITEM: [], Role.OPTION: []}
        role = None
        for above, below in pairwise([*body, *worded[worded.index(body[-1]) + 1 :][:1]] if body else []):
            role = Role.OPTION if above.role is Role.OPTION else Role.ITEM if above in sure else role
            begins = (
                below.role is not Role.TEXT
                or (below.marks and above.marks)
                or habits.seam(above, below) is Seam.BREAKS
            )
            if role and begins and not starts_small(below):
                ends[role].append(is_finished(above.text))
        ends[Role.ITEM] = ends[Role.ITEM] or ends[Role.OPTION]  # Questions with no number are not known yet.
        finished = (role for role, some in ends.items() if some[2:] and sum(some) >= _USUALLY * len(some))
        return replace(habits, finished=frozenset(finished))

    def seam(self, above: Line, below: Line) -> Seam:
        if not self.is_same_type(above, below) and not starts_small(below):
            return Seam.BREAKS
        is_full, is_apart = self.is_full(above, below), below.before is Before.GAP
        is_hanging_fire, has_ended = breaks_off(above.text, self.language), is_finished(above.text)
        if starts_small(below):
            against = is_apart + has_ended + (below.before is Before.PAGE and not is_full)
            return Seam.JOINS if is_hanging_fire or against <= is_full else Seam.BREAKS
        return Seam.OPEN if not is_apart and (is_full or is_hanging_fire) else Seam.BREAKS

    def is_same_type(self, above: Line, below: Line) -> bool:
        return abs(above.words[-1].size - below.words[0].size) <= _OTHER_SIZE

    def reads_like_the_rest(self, line: Line) -> bool:
        """Many of its words are used elsewhere in the form, as a footer's are not."""
        own = Counter(_words(line))
        return sum(self.words[word] > count for word, count in own.items()) >= _FAMILIAR * len(own) > 0

    def is_full(self, above: Line, below: Line) -> bool:
        """The next word would not have fitted."""
        word = below.words[0]
        needed = (word.right - word.left) * (min(4 / width(word.text), 1) if is_wide(word.text[0]) else 1)
        return self.margin is not None and _reach(above) + 1 + needed > self.margin


def starts_small(line: Line) -> bool:
    return line.text.lstrip("([“„\"'«–— ")[:1].islower()


def is_finished(text: str) -> bool:
    return bool(_SENTENCE_END.search(text))


def joined(parts: Sequence[str], doubts: list[str], place: str) -> str:
    """A hyphen at a line's end may or may not belong to the word."""
    text = ""
    for part in filter(None, parts):
        is_split = bool(re.search(r"\w-$", text))
        if is_split and text[-2].isalpha() and part[0].islower():
            word = f"{text.split()[-1]} {part.split()[0]}"
            doubts.append(
                f"{excerpt(word)} ({place}) is split over two lines. Write it with or without its hyphen"
            )
        is_unspaced = not text or is_split or is_wide(text[-1]) or is_wide(part[0])
        text += part if is_unspaced else f" {part}"
    return text


def _reach(line: Line) -> float:
    return line.words[-1].right % CELL


def _words(line: Line) -> list[str]:
    return re.findall(r"[\u3400-\u9fff]|\b[^\W\d]{1,5}", line.text.lower())  # Stems, as endings vary.
