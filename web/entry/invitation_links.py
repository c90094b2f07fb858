"""Invitations and chat links. Opening one uses nothing up: only the button on its page does."""

import hashlib
from contextlib import suppress

from fastapi import APIRouter, HTTPException, Response
from sqlalchemy import func, select

from bot.conversation import Incoming, converse, identity
from bot.telegram import bot_identity
from care.core import tokens
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import addresses
from clinic.people import chat_links, connections, credentials, invitations
from clinic.people.invitations import Invitation
from db.models import Channel, Clinician, Connection, Medium, Patient, Token, TokenKind
from locales.phrase import Phrase
from locales.phrases import patient as say
from web.entry.signing_in import chosen_password
from web.visits import error_pages, sessions
from web.visits.visit import Anyone, Visit

router = APIRouter()

_INVITATIONS = (TokenKind.PATIENT_INVITATION, TokenKind.CLINICIAN_INVITATION)
_OF_A_PATIENT = (TokenKind.PATIENT_INVITATION, TokenKind.CHAT_LINK)


@router.get("/join/{secret}")
def invitation(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.read() as tx:
        token = visit.link(tx, secret, *_INVITATIONS)
        telegram = Invitation(secret, None, None).telegram(bot_identity.username(tx))
        if token and (patient := tx.get(Patient, token.patient_id)):
            return _ask_to_connect(visit, tx, patient, telegram)
        if token and token.label is None and (clinician := tx.get(Clinician, token.clinician_id)):
            visit.speak(clinician.language)
            return visit.page("entry/confirm.html", clinician=clinician, telegram=telegram, invitation=secret)
        return _spent(visit, tx, secret)


@router.post("/join/{secret}")
def join(visit: Anyone, secret: str) -> Response:
    address = hashlib.sha256(f"{visit.protect_visitor()}:{secret}".encode()).hexdigest()[:32]
    with visit.clinic.read() as tx:
        token = tokens.find(tx, secret, TokenKind.CLINICIAN_INVITATION)
        clinician = tx.get(Clinician, token.clinician_id) if token else None
    if clinician:
        return _join_as_clinician(visit, secret, clinician.name)
    with visit.clinic.write() as tx:
        token = visit.link(tx, secret, TokenKind.PATIENT_INVITATION)
        if visit.field("instead"):
            return _instead_of_connecting(visit, tx, secret)
        if token:
            language = visit.browser_language
            converse(tx, Incoming(Channel.WEB, address, Medium.TEXT, f"/start {secret}", language=language))
        # After a double tap the invitation is gone, but the same browser arrives at the same address.
        newcomer = next((one for one in connections.at(tx, Channel.WEB, address) if one.is_joining), None)
        if newcomer is None:
            raise HTTPException(404)
        sessions.connect(tx, visit, newcomer)
        return visit.redirect("/chat")


@router.get("/open/{secret}")
def chat_link(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.read() as tx:
        chat = _chat_behind(tx, visit.link(tx, secret, TokenKind.CHAT_LINK))
        if chat is None or _is_open_here(visit, tx, chat):
            return _spent(visit, tx, secret)
        return _ask_to_connect(visit, tx, chat.patient, None)


@router.post("/open/{secret}")
def open_chat(visit: Anyone, secret: str) -> Response:
    visit.protect_visitor()
    with visit.clinic.write("the patient") as tx:
        token = visit.link(tx, secret, TokenKind.CHAT_LINK)
        if visit.field("instead"):
            return _instead_of_connecting(visit, tx, secret)
        if token:
            tx.lock(tx.session.get_one(Patient, token.patient_id))
        if not (token and (chat := _chat_behind(tx, token)) and tokens.use(tx, token)):
            return _spent(visit, tx, secret)
        sessions.connect(tx, visit, chat_links.let_in(tx, chat))
        return visit.redirect("/chat")


@router.post("/chat/link")
def ask_for_link(visit: Anyone) -> Response:
    """It answers the same whether or not anyone has that address."""
    visit.protect_visitor()
    visit.language = visit.browser_language
    with visit.clinic.write("the patient") as tx, suppress(CareError):
        if not visit.site.link_requests.admit(visit.client, tx.now):
            raise HTTPException(429)
        if "://" not in (address := addresses.tidied(visit.field("address"))):
            for patient in tx.all(select(Patient).where(func.lower(Patient.notify_url) == address.lower())):
                chat_links.send_link(tx, patient)
    with visit.clinic.read() as tx:
        return _say(visit, tx, say.WEB_LINK_SENT)


def _chat_behind(tx: Tx, token: Token | None) -> Connection | None:
    """The browser chat that a link was made for, if that is still live."""
    if token is None or (patient := tx.get(Patient, token.patient_id)) is None:
        return None
    chat = connections.live(tx, patient)
    is_its_own = chat and (token.kind == TokenKind.CHAT_LINK or token.connection_id == chat.id)
    return chat if chat and is_its_own and chat.channel == Channel.WEB else None


def _is_open_here(visit: Visit, tx: Tx, chat: Connection) -> bool:
    held = sessions.connection_of(tx, sessions.chat_token(tx, visit))
    return held is not None and (held.patient_id, held.address) == (chat.patient_id, chat.address)


def _spent(visit: Visit, tx: Tx, secret: str) -> Response:
    """It leads to its owner's chat, or to none."""
    token = tokens.trace(tx, secret, *_OF_A_PATIENT)
    chat = _chat_behind(tx, token) or sessions.connection_of(tx, token)
    if chat and not chat.ended_at and _is_open_here(visit, tx, chat):
        return visit.redirect("/chat")
    if not (chat and chat.is_live and chat_links.can_send_link(chat.patient)):
        raise HTTPException(404)
    visit.language = error_pages.language_of(visit, chat)
    return _say(visit, tx, say.WEB_LINK_SPENT, chat.patient, status=404, offers_link=True)


def _instead_of_connecting(visit: Visit, tx: Tx, secret: str) -> Response:
    """They ask for a new link, or say that this one is not theirs."""
    token = tokens.trace(tx, secret, *_OF_A_PATIENT)
    if token is None or (patient := tx.get(Patient, token.patient_id)) is None:
        raise HTTPException(404)
    tx.actor, visit.language = "the patient", tx.lock(patient).language or visit.browser_language
    chat = _chat_behind(tx, token)
    if visit.field("instead") == "link" and chat:
        chat_links.send_link(tx, patient)
        return _say(visit, tx, say.WEB_LINK_SENT, patient)
    if visit.field("instead") != "not-me" or not tokens.is_alive(tx, token):
        raise HTTPException(404)
    if chat:
        chat_links.disown_address(tx, patient)
    else:
        connections.disown_invitation(tx, patient)
    return _say(visit, tx, say.NOT_ME_DONE, patient)


def _say(
    visit: Visit, tx: Tx, phrase: Phrase, patient: Patient | None = None, status: int = 200, **more: bool
) -> Response:
    numbers = error_pages.help_for(visit, tx, patient, visit.language)
    return visit.page("chat/problem.html", status, phrase=phrase, help=numbers, own_chat=None, **more)


def _ask_to_connect(visit: Visit, tx: Tx, patient: Patient, telegram: str | None) -> Response:
    language = visit.language = patient.language or visit.browser_language
    numbers = error_pages.help_for(visit, tx, patient, language)
    return visit.page(
        "chat/connect.html", help=numbers, telegram=telegram, whose=identity.lines_for(tx, patient, language)
    )


def _join_as_clinician(visit: Visit, secret: str, name: str) -> Response:
    with visit.refusable():
        hashed = chosen_password(visit, name)
        with visit.clinic.write(name) as tx:
            token = visit.link(tx, secret, TokenKind.CLINICIAN_INVITATION)
            if not (clinician := token and invitations.use_in_browser(tx, token)):
                raise HTTPException(404)
            if hashed:
                credentials.set_password(tx, clinician, hashed)
            sessions.sign_in(tx, visit, clinician, "invitation")
            sessions.hold_invitation(visit, secret)
            return visit.redirect(f"/clinicians/{clinician.id}")
    return invitation(visit, secret)
