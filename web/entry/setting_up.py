"""The link that sets the clinic up, for its very first clinician."""

from fastapi import APIRouter, Response

from care.core import profile, tokens
from care.core.transactions import Tx
from care.safety import crisis
from clinic.people import clinicians, credentials
from db.models import Token, TokenKind
from web.display import choices
from web.entry.signing_in import chosen_password
from web.visits import sessions
from web.visits.visit import Anyone, Visit

router = APIRouter()


def setup_link(tx: Tx) -> str | None:
    """A new link in place of the last, as long as there is no clinician."""
    tokens.revoke(tx, Token.kind == TokenKind.SETUP)
    if clinicians.everyone(tx):
        return None
    return f"{tx.policy.public_url}/setup/{tokens.issue(tx, TokenKind.SETUP)}"


@router.get("/setup/{secret}")
def setup_form(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    visit.speak(visit.browser_language)
    with visit.clinic.read() as tx:
        if not _setup_token(visit, tx, secret):
            return visit.page("entry/gone.html", 404)
        country, contact = crisis.clinic_country(tx), crisis.clinic_contact(tx)
        return visit.page("entry/setup.html", choices=choices, country=country, contact=contact)


@router.post("/setup/{secret}")
def set_up(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    visit.speak(visit.browser_language)
    with visit.refusable():
        with visit.clinic.read() as tx:
            is_open = _setup_token(visit, tx, secret) is not None
        hashed = chosen_password(visit, visit.field("name")) if is_open else None
        with visit.clinic.write("the set-up page") as tx:
            if is_open and (token := _setup_token(visit, tx, secret)) and tokens.use(tx, token):
                _found_clinic(visit, tx, hashed)
                return visit.redirect("/dashboard" if hashed else "/patients/new")
    return setup_form(visit, secret)


def _found_clinic(visit: Visit, tx: Tx, hashed: str | None) -> None:
    clinician = clinicians.add(tx, visit.field("name"))
    clinicians.set_preferences(tx, clinician, visit.language, visit.field("timezone"))
    if hashed:
        credentials.set_password(tx, clinician, hashed)
    profile.change(tx, profile.of(tx)._replace(name=visit.field("clinic")))
    given = (visit.field("country") or None, visit.field("contact") or None)
    if given != (crisis.clinic_country(tx), crisis.clinic_contact(tx)):
        crisis.set_clinic(tx, *given)
    sessions.sign_in(tx, visit, clinician)


def _setup_token(visit: Visit, tx: Tx, secret: str) -> Token | None:
    token = visit.link(tx, secret, TokenKind.SETUP)
    return None if clinicians.everyone(tx) else token
