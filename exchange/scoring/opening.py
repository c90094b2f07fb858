"""Open a table of answers, and give it a row for each form and a column for each item."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager

from exchange.scoring.answer_rows import ANSWER_NAMES, ITEM_NAMES, gather_answers
from exchange.scoring.hints import Hints
from exchange.scoring.labels import usual_score
from exchange.scoring.option_columns import join_option_columns
from exchange.tables import Source, Table, open_table


def open_answers(
    path: Source, hints: Hints, recognise: Callable[[str], bool], expect: Iterable[str] = ()
) -> AbstractContextManager[Table]:
    """The table as it was saved. `by_form` shapes it."""
    named = filter(None, (hints.item_column, hints.answer_column))
    return open_table(
        path,
        expect=[*expect, *ITEM_NAMES, *ANSWER_NAMES, *named],
        recognise=recognise,
        is_answer=lambda cell: usual_score(cell) is not None,
        encoding=hints.encoding,
        sheet=hints.sheet,
    )


def by_form(table: Table, hints: Hints, recognise: Callable[[str], bool]) -> Table:
    return gather_answers(join_option_columns(table), hints, recognise)
