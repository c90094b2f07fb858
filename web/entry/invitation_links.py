"""Invitations and chat links. Opening one uses nothing up: only the button on its page does."""

import hashlib

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import update

from bot.conversation import Incoming, converse
from bot.telegram import bot_identity
from care.core import audit, tokens
from care.core.transactions import Tx
from clinic.people import patients
from clinic.people.invitations import Invitation
from db.models import Channel, Clinician, Medium, Patient, PatientState, Token, TokenKind
from web.visits import error_pages, sessions
from web.visits.visit import Anyone, Visit

router = APIRouter()

_INVITATIONS = (TokenKind.PATIENT_INVITATION, TokenKind.CLINICIAN_INVITATION)
_USED_IN_A_BROWSER = "used in a browser"


@router.get("/join/{secret}")
def invitation(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.read() as tx:
        token = visit.link(tx, secret, *_INVITATIONS)
        telegram = Invitation(secret, None, None).telegram(bot_identity.username(tx, visit.site.bot_id))
        if token and (patient := tx.get(Patient, token.patient_id)):
            return _ask_to_connect(visit, tx, patient, telegram)
        if token and token.label is None and (clinician := tx.get(Clinician, token.clinician_id)):
            visit.language = clinician.language
            return visit.page("entry/confirm.html", clinician=clinician, telegram=telegram)
    raise HTTPException(404)


@router.post("/join/{secret}")
def join(visit: Anyone, secret: str) -> Response:
    address = hashlib.sha256(f"{visit.protect_visitor()}:{secret}".encode()).hexdigest()[:32]
    with visit.clinic.write() as tx:
        token = visit.link(tx, secret, *_INVITATIONS)
        if token and (clinician := tx.get(Clinician, token.clinician_id)):
            _use_for_signing_in(visit, tx, token)
            sessions.sign_in(tx, visit, clinician)
            return visit.redirect(f"/clinicians/{clinician.id}")
        if token:
            language = visit.browser_language
            converse(tx, Incoming(Channel.WEB, address, Medium.TEXT, f"/start {secret}", language=language))
        # After a double tap the invitation is gone, but the same browser arrives at the same address.
        patient = patients.at(tx, Channel.WEB, address)
        if patient is None or patient.state != PatientState.JOINING:
            raise HTTPException(404)
        sessions.connect(tx, visit, patient)
        return visit.redirect("/chat")


@router.get("/open/{secret}")
def chat_link(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.read() as tx:
        connected = sessions.patient_of(tx, sessions.chat_token(tx, visit))
        linked = sessions.patient_of(tx, visit.link(tx, secret, TokenKind.CHAT_LINK))
        if connected and linked in (None, connected):
            return visit.redirect("/chat")
        if linked:
            return _ask_to_connect(visit, tx, linked, None)
    raise HTTPException(404)


@router.post("/open/{secret}")
def open_chat(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.write("the patient") as tx:
        token = visit.link(tx, secret, TokenKind.CHAT_LINK)
        patient = sessions.patient_of(tx, token)
        if not (token and patient and tokens.use(tx, token)):
            raise HTTPException(404)
        sessions.connect(tx, visit, patient)
        audit.record(tx, "connect browser", patient)
        return visit.redirect("/chat")


def _ask_to_connect(visit: Visit, tx: Tx, patient: Patient, telegram: str | None) -> Response:
    visit.language = patient.language or visit.browser_language
    numbers = error_pages.help_for(visit, tx, patient, visit.language)
    return visit.page("chat/connect.html", help=numbers, telegram=telegram)


def _use_for_signing_in(visit: Visit, tx: Tx, token: Token) -> None:
    """It signs a browser in once and, where there is a bot, can still link Telegram once."""
    unused = update(Token).where(Token.id == token.id, Token.label.is_(None))
    if not tx.session.scalar(unused.values(label=_USED_IN_A_BROWSER).returning(Token.id)):
        raise HTTPException(404)
    if visit.site.bot_id is None:
        tokens.use(tx, token)
