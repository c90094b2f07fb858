"""Enrolling many patients from a table: all of them, or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import select

from care.core import audit, batches, names
from care.core.errors import CareError
from care.core.transactions import Clinic, Tx
from care.treatment import sittings
from clinic.people import clinicians, invitations, patients
from clinic.people.invitations import Invitation
from db.models import BatchKind, Clinician, Patient
from exchange.errors import ExchangeError
from exchange.tables import Row, open_table, unguard_formula
from instruments import InstrumentError
from locales.errors import LocaleError
from scheduler import prompts, protocols

MAX_ROWS = 200_000
_FAULTS_NAMED = 10
_COLUMNS = {
    "code": ("code", "patient code", "patient", "patient id"),
    "clinician": ("clinician",),
    "language": ("language", "lang"),
    "timezone": ("timezone", "zone", "tz"),
    "country": ("country",),
    "phone": ("phone", "phone number", "telephone"),
    "protocol": ("protocol",),
    "notify": ("notify",),
}
_FAULTS = (CareError, LocaleError, InstrumentError)
_REQUIRED = ("code", "clinician")
_EMPTY = ("na", "n/a", "#n/a", "nan", "null", "-")


@dataclass(frozen=True)
class Roster:
    name: str
    rows: list[tuple[int, dict[str, str]]]
    ignored_columns: list[str]
    notes: list[str]


class _Newcomer(NamedTuple):
    line: int
    columns: dict[str, Any]
    protocol: protocols.Protocol | None


def read(path: Path, encoding: str | None = None, sheet: str | None = None) -> Roster:
    usual = [name for spellings in _COLUMNS.values() for name in spellings]
    with open_table(path, expect=usual, encoding=encoding, sheet=sheet) as table:
        found = {
            name: index
            for name, spellings in _COLUMNS.items()
            if (index := table.column(*spellings)) is not None
        }
        if missing := [name for name in _REQUIRED if name not in found]:
            raise ExchangeError(
                f"{path.name} has no column {' or '.join(missing)}. Its first row should name the columns: "
                f"{', '.join(_COLUMNS)}. Only {' and '.join(_REQUIRED)} are needed."
            )
        rows = []
        for row in table:
            if len(row.cells) > len(table.headers):
                raise ExchangeError(
                    f"Line {row.line} of {path.name} has more cells than there are headers, so its values may "
                    "have shifted. Put quotes around any value that holds a comma."
                )
            rows.append((row.line, _cells(row, found)))
            if len(rows) > MAX_ROWS:
                raise ExchangeError(
                    f"{path.name} has over {MAX_ROWS:,} patients. Split it into smaller files."
                )
        ignored = [
            header for index, header in enumerate(table.headers) if header and index not in found.values()
        ]
    if not rows:
        raise ExchangeError(f"{path.name} has no patients under its header. Add a row for each.")
    return Roster(path.name, rows, ignored, table.notes)


def _cells(row: Row, columns: dict[str, int]) -> dict[str, str]:
    cells = {name: unguard_formula(row.get(index)) for name, index in columns.items()}
    # NA is how R writes an empty cell. It is also the code of a country, which has one time zone.
    kept = (*_REQUIRED, "country") if "windhoek" in cells.get("timezone", "").lower() else _REQUIRED
    return {name: "" if cell.lower() in _EMPTY and name not in kept else cell for name, cell in cells.items()}


def enrol(clinic: Clinic, actor: str, roster: Roster) -> tuple[list[tuple[str, Invitation]], list[str]]:
    """Returns each code with its invitation, and any warnings."""
    with clinic.read(actor) as tx:
        newcomers = _check(tx, roster)
    enrolled: list[tuple[str, Invitation]] = []
    warnings = list(roster.notes)

    def write(tx: Tx, some: Sequence[_Newcomer]) -> None:
        keys = [one.columns["code_key"] for one in some]
        if rival := tx.first(select(Patient).where(Patient.code_key.in_(keys))):  # Added since the check.
            raise _refusal(
                roster, [f"line {some[keys.index(rival.code_key)].line}: {patients.taken(rival.code)}"]
            )
        added = [Patient(**one.columns, batch_id=batch_id) for one in some]
        tx.session.add_all(added)
        tx.session.flush()
        audit.record_each(tx, "add patient", [patient.id for patient in added])
        for newcomer, patient in zip(some, added, strict=True):
            try:
                warnings.extend(protocols.apply(tx, patient, newcomer.protocol) if newcomer.protocol else ())
            except _FAULTS as error:
                raise _refusal(roster, [f"line {newcomer.line}: {error}"]) from None
        enrolled.extend((patient.code, invitations.first_for_patient(tx, patient)) for patient in added)

    with batches.staging(clinic, actor, BatchKind.ROSTER) as batch_id:
        batches.stage(clinic, actor, batch_id, newcomers, write)
        carers = sorted({one.columns["clinician_id"] for one in newcomers})
        with clinic.write(actor) as tx:
            for clinician_id in carers:
                patients.check_is_here(tx, tx.session.get_one(Clinician, clinician_id))
            batches.accept(tx, batch_id, roster.name, len(newcomers))
    return enrolled, warnings


def _check(tx: Tx, roster: Roster) -> list[_Newcomer]:
    clinician_named = cache(partial(clinicians.find, tx))
    taken = dict(tx.session.execute(select(Patient.code_key, Patient.code)).all())

    @cache
    def protocol_named(name: str, language: str | None) -> protocols.Protocol:
        protocol = protocols.named(tx.policy, name)
        for part in protocol.parts:
            asked = sittings.named(tx, part.instrument, part.recall)
            prompts.check_askable(tx, Patient(code="CODE", language=language), asked)
        return protocol

    newcomers, faults = [], []
    first_lines: dict[str, int] = {}
    for line, cells in roster.rows:
        try:
            key = names.key(cells["code"])
            if cells["code"] and (first := first_lines.setdefault(key, line)) != line:
                raise CareError(f"The code {cells['code']} is also on line {first}.")
            if not cells["clinician"]:
                raise CareError("The clinician is empty.")
            if key in taken:
                raise patients.taken(taken[key])
            columns = patients.columns_of_new(tx, cells["code"], clinician_named(cells["clinician"]), cells)
            protocol = (
                protocol_named(cells["protocol"], columns.get("language")) if cells.get("protocol") else None
            )
            newcomers.append(_Newcomer(line, columns, protocol))
        except _FAULTS as error:
            faults.append(f"line {line}: {error}")
            if len(faults) == _FAULTS_NAMED:
                faults.append("The lines after that were not checked.")
                break
    if faults:
        raise _refusal(roster, faults)
    return newcomers


def _refusal(roster: Roster, faults: list[str]) -> ExchangeError:
    heading = f"Nothing was imported from {roster.name}. Mend these lines and try again:"
    return ExchangeError("\n  ".join([heading, *faults]))
