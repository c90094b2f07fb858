"""A patient in a line or in a paragraph, for a clinician's phone."""

from sqlalchemy import select

from care.catalog import definitions
from care.core.clock import zone_of
from care.core.transactions import Tx
from care.messaging.messages import lines, paragraphs
from care.safety.alerts import handling, texts
from care.treatment import briefing, due_reviews, episodes, readings, result_texts
from clinic.views import caseload, latest_scores
from db.models import Assessment, Clinician, Patient, PatientMessage, PatientState, Urgency
from locales import dates
from locales.phrases import clinician as say

_EXCERPT = 500


def one_line(tx: Tx, patient: Patient, urgency: Urgency | None, language: str) -> str:
    latest = say.NO_RESULT(language)
    if patient.latest_instrument:
        has_moved = patient.baseline_total not in (None, patient.latest_total)
        start = f"{patient.baseline_total} → " if has_moved else ""
        latest = f"{definitions.instrument(tx, patient.latest_instrument).name} {start}{patient.latest_total}"
    elif patient.joined_at and (momentary := latest_scores.of_each_form(tx, patient)):
        reading, recall = readings.of(tx, momentary[0])[0][0], say.RECALLS.get(momentary[0].recall)
        latest = f"{reading.instrument.name} {reading.total}" + (f" ({recall(language)})" if recall else "")
    alert = say.OPEN_ALERTS[urgency](language) if urgency else None
    return " · ".join(
        part for part in (patient.code, alert, latest, *_conditions(tx, patient, language)) if part
    )


def in_full(tx: Tx, patient: Patient, reader: Clinician) -> str:
    language, zone = reader.language, reader.timezone or zone_of(patient).key
    episode, upcoming = episodes.current(tx, patient), caseload.next_prompt(tx, patient)
    theirs = select(PatientMessage).where(
        PatientMessage.patient_id == patient.id, PatientMessage.text != "", PatientMessage.author.is_(None)
    )
    message = tx.first(theirs.order_by(PatientMessage.id.desc()))
    return paragraphs(
        lines(
            " · ".join([patient.code, *_conditions(tx, patient, language)]),
            *(
                f"{texts.heading(one, language)} · {say.ALERT_KINDS[one.kind](language)}"
                for one in handling.open_for(tx, patient)
            ),
            *(texts.booked_attempt(one, reader) for one in handling.booked_for(tx, patient)),
            say.RECENTLY_SUICIDAL(language) if patient.last_answers_suicidal else None,
            patient.phone and say.CALL_BACK(language, phone=patient.phone),
            episode and say.WEEK(language, week=episodes.week_at(episode, patient, tx.now)),
            upcoming and say.NEXT_PROMPT(language, time=dates.day_and_time(upcoming, zone, language)),
        ),
        latest_scores.unfinished_text(tx, patient, language),
        *(
            [_result(tx, one, reader, zone) for one in latest_scores.of_each_form(tx, patient)]
            or [say.NO_RESULT(language)]
        ),
        lines(*briefing.in_full(tx, patient, language)),
        message
        and lines(
            say.LAST_MESSAGE(language, time=dates.day_and_time(message.received_at, zone, language)),
            message.text[:_EXCERPT],
        ),
    )


def has_results(tx: Tx, patient: Patient) -> bool:
    return bool(latest_scores.of_each_form(tx, patient))


def _conditions(tx: Tx, patient: Patient, language: str) -> list[str]:
    topics = ("watch" if patient.watched_since else None, patient.standing)
    found = [say.TOPICS[topic](language) for topic in topics if topic]
    if due_reviews.of_each(tx, [patient.id]):
        found.append(say.REVIEW_DUE(language))
    if patient.state != PatientState.ACTIVE:
        found.append(say.STATES[patient.state](language))
    if patient.blocked_at:
        found.append(say.TOPICS["undelivered"](language))
    if patient.missed_in_row:
        found.append(say.MISSED(language, count=patient.missed_in_row))
    return found


def _result(tx: Tx, assessment: Assessment, reader: Clinician, zone: str) -> str:
    totals = latest_scores.with_baselines(tx, assessment)
    return lines(
        dates.day(assessment.completed_at or tx.now, zone, reader.language),
        *(result_texts.reading_text(reading, reader, assessment.recall) for reading in totals),
        result_texts.cautions(assessment, reader.language),
        result_texts.wording_text(assessment, reader.language),
    )
