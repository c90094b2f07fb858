"""A patient's medicines and therapies, apart from any review."""

from fastapi import APIRouter, Response

from care.core.clock import today_of
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import briefing, regimen, restarts, suggestions, treatments
from care.treatment.regimen import Span
from db.models import Patient, TreatmentEntry
from web.dashboard.patient import record
from web.dashboard.staff import SignedIn, Staff
from web.visits.form_faults import as_date

router = APIRouter(prefix="/patients/{patient_id}/treatment")


@router.get("")
def show(staff: SignedIn, patient_id: int) -> Response:
    staff.note_reading("read treatments", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        spans = regimen.of(tx, patient)
        just_changed = (one.treatment for one in spans if str(one.treatment.id) == staff.query("changed"))
        return staff.page(
            "dashboard/treatment.html",
            **record.heading(staff, patient),
            running=regimen.running(spans),
            counting={one.treatment.id for one in spans},
            entries=treatments.history(tx, patient)[::-1],
            switched_on=next((restarts.unanswered_switch(tx, patient, one) for one in just_changed), None),
            today=today_of(patient, tx.now),
            span_text=briefing.span_text,
            suggestions=suggestions,
        )


@router.post("")
def add(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient, day = staff.own(tx, patient_id), as_date(staff.field("date"), "date")
        if staff.is_replay(tx):
            return _saved(staff, patient_id)
        name, dose = staff.field("name"), staff.field("dose")
        return _saved(staff, patient_id, treatments.start(tx, patient, name, dose, day, is_medicine(staff)))
    return show(staff, patient_id)


@router.post("/{treatment_id}")
def change_or_stop(staff: SignedIn, patient_id: int, treatment_id: int) -> Response:
    with staff.submitting() as tx:
        patient = tx.lock(staff.own(tx, patient_id))
        return _saved(
            staff, patient_id, None if staff.is_replay(tx) else _enter(staff, tx, patient, treatment_id)
        )
    return show(staff, patient_id)


@router.post("/entries/{entry_id}")
def undo(staff: SignedIn, patient_id: int, entry_id: int) -> Response:
    with staff.submitting() as tx:
        is_undone = not staff.field("restore")
        treatments.set_undone(tx, staff.own(tx, patient_id), entry_id, is_undone, staff.field("reason"))
        return _saved(staff, patient_id)
    return show(staff, patient_id)


def chosen(staff: Staff, running: list[Span], treatment_id: int | None) -> Span:
    if span := next((one for one in running if one.treatment.id == treatment_id), None):
        return span
    raise CareError(
        staff.gettext("That treatment is no longer running. Someone may have just changed it."), "treatment"
    )


def is_medicine(staff: Staff) -> bool | None:
    return {"medicine": True, "therapy": False}.get(staff.field("kind"))


def _enter(staff: Staff, tx: Tx, patient: Patient, treatment_id: int) -> TreatmentEntry | None:
    """Returns a stop, which may be half of a switch."""
    span = chosen(staff, regimen.running(regimen.of(tx, patient)), treatment_id)
    day = as_date(staff.field("on"), "on")
    try:
        if staff.field("stop"):
            return treatments.stop(tx, patient, span, staff.field("why"), day)
        treatments.change(tx, patient, span, staff.field("to"), day)
    except CareError as error:
        raise CareError(str(error)) from None  # The fields that it names belong to another form on the page.
    return None


def _saved(staff: Staff, patient_id: int, entry: TreatmentEntry | None = None) -> Response:
    query = f"?changed={entry.treatment.id}" if entry else ""
    return staff.redirect(f"/patients/{patient_id}/treatment{query}", staff.gettext("Saved."))
