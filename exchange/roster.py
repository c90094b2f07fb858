"""Enrolling many patients from a table: all of them, or none."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

from sqlalchemy import select

from care.core import audit, batches, names
from care.core.errors import CareError, remark
from care.core.transactions import Clinic, Tx
from care.messaging import addresses
from care.safety import crisis
from care.treatment import sittings
from clinic.people import clinicians, invitations, patients, personal
from clinic.people.invitations import Invitation
from db.models import BatchKind, Clinician, Patient
from exchange.errors import ExchangeError
from exchange.records.dates import DateOrder, DateReader
from exchange.tables import Row, Source, open_table, unguard_formula
from instruments import InstrumentError
from locales.errors import LocaleError
from locales.places import parse_country
from scheduler import prompts, protocols

MAX_ROWS = 200_000
_FAULTS_NAMED = 10
_COLUMNS = {
    "code": ("code", "patient code", "patient", "patient id", "mrn", "record number", "id"),
    "clinician": ("clinician", "doctor"),
    "language": ("language", "lang"),
    "timezone": ("timezone", "zone", "tz"),
    "country": ("country",),
    "phone": ("phone", "phone number", "telephone"),
    "protocol": ("protocol",),
    "notify": ("notify",),
    "email": ("email", "email address", "mail"),
    "mobile": ("mobile", "mobile number", "mobile phone", "cell", "cell phone", "sms"),
}
_PERSONAL = {  # Beside a record number, a column "patient" holds names.
    "code": ("code", "patient code", "patient id", "mrn", "record number", "id", "patient"),
    "name": ("name", "full name", "patient name", "patient"),
    "first name": ("first name", "given name", "forename"),
    "last name": ("last name", "family name", "surname"),
    "born": ("birth date", "date of birth", "dob", "born", "birthday"),
}
_FAULTS = (CareError, LocaleError, InstrumentError)
_REQUIRED = ("code", "clinician")
_EMPTY = ("na", "n/a", "#n/a", "nan", "null", "-")
_LIKE_A_NAME = re.compile(r"[^\W\d]{2,},? [^\d]+")


class Reading(NamedTuple):
    """What the user says about the file."""

    encoding: str | None = None
    sheet: str | None = None
    with_names: bool = False
    date_order: DateOrder | None = None
    clinician: str = ""  # These two are for rows that name none.
    protocol: str = ""
    code_column: str = ""


_PLAINLY = Reading()


@dataclass(frozen=True)
class Roster:
    name: str
    rows: list[tuple[int, dict[str, str]]]
    read_columns: dict[str, str]  # By header, what each is taken for.
    ignored_columns: list[str]
    notes: list[str]
    date_order: DateOrder | None


class Newcomer(NamedTuple):
    line: int
    columns: dict[str, Any]
    protocol: protocols.Protocol | None


@dataclass
class Checked:
    newcomers: list[Newcomer] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read(path: Source, reading: Reading = _PLAINLY) -> Roster:
    wanted = _COLUMNS | (_PERSONAL if reading.with_names else {})
    wanted |= {"code": (reading.code_column,)} if reading.code_column else {}
    usual = [name for spellings in wanted.values() for name in spellings]
    with open_table(path, expect=usual, encoding=reading.encoding, sheet=reading.sheet) as table:
        found = {name: index for name, names in wanted.items() if (index := table.column(*names)) is not None}
        if found.get("name", -1) == found.get("code"):
            del found["name"]
        notes = list(table.notes)
        if not reading.with_names and table.column(*_PERSONAL["born"]) is not None:
            notes.append(remark("Birth dates are not read, so nobody is checked against the age of consent."))
        needed = [name for name in _REQUIRED if not getattr(reading, name, None)]
        if missing := [name for name in needed if name not in found]:
            raise ExchangeError(
                f"{path.name} has no column {' or '.join(missing)}. Its first row should name the columns: "
                f"{', '.join(_COLUMNS)}. Only {' and '.join(needed)} {'are' if needed[1:] else 'is'} needed."
            )
        rows = []
        for row in table:
            if len(row.cells) > len(table.headers):
                raise ExchangeError(
                    f"Line {row.line} of {path.name} has more cells than there are headers, so its values may "
                    "have shifted. Put quotes around any value that holds a comma."
                )
            cells = _cells(row, found)
            usually = {name: cells.get(name) or getattr(reading, name) for name in ("clinician", "protocol")}
            rows.append((row.line, cells | usually))
            if len(rows) > MAX_ROWS:
                raise ExchangeError(
                    f"{path.name} has over {MAX_ROWS:,} patients. Split it into smaller files."
                )
        ignored = [
            header for index, header in enumerate(table.headers) if header and index not in found.values()
        ]
    if not rows:
        raise ExchangeError(f"{path.name} has no patients under its header. Add a row for each.")
    taken_for = {table.headers[index]: name for name, index in found.items()}
    return Roster(path.name, rows, taken_for, ignored, notes, reading.date_order)


def _cells(row: Row, columns: dict[str, int]) -> dict[str, str]:
    cells = {name: unguard_formula(row.get(index)) for name, index in columns.items()}
    # NA is how R writes an empty cell. It is also the code of a country, which has one time zone.
    kept = (*_REQUIRED, "country") if "windhoek" in cells.get("timezone", "").lower() else _REQUIRED
    return {name: "" if cell.lower() in _EMPTY and name not in kept else cell for name, cell in cells.items()}


def enrol(clinic: Clinic, actor: str, roster: Roster) -> tuple[list[tuple[str, Invitation]], list[str]]:
    """Returns each code with its invitation, and any warnings. A child gets none until a guardian has consented."""
    with clinic.read(actor) as tx:
        checked = check(tx, roster, _FAULTS_NAMED)
    if checked.faults:
        more = ["The lines after that were not checked."] if len(checked.faults) == _FAULTS_NAMED else []
        raise _refusal(roster, [*(f"line {line}: {fault}" for line, fault in checked.faults), *more])
    newcomers = checked.newcomers
    enrolled: list[tuple[str, Invitation]] = []
    warnings = [*roster.notes, *checked.notes]

    def write(tx: Tx, some: Sequence[Newcomer]) -> None:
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
        of_age = (patient for patient in added if not personal.lacks_guardian(tx, patient))
        enrolled.extend((patient.code, invitations.first_for_patient(tx, patient)) for patient in of_age)

    with batches.staging(clinic, actor, BatchKind.ROSTER) as batch_id:
        batches.stage(clinic, actor, batch_id, newcomers, write)
        carers = sorted({one.columns["clinician_id"] for one in newcomers})
        with clinic.write(actor) as tx:
            for clinician_id in carers:
                patients.check_is_here(tx, tx.session.get_one(Clinician, clinician_id))
            batches.accept(tx, batch_id, roster.name, len(newcomers))
    return enrolled, warnings


def check(tx: Tx, roster: Roster, most_faults: int) -> Checked:
    """It stores nothing."""
    clinician_named = cache(partial(clinicians.find, tx))
    taken = dict(tx.session.execute(select(Patient.code_key, Patient.code)).all())

    @cache
    def protocol_named(name: str, language: str | None) -> protocols.Protocol:
        protocol = protocols.named(tx, name)
        for part in protocol.parts:
            asked = sittings.named(tx, part.instrument, part.recall)
            prompts.check_askable(tx, Patient(code="CODE", language=language), asked)
        return protocol

    births = (cells.get("born", "") for _, cells in roster.rows)
    dates = DateReader(births, tx.now.date(), roster.date_order, tx.now.year - personal.OLDEST)
    found, unserved = Checked(), Counter[str]()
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
            details = cells | _personal(cells, dates) | _reached_at(tx, cells, unserved)
            columns = patients.columns_of_new(tx, cells["code"], clinician_named(cells["clinician"]), details)
            protocol = (
                protocol_named(cells["protocol"], columns.get("language")) if cells["protocol"] else None
            )
            found.newcomers.append(Newcomer(line, columns, protocol))
        except _FAULTS as error:
            found.faults.append((line, str(error)))
            if len(found.faults) == most_faults:
                break
    found.notes = [*filter(None, [dates.note]), *_notes(tx, found.newcomers, unserved)]
    return found


def _personal(cells: dict[str, str], dates: DateReader) -> dict[str, str]:
    try:
        born = f"{dates.read(cells['born']):%Y-%m-%d}" if cells.get("born") else ""
    except ValueError:
        raise CareError("That is not a birth date. Write it like 1990-01-31.") from None
    first, whole, last = (cells.get(part, "").split() for part in ("first name", "name", "last name"))
    words = [*(one for one in first if one not in whole), *whole, *(one for one in last if one not in whole)]
    return {"name": " ".join(words), "born": born}


def _reached_at(tx: Tx, cells: dict[str, str], unserved: Counter[str]) -> dict[str, str]:
    """An address for which the clinic has no service is passed over. A mobile number also serves for calling."""
    mobile = cells.get("mobile", "")
    found = {"phone": cells.get("phone") or mobile}
    if cells.get("notify"):
        return found
    given = {"e-mail": cells.get("email"), "SMS": mobile}
    if (email := cells.get("email")) and tx.policy.email_url:
        return found | {"notify": addresses.plain(email, "e-mail", "notify")}
    if mobile and tx.policy.sms_url:
        country = parse_country(cells["country"]) if cells.get("country") else crisis.clinic_country(tx)
        return found | {"notify": addresses.plain(addresses.international(mobile, country), "SMS", "notify")}
    unserved.update([kind for kind, text in given.items() if text][:1])
    return found


def _notes(tx: Tx, newcomers: list[Newcomer], unserved: Counter[str]) -> Iterator[str]:
    for kind, count in unserved.items():
        yield remark(f"The clinic has no {kind} service yet, so these patients get no address: {count:,}.")
    if codes := [one.columns["code"] for one in newcomers if _LIKE_A_NAME.fullmatch(one.columns["code"])]:
        yield remark(f"These codes look like names, and every alert will show them: {_some(codes)}.")
    shared = Counter(one.columns.get("notify_url") for one in newcomers)
    if lines := [
        str(one.line) for one in newcomers if (url := one.columns.get("notify_url")) and shared[url] > 1
    ]:
        yield remark(f"These lines share an address, whose reader gets each one's links: {_some(lines)}.")
    minors = (one.columns for one in newcomers if personal.is_minor(tx, one.columns["born_on"]))
    if codes := [one["code"] for one in minors]:
        yield remark(f"These get no invitation until a guardian's consent is recorded: {_some(codes)}.")


def _some(found: list[str]) -> str:
    return ", ".join(found[:_FAULTS_NAMED]) + ("…" if found[_FAULTS_NAMED:] else "")


def _refusal(roster: Roster, faults: list[str]) -> ExchangeError:
    heading = f"Nothing was imported from {roster.name}. Mend these lines and try again:"
    return ExchangeError("\n  ".join([heading, *faults]))
