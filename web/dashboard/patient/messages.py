"""The thread with a patient, and writing to them."""

from fastapi import APIRouter, Response

from clinic.people import replies
from db.models import Patient
from web.dashboard.patient import record
from web.dashboard.staff import SignedIn

router = APIRouter(prefix="/patients/{patient_id}/messages")


@router.get("")
def show(staff: SignedIn, patient_id: int) -> Response:
    staff.note_reading("read messages", patient_id)
    with staff.clinic.read() as tx:
        patient = tx.session.get_one(Patient, patient_id)
        paging = staff.paging(tx.count(replies.thread(patient)))
        found = tx.all(replies.thread(patient).offset(paging.skip).limit(paging.size))
        return staff.page(
            "dashboard/messages.html",
            **record.heading(staff, patient),
            messages=[replies.describe(tx, one) for one in found],
            obstacle=replies.obstacle_for(tx, patient),
            paging=paging,
        )


@router.post("")
def reply(staff: SignedIn, patient_id: int) -> Response:
    with staff.submitting() as tx:
        patient = staff.admitted(tx, patient_id, "open reply form")
        if not staff.is_replay(tx):
            replies.send(tx, patient, staff.me(tx), staff.field("text"))
        done = staff.gettext("Your message to {code} is queued. Below, you can see when it has arrived.")
        return staff.redirect(f"/patients/{patient_id}/messages", done.format(code=patient.code))
    return show(staff, patient_id)
