"""The facts for a treatment decision, a line each. They give no advice."""

from datetime import date

from care.catalog import definitions
from care.core.clock import today_of, zone_of
from care.core.transactions import Tx
from care.safety import suicide_answers
from care.treatment import due_reviews, findings, regimen
from care.treatment.findings import Finding
from care.treatment.regimen import Span
from db.models import Assessment, Patient
from locales import dates
from locales.phrases import clinician as say

_SUICIDE_ANSWERS = 4
_STOPPED = 2
_CAUSES = 3


def in_full(tx: Tx, patient: Patient, language: str) -> list[str]:
    return [
        *([say.NOT_FOLLOWED[patient.state](language)] if patient.state in say.NOT_FOLLOWED else []),
        *on_treatment(tx, patient, language),
        *on_findings(tx, patient, language),
        on_suicide(tx, patient, language),
    ]


def on_treatment(tx: Tx, patient: Patient, language: str) -> list[str]:
    spans, today = regimen.of(tx, patient), today_of(patient, tx.now)
    stopped = sorted((one for one in spans if one.stop), key=lambda one: one.stop or today, reverse=True)
    found = [
        say.TREATMENT(language, text=span_text(one, today, language)) for one in regimen.running(spans)
    ] or [say.NO_TREATMENT(language)]
    return found + [say.STOPPED(language, text=span_text(one, today, language)) for one in stopped[:_STOPPED]]


def span_text(span: Span, today: date, language: str) -> str:
    since, began = (dates.calendar_day(day, language) for day in (span.periods[-1].start, span.start))
    if span.stop:
        period = say.FROM_TO(language, start=began, stop=dates.calendar_day(span.stop, language))
        return f"{span.with_doses}, {period}" + (f" ({span.reason.rstrip('.')})" if span.reason else "")
    text = f"{span.label}, {weeks_text(span, today, language)} {say.SINCE(language, day=since)}"
    if span.periods[1:]:
        before = span.periods[-2].dose or say.NO_DOSE(language)
        return f"{text}; {say.DOSE_BEFORE(language, dose=before, day=began)}"
    return text


def weeks_text(span: Span, today: date, language: str) -> str:
    weeks = span.weeks_at_dose(today)
    length = say.WEEKS(language, count=weeks) if weeks else say.UNDER_A_WEEK(language)
    return say.AT_THIS_DOSE(language, length=length) if span.dose and span.treatment.is_medicine else length


def on_findings(tx: Tx, patient: Patient, language: str) -> list[str]:
    """The latest of each, and any earlier one that a review is due for. It says what a medicine still lacks."""
    found, spans = findings.latest(tx, patient), regimen.of(tx, patient)
    causes = [one.result_id for one in due_reviews.of_each(tx, [patient.id]).get(patient.id, []) if one.topic]
    results = (
        tx.get(Assessment, one) for one in causes[-_CAUSES:] if all(one != own.result.id for own in found)
    )
    found += [Finding(one, definitions.instrument_of(tx, one)) for one in results if one]
    is_on_medicine = any(one.treatment.is_medicine for one in regimen.running(spans))
    lacking = [about for about in say.NEVER_REPORTED if all(one.instrument.about != about for one in found)]
    return [
        *(finding_line(tx, one, language, predates_a_change(one, spans)) for one in found),
        *(say.NEVER_REPORTED[about](language) for about in lacking if is_on_medicine),
    ]


def finding_line(tx: Tx, finding: Finding, language: str, is_stale: bool = False) -> str:
    instrument, result = finding.instrument, finding.result
    subject = say.SUBJECTS[instrument.about](language)
    day = dates.day(result.moment, zone_of(result.patient).key, language)
    facts = [instrument.name] * (instrument.name.lower() != subject.lower()) + [day]
    facts += [say.RECALLS[result.recall](language)] if result.recall in say.RECALLS else []
    facts += [say.BEFORE_THE_CHANGE(language)] if is_stale else []
    return f"{subject} ({', '.join(facts)}): {findings.text(tx, finding, language)}."


def predates_a_change(finding: Finding, spans: list[Span]) -> bool:
    """Then it speaks of another medicine or dose."""
    at = finding.result.moment
    answered = (today_of(finding.result.patient, at), at)
    entries = (
        entry
        for one in spans
        for entry in regimen.counted(one.treatment)
        if one.treatment.is_medicine and entry.day in (one.stop, *(period.start for period in one.periods))
    )
    return finding.instrument.is_about_medicine and any((one.day, one.made_at) > answered for one in entries)


def on_suicide(tx: Tx, patient: Patient, language: str) -> str:
    """The last few, and the last that held such thoughts if it is older."""
    answers = suicide_answers.newest_first(tx, patient)
    if not answers:
        return say.NO_SUICIDE_ANSWERS(language)
    shown = answers[:_SUICIDE_ANSWERS]
    text = say.SUICIDE_ANSWERS(language, answers="; ".join(_answer(one, patient, language) for one in shown))
    if shown[1:] and len({(one.value, one.maximum) for one in shown}) == 1:
        text = say.SAME_SUICIDE_ANSWERS(
            language, answer=_answer(shown[0], patient, language), count=len(shown) - 1
        )
    older = None if any(one.level for one in shown) else next((one for one in answers if one.level), None)
    return (
        f"{text} {say.LAST_THOUGHTS(language, answer=_answer(older, patient, language))}" if older else text
    )


def _answer(answer: suicide_answers.Answer, patient: Patient, language: str) -> str:
    given = say.OUT_OF(language, value=answer.value, maximum=answer.maximum)
    day = dates.day(answer.at, zone_of(patient).key, language)
    return f"{say.NOT_ANSWERED(language) if answer.value is None else given} ({day})"
