"""Shares that never hide what they are a share of."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, ScalarSelect, func, select, text

from db.models import Assessment, Patient
from db.models.measures import ASKED_AND_COMPLETED, ASKED_AND_LEFT_UNDONE


class Rate(NamedTuple):
    part: int = 0
    whole: int = 0

    @property
    def percent(self) -> int | None:
        return int(100 * self.part / self.whole + 0.5) if self.whole else None


def completions(*conditions: ColumnElement[bool]) -> tuple[ScalarSelect[int], ScalarSelect[int]]:
    """Of a patient's forms that the clinic asked for and that have closed: how many are complete, and how many not."""
    theirs = (
        select(func.count()).select_from(Assessment).where(Assessment.patient_id == Patient.id, *conditions)
    )
    done, undone = (theirs.where(text(closed)) for closed in (ASKED_AND_COMPLETED, ASKED_AND_LEFT_UNDONE))
    return done.scalar_subquery(), undone.scalar_subquery()
