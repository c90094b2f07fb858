"""A few plain lines for the health record."""

from collections.abc import Iterator

from sqlalchemy import select

from care.catalog import definitions
from care.core.transactions import Tx
from care.messaging.messages import lines
from care.safety import plans
from care.treatment import briefing, due_reviews, episodes, findings, judging, notes, outcomes, result_texts
from care.treatment.outcome_notices import day_for, rise_text
from care.treatment.readings import Reading
from clinic.views import latest_scores
from db.models import Alert, AlertKind, Assessment, Patient, PatientState, Standing
from locales import dates
from locales.languages import within_a_sentence
from locales.phrases import clinician as say

_ALERTS = 3
_LONGEST_NOTE = 300


def text(tx: Tx, patient: Patient, language: str) -> str:
    episode = episodes.current(tx, patient)
    heading = say.SUMMARY_HEADING(language, code=patient.code, day=day_for(patient, tx.now, language))
    week = (
        episode
        and patient.state != PatientState.DISCHARGED
        and say.WEEK(language, week=episodes.week_at(episode, patient, tx.now))
    )
    return lines(_sentences(heading, week), *facts(tx, patient, language), _wordings(tx, patient, language))


def facts(tx: Tx, patient: Patient, language: str) -> list[str]:
    episode, scores = episodes.current(tx, patient), latest_scores.of_each_form(tx, patient)
    found = [
        *(
            _score(one, reading, language, is_current=episode is not None and one.episode_id == episode.id)
            for one in scores
            for reading in latest_scores.with_baselines(tx, one)
        ),
        None if scores else say.NO_SCORES(language),
        latest_scores.unfinished_text(tx, patient, language),
        say.SUMMARY_MISSED(language, count=patient.missed_in_row) if patient.missed_in_row else None,
        *briefing.in_full(tx, patient, language),
        *_on_danger(tx, patient, language),
        _decision(tx, patient, language),
    ]
    return [line for line in found if line]


def _score(result: Assessment, reading: Reading, language: str, is_current: bool) -> str:
    progress, baseline = judging.state_of(result.patient).episode, reading.baseline
    series = (
        progress.series.get(outcomes.series_key(reading.instrument.id, result.recall)) if progress else None
    )
    flagged = next(
        (flag for flag in Standing if flag in result.flags), None
    )  # As an earlier release judged it.
    standing = (series.standing if series else flagged) if is_current else None
    rise = progress.rise if progress and standing == Standing.WORSENING else None
    change = None if baseline is None else result_texts.change_text(reading.total, baseline)
    return _sentences(
        say.SUMMARY_SCORE(
            language,
            result=result_texts.total_text(reading, result.recall, language),
            day=day_for(result.patient, result.moment, language),
        ),
        change and say.FROM_BASELINE(language, baseline=baseline, change=change),
        say.WORSENING(language, rise=rise_text(rise, language))
        if rise and rise.total == reading.total
        else standing and f"{say.TOPICS[standing](language).capitalize()}.",
        not is_current and say.SUMMARY_EARLIER_EPISODE(language),
    )


def _on_danger(tx: Tx, patient: Patient, language: str) -> Iterator[str]:
    """Every open alert, and what was done about the last few on suicide."""
    about = Alert.about_suicide | (Alert.kind == AlertKind.SILENCE) | Alert.resolved_at.is_(None)
    found = tx.all(select(Alert).filter_by(patient_id=patient.id).where(about).order_by(Alert.id.desc()))
    shown = [one for index, one in enumerate(found) if index < _ALERTS or one.resolved_at is None]
    for alert in shown:
        state = say.SUMMARY_OPEN(language)
        if alert.resolved_at:
            outcome = say.OUTCOMES[str(alert.outcome)](language)
            state = _sentences(f"{outcome} ({alert.resolved_by}).", _in_brief(alert.note))
        yield say.SUMMARY_ALERT(
            language,
            kind=within_a_sentence(say.ALERT_KINDS[alert.kind](language), language),
            day=day_for(patient, alert.raised_at, language),
            urgency=within_a_sentence(say.URGENCIES[alert.urgency](language), language),
            state=state,
        )
    plan, watched, earlier = plans.current(tx, patient), patient.watched_since, len(found) - len(shown)
    yield _sentences(
        earlier and say.SUMMARY_EARLIER_ALERTS(language, count=earlier),
        watched and say.ON_WATCH(language, day=day_for(patient, watched, language)),
        say.HAS_PLAN(language, day=day_for(patient, plan.written_at, language))
        if plan
        else (watched or any(one.about_suicide for one in found)) and say.HAS_NO_PLAN(language),
    )


def _decision(tx: Tx, patient: Patient, language: str) -> str:
    note, due = notes.last_decision(tx, patient), due_reviews.of_each(tx, [patient.id]).get(patient.id, [])
    decided = note and say.SUMMARY_DECISION(
        language,
        day=dates.calendar_day(note.day, language),
        name=note.author,
        decision=within_a_sentence(say.DECISIONS[str(note.decision)](language), language),
        note=_in_brief(note.text),
    )
    if causes := ", ".join(dict.fromkeys(due_reviews.cause_text(one, language) for one in due)):
        return _sentences(decided, say.SUMMARY_DUE(language, causes=causes))
    again = note.look_again if note and due_reviews.planned_for(tx, patient) else None
    return _sentences(decided, again and say.SUMMARY_NEXT(language, day=dates.calendar_day(again, language)))


def _wordings(tx: Tx, patient: Patient, language: str) -> str | None:
    used: dict[str, list[str]] = {}
    for result in (
        *latest_scores.of_each_form(tx, patient),
        *(one.result for one in findings.latest(tx, patient)),
    ):
        label = result_texts.wording_label(result, language)
        used.setdefault(label, []).append(definitions.instrument_of(tx, result).name)
    parts = (f"{', '.join(dict.fromkeys(names))}: {label}" for label, names in used.items())
    return say.SUMMARY_WORDING(language, used="; ".join(parts)) if used else None


def _in_brief(note: str | None) -> str:
    line = " ".join((note or "").split())
    if len(line) > _LONGEST_NOTE:
        return f"{line[:_LONGEST_NOTE]}…"
    return f"{line}." if line[-1:].isalnum() else line


def _sentences(*parts: object) -> str:
    return " ".join(str(part) for part in parts if part)
