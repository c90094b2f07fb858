"""Notice a column that may part what was gathered as one form into several people or visits."""

import re
from collections.abc import Collection, Hashable, Sequence

from exchange.scoring.form_grouping import repeats, without_time
from exchange.scoring.vocabulary import plain_words
from exchange.tables import Row, Table, header_key

# With one of these among the form's columns, the file itself says what a form is.
_FORM_IDS = ("assessment", "assessmentid", "formid", "responseid")
_FORM_WORD = re.compile(
    r"\b(patient|client|participant|subject|person|respondent|visit|session|wave|week|date|occasion|encounter)"
)
# Parts of two forms do not fit together, with no item twice, as often as this.
_BEYOND_CHANCE = 5


def separating_column(
    table: Table,
    rows: list[Row],
    names: list[str],
    answers: list[str],
    forms: list[list[int]],
    used: Collection[int],
    unused: Sequence[int],
) -> int | None:
    """`names` and `answers` hold each row's item and answer."""
    if any(header_key(table.headers[column]) in _FORM_IDS for column in used):
        return None
    for column in unused:
        cells = [row.get(column) for row in rows]
        is_named_so = bool(_FORM_WORD.search(plain_words(table.headers[column])))
        timeless = {cell: without_time(cell) for cell in set(cells)}
        days = [timeless[cell] for cell in cells]
        cut = sum(len({days[place] for place in form} - {""}) > 1 for form in forms)
        if cut and is_named_so:
            return column
        if 0 < cut < _BEYOND_CHANCE and not _belongs_to_answers(days, names, answers):
            return column
        # The time of day tells forms apart only where it parts an item's repeats.
        for values in (days, cells):
            if _parts_repeats(values, names, forms) and not _belongs_to_answers(values, names, answers):
                return column
    return None


def _parts_repeats(cells: list[str], names: list[str], forms: list[list[int]]) -> bool:
    return any(
        len({(names[place], cells[place]) for place in form}) > len({names[place] for place in form})
        for form in forms
        if repeats(form, names)
    )


def _belongs_to_answers(cells: list[str], names: list[str], answers: list[str]) -> bool:
    """As an answer's own number, time, remark or label does, or its item's section."""
    filled = list(filter(None, cells))
    if len(set(filled)) > len(filled) / 2:
        return True
    return any(_follows(cells, keys) for keys in (names, answers, list(zip(names, answers, strict=True))))


def _follows(cells: list[str], keys: Sequence[Hashable]) -> bool:
    """Keys that hardly recur prove nothing."""
    return len(set(zip(keys, cells, strict=True))) == len(set(keys)) <= len(keys) / 2
