"""Importing a table of past results: all of it, or none."""

import sys
import time
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from care.catalog import definitions
from care.core.transactions import Clinic, Tx
from care.treatment import past_results
from care.treatment.past_results import Past, Sorted
from db.errors import StorageError
from exchange.errors import ExchangeError
from exchange.records import plain_rows
from exchange.records.dates import DateReader
from exchange.records.own_rows import OwnRows, is_own
from exchange.records.plain_rows import Hints, PlainRows
from exchange.records.row_reading import Context, Fault
from exchange.records.rows import COLUMNS
from exchange.scoring import item_recogniser
from exchange.tables import Row, open_table
from instruments import InstrumentError

MAX_ROWS = 1_000_000
_FAULTS_NAMED = 20
_TURN_SECONDS = 0.12  # Longer than another process waits between its tries for the embedded file's lock.
_USUAL_HEADERS = (*COLUMNS, *plain_rows.PATIENT_NAMES, *plain_rows.DATE_NAMES, *plain_rows.TOTAL_NAMES)


@dataclass(frozen=True)
class History:
    name: str
    results: list[Past]
    notes: list[str]


def read_history(tx: Tx, path: Path, hints: Hints) -> History:
    """Checks every row and changes nothing, so it needs only a reading transaction."""
    catalog = definitions.catalog(tx)
    recognise = (
        item_recogniser(catalog, catalog.get(hints.instrument), hints.items) if hints.instrument else None
    )
    expect = [*_USUAL_HEADERS, *filter(None, (hints.patient, hints.date, hints.total))]
    with open_table(
        path, expect=expect, recognise=recognise, encoding=hints.encoding, sheet=hints.sheet
    ) as table:
        reader = OwnRows(table) if is_own(table) else PlainRows(table, catalog, hints)
        rows = [Row(line, list(map(sys.intern, cells))) for line, cells in islice(table, MAX_ROWS + 1)]
    if len(rows) > MAX_ROWS:
        raise ExchangeError(f"{path.name} has over {MAX_ROWS:,} rows. Split it into smaller files.")
    if not rows:
        raise ExchangeError(f"{path.name} has no rows under its header. Add a row for each result.")
    dates = DateReader(
        (row.get(column) for row in rows for column in reader.date_columns), tx.now.date(), hints.date_order
    )
    reader.begin(context := Context(tx, dates))
    results, faults = [], []
    for group in reader.grouped(rows):
        try:
            if any(len(row.cells) > len(table.headers) for row in group):
                raise Fault("there are more cells than headers, so the answers may have shifted")
            results.append(reader.read(group))
        except (Fault, InstrumentError) as fault:
            faults.append(f"Row {group[0].line}: {str(fault).rstrip('.')}.")
    if faults or context.unknown_codes:
        raise _refusal(path.name, _unknown_patients(list(context.unknown_codes)) + faults)
    notes = [*table.notes, *reader.notes(), *filter(None, [dates.note])]
    if context.without_zone:
        notes.append(
            f"Patients with no time zone yet, whose times were read as UTC: {len(context.without_zone):,}."
        )
    only = catalog.get(hints.instrument).id if hints.instrument else None
    return History(
        path.name, [past for past in results if past and only in (None, past.result.instrument)], notes
    )


def try_import(tx: Tx, history: History) -> Sorted:
    """What an import would do."""
    found = past_results.sort_out(tx, history.results)
    if found.conflicting:
        raise _refusal(history.name, [_conflict(past) for past in found.conflicting])
    return found


def import_history(clinic: Clinic, actor: str, history: History) -> Sorted:
    """The results are stored in one transaction. A large file's baselines follow in short ones."""
    with clinic.write(actor) as tx:
        past_results.lock_patients(tx, history.results)
        found = try_import(tx, history)
        past_results.store(tx, found.new)
        waiting = sorted({past.patient.id for past in found.new}.union(past_results.unjudged(tx)))
        waiting = past_results.judge_some(tx, waiting)
    try:
        while waiting:
            time.sleep(_TURN_SECONDS)
            with clinic.write(actor) as tx:
                waiting = past_results.judge_some(tx, waiting)
    except (KeyboardInterrupt, StorageError) as error:
        raise ExchangeError(
            f"Every result is stored, but some baselines do not count them yet. Run the import again. {error}"
        ) from None
    return found


def _conflict(past: Past) -> str:
    day = past.day or past_results.local_day(past.patient, past.result.due_at)
    return (
        f"Row {past.line}: {past.patient.code} already has a different {past.result.instrument} result for {day}. "
        "Remove the row or, if it is a second result, give it its own time of day."
    )


def _unknown_patients(codes: list[str]) -> list[str]:
    if not codes:
        return []
    named = ", ".join(repr(code[:40]) for code in codes[:_FAULTS_NAMED])
    more = f" and {len(codes) - _FAULTS_NAMED:,} more" if codes[_FAULTS_NAMED:] else ""
    return [
        f"There is no patient {named}{more}. Add them first, with moodline patient add or patient import."
    ]


def _refusal(name: str, faults: list[str]) -> ExchangeError:
    more = [f"…and {len(faults) - _FAULTS_NAMED:,} more."] if faults[_FAULTS_NAMED:] else []
    heading = f"Nothing was imported from {name}. Mend this and try again:"
    return ExchangeError("\n  ".join([heading, *faults[:_FAULTS_NAMED], *more]))
