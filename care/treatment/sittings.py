"""Several instruments behind one prompt. Each gives a result of its own, and opens as the one before it ends."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta

from sqlalchemy import select

from care.catalog import definitions, wordings
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import notices
from care.treatment import assessments, regimen
from db.models import Assessment, Origin, Patient, Recall, Status
from instruments import Instrument

MAX_FORMS = 8


def ids_in(text: str) -> list[str]:
    """As in "qids-sr16+fibser". Commas do too."""
    return list(dict.fromkeys(filter(None, re.split(r"[+,\s]+", text.lower())))) or [text]


def name_of(first: str, following: Sequence[str] | None) -> str:
    return "+".join([first, *(following or ())])


def named(tx: Tx, text: str, recall: str = Recall.STANDARD) -> list[Instrument]:
    if len(ids := ids_in(text)) > MAX_FORMS:
        raise CareError(f"One sitting can hold up to {MAX_FORMS} instruments.", "instrument")
    found = [definitions.instrument(tx, one) for one in ids]
    if recall != Recall.STANDARD and (fixed := next((one for one in found if one.is_about_medicine), None)):
        raise CareError(
            f"The {fixed.name} asks about its own period, so it cannot have the recall {recall}. "
            "Give it a schedule of its own.",
            "recall",
        )
    return found


def fitting(tx: Tx, patient: Patient, wanted: Sequence[Instrument]) -> list[Instrument]:
    """Questions about a medicine are only for someone who is on one."""
    if any(one.is_about_medicine for one in wanted) and not regimen.is_on_medicine(tx, patient):
        return [one for one in wanted if not one.is_about_medicine]
    return list(wanted)


def add_to(assessment: Assessment, instrument_ids: Iterable[str]) -> None:
    more = (one for one in (*(assessment.following or ()), *instrument_ids) if one != assessment.instrument)
    assessment.following = list(dict.fromkeys(more)) or None


def ready(tx: Tx, assessment: Assessment, is_told: bool = False) -> list[Instrument]:
    """What can be asked now of a sitting that is not begun. If its first form cannot, the next takes its place."""
    patient, first = assessment.patient, definitions.instrument_of(tx, assessment)
    found = []
    for instrument in fitting(tx, patient, [first, *_following(tx, assessment)]):
        if wordings.choose(tx, instrument, patient.language):
            found.append(instrument)
        elif is_told:
            notices.tell(tx, patient, "no-wording", instrument=instrument.name)
    if found and found[0] is not first:
        assessment.instrument, assessment.instrument_version = found[0].id, found[0].version
        add_to(assessment, [first.id])
    return found


def open_next(tx: Tx, finished: Assessment, open_for: timedelta) -> Assessment | None:
    patient, first = finished.patient, definitions.instrument_of(tx, finished)
    left = [
        one
        for one in fitting(tx, patient, _following(tx, finished))
        if wordings.choose(tx, one, patient.language)
    ]
    if not left:
        return None
    return assessments.create(
        tx,
        patient,
        left[0],
        Origin.SITTING,
        tx.now + open_for,
        finished.recall,
        following=[one.id for one in left[1:]] or None,
        sitting_id=finished.sitting_id or finished.id,
        asked_before=(finished.asked_before or 0) + first.question_count,
        **{name: getattr(finished, name) for name in ("slot_day", "shown_at", "shown_in", "copies")},
    )


def instruments_of(tx: Tx, started: Assessment) -> list[str]:
    """Of its whole sitting: those done, its own, and those to come."""
    done = [one.instrument for one in finished_forms(tx, started) if one is not started]
    return [*done, started.instrument, *(started.following or ())]


def finished_forms(tx: Tx, last: Assessment) -> list[Assessment]:
    """All of its sitting, in the order asked."""
    first = tx.get(Assessment, last.sitting_id)
    if first is None:
        return [last]
    later = select(Assessment).filter_by(patient_id=last.patient_id, sitting_id=first.id, original_id=None)
    found = [first, *tx.all(later.where(Assessment.due_at >= first.due_at).order_by(Assessment.id))]
    return [one for one in found if one.completed_at and one.status != Status.VOID]


def _following(tx: Tx, assessment: Assessment) -> list[Instrument]:
    return [definitions.instrument(tx, one) for one in assessment.following or ()]
