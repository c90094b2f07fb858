"""A patient's newest depression score on each form."""

from dataclasses import replace

from sqlalchemy import select

from care.catalog import definitions
from care.core.transactions import Tx, once_a_read
from care.treatment import findings, readings
from care.treatment.readings import Reading
from db.models import Assessment, Course, Patient, Status
from locales.phrases import clinician as say

_FORMS_SHOWN = 3
_RESULTS_SEARCHED = 60


@once_a_read
def of_each_form(tx: Tx, patient: Patient) -> list[Assessment]:
    judged = select(Assessment).where(Assessment.patient_id == patient.id, Assessment.episode_id.is_not(None))
    latest: dict[tuple[str, str], Assessment] = {}
    for one in tx.all(judged.order_by(Assessment.completed_at.desc()).limit(_RESULTS_SEARCHED)):
        if readings.of(tx, one)[0]:
            latest.setdefault((one.instrument, one.recall), one)
    found = sorted(latest.values(), key=lambda one: definitions.is_beside(definitions.instrument_of(tx, one)))
    return found[:_FORMS_SHOWN]


def with_baselines(tx: Tx, result: Assessment) -> list[Reading]:
    series = select(Course).filter_by(episode_id=result.episode_id, recall=result.recall)
    baselines = {course.instrument: course.baseline for course in tx.all(series)}
    return [replace(one, baseline=baselines.get(one.instrument.id)) for one in readings.of(tx, result)[0]]


def unfinished_text(tx: Tx, patient: Patient, language: str) -> str | None:
    """If the last answers gave no total, they must not look like silence."""
    answered = select(Assessment).where(
        Assessment.patient_id == patient.id,
        Assessment.low.is_not(None),
        Assessment.status != Status.VOID,
        findings.is_about_depression(tx),
    )
    last = tx.first(answered.order_by(Assessment.due_at.desc()))
    if last is None or last.total is not None:
        return None
    name = definitions.instrument_of(tx, last).name
    return say.RATING_INCOMPLETE(language, instrument=name, low=last.low, high=last.high)
