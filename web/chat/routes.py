"""Showing the chat, and passing the patient's taps and words to the conversation."""

import logging
from contextlib import suppress
from dataclasses import replace

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import PlainTextResponse

from bot.conversation import apologise, converse, identity
from bot.conversation.free_text import MAX_KEPT
from care.core import tokens
from care.core.transactions import Tx
from care.messaging import reply_states
from care.messaging.messages import Action
from care.safety import plans
from clinic.people import connections
from db.errors import StorageError
from db.models import CONSENTED, Connection, Medium, PatientState, Token
from locales import danger
from locales.phrases import patient as say
from web.chat import posted, signed_out, transcript
from web.visits import error_pages, plan_page, sessions
from web.visits.visit import CHAT, Anyone, Visit

router = APIRouter(prefix="/chat")

log = logging.getLogger(__name__)


@router.get("")
def show(visit: Anyone) -> Response:
    with visit.clinic.read() as tx:
        if (former := sessions.former_chat_token(tx, visit)) and not tokens.is_alive(tx, former):
            return signed_out.page(visit, tx, former)
        token, chat = _connected(visit, tx)
        patient, language = chat.patient, visit.language
        shown = transcript.read(tx, chat, sessions.last_form_at(token))
        plan = plans.current(tx, patient) if chat.is_live else None
        page = visit.page(
            "chat/chat.html",
            is_joining=chat.is_joining,
            seal=sessions.seal(token),
            whose=connections.whose(patient, language),
            not_me=identity.sure_button(chat, language),
            transcript=shown,
            version=transcript.version(tx, chat),
            commands=_commands(tx, chat),
            help=error_pages.help_for(visit, tx, patient, language),
            call=f"{Action.CALL}:{patient.id}" if patient.joined_at else None,
            plan=plan and plans.headed_parts(plan, language),
            max_length=MAX_KEPT,
        )
    if shown.new_replies:
        with suppress(StorageError), visit.clinic.write() as tx:
            reply_states.delivered(tx, shown.new_replies)
    return page


@router.post("")
def reply(visit: Anyone) -> Response:
    try:
        with visit.clinic.write() as tx:
            if former := signed_out.sender(visit, tx):
                return signed_out.hear(visit, tx, former)
            toast = _converse(visit, tx)
    except (HTTPException, StorageError):
        raise
    except Exception:
        log.exception("A message from a browser could not be handled.")
        with visit.clinic.write() as tx:
            former_chat = sessions.connection_of(tx, signed_out.sender(visit, tx))
            incoming = posted.as_sent(visit, former_chat or _connected(visit, tx)[1])
            apologise(tx, replace(incoming, is_signed_out=former_chat is not None))
        toast = None
    return visit.redirect("/chat", toast)


@router.get("/version")
def version(visit: Anyone) -> Response:
    with visit.clinic.read() as tx:
        return PlainTextResponse(transcript.version(tx, _connected(visit, tx)[1]))


@router.get("/chart/{row_id}")
def chart(visit: Anyone, row_id: int) -> Response:
    from exchange.charts import chart_png

    with visit.clinic.read() as tx:
        _, chat = _connected(visit, tx)
        message = transcript.message_of(tx, chat, row_id)
        if not (message and message.chart and tx.policy.show_scores):
            raise HTTPException(404)
        image = chart_png(tx, patient_id=chat.patient_id, for_clinician=False, language=message.language)
    if not image:
        raise HTTPException(404)
    return Response(image, media_type="image/png")


@router.get("/plan")
def safety_plan(visit: Anyone) -> Response:
    with visit.clinic.read() as tx:
        if not (chat := _connected(visit, tx)[1]).is_live:
            raise HTTPException(404)
        return plan_page.draw(visit, tx, chat.patient, back="/chat")


@router.post("/disconnect")
def disconnect(visit: Anyone) -> Response:
    with visit.clinic.write() as tx:
        tokens.use(tx, _connected(visit, tx)[0])
    visit.set_cookie(CHAT, "")
    return visit.redirect("/chat")


def _connected(visit: Visit, tx: Tx) -> tuple[Token, Connection]:
    token = sessions.chat_token(tx, visit)
    chat = sessions.connection_of(tx, token)
    if token is None or chat is None or chat.ended_at:
        raise HTTPException(401)
    visit.protect(visit.cookie(CHAT))
    visit.language = error_pages.language_of(visit, chat)
    return token, chat


def _converse(visit: Visit, tx: Tx) -> str | None:
    token, chat = _connected(visit, tx)
    patient, incoming = tx.lock(chat.patient), posted.as_sent(visit, chat)
    if not incoming.text or sessions.is_replay(tx, visit, token):
        return None
    sessions.prolong_chat(tx, visit, token)
    if incoming.medium == Medium.TAP:
        return converse(tx, incoming)
    asked, as_tap = visit.field("asked"), posted.as_tap(visit, incoming)
    if posted.is_attempt(incoming) and asked != (transcript.open_question(tx, chat) or ""):
        return converse(tx, as_tap) if as_tap else say.ALREADY_ANSWERED(visit.language)
    is_pressing = as_tap or danger.speaks_of_danger(incoming.text[:MAX_KEPT])
    if not is_pressing and not visit.site.typed_messages.admit(patient.id, tx.now):
        raise HTTPException(429)
    return converse(tx, incoming)


def _commands(tx: Tx, chat: Connection) -> list[str]:
    """Those that would do something in this chat now."""
    taking_part, state = [], chat.patient.state
    if chat.is_live and state in CONSENTED:
        progress = ["progress"] if tx.policy.show_scores else []
        taking_part = ["checkin", *progress, "resume" if state == PatientState.PAUSED else "pause"]
    return [*taking_part, "language", "timezone", "privacy"]
