"""Judging each result against its episode, and telling the clinician where treatment stands."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta

from sqlalchemy import select

import instruments
from care.catalog import definitions
from care.core.transactions import Tx, claiming
from care.messaging import notices
from care.messaging.messages import lines
from care.treatment import episodes
from care.treatment.result_texts import Reading, cautions, reading_text, wording_text
from db.models import Assessment, Clinician, Course, Episode, Patient, PatientState, Recall, Standing
from locales import dates
from locales.phrases import clinician as say

TREATMENT_REVIEW = "treatment-review"
OUTCOME_FLAGS = tuple(Standing)
_FULLER_FORM_HOLDS_FOR = timedelta(weeks=1) + episodes.REVIEW_GRACE
_RESULTS_SEARCHED = 200
_COURSE_FIELDS = [field.name for field in fields(instruments.Course)]


@dataclass(frozen=True)
class _Judged:
    reading: Reading
    course: Course
    judgement: instruments.Judgement


class Ledger:
    """What judging reads of one patient, fetched once however many results are judged."""

    def __init__(self, tx: Tx, patient: Patient) -> None:
        self.episodes = episodes.of(tx, patient)
        theirs = select(Course).where(Course.episode_id.in_([one.id for one in self.episodes]))
        self.courses = {(one.episode_id, one.instrument, one.recall): one for one in tx.all(theirs)}
        self.thresholds: dict[tuple[str, str], instruments.Thresholds] = {}
        self.standard_standing: dict[int, Standing | None] = {}  # By episode.


def judge(tx: Tx, assessment: Assessment, ledger: Ledger, tell: bool = True) -> None:
    """The result must be later than all that were judged before it."""
    patient, at = assessment.patient, assessment.completed_at or tx.now
    leading, contained = readings(tx, assessment)
    if not leading and not contained:
        return
    episode = episodes.holding(tx, patient, at, ledger.episodes)
    assessment.episode_id = episode.id
    main = [_advance(tx, ledger, assessment, episode, reading, measured=True) for reading in leading]
    rest = [_advance(tx, ledger, assessment, episode, reading, measured=False) for reading in contained]
    flags = [flag for one in main for flag in one.judgement.flags]
    # A shorter form speaks up only where the clinic follows it in its own right.
    news = [one for one in main + rest if one.judgement.notices and one.course.measured]
    kinds = [kind for one in news for kind in one.judgement.notices]
    review = None
    if main and assessment.recall == Recall.STANDARD:
        _update_standing(patient, assessment, main[0], episode)
        ledger.standard_standing[episode.id] = _standing(flags)
        is_due = tell and episodes.is_review_due(episode, patient, at)
        if is_due and not _fuller_than(tx, episode, main[0].reading, at):
            review = _review(tx, episode, patient, main[0].reading, at)
    elif main:
        _note_worsening(tx, ledger, patient, flags, episode)
    if review:
        flags.append(TREATMENT_REVIEW)
        kinds.append(TREATMENT_REVIEW)
    kept = [flag for flag in assessment.flags if flag not in OUTCOME_FLAGS]
    assessment.flags = list(dict.fromkeys(kept + flags))
    if tell and kinds:
        shown = [(one.reading, one.judgement.notices) for one in main + rest if one in main or one in news]
        _tell(tx, assessment, list(dict.fromkeys(kinds)), shown, review)


def review_due(tx: Tx, limit: int) -> int:
    """Reviews for which no result came in that week."""
    due = (
        select(Episode)
        .join(Patient)
        .where(Episode.review_by <= tx.now)
        .order_by(Episode.review_by)
        .limit(limit)
    )
    found = tx.all(claiming(due, Episode, Patient))
    tx.each(found, _review_without_result, "review_by")
    return len(found)


def _review_without_result(tx: Tx, episode: Episode) -> None:
    patient = tx.session.get_one(Patient, episode.patient_id)
    is_followed = patient.state in (PatientState.ACTIVE, PatientState.PAUSED)
    latest = next(_reviewable(tx, episode), None)
    if is_followed and latest and episodes.is_review_due(episode, patient, tx.now):
        result, reading = _fuller_than(tx, episode, latest[1], tx.now) or latest
        series = {"episode_id": episode.id, "instrument": reading.instrument.id, "recall": Recall.STANDARD}
        course = tx.first(select(Course).filter_by(**series))
        reading = replace(reading, baseline=course.baseline if course else None)
        if review := _review(tx, episode, patient, reading, tx.now):
            _tell(tx, result, [TREATMENT_REVIEW], [(reading, ())], review, is_old=True)
    episodes.plan_review(episode, patient, tx.now)


def _standard_results(tx: Tx, episode: Episode) -> list[Assessment]:
    """Newest first."""
    theirs = select(Assessment).filter_by(
        patient_id=episode.patient_id, episode_id=episode.id, recall=Recall.STANDARD
    )
    return tx.all(
        theirs.order_by(Assessment.completed_at.desc(), Assessment.id.desc()).limit(_RESULTS_SEARCHED)
    )


def _reviewable(tx: Tx, episode: Episode) -> Iterator[tuple[Assessment, Reading]]:
    """The totals that can show remission, newest first."""
    for result in _standard_results(tx, episode):
        for reading in readings(tx, result)[0]:
            if definitions.thresholds(tx, reading.instrument).remission is not None:
                yield result, reading


def _fuller_than(tx: Tx, episode: Episode, short: Reading, at: datetime) -> tuple[Assessment, Reading] | None:
    """A recent total of a form that contains this one. A review rests on that, not on five items."""
    catalog = definitions.catalog(tx)
    for result, reading in _reviewable(tx, episode):
        if at - (result.completed_at or at) > _FULLER_FORM_HOLDS_FOR:
            break
        if reading.instrument.id != short.instrument.id and catalog.item_map(
            reading.instrument.id, short.instrument.id
        ):
            return result, reading
    return None


def readings(tx: Tx, assessment: Assessment) -> tuple[list[Reading], list[Reading]]:
    """The totals that the form was given for, and those of the shorter forms within it."""
    catalog = definitions.catalog_of(tx, assessment)
    asked = catalog.get(assessment.instrument)
    # A step-up's shorter form was judged when it was answered.
    totals = {} if assessment.carried else assessment.derived
    derived = [Reading(catalog.get(name), total, derived_from=asked) for name, total in totals.items()]
    if asked.has_total:
        return ([] if assessment.total is None else [Reading(asked, assessment.total)]), derived
    outermost = [
        one
        for one in derived
        if not any(
            other is not one and catalog.item_map(other.instrument.id, one.instrument.id) for other in derived
        )
    ]
    return outermost, [one for one in derived if one not in outermost]


def _advance(
    tx: Tx, ledger: Ledger, assessment: Assessment, episode: Episode, reading: Reading, measured: bool
) -> _Judged:
    instrument = reading.instrument
    series, version = (episode.id, instrument.id, assessment.recall), (instrument.id, instrument.version)
    if series not in ledger.courses:
        ledger.courses[series] = tx.add(
            Course(episode_id=episode.id, instrument=instrument.id, recall=assessment.recall)
        )
    if version not in ledger.thresholds:
        ledger.thresholds[version] = definitions.thresholds(tx, instrument)
    course, thresholds = ledger.courses[series], ledger.thresholds[version]
    before = instruments.Course(**{name: getattr(course, name) for name in _COURSE_FIELDS})
    at = assessment.completed_at or tx.now
    judgement = instruments.judge(before, reading.total, at, thresholds, assessment.recall == Recall.STANDARD)
    for name in _COURSE_FIELDS:
        setattr(course, name, getattr(judgement.course, name))
    course.measured = course.measured or measured
    return _Judged(replace(reading, baseline=before.baseline, previous=before.previous), course, judgement)


def _update_standing(patient: Patient, assessment: Assessment, judged: _Judged, episode: Episode) -> None:
    instrument, total = judged.reading.instrument, judged.reading.total
    patient.latest_instrument, patient.latest_total, patient.latest_at = (
        instrument.id,
        total,
        assessment.completed_at,
    )
    patient.latest_share = (total - instrument.min_total) / (instrument.max_total - instrument.min_total)
    if episode.ended_at is None:
        flags = (Standing.RELAPSE,) if judged.course.relapsed else judged.judgement.flags
        patient.baseline_total = judged.course.baseline
        patient.standing = _standing(flags)


def _note_worsening(tx: Tx, ledger: Ledger, patient: Patient, flags: list[str], episode: Episode) -> None:
    """Of a patient's standing, a result about today can show only this."""
    if episode.ended_at or patient.standing == Standing.RELAPSE:
        return
    if Standing.WORSENING in flags:
        patient.standing = Standing.WORSENING
    elif patient.standing == Standing.WORSENING:
        if episode.id not in ledger.standard_standing:
            newest = (_standing(one.flags) for one in _standard_results(tx, episode))
            ledger.standard_standing[episode.id] = next(newest, None)
        patient.standing = ledger.standard_standing[episode.id]


def _standing(flags: Collection[str]) -> Standing | None:
    return next((flag for flag in OUTCOME_FLAGS if flag in flags), None)


def _review(
    tx: Tx, episode: Episode, patient: Patient, reading: Reading, at: datetime
) -> tuple[int, int] | None:
    """Holds the review that is due. The week and the remission threshold, if the patient is not in remission."""
    remission = definitions.thresholds(tx, reading.instrument).remission
    if remission is None:
        return None
    week = episodes.take_review_week(episode, patient, at)
    return (week, remission) if reading.total > remission else None


def _tell(
    tx: Tx,
    assessment: Assessment,
    kinds: list[str],
    shown: list[tuple[Reading, tuple[str, ...]]],
    review: tuple[int, int] | None,
    is_old: bool = False,
) -> None:
    def body(reader: Clinician) -> str:
        language = reader.language
        day = dates.day(assessment.completed_at or tx.now, assessment.patient.timezone or "UTC", language)
        return lines(
            cautions(assessment, language),
            review and _review_text(*review, shown[0][0], language),
            *(
                _marked(reading_text(reading, reader, assessment.recall), own if shown[1:] else (), language)
                for reading, own in shown
            ),
            say.LAST_RESULT_ON(language, day=day) if is_old else None,
            wording_text(assessment, language),
        )

    notices.notify(tx, assessment.patient, kinds, body)


def _marked(text: str, kinds: tuple[str, ...], language: str) -> str:
    """Where a notice holds several totals, each says which news is its own."""
    total, _, rest = text.partition("\n")
    topics = ", ".join(say.TOPICS[kind](language) for kind in kinds)
    return lines(f"{total} · {topics}" if topics else total, rest)


def _review_text(week: int, remission: int, reading: Reading, language: str) -> str:
    text, split = say.REVIEW_WEEK(language, week=week), reading.instrument.review_split
    if split is None:
        return text
    if reading.total >= split:
        return f"{text} {say.REVIEW_FROM_SPLIT(language, split=split)}"
    return f"{text} {say.REVIEW_BELOW_SPLIT(language, low=remission + 1, high=split - 1)}"
