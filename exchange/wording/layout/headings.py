"""The answers that head a form's columns, each joined from however many lines it takes."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile
from statistics import median, mode
from typing import NamedTuple

from exchange.wording.clues import breaks_off
from exchange.wording.found import Option, excerpt
from exchange.wording.layout.grid import CELL, Before, Word, cells, has_letters, text_of
from exchange.wording.layout.lines import Line
from exchange.wording.layout.seams import joined

_NARROWEST_COLUMN, _IN_LINE, _NEXT_LINE, _OTHER_SIZE = 3.5, 1.3, 1.7, 0.15
_NUMBERED = (
    re.compile(r"[(\[]?(?P<n>\d)[)\].:]? ?[=–-]? ?(?P<text>\D.*)"),
    re.compile(r"(?P<text>.*?) ?=? ?\(?(?P<n>\d)\)?"),
)
_DEEPEST = 15
_NO_HEADING = (":", "：", "?", "？")

_Cell = list[Word]


class Headings(NamedTuple):
    options: list[Option]
    end: int  # The form begins with this line.
    edge: float | None  # The questions stay to its left.
    doubts: list[str]


def find(lines: Sequence[Line], options: int, language: str) -> Headings | None:
    """Above the marks, where those stand in columns. Or else in a row that has a cell for each."""
    marked = [index for index, line in enumerate(lines) if line.marks]
    if marked[1:] and (centres := _columns_of([lines[index].marks for index in marked])):
        below = marked[0] if lines[marked[0]].whole else marked[1]
        if found := _above(lines, below, centres, True, language):
            return found
    begun = (
        index
        for index, line in enumerate(lines)
        if line.whole and (line.marks or re.match(r"[1a][.)]", line.whole[0].text))
    )
    for index in reversed(range(next(begun, min(len(lines), _DEEPEST)))):
        own = [cell for cell in cells(lines[index].whole) if has_letters(cell)]
        if len(own) - options in (0, 1) and not any(
            text_of(cell).endswith(_NO_HEADING) for cell in own[-options:]
        ):
            centres = [_centre(cell) for cell in own[-options:]]
            return _above(
                lines, index + 1 + _count_under(lines[index + 1 :], centres), centres, False, language
            )
    return None


def numbered(texts: list[str]) -> list[Option]:
    """Only if each has a number, and no two the same: "1-2 days" is a heading whole."""
    for pattern in _NUMBERED:
        found = [one for text in texts if (one := pattern.fullmatch(text))]
        numbers = sorted(int(one["n"]) for one in found)
        if (
            len(found) == len(texts)
            and numbers[0] < 2
            and numbers == list(range(numbers[0], numbers[-1] + 1))
        ):
            return [Option(one["text"].strip(" ,;"), int(one["n"])) for one in found]
    return [Option(text) for text in texts]


def _count_under(lines: Sequence[Line], centres: list[float]) -> int:
    """The lines at the top that stand only in these columns, or in them and beside the end of a sentence."""
    edge = max(centres[0] - _pitch(centres) / 2 - 1, 2 * _NARROWEST_COLUMN)

    def is_under(line: Line) -> bool:
        own = cells(line.whole)
        goes_on = own[1:] and line.before is Before.NOTHING and own[0][0].text[0].islower() and not line.marks
        return bool(own) and own[1 if goes_on else 0][0].left > edge

    return len(list(takewhile(is_under, lines)))


def _columns_of(marks: list[list[Word]]) -> list[float] | None:
    count = mode(map(len, marks))
    alike = [[_centre([mark]) for mark in row] for row in marks if len(row) == count]
    centres = [median(column) for column in zip(*alike, strict=True)]
    in_line = sum(abs(row[0] - centres[0]) < _IN_LINE for row in alike)
    return centres if 2 * in_line > len(marks) and _pitch(centres) > _NARROWEST_COLUMN else None


def _above(
    lines: Sequence[Line], below: int, centres: list[float], by_marks: bool, language: str
) -> Headings | None:
    edge, doubts = centres[0] - 0.6 * _pitch(centres), []
    columns: list[list[_Cell]] = [[] for _ in centres]
    taken: list[int] = []
    for index in reversed(range(below)):
        line, last = lines[index], lines[taken[-1]] if taken else None
        under = lines[
            min(index + 1, len(lines) - 1)
        ]  # Or a line of the text at the left, between two of theirs.
        if last and (
            taken[-1] - index > 2 or not 0 < under.top - line.top < _NEXT_LINE or under.before is Before.PAGE
        ):
            break
        own = cells([*line.whole, *line.marks]) if not line.whole or not line.marks else []
        over = [cell for cell in own if _centre(cell) > edge and cell[0].left > edge - 0.4 * _pitch(centres)]
        reaches_over = any(cell[-1].right > centres[0] for cell in own if cell not in over)
        if not over or not line.whole:
            if last and reaches_over:
                break
            continue
        pieces = _in_columns(over, centres)
        is_other_size = last and abs(over[0][0].size - last.whole[-1].size) > _OTHER_SIZE
        if pieces is None or is_other_size or any(text_of(cell).endswith(_NO_HEADING) for cell in over):
            break
        if len(pieces) < len(centres) and not by_marks and len(own) == 1 and own[0][0].left < _IN_LINE:
            break  # A title, above headings that begin at the margin.
        are_whole = all(column and column[0][0].text[0].isupper() for column in columns)
        if are_whole and len(pieces) < len(centres) and under.is_ruled:
            break  # It heads them all.
        for column, piece in pieces.items():
            is_astray = (
                len(pieces) < len(centres) and columns[column] and not _is_in_line(piece, columns[column][0])
            )
            is_extra = (
                are_whole
                and (len(pieces) == 1 or under is not last)
                and not breaks_off(text_of(piece), language)
            )
            if is_astray or is_extra or (reaches_over and column == min(pieces) > 0):
                doubts.append(
                    f"{excerpt(text_of(piece))} ({line.place}) may not be a whole part of its column's heading"
                )
            columns[column].insert(0, piece)
        taken.append(index)
    if not all(columns):
        return None
    texts = [
        joined([text_of(piece) for piece in column], doubts, lines[taken[0]].place) for column in columns
    ]
    return Headings(numbered(texts), taken[0] + 1, edge if by_marks else None, doubts)


def _in_columns(over: list[_Cell], centres: list[float]) -> dict[int, _Cell] | None:
    """None for a line that runs across them. Two headings may be no further apart than two words."""
    if len(over) == len(centres):
        return dict(enumerate(over))
    found: dict[int, _Cell] = {}
    for cell in over:
        covered = [
            index for index, centre in enumerate(centres) if cell[0].left - 1 <= centre <= cell[-1].right + 1
        ]
        if len(covered) < 2:
            found.setdefault(covered[0] if covered else _nearest(cell, centres), []).extend(cell)
            continue
        pieces: dict[int, _Cell] = {}
        for word in cell:
            pieces.setdefault(_nearest([word], centres), []).append(word)
        if _pitch(centres) > CELL / 2 or any(
            abs(_centre(one) - centres[at]) > _IN_LINE for at, one in pieces.items()
        ):
            return None
        found |= pieces
    return found


def _is_in_line(cell: _Cell, other: _Cell) -> bool:
    sides = (cell[0].left - other[0].left, _centre(cell) - _centre(other), cell[-1].right - other[-1].right)
    return min(map(abs, sides)) < _IN_LINE


def _nearest(cell: _Cell, centres: list[float]) -> int:
    return min(range(len(centres)), key=lambda index: abs(centres[index] - _centre(cell)))


def _centre(cell: _Cell) -> float:
    return (cell[0].left + cell[-1].right) / 2


def _pitch(centres: list[float]) -> float:
    return min((right - left for left, right in pairwise(centres)), default=0)
