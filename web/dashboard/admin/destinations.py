"""Where alerts go: a clinician's own destinations, and the clinic's on-call ones."""

from fastapi import APIRouter, HTTPException, Response

from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import destinations
from care.safety.alerts import raising
from clinic.operations import ways_in
from clinic.people import clinicians
from db.models import Clinician
from web.dashboard.admin import administration
from web.dashboard.admin import clinicians as clinician_pages
from web.dashboard.staff import Administrator, SignedIn, Staff

router = APIRouter()


@router.post("/clinicians/{clinician_id}/destinations")
def change_own(staff: SignedIn, clinician_id: int) -> Response:
    with staff.submitting() as tx:
        return _change(
            staff, tx, clinician_pages.managed(staff, tx, clinician_id), f"/clinicians/{clinician_id}"
        )
    return clinician_pages.form(staff, clinician_id)


@router.post("/admin/on-call")
def change_on_call(staff: Administrator) -> Response:
    with staff.submitting() as tx:
        return _change(staff, tx, None, "/admin/clinicians")
    return administration.list_clinicians(staff)


def _change(staff: Staff, tx: Tx, owner: Clinician | None, back: str) -> Response:
    """The button that was pressed says what to do."""
    _ = staff.gettext
    if staff.field("test"):
        sent = _("Test alert #{number} is on its way. Acknowledge it where it arrives.")
        return staff.redirect(back, sent.format(number=raising.for_test(tx, owner).id))
    if unwanted := staff.field("remove"):
        known = {str(one.id): one for one in destinations.of(tx, owner)}
        if unwanted not in known:
            raise HTTPException(404)
        clinicians.remove_destination(tx, known[unwanted])
        settings = staff.site.settings
        if (
            owner is staff.me(tx)
            and settings
            and not (settings.passwords or ways_in.of(tx, staff.me(tx), settings))
        ):
            raise CareError("That is your only way to sign in. Add another first.")
        return staff.redirect(back, _("The destination is removed."))
    clinicians.add_address(tx, owner, staff.address())
    return staff.redirect(back, _("The destination is added. Send a test alert to be sure that it works."))
