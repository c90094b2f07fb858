"""How a clinician gets in: a link that works once, and for the very first, the link that sets the clinic up."""

from datetime import timedelta

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import func, select

from care.core import names, tokens
from care.core.transactions import Tx
from care.messaging import destinations, outbox
from care.messaging.messages import Message
from care.safety import crisis
from clinic.people import clinicians
from db.models import Clinician, Priority, Token, TokenKind
from locales.phrases import clinician as say
from web.display import choices
from web.visits import error_pages, sessions
from web.visits.visit import CHAT, STAFF, Anyone, Visit

router = APIRouter()

MAX_UNUSED_LINKS = 3  # So that nobody can flood a clinician's phone from the sign-in page.


def setup_link(tx: Tx) -> str | None:
    """A new link in place of the last, as long as there is no clinician."""
    tokens.revoke(tx, Token.kind == TokenKind.SETUP)
    return (
        None
        if clinicians.everyone(tx)
        else f"{tx.policy.public_url}/setup/{tokens.issue(tx, TokenKind.SETUP)}"
    )


@router.get("/")
def front_door(visit: Anyone) -> Response:
    return visit.redirect(
        "/dashboard" if visit.cookie(STAFF) else "/chat" if visit.cookie(CHAT) else "/signin"
    )


@router.get("/signin")
def how_to_sign_in(visit: Anyone) -> Response:
    visit.protect_visitor()
    with visit.clinic.read() as tx:
        return visit.page(
            "entry/signin.html",
            is_set_up=bool(clinicians.everyone(tx)),
            minutes=(tokens.LIFETIMES[TokenKind.SIGN_IN] or timedelta()) // timedelta(minutes=1),
            help=error_pages.help_for(visit, tx, None, visit.language),
        )


@router.post("/signin")
def ask_for_link(visit: Anyone) -> Response:
    """The answer is the same whether or not there is such a clinician."""
    visit.protect_visitor()
    if not visit.site.link_requests.admit(visit.client, visit.clinic.clock()):
        raise HTTPException(429)
    with visit.clinic.write("the sign-in page") as tx:
        if clinician := tx.first(select(Clinician).filter_by(name_key=names.key(visit.field("name")))):
            _send_link(tx, clinician)
    sent = visit.gettext("If that clinician has a notification address or Telegram, a link is on its way.")
    return visit.redirect("/signin", sent)


@router.get("/signin/{secret}")
def sign_in_link(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.read() as tx:
        token = visit.link(tx, secret, TokenKind.SIGN_IN)
        if not (clinician := tx.get(Clinician, token.clinician_id if token else None)):
            return visit.page("entry/gone.html", 404)
        visit.language = clinician.language
        return visit.page("entry/confirm.html", clinician=clinician, telegram=None)


@router.post("/signin/{secret}")
def sign_in(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.write() as tx:
        token = visit.link(tx, secret, TokenKind.SIGN_IN)
        if token and (clinician := tx.get(Clinician, token.clinician_id)) and tokens.use(tx, token):
            sessions.sign_in(tx, visit, clinician)
            return visit.redirect("/dashboard")
    return visit.page("entry/gone.html", 404)


@router.get("/setup/{secret}")
def setup_form(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.read() as tx:
        if not _setup_token(visit, tx, secret):
            return visit.page("entry/gone.html", 404)
        country, contact = crisis.clinic_country(tx), crisis.clinic_contact(tx)
        return visit.page("entry/setup.html", choices=choices, country=country, contact=contact)


@router.post("/setup/{secret}")
def set_up(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.submitting() as tx:
        token = _setup_token(visit, tx, secret)
        if token and tokens.use(tx, token):
            tx.actor = "the set-up page"
            clinician = clinicians.add(tx, visit.field("name"))
            clinicians.set_preferences(tx, clinician, timezone=visit.field("timezone"))
            given = (visit.field("country") or None, visit.field("contact") or None)
            if given != (crisis.clinic_country(tx), crisis.clinic_contact(tx)):
                crisis.set_clinic(tx, *given)
            sessions.sign_in(tx, visit, clinician)
            return visit.redirect("/patients/new")
    return setup_form(visit, secret)


def _setup_token(visit: Visit, tx: Tx, secret: str) -> Token | None:
    token = visit.link(tx, secret, TokenKind.SETUP)
    return None if clinicians.everyone(tx) else token


def _send_link(tx: Tx, clinician: Clinician) -> None:
    unused = select(func.count(Token.id)).filter_by(clinician_id=clinician.id, kind=TokenKind.SIGN_IN)
    own = [one for one in destinations.of(tx, clinician) if not one.is_group]
    if not own or (tx.session.scalar(unused.where(Token.expires_at > tx.now)) or 0) >= MAX_UNUSED_LINKS:
        return
    language = clinician.language
    text = clinicians.sign_in_text(clinician, clinicians.sign_in_link(tx, clinician))
    for destination in own:
        message = Message(text, language=language, title=say.SIGN_IN_TITLE(language))
        outbox.to_destination(tx, destination, message, Priority.REPLY)
