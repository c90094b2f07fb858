"""From a table's columns and cells to answers and totals."""

from exchange.scoring.answers import AnswerReader, Problem, Reading
from exchange.scoring.coding import Miscoding, suspect_coding
from exchange.scoring.columns import ItemColumns, find_items, item_recogniser, require_column, split_names
from exchange.scoring.hints import Hints
from exchange.scoring.opening import by_form, open_answers
from exchange.scoring.problems import Problems

__all__ = [
    "AnswerReader",
    "Hints",
    "ItemColumns",
    "Miscoding",
    "Problem",
    "Problems",
    "Reading",
    "by_form",
    "find_items",
    "item_recogniser",
    "open_answers",
    "require_column",
    "split_names",
    "suspect_coding",
]
