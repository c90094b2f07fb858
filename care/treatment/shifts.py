"""What judging a history again has changed in where a patient stands, and telling their clinician once."""

from dataclasses import replace
from typing import Any, NamedTuple

from care.catalog import definitions
from care.core.transactions import Tx
from care.messaging import notices
from care.messaging.messages import lines
from care.treatment import due_reviews, episodes, judging, notes, outcome_notices, readings
from care.treatment.outcome_notices import Why, day_for
from care.treatment.outcomes import Progress, Series
from care.treatment.result_texts import cautions, reading_text
from db.models import Assessment, Clinician, Patient, Recall, Standing
from locales.phrases import clinician as say

CORRECTION = "correction"
_BAD_NEWS = (Standing.RELAPSE, Standing.WORSENING)


class Position(NamedTuple):
    """In a form that can be stored while the history is judged."""

    has_results: bool
    standing: str | None
    series: dict[str, list[Any]] | None  # Each one's standing and last total. None if they are not known.
    flagged_week: int | None


def position(tx: Tx, patient: Patient) -> Position:
    progress = _running(tx, patient)
    series = {one.instrument: [one.standing, one.course.previous] for one in _followed(progress)}
    week = progress.reviewed_week if progress and progress.flagged_review else None
    return Position(
        patient.latest_at is not None, patient.standing, None if patient.judged is None else series, week
    )


def tell(tx: Tx, patient: Patient, before: Position, reasons: list[Why], told: list[int]) -> None:
    """`told` are the results whose own news has just gone out."""
    progress = _running(tx, patient)
    fresh = {one.instrument for one in progress.reviewable if one.result_id in told} if progress else set()
    shifted = [
        one for one in _followed(progress) if one.instrument not in fresh and _has_shifted(one, before)
    ]
    now = {one.instrument for one in _followed(progress)}
    has_lost_one = any(standing and name not in now for name, (standing, _) in (before.series or {}).items())
    has_changed = before.has_results and (shifted or has_lost_one or patient.standing != before.standing)
    if has_changed or any(one.is_always_told for one in reasons):
        _correct(tx, patient, before, reasons, shifted)
    if progress and progress.flagged_review not in told and any(one.kind != "imported" for one in reasons):
        _review_if_new(tx, patient, progress, before)


def _running(tx: Tx, patient: Patient) -> Progress | None:
    progress, episode = judging.state_of(patient).episode, episodes.current(tx, patient)
    return progress if progress and episode and episode.break_id == progress.break_id else None


def _followed(progress: Progress | None) -> list[Series]:
    series = progress.series.values() if progress else ()
    return [one for one in series if one.is_measured and one.recall == Recall.STANDARD]


def _has_shifted(series: Series, before: Position) -> bool:
    if before.series is None:
        return False
    standing, total = before.series.get(series.instrument, (None, None))
    is_higher = total is not None and (series.course.previous or 0) > total
    return series.standing != standing or (series.standing in _BAD_NEWS and is_higher)


def _correct(tx: Tx, patient: Patient, before: Position, reasons: list[Why], shifted: list[Series]) -> None:
    score = judging.state_of(patient).latest
    latest = tx.get(Assessment, score.result_id if score else None)
    others = [one for one in shifted if one.instrument != patient.latest_instrument]

    def body(reader: Clinician) -> str:
        language = reader.language
        now, then = _name(patient.standing, language), _name(before.standing, language)
        text = lines(
            *(why.text(patient, language) for why in reasons),
            (say.STANDS_AS_BEFORE if now == then else say.STANDS_NOW)(language, now=now, before=then),
            _latest_text(tx, latest, reader) if latest else say.NO_RESULT_LEFT(language),
            *(_series_text(tx, patient, one, before, language) for one in others),
        )
        return lines(*dict.fromkeys(text.split("\n")))  # What was moved in may be the last result too.

    notices.release(tx, patient)  # What waits for a digest may be false now, and must not arrive after this.
    standings = dict.fromkeys(filter(None, [patient.standing, *(one.standing for one in others)]))
    notices.notify(tx, patient, [CORRECTION, *standings], body)


def _latest_text(tx: Tx, latest: Assessment, reader: Clinician) -> str:
    reading = replace(readings.of(tx, latest)[0][0], baseline=latest.patient.baseline_total)
    return lines(
        say.LAST_RESULT_ON(reader.language, day=day_for(latest.patient, latest.moment, reader.language)),
        reading_text(reading, reader, latest.recall),
        cautions(latest, reader.language),
    )


def _series_text(tx: Tx, patient: Patient, series: Series, before: Position, language: str) -> str:
    return say.SERIES_NOW(
        language,
        instrument=definitions.instrument(tx, series.instrument).name,
        total=series.course.previous,
        day=day_for(patient, series.last_at or tx.now, language),
        now=_name(series.standing, language),
        before=_name((before.series or {}).get(series.instrument, [None])[0], language),
    )


def _review_if_new(tx: Tx, patient: Patient, progress: Progress, before: Position) -> None:
    """Putting the record right has brought a review, which nothing else would now tell."""
    result, week = tx.get(Assessment, progress.flagged_review), progress.reviewed_week
    if result is None or week == before.flagged_week or before.series is None:
        return
    decision = notes.last_decision(tx, patient)
    if patient.standing == Standing.REMISSION or (decision and decision.written_at > result.moment):
        return
    if review := due_reviews.call(tx, result, week=week):
        outcome_notices.tell_review(tx, review, result)


def _name(standing: str | None, language: str) -> str:
    return say.TOPICS[standing or "no-outcome"](language)
