"""Whether a patient's last word on suicide was a yes, where the order of entry does not settle it."""

from datetime import datetime, time

from sqlalchemy import select

from care.catalog import definitions
from care.core.clock import zone_of
from care.core.transactions import Tx
from care.safety.alerts import history
from care.safety.alerts.raising import SUICIDAL_IDEATION
from db.models import AlertEvent, Assessment, Cause, Origin, Patient, Status

_FORMS_SEARCHED = 50


def reconsider(tx: Tx, patient: Patient) -> None:
    """Imported results have no say, as they raise no alert, until a person has handled one."""
    counts = (Assessment.patient_id == patient.id) & (Assessment.status != Status.VOID)
    answered = Assessment.started_at.is_not(None) | Assessment.completed_at.is_not(None)
    is_seen = (Assessment.origin != Origin.IMPORT) | Assessment.original_id.is_not(None)
    theirs = select(Assessment).where(counts, answered, is_seen)
    forms = tx.all(theirs.order_by(Assessment.due_at.desc()).limit(_FORMS_SEARCHED))
    taps = history.of_patient(patient, Cause.ANSWER, Cause.LATE_ANSWER).where(
        AlertEvent.is_from_outside.is_(False)
    )
    in_the_chat = taps.join(Assessment, Assessment.id == AlertEvent.assessment_id).where(
        counts, Assessment.started_at.is_not(None)
    )
    yes = [form.moment for form in forms if SUICIDAL_IDEATION in form.flags]
    yes += [tap.at for tap in tx.all(in_the_chat.limit(1))]
    yes += filter(None, [patient.lost_thoughts_at])
    no = [_known_from(form) for form in forms if _is_clear(tx, form)]
    patient.last_answers_suicidal = bool(yes) and all(one <= max(yes) for one in no)


def _is_clear(tx: Tx, form: Assessment) -> bool:
    items = definitions.instrument_of(tx, form).items
    return SUICIDAL_IDEATION not in form.flags and any(
        one.is_safety and one.id in form.answers for one in items
    )


def _known_from(form: Assessment) -> datetime:
    """A sheet that is typed in has only a day, so it says nothing of that day's other answers."""
    zone = zone_of(form.patient)
    return (
        form.moment
        if form.started_at
        else datetime.combine(form.moment.astimezone(zone).date(), time(), zone)
    )
