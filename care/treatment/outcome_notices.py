"""Telling the clinician where treatment stands: a result's news, or a review."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import select

from care.catalog import thresholds
from care.core.clock import zone_of
from care.core.transactions import Tx
from care.messaging import notices
from care.messaging.messages import lines
from care.safety.alerts.raising import SUICIDAL_IDEATION
from care.treatment import briefing, due_reviews, readings
from care.treatment.outcomes import SEVERE_FIRST, TREATMENT_REVIEW, Rise, Step, Verdict
from care.treatment.readings import Reading
from care.treatment.result_texts import cautions, reading_text, wording_text
from db.models import Assessment, Clinician, Course, Episode, Note, Patient, Recall, Review
from locales import dates
from locales.languages import within_a_sentence
from locales.phrases import clinician as say

_REST_OF_A_SITTING = timedelta(minutes=20)


class Why(NamedTuple):
    """What was done to a record, in a form that can be stored until its correction is told."""

    kind: str
    values: dict[str, Any]
    is_always_told: bool = False

    @classmethod
    def of(cls, tx: Tx, kind: str, *results: Assessment, at: datetime | None = None) -> "Why":
        first = results[0] if results else None
        totals = [f"{one.instrument.name} {one.total}" for one in readings.of(tx, first)[0]] if first else []
        moment = at or (first.moment if first else tx.now)
        values = {
            "name": tx.actor,
            "count": len(results),
            "totals": ", ".join(totals),
            "at": moment.isoformat(),
            "on_suicide": any(SUICIDAL_IDEATION in one.flags for one in results),
        }
        return cls(kind, values)

    def text(self, patient: Patient, language: str) -> str:
        day = day_for(patient, datetime.fromisoformat(self.values["at"]), language)
        totals = self.values["totals"] or say.NO_TOTAL(language)
        text = say.RECORD_CHANGES[self.kind](language, **self.values | {"day": day, "totals": totals})
        return lines(
            text, self.is_always_told and self.values["on_suicide"] and say.HOLDS_SUICIDE_ANSWER(language)
        )


class Shown(NamedTuple):
    reading: Reading
    news: tuple[str, ...] = ()
    rise: Rise | None = None


def tell_news(tx: Tx, assessment: Assessment, verdict: Verdict) -> None:
    leading, contained = readings.judged(tx, assessment)
    shown = [
        _shown(assessment, reading, step)
        for reading, step in zip([*leading, *contained], verdict.steps, strict=True)
        if step.total.is_leading or step.news
    ]
    week, review = verdict.review_week, None
    if week and week > (tx.session.get_one(Episode, assessment.episode_id).last_waited_week or 0):
        review = due_reviews.call(tx, assessment, week=week)
    if review and assessment.following and assessment.completed_at == tx.now:
        review.tell_at, review = (
            tx.now + _REST_OF_A_SITTING,
            None,
        )  # Its notice should hold this week's side effects.
    if review or any(one.news for one in shown):
        tell(tx, assessment, shown, review)


def tell(
    tx: Tx, assessment: Assessment, shown: list[Shown], review: Review | None, is_old: bool = False
) -> None:
    patient = assessment.patient

    def body(reader: Clinician) -> str:
        language = reader.language
        day = day_for(patient, assessment.moment, language)
        is_dated = is_old or day != day_for(patient, tx.now, language)
        return lines(
            cautions(assessment, language),
            review and _review_text(tx, review, assessment, shown[0].reading, language),
            *(_total_text(one, reader, assessment.recall, is_marked=bool(shown[1:])) for one in shown),
            is_dated and (say.LAST_RESULT_ON if is_old else say.RESULT_ON)(language, day=day),
            *(briefing.in_full(tx, patient, language) if review else ()),
            review and not review.closed_at and say.STAYS_DUE(language),
            wording_text(assessment, language),
        )

    kinds = [*(kind for one in shown for kind in one.news), *([TREATMENT_REVIEW] if review else [])]
    notices.notify(tx, patient, list(dict.fromkeys(kinds)), body)


def tell_review(tx: Tx, review: Review, result: Assessment, instrument_id: str | None = None) -> None:
    """By itself, on a result that was judged before."""
    leading = readings.of(tx, result)[0]
    reading = next((one for one in leading if one.instrument.id == instrument_id), leading[0])
    course = select(Course).filter_by(
        episode_id=result.episode_id, instrument=reading.instrument.id, recall=result.recall
    )
    shown = Shown(replace(reading, baseline=tx.session.scalar(course.with_only_columns(Course.baseline))))
    tell(tx, result, [shown], review, is_old=tx.now - result.moment > 2 * _REST_OF_A_SITTING)


def rise_text(rise: Rise, language: str) -> str:
    against = say.AGAINST_BASELINE if rise.is_baseline else say.AGAINST_PREVIOUS
    return against(language, total=rise.total, points=rise.total - rise.against, against=rise.against)


def day_for(patient: Patient, moment: datetime, language: str) -> str:
    return dates.day(moment, zone_of(patient).key, language)


def _shown(assessment: Assessment, reading: Reading, step: Step) -> Shown:
    course, last_at = step.before.course, step.before.last_at
    is_first = step.total.is_leading and course.baseline is None and assessment.recall == Recall.STANDARD
    return Shown(
        replace(
            reading,
            baseline=course.baseline,
            previous=course.previous,
            since_previous=assessment.moment - last_at if last_at else None,
        ),
        (SEVERE_FIRST,) if is_first and reading.instrument.is_severe(reading.total) else step.news,
        step.rise,
    )


def _total_text(shown: Shown, reader: Clinician, recall: str, is_marked: bool) -> str:
    """Where a notice holds several totals, each says which news is its own."""
    language = reader.language
    total, _, rest = reading_text(shown.reading, reader, recall).partition("\n")
    topics = ", ".join(say.TOPICS[kind](language) for kind in shown.news)
    return lines(
        f"{total} · {topics}" if topics and is_marked else total,
        SEVERE_FIRST in shown.news and say.IS_THE_BASELINE(language),
        shown.rise and say.WORSENING(language, rise=rise_text(shown.rise, language)),
        rest,
    )


def _review_text(tx: Tx, review: Review, result: Assessment, reading: Reading, language: str) -> str:
    if review.week is None:
        return planned_text(tx, review, language)
    text, split = say.REVIEW_WEEK(language, week=review.week), reading.instrument.review_split
    if split is None:
        return text
    if reading.total >= split:
        return f"{text} {say.REVIEW_FROM_SPLIT(language, split=split)}"
    remission = thresholds.History(tx).at(reading.instrument, result.moment).remission or 0
    return f"{text} {say.REVIEW_BELOW_SPLIT(language, low=remission + 1, high=split - 1)}"


def planned_text(tx: Tx, review: Review, language: str) -> str:
    """The note itself stays out of e-mail and groups."""
    note = tx.session.get_one(Note, review.planned_by)
    decided = within_a_sentence(say.DECISIONS[str(note.decision)](language), language)
    return say.LOOK_AGAIN(
        language, name=note.author, day=dates.calendar_day(note.day, language), decision=decided
    )
