"""A patient's last answers to a suicide item."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Text, cast, select

from care.catalog import definitions
from care.core.transactions import Tx, once_a_read
from db.models import AlertKind, Assessment, Patient, Status
from instruments import Level

_FORMS_SEARCHED = 12


class Answer(NamedTuple):
    form_id: int
    at: datetime
    instrument: str
    value: int | None  # None if it was skipped.
    maximum: int
    level: Level | None


@once_a_read
def newest_first(tx: Tx, patient: Patient) -> list[Answer]:
    """The last few, and the last that held such thoughts however old it is."""
    answered = Assessment.started_at.is_not(None) | Assessment.completed_at.is_not(None)
    asking = [one.id for one in definitions.catalog(tx) if any(item.is_safety for item in one.items)]
    theirs = (
        select(Assessment)
        .where(
            Assessment.patient_id == patient.id,
            answered,
            Assessment.status != Status.VOID,
            Assessment.instrument.in_(asking),
        )
        .order_by(Assessment.due_at.desc(), Assessment.id.desc())
    )
    held_thoughts = cast(Assessment.flags, Text).contains(AlertKind.SUICIDAL_IDEATION.value)
    forms = list(
        dict.fromkeys([*tx.all(theirs.limit(_FORMS_SEARCHED)), *tx.all(theirs.where(held_thoughts).limit(1))])
    )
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
