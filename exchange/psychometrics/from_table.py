"""Records from a file with a row for each person and occasion."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from exchange.errors import ExchangeError
from exchange.psychometrics.records import Record
from exchange.psychometrics.times import order_times
from exchange.scoring import AnswerReader, Problem, Problems, require_column, suspect_coding
from exchange.tables import Row, Table

MAX_ROWS = 200_000


@dataclass(frozen=True)
class Design:
    """The columns that say who answered, when, and in which group."""

    person: str | None = None
    time: str | None = None
    group: str | None = None
    time_order: Sequence[str] = ()


def read_records(
    table: Table, readers: Sequence[AnswerReader], design: Design
) -> tuple[list[Record], list[str]]:
    """The records, and notes on what was left out."""
    if len(readers) > 1 and readers[0].by_column.keys() == readers[1].by_column.keys():
        raise ExchangeError("Both instruments were found in the same columns. Use --items and --with-items.")
    person, time, group = (
        require_column(table, name, option) if name else None
        for name, option in ((design.person, "--person"), (design.time, "--time"), (design.group, "--by"))
    )
    rows = _limited(table, {person, time, group, *(c for reader in readers for c in reader.by_column)})
    notes = _check_coding(readers, rows)
    # A labelled visit is ordered by its code, unless the user names visits by their labels.
    by_label = not set(design.time_order) <= {row.get(time) for row in rows}
    time_of = {row.line: table.label(row, time) if by_label else row.get(time) for row in rows}
    times = order_times(filter(None, time_of.values()), design.time_order)
    placed = [
        row
        for row in rows
        if (person is None or row.get(person)) and (time is None or time_of[row.line] in times)
    ]
    if len(placed) < len(rows):
        notes.append(f"Rows left out for want of a person or a chosen time: {len(rows) - len(placed):,}.")
    records: list[Record] = []
    problems: dict[Problem, None] = {}
    for row in placed:
        who, when = row.get(person) or f"row {row.line}", times.get(time_of[row.line], 0)
        label = "" if group is None else " ".join(table.label(row, group).split()) or "(blank)"
        for reader in readers:
            answers, faults = reader.read(row)
            problems |= dict.fromkeys(faults)
            if answers and not faults:
                records.append(Record(who, when, label, reader.instrument.id, answers))
    if problems:
        found = Problems(problems)
        notes += [*found.faults(), *found.unknown_labels(), *found.missing_code_hint()]
        notes.append("Rows with these faults were left out.")
    if problems and not records:
        raise ExchangeError("\n  ".join(["No row can be read.", *notes]))
    if repeats := sum(n - 1 for n in Counter((r.person, r.time, r.instrument) for r in records).values()):
        notes.append(f"Sheets that repeat a person and time: {repeats:,}. The first complete one counts.")
    return records, notes


def _limited(table: Table, used: set[int | None]) -> list[Row]:
    """Only the cells in use are kept: a study's file may have thousands of other columns."""
    rows = [
        Row(row.line, [cell if column in used else "" for column, cell in enumerate(row.cells)])
        for row in islice(table, MAX_ROWS + 1)
    ]
    if len(rows) > MAX_ROWS:
        raise ExchangeError(f"The file is over the limit of {MAX_ROWS:,} rows. Analyse a sample of it.")
    return rows


def _check_coding(readers: Sequence[AnswerReader], rows: list[Row]) -> list[str]:
    doubts = [doubt for reader in readers if (doubt := suspect_coding(reader, rows))]
    for doubt in doubts:
        if doubt.is_sure:
            raise ExchangeError(doubt.advice)
    return [doubt.advice for doubt in doubts]
