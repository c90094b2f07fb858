"""Telling the clinician where treatment stands: a result's news, or a review."""

from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from care.core.clock import zone_of
from care.core.transactions import Tx
from care.messaging import notices
from care.messaging.messages import lines
from care.safety.alerts.raising import SUICIDAL_IDEATION
from care.treatment import readings
from care.treatment.outcomes import TREATMENT_REVIEW, Verdict
from care.treatment.readings import Reading
from care.treatment.result_texts import cautions, reading_text, wording_text
from db.models import Assessment, Clinician, Episode, Patient
from locales import dates
from locales.phrases import clinician as say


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


class Review(NamedTuple):
    week: int
    remission: int


def tell_news(tx: Tx, assessment: Assessment, verdict: Verdict) -> None:
    leading, contained = readings.of(tx, assessment)
    shown = [
        (
            replace(
                reading,
                baseline=step.before.course.baseline,
                previous=step.before.course.previous,
                since_previous=assessment.moment - step.before.last_at if step.before.last_at else None,
            ),
            step.news,
        )
        for reading, step in zip([*leading, *contained], verdict.steps, strict=True)
        if step.total.is_leading or step.news
    ]
    review, remission = None, verdict.steps[0].total.thresholds.remission
    if (week := verdict.review_week) and remission is not None:
        was_told = week <= (tx.session.get_one(Episode, assessment.episode_id).last_waited_week or 0)
        review = None if was_told else Review(week, remission)
    if review or any(news for _, news in shown):
        tell(tx, assessment, shown, review)


def tell(
    tx: Tx,
    assessment: Assessment,
    shown: list[tuple[Reading, tuple[str, ...]]],
    review: Review | None,
    is_old: bool = False,
) -> None:
    patient = assessment.patient

    def body(reader: Clinician) -> str:
        language = reader.language
        day = day_for(patient, assessment.moment, language)
        is_dated = is_old or day != day_for(patient, tx.now, language)
        return lines(
            cautions(assessment, language),
            review and _review_text(review, shown[0][0], language),
            *(
                _marked(reading_text(reading, reader, assessment.recall), own if shown[1:] else (), language)
                for reading, own in shown
            ),
            is_dated and (say.LAST_RESULT_ON if is_old else say.RESULT_ON)(language, day=day),
            wording_text(assessment, language),
        )

    kinds = [*(kind for _, news in shown for kind in news), *([TREATMENT_REVIEW] if review else [])]
    notices.notify(tx, patient, list(dict.fromkeys(kinds)), body)


def day_for(patient: Patient, moment: datetime, language: str) -> str:
    return dates.day(moment, zone_of(patient).key, language)


def _marked(text: str, kinds: tuple[str, ...], language: str) -> str:
    """Where a notice holds several totals, each says which news is its own."""
    total, _, rest = text.partition("\n")
    topics = ", ".join(say.TOPICS[kind](language) for kind in kinds)
    return lines(f"{total} · {topics}" if topics else total, rest)


def _review_text(review: Review, reading: Reading, language: str) -> str:
    text, split = say.REVIEW_WEEK(language, week=review.week), reading.instrument.review_split
    if split is None:
        return text
    if reading.total >= split:
        return f"{text} {say.REVIEW_FROM_SPLIT(language, split=split)}"
    return f"{text} {say.REVIEW_BELOW_SPLIT(language, low=review.remission + 1, high=split - 1)}"
