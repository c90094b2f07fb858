"""Signing in through the clinic's provider. Only an account that belongs to an invited clinician gets in."""

import secrets
from datetime import timedelta
from typing import TYPE_CHECKING

from fastapi import APIRouter, HTTPException, Response

from care.core.errors import CareError
from care.core.transactions import Tx
from clinic.operations.settings import Settings
from clinic.people import credentials, invitations
from db.models import Clinician, TokenKind
from web.entry.signing_in import how_to_sign_in
from web.visits import sessions
from web.visits.visit import Anyone, Visit

if TYPE_CHECKING:
    from clinic.operations.provider import Account

router = APIRouter()

BACK = "/sso/back"
_COOKIE, _TIME_ALLOWED = "sso", timedelta(minutes=10)
_OWN_SESSION = "me"


@router.get("/sso")
def go(visit: Anyone) -> Response:
    """`for` is an invitation, or "me" for whoever is signed in: the account is then linked to that clinician."""
    from clinic.operations import provider  # Slow to load, and most clinics have none.

    settings, secret = _settings(visit), secrets.token_hex(16)
    if not visit.site.link_requests.admit(("provider", visit.client), visit.clinic.clock()):
        raise HTTPException(429)
    with visit.refusable():
        address = provider.address_for(settings, visit.clinic.policy.public_url + BACK, secret)
        whom = visit.query("for") if visit.query("for").isalnum() and visit.query("for").isascii() else ""
        visit.set_cookie(_COOKIE, f"{secret}.{whom}", _TIME_ALLOWED)
        return visit.leave_for(address)
    return how_to_sign_in(visit)


@router.get(BACK)
def come_back(visit: Anyone) -> Response:
    from clinic.operations import provider  # Slow to load, and most clinics have none.

    settings, asked = _settings(visit), visit.request.query_params
    secret, _, whom = visit.cookie(_COOKIE).partition(".")
    visit.set_cookie(_COOKIE, "")
    with visit.refusable():
        back = visit.clinic.policy.public_url + BACK
        account = provider.account(settings, back, secret, visit.query("state"), asked.get("code", ""))
        with visit.clinic.write("single sign-on") as tx:
            clinician = _invited(visit, tx, whom) if whom else _owner(tx, account)
            credentials.link_account(tx, clinician, account.subject)
            sessions.sign_in(tx, visit, clinician, "single sign-on")
            return visit.redirect(f"/clinicians/{clinician.id}" if whom else "/dashboard")
    return how_to_sign_in(visit)


def _settings(visit: Visit) -> Settings:
    if not (visit.site.has_provider and (settings := visit.site.settings)):
        raise HTTPException(404)
    return settings


def _owner(tx: Tx, account: "Account") -> Clinician:
    """An address counts only the first time: the provider may give it to someone else later."""
    if known := credentials.with_account(tx, account.subject):
        return known
    expected = credentials.with_email(tx, account.email) if account.email else None
    issuer = account.subject.partition(" ")[0]
    if expected is None or (expected.sso_subject or "").startswith(f"{issuer} "):
        raise CareError(
            "That account has not been invited to Moodline. Ask an administrator for an invitation."
        )
    return expected


def _invited(visit: Visit, tx: Tx, whom: str) -> Clinician:
    if whom == _OWN_SESSION:
        session = sessions.staff_token(tx, visit)
        if session and sessions.is_fresh(tx, session):
            return tx.session.get_one(Clinician, session.clinician_id)
        raise CareError("To be sure that it is you: sign out, sign in again, and then do this.")
    token = visit.link(tx, whom, TokenKind.CLINICIAN_INVITATION)
    if clinician := token and invitations.use_in_browser(tx, token):
        sessions.hold_invitation(visit, whom)
        return clinician
    raise CareError("That invitation has been used or has run out. Ask an administrator for a new one.")
