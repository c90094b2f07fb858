"""Closed assessments as they leave the clinic, the same for every format."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, and_, bindparam, func, select

from care.catalog import definitions
from care.core import installation
from care.core.transactions import Tx
from db.models import Assessment, Clinician, Episode, Patient, Status
from exchange.records.identities import Identity, ResearchIdentity
from instruments import Catalog, Instrument, Level

ANSWERED = (Status.COMPLETE, Status.INCOMPLETE)
CLOSED = (*ANSWERED, Status.MISSED, Status.NOT_SENT, Status.CANCELLED)

MOMENT = func.coalesce(Assessment.completed_at, Assessment.started_at, Assessment.due_at)
_ENTRIES = (
    select(Assessment, Clinician.name, Episode.started_at)
    .select_from(Assessment)
    .outerjoin(Clinician, Clinician.id == Assessment.rater_id)
    .outerjoin(Episode, and_(Episode.id == Assessment.episode_id, Episode.break_id.is_not(None)))
)
_BATCH = 500


class Tap(NamedTuple):
    item: str
    value: int | None
    at: datetime


class Form(NamedTuple):
    """An instrument in the version that an assessment used, with the shorter forms within it."""

    instrument: Instrument
    catalog: Catalog


@dataclass(frozen=True)
class Entry:
    """Take times, names and keys from here. Those of `result` are not disguised."""

    result: Assessment
    form: Form
    who: Identity
    rater: str | None
    restarted_at: datetime | None

    @property
    def key(self) -> str:
        return self.who.key_of(self.result)

    @property
    def moment(self) -> datetime:
        return self.who.time(self.result.moment)

    @cached_property
    def times(self) -> Mapping[str, datetime | None]:
        stored = {name: getattr(self.result, name) for name in TIMES} | {RESTARTED_AT: self.restarted_at}
        return {name: moment and self.who.time(moment) for name, moment in stored.items()}

    @property
    def is_void(self) -> bool:
        """Then its answers may be someone else's, and none of them leaves."""
        return self.result.status == Status.VOID

    @property
    def taps(self) -> list[Tap]:
        log = self.result.answer_log
        return [Tap(item, value, self.who.time(datetime.fromisoformat(at))) for item, value, at in log]

    @property
    def safety(self) -> Level | None:
        return safety_of(self.form.instrument, self.result.answers)


TIMES = ("due_at", "sent_at", "started_at", "completed_at")
RESTARTED_AT = "episode_restarted_at"


@dataclass(frozen=True)
class Selection:
    """The days are those of the patient's own calendar, and both ends count."""

    patient_ids: Collection[int] | None = None
    since: date | None = None
    until: date | None = None
    instrument: str | None = None
    answered_only: bool = False
    void_too: bool = False  # For a receiver that may hold a result already, and must be told to drop it.
    also: Sequence[ColumnElement[bool]] = ()

    def conditions(self) -> list[ColumnElement[bool]]:
        """A little too wide, since zones differ: `holds` has the last word."""
        statuses = (*(ANSWERED if self.answered_only else CLOSED), *([Status.VOID] if self.void_too else []))
        found: list[ColumnElement[bool]] = [Assessment.status.in_(statuses), *self.also]
        if self.instrument:
            found.append(Assessment.instrument == self.instrument)
        if self.since and self.since.year > date.min.year:
            found.append(datetime.combine(self.since, time(), UTC) - timedelta(days=1) <= MOMENT)
        if self.until and self.until.year < date.max.year:
            found.append(datetime.combine(self.until, time(), UTC) + timedelta(days=2) > MOMENT)
        return found

    def holds(self, moment: datetime, zone: str | None) -> bool:
        day = moment.astimezone(ZoneInfo(zone or "UTC")).date()
        return (self.since or day) <= day <= (self.until or day)


class Extract:
    """The selection, patient by patient and oldest first. It can be read more than once."""

    def __init__(self, tx: Tx, selection: Selection, research: bool = False) -> None:
        self.tx, self.research = tx, research
        self._selection = selection
        self._patients: dict[int, set[int]] = {}
        used = set()
        for assessment_id, patient_id, instrument, version in self._survey():
            self._patients.setdefault(patient_id, set()).add(assessment_id)
            used.add((instrument, version))
        self.forms = {pair: form_of(tx, *pair) for pair in sorted(used)}

    def __len__(self) -> int:
        return sum(map(len, self._patients.values()))

    def __iter__(self) -> Iterator[Entry]:
        for _, entries in self.by_patient():
            yield from entries

    def by_patient(self) -> Iterator[tuple[Identity, list[Entry]]]:
        theirs = _ENTRIES.where(Assessment.patient_id == bindparam("patient"), *self._selection.conditions())
        query = theirs.order_by(Assessment.due_at, Assessment.id)
        for who in self._identities():
            # Only those surveyed: the columns are settled, and more may have closed since.
            wanted = self._patients[who.patient_id]
            yield (
                who,
                [
                    Entry(
                        one, self.forms[one.instrument, one.instrument_version], who, who.name(rater), since
                    )
                    for one, rater, since in self.tx.session.execute(query, {"patient": who.patient_id})
                    if one.id in wanted
                ],
            )

    def _survey(self) -> Iterator[tuple[int, int, str, str]]:
        facts = (Assessment.id, Assessment.patient_id, Assessment.instrument, Assessment.instrument_version)
        query = select(*facts, MOMENT, Patient.timezone).join(Patient).where(*self._selection.conditions())
        ids = self._selection.patient_ids
        for part in [query] if ids is None else [query.where(Patient.id.in_(some)) for some in _batches(ids)]:
            for row in self.tx.session.execute(part.execution_options(yield_per=_BATCH)):
                if self._selection.holds(row[4], row[5]):
                    yield row[0], row[1], row[2], row[3]

    def _identities(self) -> list[Identity]:
        here, kind = installation.of(self.tx), ResearchIdentity if self.research else Identity
        found = [
            kind(here, patient)
            for some in _batches(self._patients)
            for patient in self.tx.all(select(Patient).where(Patient.id.in_(some)))
        ]
        return sorted(found, key=lambda who: who.code.casefold())


def in_order_of_id(tx: Tx, selection: Selection, first: int, last: int | None = None) -> Iterator[Entry]:
    """For reading a page at a time, or one assessment."""
    here, forms = installation.of(tx), {}
    query = _ENTRIES.add_columns(Patient).join(Patient, Patient.id == Assessment.patient_id)
    query = query.where(*selection.conditions()).order_by(Assessment.id).limit(_BATCH)
    if selection.patient_ids is not None:
        query = query.where(Assessment.patient_id.in_(selection.patient_ids))
    if last is not None:
        query = query.where(Assessment.id <= last)
    while rows := tx.session.execute(query.where(Assessment.id >= first)).all():
        for one, rater, since, patient in rows:
            if (pair := (one.instrument, one.instrument_version)) not in forms:
                forms[pair] = form_of(tx, *pair)
            entry = Entry(one, forms[pair], Identity(here, patient), rater, since)
            if selection.holds(entry.moment, patient.timezone):
                yield entry
        first = rows[-1][0].id + 1


def size(tx: Tx, selection: Selection) -> int:
    """Or a little more, as `conditions` are."""
    ids = selection.patient_ids
    theirs = [] if ids is None else [Assessment.patient_id.in_(ids)]
    return tx.count(select(Assessment.id).where(*selection.conditions(), *theirs))


def form_of(tx: Tx, instrument_id: str, version: str) -> Form:
    catalog = definitions.catalog_of(tx, Assessment(instrument=instrument_id, instrument_version=version))
    return Form(catalog.get(instrument_id), catalog)


def safety_of(instrument: Instrument, answers: Mapping[str, int]) -> Level | None:
    levels = {item.level(answers[item.id]) for item in instrument.items if item.id in answers}
    return "urgent" if "urgent" in levels else "review" if "review" in levels else None


def _batches(ids: Collection[int]) -> Iterator[list[int]]:
    ordered = sorted(set(ids))
    return (ordered[start : start + _BATCH] for start in range(0, len(ordered), _BATCH))
