"""The totals that one assessment gives."""

from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import Select, select

from care.catalog import definitions
from care.core.transactions import Tx
from db.models import Assessment, Patient, Status
from instruments import Instrument


@dataclass(frozen=True)
class Reading:
    """Its own total, or that of a shorter form within it."""

    instrument: Instrument
    total: int
    baseline: int | None = None
    previous: int | None = None
    derived_from: Instrument | None = None
    since_previous: timedelta | None = None


def counted(patient: Patient) -> Select[Assessment]:
    """Their finished results, but for the void ones."""
    return select(Assessment).where(
        Assessment.patient_id == patient.id,
        Assessment.completed_at.is_not(None),
        Assessment.status != Status.VOID,
    )


def is_for_the_patient(instrument: Instrument) -> bool:
    """Whether they are shown its total. What a screen has found is for their clinician to tell."""
    is_screen = not instrument.is_about_depression and instrument.notice_from is not None
    return instrument.rater == "patient" and instrument.has_total and not is_screen


def judged(tx: Tx, assessment: Assessment) -> tuple[list[Reading], list[Reading]]:
    """Those of its totals that bear on outcomes."""
    return of(tx, assessment) if definitions.instrument_of(tx, assessment).is_about_depression else ([], [])


def of(tx: Tx, assessment: Assessment) -> tuple[list[Reading], list[Reading]]:
    """The totals that the form was given for, and those of the shorter forms within it."""
    catalog = definitions.catalog_of(tx, assessment)
    asked = catalog.get(assessment.instrument)
    # A step-up's shorter form was judged when it was answered.
    totals = {} if assessment.carried else assessment.derived
    derived = [Reading(catalog.get(name), total, derived_from=asked) for name, total in totals.items()]
    if asked.has_total:
        return ([] if assessment.total is None else [Reading(asked, assessment.total)]), derived
    outermost = [
        one
        for one in derived
        if not any(
            other is not one and catalog.item_map(other.instrument.id, one.instrument.id) for other in derived
        )
    ]
    return outermost, [one for one in derived if one not in outermost]
