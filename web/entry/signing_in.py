"""How a clinician gets in: by password, by passkey, or by a link that works once."""

from datetime import timedelta

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import func, select

from care.core import names, tokens
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import destinations, outbox
from care.messaging.messages import Message
from clinic.people import clinicians, credentials, passwords
from db.models import Clinician, Priority, Token, TokenKind
from locales.phrases import clinician as say
from web.visits import error_pages, passkey_origin, sessions
from web.visits.visit import CHAT, STAFF, Anyone, Visit

router = APIRouter()

_LONGEST_NAME = 320
MAX_UNUSED_LINKS = 3  # So that nobody can flood a clinician's phone from the sign-in page.


def chosen_password(visit: Visit, owner: str) -> str | None:
    """Its hash. A page demands one; a script that was written before there were any gives none."""
    typed = visit.exact("password") if visit.site.takes_passwords else ""
    return passwords.hashed(typed, owner) if typed else None


@router.get("/")
def front_door(visit: Anyone) -> Response:
    return visit.redirect(
        "/dashboard" if visit.cookie(STAFF) else "/chat" if visit.cookie(CHAT) else "/signin"
    )


@router.get("/signin")
def how_to_sign_in(visit: Anyone) -> Response:
    _as_visitor(visit)
    with visit.clinic.read() as tx:
        return visit.page(
            "entry/signin.html",
            is_set_up=bool(clinicians.everyone(tx)),
            minutes=(tokens.LIFETIMES[TokenKind.SIGN_IN] or timedelta()) // timedelta(minutes=1),
            help=error_pages.help_for(visit, tx, None, visit.language),
        )


@router.post("/signin")
def sign_in_or_ask_for_link(visit: Anyone) -> Response:
    """The answer is the same whether or not there is such a clinician."""
    _as_visitor(visit)
    if "password" in visit.form and not visit.field("link"):
        with visit.refusable():
            return _by_password(visit)
        return how_to_sign_in(visit)
    if not visit.site.link_requests.admit(visit.client, visit.clinic.clock()):
        raise HTTPException(429)
    with visit.clinic.write("the sign-in page") as tx:
        if clinician := credentials.known_as(tx, visit.field("name")):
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
        visit.speak(clinician.language)
        return visit.page("entry/confirm.html", clinician=clinician, telegram=None, invitation=None)


@router.post("/signin/{secret}")
def sign_in(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.write() as tx:
        token = visit.link(tx, secret, TokenKind.SIGN_IN)
        if token and (clinician := tx.get(Clinician, token.clinician_id)) and tokens.use(tx, token):
            sessions.sign_in(tx, visit, clinician, "link")
            return visit.redirect("/dashboard")
    return visit.page("entry/gone.html", 404)


@router.post("/passkey/challenge")
def ask_for_passkey(visit: Anyone) -> Response:
    from clinic.people import passkeys  # Slow to load, so not at start-up.

    _as_visitor(visit)
    if not visit.site.link_requests.admit(("passkey", visit.client), visit.clinic.clock()):
        raise HTTPException(429)
    asked = ""
    with visit.submitting() as tx:
        asked = passkeys.challenge(tx, passkey_origin.of(visit))
    return visit.json(asked)


@router.post("/passkey")
def sign_in_by_passkey(visit: Anyone) -> Response:
    from clinic.people import passkeys  # Slow to load, so not at start-up.

    _as_visitor(visit)
    with visit.submitting() as tx:
        sessions.sign_in(
            tx, visit, passkeys.owner(tx, passkey_origin.of(visit), visit.field("answer")), "passkey"
        )
        return visit.redirect("/dashboard")
    return how_to_sign_in(visit)


def _as_visitor(visit: Visit) -> None:
    visit.protect_visitor()
    visit.speak(visit.browser_language)


def _by_password(visit: Visit) -> Response:
    wrong = CareError("The name or the password is wrong.", "password")
    if not visit.site.takes_passwords:
        raise CareError("This clinic does not use passwords. Sign in another way.")
    with visit.clinic.read() as tx:
        clinician = credentials.known_as(tx, name := visit.field("name")[:_LONGEST_NAME])
        browser = sessions.known_browser(tx, visit, clinician) if clinician else None
    stored = clinician.password_hash if clinician else None
    with visit.site.guessing.attempt(
        clinician.id if clinician else names.key(name), visit.client, browser, tx.now
    ):
        if not passwords.matches(stored, visit.exact("password")) or clinician is None:
            raise wrong
    with visit.clinic.write() as tx:
        clinician = tx.steady(tx.session.get_one(Clinician, clinician.id))
        if clinician.password_hash != stored:  # Changed, or taken away, meanwhile.
            raise wrong
        sessions.sign_in(tx, visit, clinician, "password")
        return visit.redirect("/dashboard")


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
