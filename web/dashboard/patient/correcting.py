"""Putting one result right: voiding, restoring, moving and correcting it."""

from collections.abc import Callable

from fastapi import APIRouter, HTTPException, Response

from care.catalog import definitions
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import copies, corrections, rejudging, results
from clinic.people import patients
from db.models import Assessment, Patient
from web.dashboard.patient import record, sheets
from web.dashboard.staff import SignedIn, Staff
from web.visits.form_faults import as_date, as_whole

router = APIRouter(prefix="/patients/{patient_id}/results/{assessment_id}")


@router.post("/void")
def void(staff: SignedIn, patient_id: int, assessment_id: int) -> Response:
    def change(tx: Tx) -> tuple[Assessment, str]:
        corrections.void(tx, result := _own(staff, tx, patient_id, assessment_id), staff.field("reason"))
        return result, staff.gettext("This result is void, and no longer counts.")

    return _change(staff, patient_id, change) or record.show_result(staff, patient_id, assessment_id)


@router.post("/restore")
def restore(staff: SignedIn, patient_id: int, assessment_id: int) -> Response:
    def change(tx: Tx) -> tuple[Assessment, str]:
        result = _own(staff, tx, patient_id, assessment_id)
        corrections.restore(tx, result, staff.field("reason"), bool(staff.field("confirmed")))
        return result, staff.gettext("This result counts again.")

    return _change(staff, patient_id, change) or record.show_result(staff, patient_id, assessment_id)


@router.post("/move")
def move(staff: SignedIn, patient_id: int, assessment_id: int) -> Response:
    def change(tx: Tx) -> tuple[Assessment, str]:
        staff.own(tx, patient_id)
        to = right_patient(staff, tx)
        result = _own(staff, tx, patient_id, assessment_id, to)
        corrections.move(tx, result, to, staff.field("why"), bool(staff.field("confirmed")))
        done = staff.gettext("This result is now in the record of {code}, and {name} is told.")
        return result, done.format(code=to.code, name=to.clinician.name)

    return _change(staff, patient_id, change) or record.show_result(staff, patient_id, assessment_id)


@router.get("/correct")
def form(staff: SignedIn, patient_id: int, assessment_id: int) -> Response:
    staff.note_reading("read answers", patient_id)
    with staff.clinic.read() as tx:
        patient, result = staff.own(tx, patient_id), tx.get(Assessment, assessment_id)
        if result is None or result.patient is not patient:
            raise HTTPException(404)
        return sheets.page(staff, tx, patient, definitions.instrument_of(tx, result), result)


@router.post("/correct")
def correct(staff: SignedIn, patient_id: int, assessment_id: int) -> Response:
    def change(tx: Tx) -> tuple[Assessment, str]:
        result = _own(staff, tx, patient_id, assessment_id)
        answers = sheets.answers(staff, definitions.instrument_of(tx, result))
        at = results.new_time(
            tx, result, as_date(staff.field("date"), "date"), sheets.zone_for(staff, result.patient)
        )
        total, is_confirmed = as_whole(staff.field("total"), "total"), bool(staff.field("confirmed"))
        copy = corrections.correct(tx, result, staff.field("reason"), answers, at, total, is_confirmed)
        return copy, staff.gettext("Corrected. What it was stays in the record, and does not count.")

    return _change(staff, patient_id, change) or form(staff, patient_id, assessment_id)


def right_patient(staff: Staff, tx: Tx) -> Patient:
    """Anyone's patient, by the whole code. No near one is suggested, as that would tell of others."""
    if patient := patients.with_code(tx, staff.field("code")):
        return patient
    raise CareError(staff.gettext("No patient has that code. Type all of it."), "code")


def _own(staff: Staff, tx: Tx, patient_id: int, assessment_id: int, *others: Patient) -> Assessment:
    patient, result = staff.own(tx, patient_id), tx.get(Assessment, assessment_id)
    if result is None or result.patient is not patient:
        raise HTTPException(404)
    return corrections.get(tx, assessment_id, *others)


def _change(staff: Staff, patient_id: int, change: Callable[[Tx], tuple[Assessment, str]]) -> Response | None:
    """None if it was refused."""
    with staff.submitting() as tx:
        staff.own(tx, patient_id)
        if staff.is_replay(tx):
            return staff.redirect(f"/patients/{patient_id}/results", staff.gettext("That was already saved."))
        result, done = change(tx)
        owners = copies.owners(tx, result)
    if staff.fault:
        return None
    rejudging.finish(staff.clinic, staff.actor, *owners)
    return staff.redirect(f"/patients/{patient_id}/results/{result.id}", done)
