"""What a patient is and was treated with, worked out from the entries that count, in the order of their days."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, permutations
from typing import Any, NamedTuple

from sqlalchemy import select

from care.core import names
from care.core.transactions import Tx, once_a_read
from db.models import Move, Patient, Treatment, TreatmentEntry

_DOSES_SHOWN = 3
_SWITCHED_WITHIN = timedelta(weeks=5)  # Room for a taper or a washout.


class Period(NamedTuple):
    dose: str | None
    start: date
    end: date | None


@dataclass(frozen=True)
class Span:
    """One treatment, from its start to its stop."""

    treatment: Treatment
    periods: tuple[Period, ...]
    reason: str | None  # Why it stopped.

    @property
    def name(self) -> str:
        return self.treatment.name

    @property
    def start(self) -> date:
        return self.periods[0].start

    @property
    def stop(self) -> date | None:
        return self.periods[-1].end

    @property
    def dose(self) -> str | None:
        return self.periods[-1].dose

    @property
    def label(self) -> str:
        return " ".join(filter(None, (self.name, self.dose)))

    @property
    def with_doses(self) -> str:
        """The last few, in order."""
        doses = [one.dose or "?" for one in self.periods]
        shown = ["…", *doses[-_DOSES_SHOWN:]] if len(doses) > _DOSES_SHOWN else doses
        return f"{self.name} {' → '.join(shown)}" if self.dose else self.name

    def weeks_at_dose(self, today: date) -> int:
        return ((self.stop or today) - self.periods[-1].start).days // 7

    def overlaps(self, other: "Span") -> bool:
        """One may begin on the day on which the other stops."""
        return self.start < (other.stop or date.max) and other.start < (self.stop or date.max)


def dose_key(dose: str | None) -> str:
    return "".join((dose or "").casefold().split())


def counted(treatment: Treatment) -> list[TreatmentEntry]:
    valid = (one for one in treatment.entries if one.undone_at is None)
    return sorted(valid, key=lambda one: (one.day, list(Move).index(one.move)))


def span_of(treatment: Treatment) -> Span | None:
    """None once its start is taken back. Of one day's doses, the last stands, and the same dose goes on."""
    entries = counted(treatment)
    if not any(one.move == Move.START for one in entries):
        return None
    stop = next((one for one in entries if one.move == Move.STOP), None)
    by_day = {one.day: one.dose for one in entries if one.move != Move.STOP}
    doses = dict(next(same) for _, same in groupby(by_day.items(), key=lambda pair: dose_key(pair[1])))
    ends = [*list(doses)[1:], stop.day if stop else None]
    periods = tuple(Period(dose, day, end) for (day, dose), end in zip(doses.items(), ends, strict=True))
    return Span(treatment, periods, stop.reason if stop else None)


def recorded(tx: Tx, patient: Patient) -> list[Treatment]:
    """With those that were taken back."""
    return tx.all(select(Treatment).filter_by(patient_id=patient.id).order_by(Treatment.id))


@once_a_read
def of(tx: Tx, patient: Patient) -> list[Span]:
    return of_each(tx, [patient.id]).get(patient.id, [])


def of_each(tx: Tx, patient_ids: Collection[int]) -> dict[int, list[Span]]:
    """Oldest first."""
    theirs = tx.all(select(Treatment).where(Treatment.patient_id.in_(patient_ids)))
    found: dict[int, list[Span]] = {}
    for span in sorted(filter(None, map(span_of, theirs)), key=lambda one: (one.start, one.treatment.id)):
        found.setdefault(span.treatment.patient_id, []).append(span)
    return found


def running(spans: list[Span]) -> list[Span]:
    return [one for one in spans if one.stop is None]


def is_on_medicine(tx: Tx, patient: Patient) -> bool:
    return any(one.treatment.is_medicine for one in running(of(tx, patient)))


def switch_around(spans: list[Span], changed: Treatment) -> date | None:
    """The day on which the new one began, if this treatment is one side of what looks like a switch."""
    switches = (
        new.start
        for old, new in permutations(spans, 2)
        if changed in (old.treatment, new.treatment)
        and old.stop
        and not new.stop
        and old.treatment.is_medicine == new.treatment.is_medicine
        and names.key(old.name) != names.key(new.name)
        and old.start <= new.start
        and abs(new.start - old.stop) <= _SWITCHED_WITHIN
    )
    return max(switches, default=None)


def kind_of(treatment: Treatment) -> str:
    return "medicine" if treatment.is_medicine else "therapy"


def describe(span: Span) -> dict[str, Any]:
    return {
        "id": span.treatment.id,
        "kind": kind_of(span.treatment),
        **{name: getattr(span, name) for name in ("name", "dose", "start", "stop", "reason")},
        "doses": [{"dose": one.dose, "from": one.start, "until": one.end} for one in span.periods],
    }
