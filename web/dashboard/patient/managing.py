"""Changing a patient's details, episode, clinician or part in the programme."""

from fastapi import APIRouter, Response

from care.core import profile
from care.core.errors import CareError
from care.treatment import episodes, rejudging, restarts
from clinic.people import access, patients, personal
from db.models import PatientState
from scheduler import schedules
from web.dashboard.patient import enrolment
from web.dashboard.staff import SignedIn, Staff
from web.display import choices
from web.visits.form_faults import as_date

router = APIRouter(prefix="/patients/{patient_id}")


@router.get("/manage")
def form(staff: SignedIn, patient_id: int) -> Response:
    """An administrator who is not their clinician gets only the transfer and the erasure."""
    with staff.clinic.read() as tx:
        patient = staff.own(tx, patient_id, or_as_administrator=True)
        is_own = access.is_own(staff.clinician, patient)
    if is_own:
        staff.note_reading("view details", patient_id)
    with staff.clinic.read() as tx:
        patient = staff.own(tx, patient_id, or_as_administrator=True)
        return staff.page(
            "dashboard/manage.html",
            patient=patient,
            is_own=is_own,
            age_of_consent=profile.of(tx).age_of_consent,
            quiet=patients.quiet_text(patient),
            breaks=episodes.breaks(tx, patient, undone_too=True) if is_own else [],
            others=choices.colleagues(tx, but_for=patient.clinician),
        )


@router.post("/details")
def edit(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient = staff.own(tx, patient_id)
        details = enrolment.details(staff) | {name: staff.field(name) for name in ("code", "quiet")}
        # The address may hold a password, so it is never shown, and an empty box keeps it.
        details["notify"] = details["notify"] or ("" if staff.field("forget") else None)
        invited_at = patient.notify_url if patient.invitation_sent_at else None
        patients.edit(tx, patient, details)
        warnings, _ = schedules.language_warnings(tx, patient), staff.gettext
        if invited_at and invited_at != patient.notify_url:
            warnings.append(
                _(
                    "Their invitation went to the old address. If someone else has joined with it, disconnect them."
                )
                if patient.address
                else _("The invitation that went to the old address no longer works. Send a new one.")
            )
        if personal.lacks_guardian(tx, patient):
            warnings.append(_("They are under the age of consent. Record a guardian's consent."))
        return _done(staff, patient_id, _("Saved."), *warnings)
    return form(staff, patient_id)


@router.post("/episode")
def restart_episode(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient = staff.own(tx, patient_id)
        if not staff.is_replay(tx):
            restarts.restart(tx, patient, staff.field("note"), as_date(staff.field("date"), "date"))
    if staff.fault:
        return form(staff, patient_id)
    rejudging.finish(staff.clinic, staff.actor, patient_id)
    return _done(
        staff, patient_id, staff.gettext("A new episode has begun. Its first result is the baseline.")
    )


@router.post("/episodes/{break_id}")
def undo_episode(staff: SignedIn, patient_id: int, break_id: int) -> Response:
    with staff.submitting() as tx:
        patient, is_undone = staff.own(tx, patient_id), not staff.field("restore")
        restarts.set_undone(tx, patient, break_id, is_undone, staff.field("reason"))
    if staff.fault:
        return form(staff, patient_id)
    rejudging.finish(staff.clinic, staff.actor, patient_id)
    return _done(
        staff,
        patient_id,
        staff.gettext("Done. Their results have been judged again."),
        *(
            [
                staff.gettext(
                    "They are still discharged. To go on, invite them again and give them their schedules."
                )
            ]
            if patient.state == PatientState.DISCHARGED
            else []
        ),
    )


@router.post("/pause")
def pause(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        paused, _ = bool(staff.field("paused")), staff.gettext
        patients.set_paused(tx, staff.own(tx, patient_id), paused)
        return _done(staff, patient_id, _("Check-ins are paused.") if paused else _("Check-ins are on."))
    return form(staff, patient_id)


@router.post("/transfer")
def transfer(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient, _ = staff.own(tx, patient_id, or_as_administrator=True), staff.gettext
        if (clinician := staff.chosen_clinician(tx, "clinician")) is None:
            raise CareError(_("Choose who takes over."), "clinician")
        patients.transfer(tx, patient, clinician)
        done = _("{code} is now a patient of {name}.").format(code=patient.code, name=clinician.name)
        return staff.redirect("/dashboard", done)
    return form(staff, patient_id)


@router.post("/discharge")
def discharge(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient, _ = staff.own(tx, patient_id), staff.gettext
        if not staff.field("sure"):
            raise CareError(_("Tick the box to confirm the discharge."), "sure")
        patients.discharge(tx, patient)
        return _done(
            staff, patient_id, _("Discharged. The record is kept, and a search of the caseload finds it.")
        )
    return form(staff, patient_id)


def _done(staff: Staff, patient_id: int, done: str, *warnings: str) -> Response:
    return staff.redirect(f"/patients/{patient_id}", done, *warnings)
