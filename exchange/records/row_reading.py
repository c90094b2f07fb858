"""What reading any row of past results needs: its patient, its time and its score."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from sqlalchemy import select

from care.core import names
from care.core.transactions import Tx
from care.safety.alerts.raising import SUICIDAL_IDEATION
from care.treatment import results
from care.treatment.past_results import local_day
from care.treatment.results import MIDDAY
from db.models import Assessment, Patient
from exchange.records import extracts
from exchange.records.dates import DateReader
from exchange.scoring.numbers import whole_number
from exchange.scoring.vocabulary import NO_ANSWER, NO_ANSWER_SIGNS, plain_words
from exchange.tables import unguard_formula
from instruments import Instrument


class Fault(ValueError):
    """Why one row cannot be imported."""


class Context:
    def __init__(self, tx: Tx, dates: DateReader) -> None:
        self.tx, self._dates = tx, dates
        self._patients = {one.code_key: one for one in tx.all(select(Patient))}
        self.unknown_codes: dict[str, None] = {}
        self.without_zone: set[int] = set()

    def patient(self, code: str) -> Patient | None:
        """None for a code that the clinic lacks. These are reported together."""
        if not code:
            raise Fault("the patient's code is empty")
        found = self._patients.get(names.key(code)) or self._patients.get(names.key(unguard_formula(code)))
        if found is None:
            self.unknown_codes[code] = None
        return found

    def moment(self, cell: str, patient: Patient) -> tuple[datetime, date | None]:
        """With the day, if the cell gives no time."""
        zone, now = ZoneInfo(patient.timezone or "UTC"), self.tx.now
        try:
            given = self._dates.read(cell, zone)
        except ValueError as error:
            raise Fault(str(error)) from None
        if isinstance(given, datetime):
            if not given.tzinfo and not patient.timezone:
                self.without_zone.add(patient.id)
            if (moment := given.replace(tzinfo=given.tzinfo or zone).astimezone(UTC)) <= now:
                return moment, None
        elif given <= local_day(patient, now):
            return min(datetime.combine(given, MIDDAY, zone).astimezone(UTC), now), given
        raise Fault(f"{cell} is in the future")


def read_total(cell: str, instrument: Instrument, missing: frozenset[str] = frozenset()) -> int | None:
    total = whole_number(cell)
    if plain_words(cell) in NO_ANSWER or not cell.strip(NO_ANSWER_SIGNS):
        return None
    if cell.casefold() in missing or (total is not None and str(total) in missing):
        return None
    if not instrument.has_total:
        raise Fault(f"the {instrument.name} has no total of its own")
    if total is None or not instrument.min_total <= total <= instrument.max_total:
        due = f"a whole number from {instrument.min_total} to {instrument.max_total}"
        raise Fault(f"{cell[:40]!r} is not a {instrument.name} total, which is {due}")
    return total


def score(tx: Tx, result: Assessment, instrument: Instrument, total: int | None) -> None:
    """The answers decide. `total` is checked against them, and stands in for those that are absent."""
    results.score(tx, result)
    if extracts.safety_of(instrument, result.answers) and SUICIDAL_IDEATION not in result.flags:
        result.flags = [*result.flags, SUICIDAL_IDEATION]
    if total is None or total == result.total:
        return
    if result.total is not None:
        raise Fault(f"the total is {total}, but the answers give {result.total}")
    if not (result.low or 0) <= total <= (result.high or 0):
        raise Fault(f"the total is {total}, but the answers allow only {result.low} to {result.high}")
    results.take_total(result, instrument, total)
