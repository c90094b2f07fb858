"""Importing a table of treatments: all of it, or none. What the record holds already is passed over."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from care.core import audit, batches, names
from care.core.clock import today_of
from care.core.errors import CareError
from care.core.transactions import Clinic, Tx
from care.treatment import regimen, treatments
from care.treatment.regimen import Span
from db.models import BatchKind, Move, Patient, Treatment
from exchange.errors import ExchangeError
from exchange.records.dates import DateOrder, DateReader
from exchange.records.row_reading import Context, Fault
from exchange.records.treatment_rows import HEADERS, SHEET
from exchange.tables import Source, open_table, unguard_formula

MAX_ROWS = 200_000
_FAULTS_NAMED = 10
_SPELLINGS = {
    "patient": ("code", "patient code", "patient id"),
    "treatment": ("medicine", "medication", "drug", "therapy"),
    "kind": ("type",),
    "dose": ("dosage",),
    "start": ("start date", "started", "from", "date"),
    "stop": ("stop date", "stopped", "end", "end date", "until"),
    "reason": ("stop reason", "reason stopped", "why stopped"),
}
_REQUIRED = ("patient", "treatment", "start")
_EMPTY = ("na", "n/a", "#n/a", "nan", "null", "-")
_STILL_RUNNING = ("ongoing", "current", "present")
_IS_MEDICINE = {"": None, "medicine": True, "medication": True, "drug": True, "therapy": False}

_Rows = list[tuple[int, dict[str, str]]]


class _Dose(NamedTuple):
    start: date
    line: int
    stop: date | None
    cells: dict[str, str]


@dataclass
class Imported:
    added: int = 0
    known: int = 0
    new: list[Treatment] = field(default_factory=list)  # Only of a preview.
    notes: list[str] = field(default_factory=list)


def preview(
    tx: Tx, path: Source, encoding: str | None, sheet: str | None, order: DateOrder | None
) -> Imported:
    done = Imported()
    done.new = _sort_out(tx, _read(path, encoding, sheet, done), path.name, order, done)
    return done


def run(
    clinic: Clinic, actor: str, path: Source, encoding: str | None, sheet: str | None, order: DateOrder | None
) -> Imported:
    done = Imported()
    rows = _read(path, encoding, sheet, done)

    def write(tx: Tx, some: Sequence[Treatment]) -> None:
        tx.session.add_all(_copy(tx, one, batch_id) for one in some)
        audit.record_each(tx, "import treatments", sorted({one.patient_id for one in some}), f"#{batch_id}")

    with batches.staging(clinic, actor, BatchKind.TREATMENTS) as batch_id:
        with clinic.read(actor) as tx:
            new = _sort_out(tx, rows, path.name, order, done)
        if new:
            batches.stage(clinic, actor, batch_id, new, write)
            with clinic.write(actor) as tx:
                batches.accept(tx, batch_id, path.name, len(new))
    return done


def _sort_out(tx: Tx, rows: _Rows, name: str, order: DateOrder | None, done: Imported) -> list[Treatment]:
    dates = DateReader((row[column] for _, row in rows for column in ("start", "stop")), tx.now.date(), order)
    new = _check(Context(tx, dates), rows, name, done)
    done.added, done.notes = len(new), done.notes + ([dates.note] if dates.note else [])
    return new


def _read(path: Source, encoding: str | None, sheet: str | None, done: Imported) -> _Rows:
    usual = [*HEADERS, *(one for more in _SPELLINGS.values() for one in more)]
    with open_table(path, expect=usual, encoding=encoding, sheet=sheet) as table:
        columns = {name: table.column(name, *_SPELLINGS[name]) for name in HEADERS}
        if lacking := [name for name in _REQUIRED if columns[name] is None]:
            hint = (
                f" In a workbook, name the sheet: --sheet {SHEET}" if table.is_workbook and not sheet else ""
            )
            raise ExchangeError(
                f"{path.name} has no column {' or '.join(lacking)}. Its first row should name the columns: "
                f"{', '.join(HEADERS)}.{hint}"
            )
        rows = []
        for row in table:
            if len(row.cells) > len(table.headers):
                raise ExchangeError(f"Line {row.line} of {path.name} has more cells than there are headers.")
            cells = {name: unguard_formula(row.get(index)) for name, index in columns.items()}
            rows.append((row.line, {name: _unless_empty(name, cell) for name, cell in cells.items()}))
            if len(rows) > MAX_ROWS:
                raise ExchangeError(f"{path.name} has over {MAX_ROWS:,} rows. Split it into smaller files.")
        unread = [name for index, name in enumerate(table.headers) if name and index not in columns.values()]
    if not rows:
        raise ExchangeError(f"{path.name} has no treatments under its header.")
    done.notes += table.notes + ([f"These columns were not read: {', '.join(unread)}."] if unread else [])
    return rows


def _unless_empty(column: str, cell: str) -> str:
    is_empty = cell.lower() in _EMPTY or (column == "stop" and cell.lower() in _STILL_RUNNING)
    return "" if is_empty and column != "patient" else cell


def _check(context: Context, rows: _Rows, name: str, done: Imported) -> list[Treatment]:
    faults: list[tuple[int, str]] = []
    new = []
    for (patient, _), theirs in _by_name(context, rows, faults).items():
        held = regimen.of(context.tx, patient)
        for course in _courses(sorted(theirs)):
            try:
                span = _span(context.tx, patient, course)
                if any(_is_within(span, one) for one in held):
                    done.known += 1
                    continue
                treatments.check(patient, span.treatment, held)
                held.append(span)
                new.append(span.treatment)
            except CareError as error:
                faults.append((course[0].line, str(error)))
    if faults:
        named = [f"line {line}: {fault}" for line, fault in sorted(faults)[:_FAULTS_NAMED]]
        more = [f"And {len(faults) - _FAULTS_NAMED:,} more."] if faults[_FAULTS_NAMED:] else []
        raise ExchangeError(
            "\n  ".join([f"Nothing was imported from {name}. Mend these lines:", *named, *more])
        )
    return new


def _by_name(
    context: Context, rows: _Rows, faults: list[tuple[int, str]]
) -> dict[tuple[Patient, str], list[_Dose]]:
    doses: dict[tuple[Patient, str], list[_Dose]] = {}
    for line, cells in rows:
        try:
            if (patient := context.patient(cells["patient"])) is None:
                raise Fault(f"there is no patient {cells['patient'][:70]}")
            start = today_of(patient, context.moment(cells["start"], patient)[0])
            stop = today_of(patient, context.moment(cells["stop"], patient)[0]) if cells["stop"] else None
            doses.setdefault((patient, names.key(cells["treatment"])), []).append(
                _Dose(start, line, stop, cells)
            )
        except Fault as error:
            faults.append((line, f"{error}."))
    return doses


def _courses(doses: list[_Dose]) -> list[list[_Dose]]:
    courses: list[list[_Dose]] = []
    for dose in doses:
        last = courses[-1][-1] if courses else None
        if last and last.cells == dose.cells:
            continue
        if last and _goes_on(last, dose):
            courses[-1].append(dose)
        else:
            courses.append([dose])
    return courses


def _goes_on(last: _Dose, dose: _Dose) -> bool:
    """The row before has no stop, or stops with no reason just as this one begins, as repeat prescriptions do."""
    if last.stop is None:
        return last.start < dose.start
    return not last.cells["reason"] and (dose.start - last.stop).days in (0, 1)


def _span(tx: Tx, patient: Patient, course: list[_Dose]) -> Span:
    first, last = course[0].cells, course[-1]
    if (kind := first["kind"].lower()) not in _IS_MEDICINE:
        raise CareError(f"The kind must be medicine or therapy, not {kind[:40]!r}.")
    if any(one.cells["reason"] and not one.stop for one in course):
        raise CareError("There is a reason for stopping, but no day on which it stopped.")
    treatment = treatments.new(patient, first["treatment"], _IS_MEDICINE[kind])
    for index, one in enumerate(course):
        if not index or not treatments.is_same_dose(one.cells["dose"], course[index - 1].cells["dose"]):
            treatments.append(
                tx, treatment, Move.CHANGE if index else Move.START, one.start, one.cells["dose"]
            )
    if last.stop:
        treatments.append(tx, treatment, Move.STOP, last.stop, reason=last.cells["reason"])
    span = regimen.span_of(treatment)
    assert span, "it has its start"
    return span


def _is_within(span: Span, held: Span) -> bool:
    """The record may have gone on since the file was made."""
    return (
        names.key(span.name) == names.key(held.name)
        and span.stop in (None, held.stop)
        and len(span.periods) <= len(held.periods)
        and all(
            one.start == other.start and treatments.is_same_dose(one.dose, other.dose)
            for one, other in zip(span.periods, held.periods, strict=False)
        )
    )


def _copy(tx: Tx, read: Treatment, batch_id: int) -> Treatment:
    """A step that fails is tried again, so each try needs rows of its own."""
    made = Treatment(
        patient_id=read.patient_id, name=read.name, is_medicine=read.is_medicine, batch_id=batch_id
    )
    for entry in read.entries:
        treatments.append(tx, made, entry.move, entry.day, entry.dose, entry.reason)
    return made
