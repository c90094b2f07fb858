"""Typing in a whole sheet: a clinician's rating, or a form that the patient filled in on paper."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

from fastapi import APIRouter, HTTPException, Response

from care.catalog import definitions, wordings
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import rejudging, results
from clinic.people import access
from db.models import Patient
from instruments import Instrument
from locales.languages import parse_language
from web.dashboard.staff import SignedIn, Staff
from web.visits.form_faults import as_date, as_whole

router = APIRouter(prefix="/patients/{patient_id}/enter")

_FIRST_YEAR = 1970


@router.get("")
def choose(staff: SignedIn, patient_id: int) -> Response:
    staff.note_reading("open entry form", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        return staff.page(
            "dashboard/choose_sheet.html",
            patient=patient,
            is_own=access.is_own(staff.clinician, patient),
            instruments=list(definitions.catalog(tx)),
        )


@router.get("/{instrument_id}")
def form(staff: SignedIn, patient_id: int, instrument_id: str) -> Response:
    staff.note_reading("open entry form", patient_id)
    with staff.clinic.read() as tx:
        patient, instrument = tx.session.get_one(Patient, patient_id), _instrument(tx, instrument_id)
        return staff.page(
            "dashboard/sheet.html",
            patient=patient,
            is_own=access.is_own(staff.clinician, patient),
            instrument=instrument,
            choice=wordings.choose(tx, instrument, staff.clinician.language),
            today=tx.now.astimezone(_zone(staff, patient)).date(),
        )


@router.post("/{instrument_id}")
def save(staff: SignedIn, patient_id: int, instrument_id: str) -> Response:
    with staff.submitting() as tx:
        patient, instrument = staff.admitted(tx, patient_id, "rate patient"), _instrument(tx, instrument_id)
        if staff.is_replay(tx):
            return staff.redirect(f"/patients/{patient_id}/results", staff.gettext("That was already saved."))
        language = parse_language(staff.field("language")) if staff.field("language") else None
        answers, at = _answers(staff, instrument), _moment(staff, tx, patient)
        saved = results.enter(tx, patient, instrument, answers, at, staff.me(tx), language)
    if staff.fault:
        return form(staff, patient_id, instrument_id)
    rejudging.finish(staff.clinic, staff.actor, patient_id)
    return staff.redirect(f"/patients/{patient_id}/results/{saved.id}", staff.gettext("Saved."))


def _instrument(tx: Tx, instrument_id: str) -> Instrument:
    if instrument_id not in definitions.catalog(tx):
        raise HTTPException(404)
    return definitions.instrument(tx, instrument_id)


def _answers(staff: Staff, instrument: Instrument) -> dict[str, int]:
    answers = {}
    for item in instrument.items:
        field = f"item-{item.id}"
        if (value := as_whole(staff.field(field), field)) is None:
            continue
        if value not in item.options:
            raise CareError(str(item.refusal(value)), field)
        answers[item.id] = value
    return answers


def _moment(staff: Staff, tx: Tx, patient: Patient) -> datetime:
    day, zone = as_date(staff.field("date"), "date"), _zone(staff, patient)
    if day is None or day == tx.now.astimezone(zone).date():
        return tx.now
    if day.year < _FIRST_YEAR:
        raise CareError(staff.gettext("That date is too long ago. Check its year."), "date")
    return datetime.combine(day, time(12), zone)


def _zone(staff: Staff, patient: Patient) -> ZoneInfo:
    return ZoneInfo(staff.clinician.timezone or patient.timezone or "UTC")
