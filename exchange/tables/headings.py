"""Headers that take more than one row, as survey tools write them."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from exchange.tables.layout import Row, header_key
from exchange.tables.survey_tools import SurveyTool

PART_SEPARATOR = " - "

_IMPORT_ID = re.compile(r"""\s*\{\s*["']ImportId["']""")
_QUALTRICS_DATES = ("startdate", "enddate", "recordeddate")
_ARCHIVE_KEY = "global unique identifier"  # How the NIMH Data Archive describes its subjectkey.
_EMPTY_SUBHEADINGS = ("response", "openendedresponse")  # SurveyMonkey's, under a question with no parts.


class Heading(NamedTuple):
    line: int
    names: list[str]
    descriptions: list[str]  # The question beside each name, where the file has both.
    height: int  # How many of the file's rows stand above the data.
    tool: SurveyTool | None = None  # Where the rows themselves show it.


def read_heading(rows: Sequence[Row], position: int) -> Heading:
    """`position` is the row that looks most like a header, which may be either row of two."""
    for top in range(max(position - 1, 0), min(position + 1, len(rows) - 1)):
        line, upper = rows[top]
        pairs = list(zip_longest(upper, rows[top + 1].cells, fillvalue=""))
        if _holds_import_ids(rows, top + 1):
            return Heading(line, upper, [], top + 2, SurveyTool.QUALTRICS)
        has_ids = _holds_import_ids(rows, top + 2)
        is_qualtrics = (has_ids and len(upper) > len(pairs) / 2) or _is_qualtrics(_under(pairs))
        if is_qualtrics or _ARCHIVE_KEY in _under(pairs).get("subjectkey", "").casefold():
            tool = SurveyTool.QUALTRICS if is_qualtrics else None
            return Heading(line, upper, [below for _, below in pairs], top + 2 + has_ids, tool)
        if _is_subdivided(pairs):
            return Heading(line, *_joined(pairs), top + 2)
    return Heading(*rows[position], [], position + 1)


def _holds_import_ids(rows: Sequence[Row], position: int) -> bool:
    return position < len(rows) and any(map(_IMPORT_ID.match, rows[position].cells))


def _under(pairs: list[tuple[str, str]]) -> dict[str, str]:
    """What stands under each name, unless that is a row of answers."""
    if any(below.strip().isdecimal() for _, below in pairs):
        return {}
    return {header_key(name): below for name, below in pairs}


def _is_qualtrics(under: dict[str, str]) -> bool:
    """Only a tool's own marks count, or a first patient who answered in words could be lost."""
    dates = [under[name] for name in _QUALTRICS_DATES if name in under]
    return header_key(under.get("responseid") or under.get("v1", "")) == "responseid" or (
        len(dates) > 1 and "responseid" in under and all(re.fullmatch(r"\D+", one) for one in dates)
    )


def _is_subdivided(pairs: list[tuple[str, str]]) -> bool:
    """A question stands once, over the first of its parts. Nothing stands under the first name."""
    if not pairs[0][0].strip() or pairs[0][1].strip():
        return False
    names = {header_key(name) for name, _ in pairs}
    if {"respondentid", "collectorid"} <= names or any(
        header_key(below) in _EMPTY_SUBHEADINGS for _, below in pairs
    ):
        return True
    parts = [below.strip() for name, below in pairs if below.strip() and not name.strip()]
    return len(names) > 2 and len(set(parts)) > 2 and not any(map(str.isdecimal, parts))


def _joined(pairs: list[tuple[str, str]]) -> tuple[list[str], list[str]]:
    names, descriptions, question = [], [], ""
    for name, part in pairs:
        question = name.strip() or question
        is_part = header_key(part) not in ("", *_EMPTY_SUBHEADINGS)
        names.append(part if is_part else name)
        descriptions.append(question + PART_SEPARATOR + part if is_part else "")
    return names, descriptions
