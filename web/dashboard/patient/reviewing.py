"""The review: the facts for a decision, the decision, and the notes that go with a record."""

import hashlib
from datetime import timedelta

from fastapi import APIRouter, Response

from care.core.clock import today_of
from care.core.errors import CareError
from care.core.transactions import Tx
from care.treatment import due_reviews, notes, regimen, rejudging, suggestions
from clinic.people import decisions
from clinic.views import visit_summary
from db.models import Decision, Patient, PatientState
from web.dashboard.patient import record, treating
from web.dashboard.staff import SignedIn, Staff
from web.visits.form_faults import as_date, as_whole

router = APIRouter(prefix="/patients/{patient_id}")

_WEEKS_OFFERED = (1, 2, 3, 4, 6, 8, 12, 26)


@router.get("/review")
def form(staff: SignedIn, patient_id: int) -> Response:
    staff.note_reading("open review", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        return staff.page(
            "dashboard/review.html",
            **record.at_a_glance(staff, tx, patient),
            facts=visit_summary.facts(tx, patient, staff.language),
            today=today_of(patient, tx.now),
            stamp=_stamp(tx, patient),
            weeks_offered=_WEEKS_OFFERED,
            suggestions=suggestions,
        )


@router.post("/review")
def decide(staff: SignedIn, patient_id: int) -> Response:
    warning = None
    with staff.submitting() as tx:
        patient = tx.lock(staff.own(tx, patient_id))
        if not staff.is_replay(tx):
            _check_nothing_is_new(staff, tx, patient)
            _, warning = decisions.record(tx, patient, _choice(staff, tx, patient))
    if staff.fault:
        return form(staff, patient_id)
    rejudging.finish(staff.clinic, staff.actor, patient_id)
    return staff.redirect(f"/patients/{patient_id}", staff.gettext("The decision is saved."), warning)


@router.get("/notes")
def list_notes(staff: SignedIn, patient_id: int) -> Response:
    staff.note_reading("read notes", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        theirs = notes.of(patient, undone_too=True)
        paging = staff.paging(tx.count(theirs))
        return staff.page(
            "dashboard/notes.html",
            **record.heading(staff, patient),
            notes=tx.all(theirs.offset(paging.skip).limit(paging.size)),
            paging=paging,
            today=today_of(patient, tx.now),
        )


@router.post("/notes")
def add_note(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient = staff.admitted(tx, patient_id, "write note")
        if not staff.is_replay(tx):
            notes.add(tx, patient, staff.field("note"), as_date(staff.field("date"), "date"))
        return staff.redirect(f"/patients/{patient_id}/notes", staff.gettext("The note is saved."))
    return list_notes(staff, patient_id)


@router.post("/notes/{note_id}")
def undo_note(staff: SignedIn, patient_id: int, note_id: int) -> Response:
    with staff.submitting() as tx:
        patient, _ = staff.own(tx, patient_id), staff.gettext
        note = decisions.undo(tx, patient, note_id, staff.field("reason"))
    if staff.fault:
        return list_notes(staff, patient_id)
    rejudging.finish(staff.clinic, staff.actor, patient_id)
    is_gone = note.decision == Decision.DISCHARGE and patient.state == PatientState.DISCHARGED
    warning = _("They are still discharged. To go on, invite them again and give them their schedules.")
    return staff.redirect(
        f"/patients/{patient_id}/notes", _("It is taken back."), warning if is_gone else None
    )


def _check_nothing_is_new(staff: Staff, tx: Tx, patient: Patient) -> None:
    """A decision closes every review, so it must not be made over something that its maker has not seen."""
    if staff.field("seen") != _stamp(tx, patient):
        raise CareError(
            staff.gettext(
                "Nothing is saved yet: the record has changed since you opened it. Read it, then save again."
            )
        )


def _stamp(tx: Tx, patient: Patient) -> str:
    due = [one.id for one in due_reviews.of_each(tx, [patient.id]).get(patient.id, [])]
    return hashlib.sha256(repr((due, visit_summary.facts(tx, patient, "en"))).encode()).hexdigest()[:16]


def _choice(staff: Staff, tx: Tx, patient: Patient) -> decisions.Choice:
    if staff.field("decision") not in set(Decision):
        raise CareError(staff.gettext("Choose what you decided."), "decision")
    decision, weeks = Decision(staff.field("decision")), as_whole(staff.field("again"), "again")
    is_about_one = decision in (Decision.CHANGE_DOSE, Decision.SWITCH) and staff.field("treatment")
    running = regimen.running(regimen.of(tx, patient))
    return decisions.Choice(
        decision,
        staff.field("note"),
        today_of(patient, tx.now) + timedelta(weeks=min(weeks, decisions.MOST_WEEKS_AHEAD + 1))
        if weeks
        else None,
        as_date(staff.field("date"), "date"),
        treating.chosen(staff, running, as_whole(staff.field("treatment"), "treatment"))
        if is_about_one
        else None,
        staff.field("reason"),
        staff.field("name"),
        staff.field("dose"),
        treating.is_medicine(staff),
        {"new": True, "same": False}.get(staff.field("episode")),
    )
