"""The questions' texts, in a table with a row for each answer that gives its items by number or code."""

from itertools import islice

from exchange.scoring.cell_parts import as_rivals
from exchange.scoring.keywords import is_known_question
from exchange.scoring.vocabulary import LONGEST_HEADER
from exchange.tables import Row, Table, header_key

_QUESTION_NAMES = (
    *("question text", "item text", "question", "question label", "item label", "field label"),
    *("variable label", "question title", "item name"),
)
_MOST_TEXTS = 50  # For one item: in each language, and each version of a form.


def question_column(table: Table, rows: list[Row], names: list[str], others: list[int]) -> int | None:
    """One that reads as questions comes first, as a column named `question` may hold only codes."""
    keys = {header_key(table.headers[column]): column for column in others}
    named = [keys[key] for key in map(header_key, _QUESTION_NAMES) if key in keys]
    first = list(zip(names, rows[: len(table.first_rows)], strict=False))
    for column in (*named, *others):
        pairs = {(name, table.label(row, column)[:LONGEST_HEADER]) for name, row in first}
        texts = {text for _, text in pairs}
        # Remarks may speak of symptoms too, but have gaps, and do not go one to an item.
        is_by_item = all(texts) and len(dict(pairs)) == len(pairs) < 2 * len(texts)
        if (column in named or is_by_item) and any(map(is_known_question, texts)):
            return column
    return next(iter(named), None)


def questions_by_item(table: Table, rows: list[Row], names: list[str], column: int) -> dict[str, str]:
    """An item keeps every text that it is given, as a form may have been renumbered on the way."""
    texts: dict[str, dict[str, None]] = {}
    for name, row in zip(names, rows, strict=True):
        if text := table.label(row, column):
            texts.setdefault(name, {})[text] = None
    return {name: as_rivals(islice(given, _MOST_TEXTS)) for name, given in texts.items()}
