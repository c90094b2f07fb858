"""Gaps through which an alert or a patient in crisis could fall, said plainly on the first page."""

from typing import NamedTuple

from sqlalchemy import func, select

from care.core.transactions import Tx
from care.messaging import destinations
from care.safety import crisis
from clinic.people import clinicians
from db.models import Clinician, Patient, PatientState
from web.dashboard.staff import Staff


class Risk(NamedTuple):
    text: str
    remedy: str
    path: str


def of(staff: Staff, tx: Tx) -> list[Risk]:
    me, _ = staff.me(tx), staff.gettext
    own, found = f"/clinicians/{me.id}", []
    if not destinations.is_reachable(tx, me):
        text = _("Alerts cannot reach you. You see them only while this dashboard is open.")
        found.append(Risk(text, _("Add a destination"), own))
    elif any(one.failure for one in destinations.of(tx, me)):
        found.append(Risk(_("One of your alert destinations is failing."), _("Check it"), own))
    if me.away:
        found.append(Risk(_("You are marked away, so your alerts go to others."), _("Change this"), own))
    return found + (_of_the_clinic(staff, tx) if me.admin else [])


def _of_the_clinic(staff: Staff, tx: Tx) -> list[Risk]:
    _, found = staff.gettext, []
    others = [one for one in clinicians.everyone(tx) if one.id != staff.clinician.id]
    if cut_off := [one.name for one in others if _is_cut_off(tx, one)]:
        text = _("Alerts cannot reach these clinicians, who have patients: {names}.")
        found.append(Risk(text.format(names=", ".join(cut_off)), _("See clinicians"), "/admin/clinicians"))
    if any(one.failure for one in destinations.of(tx, None)):
        found.append(Risk(_("An on-call destination is failing."), _("Check it"), "/admin/clinicians"))
    if not (crisis.clinic_country(tx) and crisis.clinic_contact(tx)):
        text = _("The crisis message lacks your clinic's country or phone number.")
        found.append(Risk(text, _("Complete it"), "/admin/crisis"))
    if asking := tx.session.scalar(select(func.count()).where(Patient.erasure_requested_at.is_not(None))):
        text = _("Patients who have asked for erasure: {count}.").format(count=asking)
        found.append(Risk(text, _("See requests"), "/admin/patients"))
    return found


def _is_cut_off(tx: Tx, clinician: Clinician) -> bool:
    theirs = (
        select(Patient).filter_by(clinician_id=clinician.id).where(Patient.state != PatientState.DISCHARGED)
    )
    return not destinations.is_reachable(tx, clinician) and tx.first(theirs) is not None
