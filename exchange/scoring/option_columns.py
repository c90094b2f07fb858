"""Join the columns of a question that has one for each option, as in SurveyMonkey's expanded export."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from exchange.scoring.cell_parts import as_rivals
from exchange.scoring.labels import usual_score_within
from exchange.tables import Row, Table
from exchange.tables.headings import PART_SEPARATOR

_SCORES = [0, 1, 2, 3]
_NUMBER_AT_END = re.compile(rf"{PART_SEPARATOR}\d$")


def join_option_columns(table: Table) -> Table:
    """Each such question becomes one column, which holds the label that was ticked."""
    groups = list(_groups(table))
    if len(groups) == len(table.headers):
        return table
    labels = list(map(_label, table.descriptions))

    def cell(row: Row, group: list[int]) -> str:
        return as_rivals(labels[one] for one in group if row.get(one)) if group[1:] else row.cells[group[0]]

    def joined(row: Row) -> Row:
        return Row(row.line, [*(cell(row, group) for group in groups), *row.cells[len(labels) :]])

    questions = [_question(table.descriptions[group[0]]) if group[1:] else "" for group in groups]
    return replace(
        table,
        headers=[
            question.rpartition(PART_SEPARATOR)[2] or table.headers[group[0]]
            for question, group in zip(questions, groups, strict=True)
        ],
        descriptions=[
            question or table.descriptions[group[0]]
            for question, group in zip(questions, groups, strict=True)
        ],
        rows=map(joined, table),
        value_labels={
            new: table.value_labels[old] for new, (old, *_) in enumerate(groups) if old in table.value_labels
        },
    )


def _groups(table: Table) -> Iterator[list[int]]:
    texts = table.descriptions
    for question, run in groupby(range(len(texts)), lambda column: _question(texts[column])):
        columns = list(run)
        labels = [_label(texts[column]) for column in columns]
        if question and len(labels) == len(_SCORES) and set(map(usual_score_within, labels)) == set(_SCORES):
            yield columns
        else:
            yield from ([column] for column in columns)


def _question(description: str) -> str:
    """A label such as "0 - Not at all" has the separator in it too."""
    return _NUMBER_AT_END.sub("", description.rpartition(PART_SEPARATOR)[0])


def _label(description: str) -> str:
    return description.removeprefix(_question(description) + PART_SEPARATOR)
