"""Running the clinic: its clinicians, crisis contacts, erasures and audit log. None of it shows an answer."""

from dataclasses import asdict

from fastapi import APIRouter, Response
from sqlalchemy import func, select
from sqlalchemy.orm import joinedload

from care.core import audit, names, profile
from care.core.errors import CareError
from care.messaging import addresses
from care.safety import crisis
from clinic.people import clinicians, credentials, erasure, invitations, patients, personal
from clinic.views import caseload
from db.models import AuditEntry, Patient
from locales.crisis import CrisisLines
from locales.places import country_names, parse_country
from web.dashboard.admin import clinicians as clinician_pages
from web.dashboard.caseload import checklist
from web.dashboard.patient import managing
from web.dashboard.staff import Administrator
from web.display import choices
from web.visits.form_faults import as_whole

router = APIRouter(prefix="/admin")

_AUDIT_PAGE = 50


@router.get("/clinicians")
def list_clinicians(staff: Administrator) -> Response:
    with staff.clinic.read() as tx:
        return staff.page(
            "admin/clinicians.html",
            clinicians=[(one.id, clinicians.describe(tx, one)) for one in clinicians.everyone(tx)],
            others=choices.colleagues(tx),
            on_call=clinicians.describe_destinations(tx, None),
        )


@router.post("/clinicians")
def add_clinician(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        backup = staff.chosen_clinician(tx, "backup")
        added = clinicians.add(tx, staff.field("name"), backup, admin=bool(staff.field("admin")))
        clinicians.set_preferences(tx, added, staff.clinician.language, staff.clinician.timezone)
        credentials.set_email(tx, added, staff.field("email"))
        if added.email and addresses.apprise_url(tx.policy, added.email) and staff.field("alerts"):
            clinicians.add_address(tx, added, added.email)
        issued = invitations.for_clinician(tx, added)
        return clinician_pages.handed_over(
            staff, added, issued, invitations.send_to_clinician(tx, added, issued)
        )
    return list_clinicians(staff)


@router.get("/patients")
def list_patients(staff: Administrator) -> Response:
    staff.note_reading("list patients")
    with staff.clinic.read() as tx:
        found = select(Patient).where(personal.matching(staff.query("q")))
        paging = staff.paging(caseload.count(tx, found))
        ordered = found.order_by(Patient.erasure_requested_at.is_(None), Patient.code_key)
        shown = tx.all(ordered.options(joinedload(Patient.clinician)).offset(paging.skip).limit(paging.size))
        return staff.page("admin/patients.html", patients=shown, paging=paging)


@router.post("/patients/{patient_id}/erase")
def erase(staff: Administrator, patient_id: int) -> Response:
    _ = staff.gettext
    with staff.refusable():
        with staff.clinic.read() as tx:
            patient = staff.own(tx, patient_id, or_as_administrator=True)
        if names.key(staff.field("confirm")) != patient.code_key:
            raise CareError(_("That is not this patient's code, so nothing was erased."), "confirm")
        erasure.erase(staff.clinic, staff.actor, patient_id)
    if staff.fault:
        return managing.form(staff, patient_id)
    return staff.redirect(
        "/admin/patients", _("Erased. Earlier backups and chats on phones still hold copies.")
    )


@router.get("/crisis")
def crisis_form(staff: Administrator) -> Response:
    with staff.clinic.read() as tx:
        own = crisis.clinic_country(tx)
        wanted = staff.field("for") or staff.query("for")
        shown = wanted if wanted in country_names() else own
        return staff.page(
            "admin/crisis.html",
            profile=profile.of(tx),
            country=own,
            contact=crisis.clinic_contact(tx),
            procedure=crisis.procedure(tx),
            shown=shown,
            numbers=crisis.numbers(tx, shown),
            preview=crisis.help_text(tx, shown, staff.language),
        )


@router.post("/crisis")
def set_clinic(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        crisis.set_clinic(tx, staff.field("country"), staff.field("contact"))
        if "clinic" in staff.form:
            age = as_whole(staff.field("age"), "age") or 0
            profile.change(tx, profile.Profile(staff.field("clinic"), bool(staff.field("in-prompts")), age))
            invitations.withdraw_from_children(tx)
        return staff.redirect("/admin/crisis", staff.gettext("Saved."))
    return crisis_form(staff)


@router.post("/crisis/procedure")
def set_procedure(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        crisis.set_procedure(tx, staff.field("procedure"))
        return staff.redirect("/admin/crisis", staff.gettext("Saved."))
    return crisis_form(staff)


@router.post("/crisis/numbers")
def set_numbers(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        country = parse_country(staff.field("for"))
        # Only what was changed, since some countries ship with a line for each language.
        before = asdict(crisis.numbers(tx, country))
        changed = {name: staff.field(name) for name, number in before.items() if staff.field(name) != number}
        own = None if staff.field("reset") else CrisisLines(**changed)
        crisis.set_numbers(tx, country, own)
        if own and country == crisis.clinic_country(tx):
            checklist.choose(tx, checklist.NUMBERS_CONFIRMED)
        return staff.redirect(f"/admin/crisis?for={country}", staff.gettext("Saved."))
    return crisis_form(staff)


@router.get("/audit")
def audit_log(staff: Administrator) -> Response:
    with staff.clinic.read() as tx:
        patient = patients.with_code(tx, staff.query("q"))
        counted = select(func.count(AuditEntry.id))
        total = tx.session.scalar(counted.filter_by(patient_id=patient.id) if patient else counted) or 0
        paging = staff.paging(total if patient or not staff.query("q") else 0, _AUDIT_PAGE)
        entries = audit.entries(tx, patient, paging.size, paging.skip) if paging.total else []
        return staff.page("admin/audit.html", entries=entries, paging=paging)
