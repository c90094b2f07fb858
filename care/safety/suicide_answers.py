"""A patient's last answers to a suicide item."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select

from care.catalog import definitions
from care.core.transactions import Tx
from db.models import Assessment, Patient, Status
from instruments import Level

_FORMS_SEARCHED = 60


class Answer(NamedTuple):
    form_id: int
    at: datetime
    instrument: str
    value: int | None  # None if it was skipped.
    maximum: int
    level: Level | None


def newest_first(tx: Tx, patient: Patient) -> list[Answer]:
    answered = Assessment.started_at.is_not(None) | Assessment.completed_at.is_not(None)
    theirs = select(Assessment).where(
        Assessment.patient_id == patient.id, answered, Assessment.status != Status.VOID
    )
    forms = tx.all(theirs.order_by(Assessment.due_at.desc(), Assessment.id.desc()).limit(_FORMS_SEARCHED))
    return [
        Answer(
            form.id,
            form.moment,
            instrument.name,
            value,
            max(item.options),
            None if value is None else item.level(value),
        )
        for form in sorted(forms, key=lambda one: one.moment, reverse=True)
        for instrument in [definitions.instrument_of(tx, form)]
        for item in instrument.items
        if item.is_safety and item.id not in form.carried
        if (value := form.answers.get(item.id)) is not None or _was_passed(form, item.id)
    ]


def _was_passed(form: Assessment, item_id: str) -> bool:
    """An imported total has no answers at all, which says nothing of this one."""
    return bool(form.completed_at and form.answers) or any(entry[0] == item_id for entry in form.answer_log)
