"""Bringing past results into patients' records. They page nobody, and are sent nowhere."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import func, insert, select

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import episodes, findings, readings, rejudging
from care.treatment.outcome_notices import Why
from care.treatment.results import MIDDAY
from db.models import Assessment, Batch, EpisodeBreak, Origin, Patient, Status

_WORK_FOR_A_PATIENT = 20  # Before their first result, counted in results.
_BATCH = 500


@dataclass(frozen=True)
class Past:
    """`result` is in no session. `day` is set where the source gave no time."""

    line: int
    patient: Patient
    result: Assessment
    day: date | None = None
    restarted_at: datetime | None = None


@dataclass
class Sorted:
    new: list[Past] = field(default_factory=list)
    known: list[Past] = field(default_factory=list)
    conflicting: list[Past] = field(default_factory=list)


def blank(patient: Patient, **facts: object) -> Assessment:
    empty: dict[str, object] = {"answers": {}, "answer_log": [], "carried": [], "derived": {}, "flags": []}
    return Assessment(patient_id=patient.id, **empty | facts)


def local_day(patient: Patient, moment: datetime) -> date:
    return moment.astimezone(ZoneInfo(patient.timezone or "UTC")).date()


def sort_out(tx: Tx, pasts: Iterable[Past]) -> Sorted:
    """A result is known if the record has the same answers for that time, and conflicts if it has others.

    One that was voided stays void, unless its whole import was taken back.
    """
    taken_back = set(tx.session.scalars(select(Batch.id).where(Batch.undone_at.is_not(None))))
    by_patient, found = _by_patient(pasts), Sorted()
    ids = sorted(by_patient)
    for start in range(0, len(ids), _BATCH):
        some = ids[start : start + _BATCH]
        held = defaultdict(list)
        for one in tx.all(select(Assessment).where(Assessment.patient_id.in_(some))):
            if not (one.status == Status.VOID and one.batch_id in taken_back):
                held[one.patient_id].append(one)
        for patient_id in some:
            _sort_one_patient(by_patient[patient_id], held[patient_id], found)
    return found


def baselines_moved(tx: Tx, pasts: Iterable[Past]) -> list[str]:
    """The codes of those whose present episode would get an older first result."""
    moved = []
    beside = {one.id for one in findings.beside_depression(tx)}
    scores = (
        one for one in pasts if one.result.status == Status.COMPLETE and one.result.instrument not in beside
    )
    for theirs in _by_patient(scores).values():
        patient = theirs[0].patient
        if (episode := episodes.current(tx, patient)) is None:
            continue
        opener = tx.get(EpisodeBreak, episode.break_id)
        within = [past.result.moment for past in theirs if not opener or opener.at <= past.result.moment]
        first = readings.counted(patient).filter_by(episode_id=episode.id).order_by(Assessment.completed_at)
        if within and (held := tx.first(first)) and min(within) < held.moment:
            moved.append(patient.code)
    return moved


def stage(tx: Tx, pasts: Sequence[Past], batch_id: int) -> None:
    if not pasts:
        return
    patient_ids = {past.patient.id for past in pasts}
    present = select(Patient.id).where(Patient.id.in_(patient_ids)).with_for_update(read=True, key_share=True)
    if gone := patient_ids - set(tx.session.scalars(present)):
        line = next(past.line for past in pasts if past.patient.id in gone)
        raise CareError(f"The patient in row {line} has just been erased, so nothing was imported.")
    given = {name for past in pasts for name in vars(past.result)} & set(Assessment.__table__.columns.keys())
    rows = [{name: getattr(past.result, name) for name in given} | {"batch_id": batch_id} for past in pasts]
    tx.session.connection().execute(insert(Assessment), rows)


def work_after(pasts: Iterable[Past], unjudged_ids: Iterable[int]) -> dict[str, Any]:
    """What `judge_some` needs, beyond the batch's own rows."""
    restarts = {
        str(patient_id): sorted(moment.isoformat() for moment in moments)
        for patient_id, theirs in _by_patient(pasts).items()
        if (moments := {past.restarted_at for past in theirs if past.restarted_at})
    }
    return {"restarts": restarts, "also": sorted(unjudged_ids)}


def unjudged(tx: Tx) -> list[int]:
    """The patients whose baselines do not count all their totals, as an interrupted import can leave them."""
    waiting = select(Assessment.patient_id).where(
        Assessment.episode_id.is_(None),
        Assessment.completed_at.is_not(None),
        Assessment.status == Status.COMPLETE,
        Assessment.batch_id.is_(None),
        findings.is_about_depression(tx),
    )
    return sorted(tx.session.scalars(waiting.distinct()))


def judge_some(tx: Tx, batch: Batch, size: int) -> bool:
    """Finishes an import, patient by patient."""
    work = batch.work or {}
    while size > 0:
        patient = tx.get(Patient, batch.done_up_to)
        if not (patient and patient.rejudging):
            if (following := _next_patient(tx, batch)) is None:
                return False
            batch.done_up_to, patient = following, tx.get(Patient, following)
            if patient:
                _take_up(tx, tx.lock(patient), batch, work["restarts"].get(str(following), ()))
        size -= _WORK_FOR_A_PATIENT + (rejudging.go_on(tx, tx.lock(patient)) if patient else 0)
    return True


def _next_patient(tx: Tx, batch: Batch) -> int | None:
    imported = select(func.min(Assessment.patient_id)).where(
        Assessment.batch_id == batch.id, Assessment.patient_id > batch.done_up_to
    )
    also = (one for one in (batch.work or {})["also"] if one > batch.done_up_to)
    return min(filter(None, (tx.session.connection().scalar(imported), next(also, None))), default=None)


def _take_up(tx: Tx, patient: Patient, batch: Batch, restarts: Sequence[str]) -> None:
    if restarts:
        _add_restarts(tx, patient, batch, set(map(datetime.fromisoformat, restarts)))
    added = select(func.count(Assessment.id)).filter_by(batch_id=batch.id, patient_id=patient.id)
    if count := tx.session.connection().scalar(added):
        audit.record(tx, "import results", patient, f"{count} added")
    rejudging.begin(tx, patient, Why.of(tx, "imported") if count else None)


def _by_patient(pasts: Iterable[Past]) -> dict[int, list[Past]]:
    grouped = defaultdict(list)
    for past in pasts:
        grouped[past.patient.id].append(past)
    return grouped


def _sort_one_patient(pasts: list[Past], held: list[Assessment], found: Sorted) -> None:
    slots: dict[tuple[str, str, date], list[Assessment]] = defaultdict(list)
    for one in held:
        for when in _times_of(pasts[0].patient, one):
            slots[one.instrument, one.recall, when].append(one)
    matched: set[int] = set()
    unmatched = []
    for past in pasts:
        slot = slots[past.result.instrument, past.result.recall, past.day or _rounded(past.result.due_at)]
        if same := next((one for one in slot if one.id not in matched and _says_the_same(past, one)), None):
            matched.add(same.id)
            found.known.append(past)
        else:
            unmatched.append((past, slot))
    for past, slot in unmatched:
        # A form on paper and one in the chat may well share a day.
        rivals = [
            one
            for one in slot
            if one.id not in matched
            and one.status != Status.VOID
            and (not past.day or one.origin == Origin.IMPORT)
        ]
        (found.conflicting if rivals else found.new).append(past)


def _times_of(patient: Patient, held: Assessment) -> set[date]:
    times: set[date] = {_rounded(held.due_at)}
    if held.completed_at:
        times |= {_rounded(held.completed_at), local_day(patient, held.completed_at)}
        if held.completed_at.time() == MIDDAY:  # Imported before the patient's zone was known.
            times.add(held.completed_at.date())
    return times


def _says_the_same(past: Past, held: Assessment) -> bool:
    given = past.result
    is_part = given.total is not None and given.answers.items() <= held.answers.items()
    return (given.status, given.total) == (held.status_before_void or held.status, held.total) and (
        is_part or given.answers == held.answers
    )


def _rounded(moment: datetime) -> datetime:
    """To the milliseconds that an export keeps."""
    return moment.astimezone(UTC).replace(microsecond=moment.microsecond // 1000 * 1000)


def _add_restarts(tx: Tx, patient: Patient, batch: Batch, restarts: set[datetime]) -> None:
    begun = {_rounded(episode.started_at) for episode in episodes.of(tx, patient)}
    for at in sorted(set(map(_rounded, restarts)) - begun):
        tx.add(
            EpisodeBreak(patient_id=patient.id, at=at, is_restart=True, made_by=tx.actor, batch_id=batch.id)
        )
