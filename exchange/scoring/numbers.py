"""The number in a cell, alone or beside a label."""

import re
from typing import NamedTuple

LONGEST_CELL = 1000

_WHOLE_NUMBER = re.compile(r"'?([+-]?\d{1,9})(?:[.,]0*)?(?:[eE]\+?0+)?")
_NUMBER_THEN_LABEL = re.compile(r"[(\[]?(\d{1,3})\s*([-–—=:.)\]·]*),?\s*(\(?[^\W\d].*)", re.DOTALL)
_LABEL_THEN_NUMBER = re.compile(r"(.*)[(\[]\+?(\d{1,3})[)\]]", re.DOTALL)
_ANSWER_CODE = re.compile(r"(?:AO?|L)(\d{1,3})")  # LimeSurvey's: A1, AO01, L001.


class NumberedLabel(NamedTuple):
    number: int
    label: str
    is_marked: bool  # A sign sets the number apart, as in "2 - Often" and not in "2 days".


def whole_number(text: str) -> int | None:
    match = _WHOLE_NUMBER.fullmatch(text.strip().replace("−", "-"))
    return int(match[1]) if match else None


def numbered_label(text: str) -> NumberedLabel | None:
    if match := _NUMBER_THEN_LABEL.fullmatch(text):
        return NumberedLabel(int(match[1]), match[3], bool(match[2]))
    if match := _LABEL_THEN_NUMBER.fullmatch(text):
        return NumberedLabel(int(match[2]), match[1], False)
    return None


def stated_number(cell: str) -> int | None:
    text = cell.strip()[:LONGEST_CELL]
    parts = numbered_label(text)
    return parts.number if parts else whole_number(text)


def answer_code(text: str) -> int | None:
    match = _ANSWER_CODE.fullmatch(text)
    return int(match[1]) if match else None
