"""Notice answers numbered one higher or lower than the instrument's, and a total taken for an item."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exchange.scoring.answers import AnswerReader
from exchange.scoring.cells import BLANK, UNREADABLE, CellReader
from exchange.scoring.hints import NUMBERED_THROUGH, SCORED
from exchange.scoring.numbers import answer_code, stated_number, whole_number
from exchange.scoring.vocabulary import LETTERED_SCORES
from exchange.tables import Row

# A slip of the finger explains a value or two past the end of the scale, but not this many.
_SURE_STRAYS = 3
# This many answers without one first option is odd, even when all of them are in range.
_MANY_ANSWERS = 18
# Nor does a rare 0 clear a file, where values past the end outnumber it by this much.
_STRAYS_FOR_EACH_FIRST = 3


class Miscoding(NamedTuple):
    """When `is_sure`, even the rows that happen to be in range would get wrong totals."""

    advice: str
    is_sure: bool
    understates: bool = False  # Each answer may be one step higher than it reads.


def suspect_coding(reader: AnswerReader, rows: Sequence[Row]) -> Miscoding | None:
    for column in reader.by_column:
        if _holds_totals(reader, column, rows):
            name = reader.headers[column][:40]
            return Miscoding(f"Column {name!r} holds totals, not answers. Name the items with --items.", True)
    if stale := _suspect_stale_labels(reader, rows):
        return stale
    shifted = _suspect_shift(reader, rows) if reader.hints.coded_from is None and reader.by_column else None
    return shifted if shifted and shifted.is_sure else _suspect_lettered(reader, rows) or shifted


def suspect_late(reader: AnswerReader, rows: Sequence[Row]) -> Miscoding | None:
    """What a single cell can prove, however far down the file it stands."""
    return _suspect_stale_labels(reader, rows) or _suspect_lettered(reader, rows)


def _suspect_stale_labels(reader: AnswerReader, rows: Sequence[Row]) -> Miscoding | None:
    """Recoding 1–4 as 0–3 leaves the old labels in place, and each then names the answer below."""
    for column, cells in reader.by_column.items():
        # Codes outside the scale, labelled or not, mark missing answers.
        scale = range(max(cells.numbers) + 2)
        labelled = [
            code for code in map(whole_number, cells.value_labels) if code is not None and code in scale
        ]
        for cell in {row.cells[column] for row in rows} if labelled else ():
            if whole_number(cell) in range(min(labelled)) and cells[cell] == UNREADABLE:
                code = cell.strip()
                scores = ",".join(f"{n}={option}" for n, option in enumerate(cells.item.options))
                return Miscoding(
                    f"Column {reader.headers[column][:40]!r} holds {code}, below its labelled codes, so the labels "
                    f"may be left from before a recoding. To go by the codes, add --labels {scores}; if {code} is "
                    f"no answer, add --missing {code}.",
                    True,
                    understates=True,
                )
    return None


def _suspect_lettered(reader: AnswerReader, rows: Sequence[Row]) -> Miscoding | None:
    """If 0, 1a, 1b… are numbered through, every 2 and 3 is misread."""
    if reader.hints.numbers_letters_through is not None:
        return None
    lettered = {column: cells for column, cells in reader.by_column.items() if cells.is_lettered}
    for column, cells in lettered.items():
        if any(_may_be_numbered_through(reader, cells, {row.cells[column] for row in rows})):
            items = " and ".join(one.item.id for one in lettered.values())
            return Miscoding(
                f"Items {items} may number their seven options 0, 1a, 1b… straight through, from 0 or from 1. If "
                f"they do, add --lettered {NUMBERED_THROUGH}; if they hold scores, add --lettered {SCORED}.",
                True,
            )
    return None


def _may_be_numbered_through(reader: AnswerReader, cells: CellReader, given: set[str]) -> Iterator[bool]:
    first = min(cells.numbers)
    through = {first + step: score for step, score in enumerate(LETTERED_SCORES)}
    # A tool gives each option a number of its own, so there the doubt needs no number past the end.
    is_by_tool = reader.table.tool is not None or reader.hints.coded_from is not None
    for cell in given | set(cells.value_labels):
        number = answer_code(cell.strip()) or stated_number(cell)
        if number is None or number not in through or cells[cell] == BLANK:
            continue
        if number not in cells.numbers:
            yield cells[cell] == UNREADABLE
        elif is_by_tool and cell in given:
            yield cells.numbers[number] != through[number] and cells[cell] >= 0 and not cells.is_named(cell)


def _suspect_shift(reader: AnswerReader, rows: Sequence[Row]) -> Miscoding | None:
    seen: Counter[str] = Counter()
    is_any_scored = False  # By its number alone.
    for column, cells in reader.by_column.items():
        if cells.is_lettered or cells.goes_by_labels:
            continue
        low, high = min(cells.item.options), max(cells.item.options)
        places = {low - 1: "under", low: "first", high: "last", high + 1: "over"}
        for cell, count in Counter(row.cells[column] for row in rows).items():
            number = _number(cells, cell)
            # Words that bear out a number raise no doubt, and nor does a label that is yet to be settled.
            is_labelled = cells.is_named(cell) or (cell in cells.value_labels and cells[cell] == UNREADABLE)
            if number is not None and low - 1 <= number <= high + 1 and (number == low or not is_labelled):
                seen[places.get(number, "between")] += count
                is_any_scored |= cells[cell] >= 0
    options = next(iter(reader.by_column.values())).item.options
    low, high = min(options), max(options)
    tool = reader.table.tool
    if low == 0 and is_any_scored and not seen["first"] and tool and tool.counts_from_one:
        return Miscoding(f"{tool} counts from 1 unless it is told otherwise. {_advice(1, low, high)}", True)
    # A file with questions may be a survey tool's too. Value labels show that it does not count from 1.
    enough = 1 if any(reader.table.descriptions) else _MANY_ANSWERS
    is_odd = seen.total() >= enough and not any(
        str(low) in one.value_labels for one in reader.by_column.values()
    )
    if low == 0 and not seen["first"] and (seen["over"] or is_odd):
        return Miscoding(_advice(1, low, high), seen["over"] >= _SURE_STRAYS)
    if low == 0 and seen["over"] >= _SURE_STRAYS and seen["over"] * _STRAYS_FOR_EACH_FIRST > seen["first"]:
        return Miscoding(_advice(1, low, high), seen["over"] > seen["first"] * _STRAYS_FOR_EACH_FIRST)
    if low == 1 and not seen["last"] and seen["under"]:
        return Miscoding(_advice(0, low, high), seen["under"] >= _SURE_STRAYS, understates=True)
    return None


def _number(cells: CellReader, cell: str) -> int | None:
    position = cells[cell]
    number = None if position == BLANK else stated_number(cell)
    # An option's own words may begin with a number, as in "2 pounds or more".
    is_its_own = position == UNREADABLE or (
        number is not None and cells.numbers.get(number) == cells.item.options[position]
    )
    return number if is_its_own else None


def _holds_totals(reader: AnswerReader, column: int, rows: Sequence[Row]) -> bool:
    """Whether it is always the sum of the others, or one item more, and takes several values out of range."""
    cells, totals = reader.by_column[column], set()
    for row in rows:
        if (position := cells[cell := row.cells[column]]) != BLANK and (total := whole_number(cell)):
            others = (row.cells[other] for other in reader.by_column if other != column)
            if not 0 <= total - sum(whole_number(cell) or 0 for cell in others) <= max(cells.numbers):
                return False
            if position == UNREADABLE:
                totals.add(total)
    return len(totals) > 1


def _advice(start: int, low: int, high: int) -> str:
    return (
        f"The answers look coded {start}–{start + high - low} where {low}–{high} is due. "
        f"If they are, add --coded-from {start}; if they are not, add --coded-from {low}."
    )
