"""Enrolling many patients from a table: all of them, or none."""

from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from care.core import names
from care.core.errors import CareError
from care.core.transactions import Tx
from clinic.people import clinicians, invitations, patients
from clinic.people.invitations import Invitation
from exchange.errors import ExchangeError
from exchange.tables import Row, open_table, unguard_formula
from instruments import InstrumentError
from locales.errors import LocaleError
from scheduler import protocols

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
_REQUIRED = ("code", "clinician")
_EMPTY = ("na", "n/a", "#n/a", "nan", "null", "-")


@dataclass(frozen=True)
class Roster:
    name: str
    rows: list[tuple[int, dict[str, str]]]
    ignored_columns: list[str]
    notes: list[str]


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


def enrol(tx: Tx, roster: Roster) -> tuple[list[tuple[str, Invitation]], list[str]]:
    """Returns each code with its invitation, and any warnings. After a fault, the transaction must not commit."""
    clinician_named, protocol_named = (
        cache(partial(clinicians.find, tx)),
        cache(partial(protocols.named, tx.policy)),
    )
    enrolled, warnings, faults = [], list(roster.notes), []
    first_lines: dict[str, int] = {}
    for line, cells in roster.rows:
        try:
            if cells["code"] and (first := first_lines.setdefault(names.key(cells["code"]), line)) != line:
                raise CareError(f"The code {cells['code']} is also on line {first}.")
            if not cells["clinician"]:
                raise CareError("The clinician is empty.")
            patient = patients.add(tx, cells["code"], clinician_named(cells["clinician"]), cells)
            if cells.get("protocol"):
                warnings += protocols.apply(tx, patient, protocol_named(cells["protocol"]))
            enrolled.append((patient.code, invitations.for_patient(tx, patient)))
        except (CareError, LocaleError, InstrumentError) as error:
            faults.append(f"  line {line}: {error}")
            if len(faults) == _FAULTS_NAMED:
                faults.append("  The lines after that were not checked.")
                break
    if faults:
        raise ExchangeError(
            "\n".join([f"Nothing was imported from {roster.name}. Mend these lines and try again:", *faults])
        )
    return enrolled, warnings
