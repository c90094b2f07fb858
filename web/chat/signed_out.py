"""A browser whose session has ended, is lost, or is someone else's now. It reads nothing, and is heard in danger."""

from dataclasses import replace

from fastapi import HTTPException, Response

from bot.conversation import converse
from bot.conversation.free_text import MAX_KEPT
from care.core import tokens
from care.core.transactions import Tx
from care.messaging.messages import Action
from clinic.people import chat_links, connections
from db.models import Ending, Medium, Token
from locales import danger
from locales.phrases import patient as say
from web.chat import posted
from web.visits import error_pages, sessions
from web.visits.visit import CHAT, Visit


def sender(visit: Visit, tx: Tx) -> Token | None:
    """The session of the page that sent a form, unless the browser still holds it."""
    held, named = sessions.former_chat_token(tx, visit), sessions.sealed_token(tx, visit)
    if held and named in (None, held):
        if tokens.is_alive(tx, held):
            return None
        if named is None:  # A page from before forms named their session.
            visit.protect(visit.cookie(CHAT))
    return named or held


def hear(visit: Visit, tx: Tx, token: Token) -> Response:
    if (chat := sessions.connection_of(tx, token)) is None:
        raise HTTPException(401)
    tx.lock(chat.patient)
    incoming = replace(posted.as_sent(visit, chat), is_signed_out=True)
    incoming = posted.as_tap(visit, incoming) or incoming
    is_pressing = incoming.medium == Medium.TAP or danger.speaks_of_danger(incoming.text[:MAX_KEPT])
    if not is_pressing and not visit.site.typed_messages.admit(chat.patient_id, tx.now):
        raise HTTPException(429)
    is_new = incoming.text and not sessions.is_replay(tx, visit, token)
    toast, language = converse(tx, incoming) if is_new else None, error_pages.language_of(visit, chat)
    news = [
        say.NOT_AN_ANSWER(language) if incoming.text.startswith(f"{Action.ANSWER}:") else None,
        toast if toast == say.CLINIC_ALERTED(language) else None,
    ]
    return page(visit, tx, token, " ".join(filter(None, news)))


def page(visit: Visit, tx: Tx, token: Token, news: str = "") -> Response:
    if (chat := sessions.connection_of(tx, token)) is None:
        raise HTTPException(401)
    visit.language, patient = error_pages.language_of(visit, chat), chat.patient
    visit.expect_visitor()
    has_way_back = chat.ended_at is None or (
        chat.is_by_link
        and chat.ending in (Ending.READDRESSED, Ending.DISCONNECTED)
        and chat_links.can_send_link(patient)
    )
    return visit.page(
        "chat/signed_out.html",
        401,
        phrase=say.WEB_NOT_CONNECTED if has_way_back else connections.farewell(chat),
        news=news,
        asks_address=has_way_back,
        seal=sessions.seal(token),
        help=error_pages.help_for(visit, tx, patient, visit.language),
        call=f"{Action.CALL}:{patient.id}" if patient.joined_at else None,
        max_length=MAX_KEPT,
    )
