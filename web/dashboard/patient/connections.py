"""A patient's phones and browsers: their history, cutting them off, and mending a mix-up."""

from fastapi import APIRouter, HTTPException, Response

from care.core.errors import CareError
from care.treatment import rejudging
from clinic.people import access, connections, mix_ups
from db.models import Connection
from web.dashboard.patient import correcting, record
from web.dashboard.staff import SignedIn

router = APIRouter(prefix="/patients/{patient_id}")


@router.get("/connections")
def show(staff: SignedIn, patient_id: int) -> Response:
    staff.note_reading("read connections", patient_id)
    with staff.clinic.read() as tx:
        patient = staff.own(tx, patient_id)
        found = [
            connections.describe(tx, one) | {"also": mix_ups.others_of(tx, one)}
            for one in connections.of(tx, patient)
        ]
        return staff.page(
            "dashboard/connections.html",
            **record.heading(staff, patient),
            connections=found,
            is_invited=connections.is_invited(tx, patient),
        )


@router.post("/disconnect")
def disconnect(staff: SignedIn, patient_id: int) -> Response:
    """An administrator may too: a stolen phone cannot wait for a clinician."""
    with staff.submitting() as tx:
        patient = staff.own(tx, patient_id, or_as_administrator=True)
        connections.disconnect(tx, patient)
        page = "connections" if access.is_own(staff.clinician, patient) else "manage"
        done = staff.gettext("Every phone, browser and link is cut off. Check-ins need a new invitation.")
        return staff.redirect(f"/patients/{patient_id}/{page}", done)
    return show(staff, patient_id)


@router.post("/connections/{connection_id}")
def reassign(staff: SignedIn, patient_id: int, connection_id: int) -> Response:
    _ = staff.gettext
    with staff.submitting() as tx:
        patient, connection = staff.own(tx, patient_id), tx.get(Connection, connection_id)
        if connection is None or connection.patient is not patient:
            raise HTTPException(404)
        if staff.is_replay(tx):
            return staff.redirect(f"/patients/{patient_id}/connections", _("That was already saved."))
        to = None if staff.field("nobody") else correcting.right_patient(staff, tx)
        both_ways, is_own = bool(staff.field("both")), to is None or access.is_own(staff.clinician, to)
        if not is_own and (
            both_ways or (connection.is_live and not connection.is_by_link and to and to.address is None)
        ):
            # Their chat would read a record that this clinician may not.
            raise CareError(
                _(
                    "That is a colleague's patient. Disconnect this chat first, and then its answers can be moved. "
                    "Their own clinician can do the rest."
                ),
                "code",
            )
        count = mix_ups.reassign(tx, connection, to, staff.field("reason"), both_ways)
    if staff.fault:
        return show(staff, patient_id)
    rejudging.finish(staff.clinic, staff.actor, patient_id, to.id if to else 0)
    done = _("Done. Results moved: {count}.") if to else _("Done. Results voided: {count}.")
    return staff.redirect(f"/patients/{patient_id}/connections", done.format(count=count))
