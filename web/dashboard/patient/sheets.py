"""Typing in a whole sheet: a clinician's rating, or a form that the patient filled in on paper."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from fastapi import APIRouter, HTTPException, Response

from care.catalog import definitions, wordings
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import rejudging, results
from clinic.people import access
from db.models import Assessment, Patient
from instruments import Instrument
from locales.languages import parse_language
from web.dashboard.staff import SignedIn, Staff
from web.visits.form_faults import as_date, as_whole

router = APIRouter(prefix="/patients/{patient_id}/enter")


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
        return page(staff, tx, tx.session.get_one(Patient, patient_id), _instrument(tx, instrument_id))


@router.post("/{instrument_id}")
def save(staff: SignedIn, patient_id: int, instrument_id: str) -> Response:
    with staff.submitting() as tx:
        patient, instrument = staff.admitted(tx, patient_id, "rate patient"), _instrument(tx, instrument_id)
        if staff.is_replay(tx):
            return staff.redirect(f"/patients/{patient_id}/results", staff.gettext("That was already saved."))
        language = parse_language(staff.field("language")) if staff.field("language") else None
        given = answers(staff, instrument)
        at = results.time_on(tx, patient, as_date(staff.field("date"), "date"), zone_for(staff, patient))
        saved = results.enter(
            tx, patient, instrument, given, at, staff.me(tx), language, bool(staff.field("confirmed"))
        )
    if staff.fault:
        return form(staff, patient_id, instrument_id)
    rejudging.finish(staff.clinic, staff.actor, patient_id)
    return staff.redirect(f"/patients/{patient_id}/results/{saved.id}", staff.gettext("Saved."))


def page(
    staff: Staff, tx: Tx, patient: Patient, instrument: Instrument, earlier: Assessment | None = None
) -> Response:
    """An empty sheet, or one that holds a result to correct."""
    return staff.page(
        "dashboard/sheet.html",
        patient=patient,
        is_own=access.is_own(staff.clinician, patient),
        instrument=instrument,
        choice=wordings.choose(tx, instrument, staff.clinician.language),
        today=day_of(staff, patient, tx.now),
        earlier=earlier,
        day=day_of(staff, patient, earlier.moment if earlier else tx.now),
    )


def _instrument(tx: Tx, instrument_id: str) -> Instrument:
    if instrument_id not in definitions.catalog(tx):
        raise HTTPException(404)
    return definitions.instrument(tx, instrument_id)


def answers(staff: Staff, instrument: Instrument) -> dict[str, int]:
    given = {}
    for item in instrument.items:
        field = f"item-{item.id}"
        if (value := as_whole(staff.field(field), field)) is None:
            continue
        if value not in item.options:
            raise CareError(str(item.refusal(value)), field)
        given[item.id] = value
    return given


def day_of(staff: Staff, patient: Patient, at: datetime) -> date:
    return at.astimezone(zone_for(staff, patient)).date()


def zone_for(staff: Staff, patient: Patient) -> ZoneInfo:
    return ZoneInfo(staff.clinician.timezone or patient.timezone or "UTC")
