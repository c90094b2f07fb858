"""A patient's safety plan, and their watch."""

from fastapi import APIRouter, HTTPException, Response

from care.safety import plans, watch
from db.models import Patient
from web.dashboard.patient import record
from web.dashboard.staff import SignedIn
from web.visits import plan_page
from web.visits.form_faults import as_whole

router = APIRouter(prefix="/patients/{patient_id}")


@router.get("/plan")
def form(staff: SignedIn, patient_id: int) -> Response:
    staff.note_reading("read safety plan", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        versions = plans.versions(tx, patient)
        return staff.page("dashboard/plan.html", **record.heading(staff, patient), versions=versions)


@router.post("/plan")
def save(staff: SignedIn, patient_id: int) -> Response:
    """Also for a colleague who has taken the patient's alert."""
    with staff.submitting() as tx:
        patient = staff.admitted(tx, patient_id, "open safety plan")
        parts = {name: staff.field(name) for name in plans.PARTS}
        plan = plans.write(tx, patient, parts, staff.actor, as_whole(staff.field("based_on"), "based_on"))
        done = staff.gettext("Saved as version {number}.").format(number=plan.version)
        return staff.redirect(f"/patients/{patient_id}/plan", done)
    return form(staff, patient_id)


@router.get("/plan/{version}")
def as_the_patient_sees_it(staff: SignedIn, patient_id: int, version: int) -> Response:
    staff.note_reading("read safety plan", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        if (
            plan := next((one for one in plans.versions(tx, patient) if one.version == version), None)
        ) is None:
            raise HTTPException(404)
        return plan_page.draw(staff, tx, patient, plan)


@router.post("/watch")
def set_watch(staff: SignedIn, patient_id: int) -> Response:
    with staff.clinic.write(staff.actor) as tx:
        patient, _ = tx.lock(staff.own(tx, patient_id)), staff.gettext
        (watch.begin if staff.field("on") else watch.end)(tx, patient)
        done = _("{code} is on watch.") if patient.watched_since else _("{code} is not on watch any more.")
        return staff.redirect(f"/patients/{patient_id}", done.format(code=patient.code))
