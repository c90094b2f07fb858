"""A clinician's password, passkeys and account at the provider, and an administrator's help with them."""

from fastapi import APIRouter, HTTPException, Response

from care.core.errors import CareError
from care.core.transactions import Tx
from clinic.operations import ways_in
from clinic.people import credentials, invitations, passwords
from db.models import Clinician, Passkey
from web.dashboard.admin import clinicians as clinician_pages
from web.dashboard.staff import Administrator, SignedIn, Staff
from web.visits import passkey_origin, sessions

router = APIRouter()


@router.post("/account/password")
def set_password(staff: SignedIn) -> Response:
    with staff.refusable():
        if not staff.site.takes_passwords:
            raise CareError("This clinic does not use passwords. Sign in another way.")
        staff.prove_identity()
        hashed = passwords.hashed(staff.exact("password"), staff.clinician.name)
        with staff.clinic.write(staff.actor) as tx:
            credentials.set_password(tx, staff.me(tx), hashed, staff.session_id)
            sessions.remember_browser(tx, staff, staff.clinician)
        return _done(staff, staff.gettext("Your password is set."))
    return clinician_pages.form(staff, staff.clinician.id)


@router.post("/account/passkeys/challenge")
def ask_for_passkey(staff: SignedIn) -> Response:
    from clinic.people import passkeys  # Slow to load, so not at start-up.

    asked = ""
    with staff.refusable():
        staff.prove_identity()
        with staff.clinic.write(staff.actor) as tx:
            asked = passkeys.challenge(tx, passkey_origin.of(staff), staff.me(tx))
    return staff.json(asked)


@router.post("/account/passkeys")
def add_passkey(staff: SignedIn) -> Response:
    from clinic.people import passkeys  # Slow to load, so not at start-up.

    with staff.submitting() as tx:
        passkeys.add(tx, staff.me(tx), passkey_origin.of(staff), staff.field("answer"), staff.field("label"))
        return _done(staff, staff.gettext("The passkey is added."))
    return clinician_pages.form(staff, staff.clinician.id)


@router.post("/account/remove")
def remove_way(staff: SignedIn) -> Response:
    with staff.submitting() as tx:
        me, way = staff.me(tx), staff.field("way")
        if way == "sso":
            credentials.link_account(tx, me, None)
        elif passkey := next((one for one in credentials.passkeys(tx, me) if str(one.id) == way), None):
            _remove_passkey(tx, me, passkey)
        if staff.site.settings and not ways_in.of(tx, me, staff.site.settings):
            raise CareError("That is your only way to sign in. Add another first.")
        return _done(staff, staff.gettext("Removed."))
    return clinician_pages.form(staff, staff.clinician.id)


@router.post("/clinicians/{clinician_id}/way-in")
def new_way_in(staff: Administrator, clinician_id: int) -> Response:
    with staff.submitting() as tx:
        clinician = clinician_pages.managed(staff, tx, clinician_id)
        if clinician_id == staff.clinician.id:
            raise HTTPException(404)
        if staff.field("forget"):
            credentials.forget(tx, clinician)
        issued = invitations.for_clinician(tx, clinician)
        # What was lost may be the very phone that it would be sent to.
        was_sent = not staff.field("forget") and invitations.send_to_clinician(tx, clinician, issued)
        advice = staff.gettext(
            "If their phone or mailbox is in other hands, remove it under “Where alerts go”."
        )
        warning = advice if staff.field("forget") else None
        return clinician_pages.handed_over(staff, clinician, issued, was_sent, warning)
    return clinician_pages.form(staff, clinician_id)


def _remove_passkey(tx: Tx, owner: Clinician, passkey: Passkey) -> None:
    tx.session.delete(passkey)
    credentials.changed(tx, owner, "remove passkey")


def _done(staff: Staff, done: str) -> Response:
    return staff.redirect(f"/clinicians/{staff.clinician.id}", done)
