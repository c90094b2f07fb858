"""Shares that never hide what they are a share of."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Select, case, func, select

from care.core.transactions import Tx
from care.treatment.assessments import ASKED_BY_THE_CLINIC
from db.models import Assessment, Patient, Status

# Not those that are still open, or that were cancelled or never left, which says nothing of the patient.
_OWED = (Status.COMPLETE, Status.INCOMPLETE, Status.MISSED)


class Rate(NamedTuple):
    part: int = 0
    whole: int = 0

    @property
    def percent(self) -> int | None:
        return int(100 * self.part / self.whole + 0.5) if self.whole else None


def completions() -> Select[int, int]:
    """Of the forms that the clinic asked for and that have closed: how many are complete, and how many in all."""
    complete = func.count(case((Assessment.status == Status.COMPLETE, 1)))
    asked = (Assessment.origin.in_(ASKED_BY_THE_CLINIC), Assessment.status.in_(_OWED))
    return select(complete, func.count()).select_from(Assessment).where(*asked)


def completion_by_patient(tx: Tx, shown: Sequence[Patient]) -> dict[int, Rate]:
    query = completions().add_columns(Assessment.patient_id).group_by(Assessment.patient_id)
    rows = tx.session.execute(query.where(Assessment.patient_id.in_([one.id for one in shown])))
    return {patient_id: Rate(complete, asked) for complete, asked, patient_id in rows}
