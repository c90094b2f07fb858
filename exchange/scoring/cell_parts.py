"""Cells that say more than one thing: two answers, or one answer in two languages."""

import re
from collections.abc import Iterable, Iterator

# Stands between things that a file gives for one place. No cell that holds it is ever read as an answer.
RIVAL_SIGN = " ≠ "

_BREAK = re.compile(
    r"[;|\n、()&]"
    r"|(?<!\d)(?:[,/]|\s(?:[-–—]|or|and)\s)|[,/](?!\d)"  # Not in "1/2", "2 - 3 times" or "1 or 2".
    r"|\s(?=\d\d?\s*(?:[-–—.]\s+|[=:)]\s*)[^\W\d])"  # Before another numbered label.
    r"|(?<=\W)(?=[123][abAB]\b)"
    r"|(?<=[a-z])\s*(?=[\u0400-\u04ff\u4e00-\u9fff])|(?<=[\u0400-\u04ff\u4e00-\u9fff])\s*(?=[A-Z])"  # A new script.
)
_MOST_BREAKS = 6  # A label in two languages has no more, and a remark should not take long.


def as_rivals(texts: Iterable[str]) -> str:
    return RIVAL_SIGN.join(texts)


def parts_of(text: str) -> list[str]:
    return [part.strip() for part in _BREAK.split(text) if part.strip()]


def divisions(text: str) -> Iterator[list[str]]:
    """Each way to read it as several labels. One of them may have a comma of its own."""
    parts = parts_of(text)
    if 1 < len(parts) <= _MOST_BREAKS:
        yield parts
        yield from ([text[: gap.start()], text[gap.end() :]] for gap in _BREAK.finditer(text))
