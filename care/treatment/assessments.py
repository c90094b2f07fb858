"""Opening and closing an assessment."""

from datetime import datetime, timedelta

from sqlalchemy import bindparam, select

from care.core.transactions import Tx
from care.messaging import notices, outbox
from care.safety import reachability
from care.safety.alerts import history, raising
from care.treatment import results
from db.models import (
    AlertKind,
    Assessment,
    Cause,
    Delivery,
    Origin,
    Patient,
    PatientState,
    Recall,
    Status,
    Urgency,
)
from instruments import Instrument

ASKED_BY_THE_CLINIC = (Origin.SCHEDULE, Origin.CLINIC)
FAIR_CHANCE = timedelta(minutes=15)  # A prompt that arrives with less time left cannot be missed.

_SILENCES = (Cause.SILENCE, Cause.WATCHED_SILENCE)
_ANY_OPEN = select(Assessment).where(Assessment.expires_at.is_not(None), Assessment.rater_id.is_(None))
_OPEN = _ANY_OPEN.where(Assessment.patient_id == bindparam("patient"))
_OPEN_FOR_EACH = _ANY_OPEN.where(Assessment.patient_id.in_(bindparam("patients", expanding=True)))
_LONGEST_WAIT = timedelta(days=60)  # No form is started longer than this after it was due.
_STARTED_SINCE = select(Assessment).where(
    Assessment.patient_id == bindparam("patient"),
    Assessment.due_at > bindparam("due_after"),  # Only so that the index narrows the search.
    Assessment.rater_id.is_(None),
    Assessment.started_at > bindparam("since"),
)


def create(
    tx: Tx,
    patient: Patient,
    instrument: Instrument,
    origin: Origin,
    expires_at: datetime,
    recall: str = Recall.STANDARD,
    **more: object,
) -> Assessment:
    return tx.add(
        Assessment(
            patient=patient,
            origin=origin,
            status=Status.QUEUED,
            instrument=instrument.id,
            instrument_version=instrument.version,
            recall=recall,
            expires_at=expires_at,
            wake_at=expires_at,
            **{"due_at": tx.now, "following": None} | more,
        )
    )


def open_for(tx: Tx, patient: Patient) -> list[Assessment]:
    """The patient's own open forms, oldest first."""
    return sorted(tx.all(_OPEN, patient=patient.id), key=lambda one: (one.due_at, one.id))


def open_for_each(tx: Tx, patients: list[Patient]) -> list[Assessment]:
    return tx.all(_OPEN_FOR_EACH, patients=[one.id for one in patients])


def in_progress(tx: Tx, patient: Patient) -> Assessment | None:
    return next((one for one in open_for(tx, patient) if one.status == Status.STARTED), None)


def is_open(tx: Tx, assessment: Assessment) -> bool:
    """Closes it if its time has run out, so that a tap does not depend on the scheduler having run."""
    if assessment.expires_at and assessment.expires_at <= tx.now:
        expire(tx, assessment)
    return assessment.expires_at is not None


def wake_at(assessment: Assessment, moment: datetime) -> None:
    assessment.wake_at = min(moment, assessment.expires_at or moment)


def finish(tx: Tx, assessment: Assessment) -> None:
    _close(assessment)
    results.finish(tx, assessment)
    drop_prompts(tx, assessment)  # Last, since it writes the form out, which would otherwise be done twice.


def expire(tx: Tx, assessment: Assessment) -> None:
    could_be_answered, patient = _could_be_answered(tx, assessment), assessment.patient
    cancel(tx, assessment)
    if assessment.status == Status.CANCELLED and could_be_answered:
        assessment.status = Status.MISSED
        _count_miss(tx, assessment)
    elif assessment.status == Status.NOT_SENT and (
        patient.state == PatientState.PAUSED or patient.blocked_at
    ):
        raising.for_lost_watch(tx, patient)
    elif assessment.status == Status.NOT_SENT and patient.notify_url:
        tried = select(Delivery).filter_by(
            patient_id=patient.id, assessment_id=assessment.id, address=patient.notify_url
        )
        if failed := tx.first(tried.where(Delivery.error.is_not(None))):
            reachability.prompt_failed(tx, patient, str(failed.error))


def cancel(tx: Tx, assessment: Assessment) -> None:
    """Close it without holding it against the patient."""
    _close(assessment)
    drop_prompts(tx, assessment)
    if assessment.answer_log:
        results.abandon(tx, assessment)
    else:
        assessment.status = (
            Status.CANCELLED if assessment.sent_at or assessment.started_at else Status.NOT_SENT
        )


def drop_prompts(tx: Tx, assessment: Assessment) -> None:
    outbox.drop(tx, Delivery.patient_id == assessment.patient_id, Delivery.assessment_id == assessment.id)


def _close(assessment: Assessment) -> None:
    assessment.expires_at = assessment.wake_at = assessment.current_item = None


def _could_be_answered(tx: Tx, assessment: Assessment) -> bool:
    arrived_at = assessment.started_at or assessment.sent_at
    return (
        assessment.origin in ASKED_BY_THE_CLINIC
        and assessment.patient.state == PatientState.ACTIVE
        and arrived_at is not None
        and (assessment.expires_at or tx.now) - arrived_at >= FAIR_CHANCE
    )


def _count_miss(tx: Tx, missed: Assessment) -> None:
    """Someone who has answered another form since this prompt is not silent. On watch, that is no excuse."""
    patient, since = missed.patient, missed.sent_at or missed.due_at
    if patient.watched_since:
        raising.raise_alert(tx, patient, AlertKind.SILENCE, Urgency.REVIEW, Cause.WATCHED_SILENCE)
    later = tx.all(_STARTED_SINCE, patient=patient.id, since=since, due_after=since - _LONGEST_WAIT)
    if any(one.answer_log for one in later):
        return
    patient.missed_in_row += 1
    follows_thoughts = patient.last_answers_suicidal and not patient.watched_since
    if follows_thoughts and (patient.missed_in_row == 1 or _has_new_thoughts(tx, patient)):
        raising.raise_alert(tx, patient, AlertKind.SILENCE, Urgency.REVIEW, Cause.SILENCE)
    if patient.missed_in_row == tx.policy.missed_limit:
        notices.tell(tx, patient, "silence", count=patient.missed_in_row)


def _has_new_thoughts(tx: Tx, patient: Patient) -> bool:
    """A paper form, a rating or a tap on a closed question can bring them without ending a run of misses."""
    latest = tx.first(history.of_patient(patient, Cause.ANSWER, Cause.LATE_ANSWER, *_SILENCES))
    return latest is None or latest.kind not in _SILENCES
