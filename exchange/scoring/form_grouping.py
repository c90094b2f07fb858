"""Tell which rows belong to one form, in a table with a row for each answer."""

import re
from collections.abc import Callable, Sequence

from exchange.scoring.hints import Hints
from exchange.scoring.vocabulary import (
    DATE_NAMES,
    DATE_NAMES_TOO,
    INSTRUMENT_NAMES,
    PATIENT_NAMES,
    PATIENT_NAMES_TOO,
)
from exchange.tables import Row, Table, header_key

_PERSON_NAMES = (*PATIENT_NAMES, *PATIENT_NAMES_TOO, "record", "person", "respondent", "respondent id")
# Any of these may instead be the answer's own number or time.
_FORM_NAMES = (
    *(
        "id",
        "response id",
        "assessment",
        "assessment id",
        "form id",
        "session",
        "visit",
        "wave",
        "week",
        "time",
    ),
    *("timepoint", "event", "redcap event name", "redcap repeat instance"),
    *(*DATE_NAMES, *DATE_NAMES_TOO, *INSTRUMENT_NAMES),
)
_TIME_OF_DAY = re.compile(r"(?:^|[T ])\s*\d\d?:\d\d.*")

_Part = Callable[[Row], str]


def form_parts(
    table: Table, hints: Hints, rows: list[Row], names: list[str], others: list[int]
) -> dict[int, _Part]:
    """The columns that usually name a form, and any other that parts an item's repeats into whole forms."""
    people = {header_key(name) for name in (*_PERSON_NAMES, hints.patient) if name}
    usual = {header_key(name) for name in (*_FORM_NAMES, hints.date) if name}
    parts: dict[int, _Part] = {}
    for column in others:
        if header_key(table.headers[column]) in people:
            parts[column] = whole_cell(column)
        elif header_key(table.headers[column]) in usual:
            for part in (whole_cell(column), _day(column)):
                if len(set(map(part, rows))) <= len(rows) / 2:
                    parts[column] = part
                    break
    while True:
        forms = group_rows(rows, list(parts.values()))
        if not any(repeats(form, names) for form in forms):
            return parts
        fits = {
            c: _fit(group_rows(rows, [*parts.values(), whole_cell(c)]), names)
            for c in others
            if c not in parts
        }
        best = max(fits, key=fits.__getitem__, default=None)
        if best is None or fits[best] <= _fit(forms, names):
            return parts
        parts[best] = whole_cell(best)


def whole_cell(column: int) -> _Part:
    return lambda row: row.get(column)


def _day(column: int) -> _Part:
    return lambda row: without_time(row.get(column))


def without_time(cell: str) -> str:
    return _TIME_OF_DAY.sub("", cell)


def group_rows(rows: list[Row], parts: Sequence[_Part]) -> list[list[int]]:
    """The positions of each form's rows."""
    forms: dict[tuple[str, ...], list[int]] = {}
    for place, row in enumerate(rows):
        forms.setdefault(tuple(part(row) for part in parts), []).append(place)
    return list(forms.values())


def repeats(form: list[int], names: list[str]) -> int:
    return len(form) - len({names[place] for place in form})


def _fit(forms: list[list[int]], names: list[str]) -> int:
    """Higher with fewer repeated items, and lower with more gaps, as when a column cuts forms to pieces."""
    width = len(set(names))
    repeated = sum(repeats(form, names) for form in forms)
    gaps = width * len(forms) - (len(names) - repeated)
    return -repeated - gaps
