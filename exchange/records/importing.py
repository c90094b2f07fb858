"""Importing a table of past results: all of it, or none."""

import gc
import sys
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

from care.catalog import definitions
from care.core import batches
from care.core.transactions import Clinic, Tx
from care.safety.alerts.raising import SUICIDAL_IDEATION
from care.treatment import past_results
from care.treatment.past_results import Past, Sorted
from db.errors import StorageError
from db.models import BatchKind, BatchState
from exchange.errors import ExchangeError
from exchange.records import extracts, plain_rows
from exchange.records.dates import DateReader
from exchange.records.loaded_texts import loaded_texts
from exchange.records.own_rows import OwnRows, is_own
from exchange.records.plain_rows import PlainRows
from exchange.records.row_reading import Context, Fault
from exchange.records.rows import COLUMNS
from exchange.scoring import Hints, by_form, item_recogniser, open_answers
from exchange.scoring.vocabulary import DATE_NAMES, PATIENT_NAMES
from exchange.tables import Row, Source
from instruments import InstrumentError

MAX_ROWS = 1_000_000
_FAULTS_NAMED = 20
_TOO_MANY_TO_COLLECT = 20_000  # A garbage collection among more would stretch a step past its time.
_USUAL_HEADERS = (*COLUMNS, *PATIENT_NAMES, *DATE_NAMES, *plain_rows.TOTAL_NAMES)


@dataclass(frozen=True)
class History:
    name: str
    results: list[Past]
    notes: list[str]


class Checked(NamedTuple):
    """What an import would do, as the records stood."""

    found: Sorted
    unjudged: list[int]
    imports_before: int


def read_history(tx: Tx, path: Source, hints: Hints) -> History:
    """Checks every row and changes nothing, so it needs only a reading transaction."""
    catalog = definitions.catalog(tx)
    recognise = (
        item_recogniser(catalog, catalog.get(hints.instrument), hints.items)
        if hints.instrument
        else lambda _: False
    )
    expect = [*_USUAL_HEADERS, *filter(None, (hints.patient, hints.date, hints.total))]
    with open_answers(path, hints, recognise, expect) as table:
        if is_own(table):
            reader: OwnRows | PlainRows = OwnRows(table)
        else:
            table = by_form(table, hints, recognise)
            reader = PlainRows(table, catalog, hints, cache(partial(loaded_texts, tx)))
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
    if isinstance(reader, PlainRows) and not any(results):
        raise ExchangeError(
            "\n  ".join([f"No row of {path.name} holds a result to import.", *reader.notes()])
        )
    notes = [*table.notes, *reader.notes(), *filter(None, [dates.note])]
    if context.without_zone:
        notes.append(
            f"Patients with no time zone yet, whose times were read as UTC: {len(context.without_zone):,}."
        )
    only = catalog.get(hints.instrument).id if hints.instrument else None
    return History(
        path.name, [past for past in results if past and only in (None, past.result.instrument)], notes
    )


def try_import(tx: Tx, history: History) -> Checked:
    imports_before = batches.count_accepted(tx, BatchKind.RESULTS)
    found = past_results.sort_out(tx, history.results)
    if found.conflicting:
        raise _refusal(history.name, [_conflict(past) for past in found.conflicting])
    return Checked(found, past_results.unjudged(tx), imports_before)


def counts(found: Sorted) -> dict[str, Any]:
    return {
        "imported": len(found.new),
        "already_there": len(found.known),
        "patients": len({past.patient.id for past in found.new}),
        "incomplete": sum(past.result.status == "incomplete" for past in found.new),
    }


def summary(tx: Tx, found: Sorted) -> dict[str, Any]:
    """With the suicide answers of the whole file, so that running it again shows them again."""
    suicide_answers = [
        {
            "patient": past.patient.code,
            "date": past_results.local_day(past.patient, result.completed_at or result.due_at),
            "instrument": result.instrument,
            "level": extracts.safety_of(definitions.instrument_of(tx, result), result.answers) or "flagged",
            "row": past.line,
        }
        for past in sorted(found.new + found.known, key=lambda past: past.line)
        if SUICIDAL_IDEATION in (result := past.result).flags
    ]
    moved = past_results.baselines_moved(tx, found.new)
    return counts(found) | {"baselines_moved": moved, "suicide_answers": suicide_answers}


def import_history(clinic: Clinic, actor: str, history: History, checked: Checked) -> Sorted:
    """The results appear together, and their baselines follow. Returns what was new in the end."""
    if len(history.results) > _TOO_MANY_TO_COLLECT:
        gc.freeze()
    while not _store(clinic, actor, history.name, checked):
        with clinic.read() as tx:
            checked = try_import(tx, history)
    try:
        with clinic.read() as tx:
            accepted = batches.unfinished(tx, BatchState.ACCEPTED, BatchKind.RESULTS)
        for batch in accepted:
            batches.finish(clinic, batch.actor, batch.id, past_results.judge_some)
    except (KeyboardInterrupt, StorageError) as error:
        raise ExchangeError(
            "Every result is stored, but some baselines do not count them yet. Run the import again, or leave it "
            f"to the server. {error}"
        ) from None
    return checked.found


def _store(clinic: Clinic, actor: str, name: str, checked: Checked) -> bool:
    """False if another import has come between the check and now."""
    if not checked.found.new and not checked.unjudged:
        return True
    work = past_results.work_after(checked.found.new, checked.unjudged)
    with batches.staging(clinic, actor, BatchKind.RESULTS) as batch_id:
        with clinic.read() as tx:
            if batches.count_accepted(tx, BatchKind.RESULTS) != checked.imports_before:
                return False
        batches.stage(
            clinic, actor, batch_id, checked.found.new, partial(past_results.stage, batch_id=batch_id)
        )
        with clinic.write(actor) as tx:
            batches.accept(tx, batch_id, name, len(checked.found.new), work)
    return True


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
