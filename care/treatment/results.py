"""Turning answers into a result."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Select, select
from sqlalchemy.orm import joinedload

from care.catalog import definitions
from care.core import audit
from care.core.clock import today_of
from care.core.errors import CareError
from care.core.transactions import Tx
from care.safety import thoughts
from care.safety.alerts import raising
from care.treatment import baselines, concerns, episodes, filings, judging, rejudging
from care.treatment.outcome_notices import Why
from care.treatment.result_texts import TOO_FAST
from db.models import Assessment, Clinician, Origin, Patient, Recall, Status
from instruments import Instrument

# Nobody reads a question and its options in less.
FASTEST_PER_QUESTION = timedelta(seconds=1)
# A day with no time is kept at the hour that is furthest from any other day.
MIDDAY = time(12)
_FIRST_YEAR = 1970
_TICK, _ONE_INSTANT = timedelta(microseconds=1), timedelta(milliseconds=1)


def finish(tx: Tx, assessment: Assessment) -> None:
    """The last question has been answered or skipped."""
    # Results of one instant are ordered by what they say. The order of these is known, however coarse the clock.
    last = judging.state_of(assessment.patient).until
    assessment.completed_at = last + _TICK if last and tx.now <= last < tx.now + _ONE_INSTANT else tx.now
    score(tx, assessment)
    elapsed = tx.now - (assessment.started_at or tx.now)
    if assessment.rater_id is None and elapsed < FASTEST_PER_QUESTION * len(assessment.answer_log):
        assessment.flags = [*assessment.flags, TOO_FAST]
    _follow(tx, assessment)


def abandon(tx: Tx, assessment: Assessment) -> None:
    """The sitting ran out. The answers are kept, with the range of totals that they leave open."""
    score_unfinished(tx, assessment)
    concerns.tell(tx, assessment)
    filings.result_arrived(tx, assessment)


def score_unfinished(tx: Tx, assessment: Assessment) -> None:
    instrument = definitions.instrument_of(tx, assessment)
    assessment.status = Status.INCOMPLETE
    if instrument.has_total:
        reached = {entry[0] for entry in assessment.answer_log} | set(assessment.carried)
        unreached = [step[0] for step in instrument.steps() if not any(item.id in reached for item in step)]
        worst = {item.id: max(item.options, key=item.points) for item in unreached}
        assessment.low = instrument.score(assessment.answers).low
        assessment.high = instrument.score(assessment.answers | worst).high
    else:
        assessment.severity = instrument.score(assessment.answers).severity


def score(tx: Tx, assessment: Assessment) -> None:
    catalog = definitions.catalog_of(tx, assessment)
    instrument = catalog.get(assessment.instrument)
    derived = catalog.derive(instrument.id, assessment.answers)
    assessment.derived = {name: found.total for name, found in derived.items() if found.total is not None}
    is_complete = len(assessment.derived) == len(derived)
    if instrument.has_total or not derived:
        own = instrument.score(assessment.answers)
        assessment.total, assessment.severity, is_complete = own.total, own.severity, own.complete
        assessment.low, assessment.high = (own.low, own.high) if instrument.has_total else (None, None)
    assessment.status = Status.COMPLETE if is_complete else Status.INCOMPLETE


def enter(
    tx: Tx,
    patient: Patient,
    instrument: Instrument,
    answers: Mapping[str, int],
    at: datetime,
    clinician: Clinician | None,
    language: str | None = None,
    is_confirmed: bool = True,
) -> Assessment:
    """A whole sheet typed in by a clinician: their own rating, or a patient's paper form. It alerts like any other."""
    checked_time(tx, at)
    if not answers:
        raise CareError("There are no answers to save. Answer at least one item.", "answers")
    instrument.score(dict(answers))  # Refuses an unknown item or a value out of range.
    is_rating = instrument.rater == "clinician"
    assessment = from_the_past(
        tx, tx.lock(patient), instrument, at, Origin.RATING if is_rating else Origin.PAPER
    )
    assessment.rater_id = clinician.id if clinician and is_rating else None
    assessment.answers, assessment.language = dict(answers), language
    assessment.wording = "entered by a clinician" if is_rating else "paper form"
    score(tx, assessment)
    baselines.check(tx, assessment, is_confirmed)
    for item in instrument.items:
        if item.is_safety:
            raising.for_answer(tx, assessment, item, answers.get(item.id), before=None)
    thoughts.reconsider(tx, patient)
    _follow(tx, assessment, Why.of(tx, "entered", assessment))
    audit.record(tx, "enter result", patient, instrument.id)
    return assessment


def checked_time(tx: Tx, at: datetime) -> datetime:
    if at > tx.now:
        raise CareError("That date is in the future. Give the day on which the form was filled in.", "date")
    if at.year < _FIRST_YEAR:
        raise CareError("That date is too long ago. Check its year.", "date")
    return at


def time_on(tx: Tx, patient: Patient, day: date | None, zone: ZoneInfo) -> datetime:
    """Of a sheet, which has only a day. On the day of a restart, it belongs to the new episode."""
    if day is None or day == tx.now.astimezone(zone).date():
        return tx.now
    restarts = (one.at for one in episodes.breaks(tx, patient) if one.is_restart)
    return max(
        [datetime.combine(day, MIDDAY, zone), *(at for at in restarts if at.astimezone(zone).date() == day)]
    )


def new_time(tx: Tx, result: Assessment, day: date | None, zone: ZoneInfo) -> datetime | None:
    """None if its day stays."""
    return (
        None
        if day in (None, result.moment.astimezone(zone).date())
        else time_on(tx, result.patient, day, zone)
    )


def take_total(assessment: Assessment, instrument: Instrument, total: int) -> None:
    """It stands in for answers that an import lacks."""
    assessment.total = assessment.low = assessment.high = total
    assessment.status, assessment.severity = Status.COMPLETE, instrument.band(total)


def from_the_past(
    tx: Tx, patient: Patient, instrument: Instrument, at: datetime, origin: Origin
) -> Assessment:
    return tx.add(
        Assessment(
            patient=patient,
            origin=origin,
            status=Status.INCOMPLETE,
            instrument=instrument.id,
            instrument_version=instrument.version,
            recall=Recall.STANDARD,
            due_at=at,
            completed_at=at,
        )
    )


def history(patient: Patient | None = None) -> Select[Assessment]:
    """Oldest first."""
    query = (
        select(Assessment).options(joinedload(Assessment.patient)).order_by(Assessment.due_at, Assessment.id)
    )
    return query.where(Assessment.patient_id == patient.id) if patient else query


def day_asked(assessment: Assessment) -> date:
    """The day that it asks about, though it may be sent or answered after midnight."""
    return assessment.slot_day or today_of(assessment.patient, assessment.due_at)


def describe(assessment: Assessment) -> dict[str, Any]:
    plain = (
        *(
            "instrument",
            "instrument_version",
            "status",
            "total",
            "low",
            "high",
            "severity",
            "answers",
            "derived",
        ),
        *(
            "flags",
            "language",
            "wording",
            "recall",
            "origin",
            "due_at",
            "sent_at",
            "started_at",
            "completed_at",
        ),
    )
    return {
        "id": assessment.id,
        "patient": assessment.patient.code,
        **{name: getattr(assessment, name) for name in plain},
        "day_asked": day_asked(assessment),
        "answered_at": {item: at for item, _, at in assessment.answer_log},
    }


def _follow(tx: Tx, result: Assessment, why: Why | None = None) -> None:
    if definitions.instrument_of(tx, result).is_about_depression:
        rejudging.take_in(tx, result, why)
    concerns.tell(tx, result)
    filings.result_arrived(tx, result)
