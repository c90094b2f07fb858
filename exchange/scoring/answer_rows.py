"""Gather a table with a row for each answer into one with a row for each form."""

import re
import sys
from collections.abc import Callable
from functools import cache
from itertools import islice

from exchange.errors import ExchangeError
from exchange.scoring.cell_parts import as_rivals
from exchange.scoring.columns import require_column, split_names
from exchange.scoring.form_doubts import separating_column
from exchange.scoring.form_grouping import form_parts, group_rows, whole_cell
from exchange.scoring.hints import Hints
from exchange.scoring.question_column import question_column, questions_by_item
from exchange.scoring.vocabulary import INSTRUMENT_NAMES
from exchange.tables import Row, Table, header_key
from exchange.tables.layout import MAX_CELLS

MAX_ROWS = 2_000_000

ITEM_NAMES = (
    *("item", "item id", "item code", "item number", "item no", "question id", "question code"),
    *("question number", "link id", "field name", "variable", "item name", "question", "question text"),
)
ANSWER_NAMES = (
    "answer",
    "value",
    "response",
    "answer value",
    "response value",
    "item score",
    "score",
    "result",
)
_NO_COLUMN = "-"
_BARE_ITEM = re.compile(r"(q|item|question)?[ _]?\d{1,2}[ab]?", re.IGNORECASE)
_FEWEST_NAMES = 3
_LEAST_SHARE = 0.25  # Of a column that names items. A column of remarks may name a few by chance.


def gather_answers(table: Table, hints: Hints, recognise: Callable[[str], bool]) -> Table:
    """Any other table is returned as it is."""
    item = _item_column(table, hints, recognise)
    if item is None:
        return table
    answer = _answer_column(table, hints, item)
    rows = _all_rows(table)
    names = _item_names(table, rows, item, answer)
    others = [column for column in range(len(table.headers)) if column not in (item, answer)]
    question = question_column(table, rows, names, others)
    if named := split_names(hints.form_columns):
        columns = (require_column(table, name, "--form-columns") for name in named if name != _NO_COLUMN)
        parts = {column: whole_cell(column) for column in columns}
    else:
        parts = form_parts(table, hints, rows, names, others)
    forms = group_rows(rows, list(parts.values()))
    if not named:
        of_answers = set(map(header_key, (*ITEM_NAMES, *ANSWER_NAMES)))
        unused = [
            c
            for c in others
            if c not in (*parts, question) and header_key(table.headers[c]) not in of_answers
        ]
        given = [row.get(answer) for row in rows]
        if (column := separating_column(table, rows, names, given, forms, parts, unused)) is not None:
            raise _ask_for_forms([table.headers[one] for one in parts], table.headers[column])
    kept = [
        c for c in others if c in parts or all(len({rows[n].get(c) for n in form}) == 1 for form in forms)
    ]
    items = list(dict.fromkeys(filter(None, names)))
    if len(forms) * len(items) > MAX_CELLS:
        raise ExchangeError(
            f"{table.headers[item]!r} holds too many names. Name the items' column with --item-column."
        )

    def gathered(form: list[int]) -> Row:
        given: dict[str, dict[str, None]] = {}
        for place in form:
            if cell := rows[place].get(answer):
                given.setdefault(names[place], {})[cell] = None
        answers = (as_rivals(given.get(name, ())) for name in items)
        return Row(rows[form[0]].line, [*(rows[form[0]].cells[column] for column in kept), *answers])

    by = ", ".join(repr(table.headers[column]) for column in parts) or "no column"
    note = (
        f"Each row holds one answer: items are under {table.headers[item]!r}, and answers under "
        f"{table.headers[answer]!r}. Forms are told apart by {by}; --form-columns names others."
    )
    questions = {} if question is None else questions_by_item(table, rows, names, question)
    sources = [*kept, *[answer] * len(items)]
    return Table(
        0,
        [*(table.headers[column] for column in kept), *items],
        map(gathered, forms),
        lambda line: line / rows[-1].line,
        [*table.notes, note],
        table.is_workbook,
        [*(table.descriptions[column] for column in kept), *(questions.get(name, "") for name in items)],
        {place: table.value_labels[old] for place, old in enumerate(sources) if old in table.value_labels},
        table.tool,
    )


def _ask_for_forms(used: list[str], unused: str) -> ExchangeError:
    return ExchangeError(
        f"Each row holds one answer, and rows that would make one form differ under {unused!r}. If that tells "
        f'people or visits apart, add --form-columns "{",".join([*used, unused])}"; if it does not, add '
        f'--form-columns "{",".join(used) or _NO_COLUMN}".'
    )


def _item_column(table: Table, hints: Hints, recognise: Callable[[str], bool]) -> int | None:
    if hints.item_column:
        return require_column(table, hints.item_column, "--item-column")
    is_asked = hints.answer_column or hints.form_columns
    if not is_asked and sum(map(recognise, table.headers)) >= _FEWEST_NAMES:
        return None
    keys = [header_key(header) for header in table.headers]
    has_answers = is_asked or any(header_key(name) in keys for name in ANSWER_NAMES)
    for column in (keys.index(key) for key in map(header_key, ITEM_NAMES) if key in keys and has_answers):
        cells = [table.label(row, column) for row in table.first_rows]
        if is_asked or any(recognise(cell) or _BARE_ITEM.fullmatch(cell) for cell in cells):
            return column
    for column in range(len(keys)):
        cells = [table.label(row, column) for row in table.first_rows]
        known = list(filter(recognise, cells))
        if len(set(known)) >= _FEWEST_NAMES and len(known) > len(cells) * _LEAST_SHARE and not hints.total:
            return column
    if is_asked:
        raise ExchangeError(
            "Cannot tell which column names each row's item. Name it with --item-column COLUMN."
        )
    return None


def _answer_column(table: Table, hints: Hints, item: int) -> int:
    named = hints.answer_column
    column = require_column(table, named, "--answer-column") if named else table.column(*ANSWER_NAMES)
    if column is None or column == item:
        raise ExchangeError(
            f"Each row seems to hold one answer, to the item under {table.headers[item]!r}. "
            "Name the column of answers with --answer-column COLUMN."
        )
    return column


def _all_rows(table: Table) -> list[Row]:
    rows = [Row(line, list(map(sys.intern, cells))) for line, cells in islice(table, MAX_ROWS + 1)]
    if len(rows) > MAX_ROWS:
        raise ExchangeError(f"The file has over {MAX_ROWS:,} answers. Split it into smaller files.")
    for row in rows:
        if len(row.cells) > len(table.headers):
            raise ExchangeError(
                f"Row {row.line} has more cells than there are headers, so its answer may have shifted. "
                "Put quotes around any value that holds a comma."
            )
    return rows


def _item_names(table: Table, rows: list[Row], item: int, answer: int) -> list[str]:
    """Each row's, in the spelling that the file first gave it."""
    instrument, key = table.column(*INSTRUMENT_NAMES), cache(header_key)
    names, spellings = [], dict[str, str]()
    for row in rows:
        name, form = table.label(row, item), table.label(row, instrument)
        if row.get(answer) and not name:
            raise ExchangeError(f"Row {row.line} has an answer but names no item. Mend it or remove it.")
        name = f"{form} {name}" if form and _BARE_ITEM.fullmatch(name) else name
        names.append(spellings.setdefault(key(name), name))
    return names
