"""Showing the chat, and passing the patient's taps and words to the conversation."""

import logging
from contextlib import suppress
from dataclasses import replace

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import PlainTextResponse

from bot.conversation import Incoming, apologise, converse
from bot.conversation.free_text import MAX_KEPT
from bot.conversation.numbers import LARGEST_ATTEMPT, as_number
from care.core import tokens
from care.core.transactions import Tx
from care.messaging.messages import ANSWERING, Action
from care.safety import plans
from clinic.people import patients, replies
from db.errors import StorageError
from db.models import Channel, Medium, Patient, PatientState, Token
from locales import danger
from locales.phrases import patient as say
from web.chat import transcript
from web.visits import error_pages, plan_page, sessions
from web.visits.visit import CHAT, Anyone, Visit

router = APIRouter(prefix="/chat")

log = logging.getLogger(__name__)


@router.get("")
def show(visit: Anyone) -> Response:
    with visit.clinic.read() as tx:
        token, patient = _connected(visit, tx)
        shown = transcript.read(tx, patient, sessions.last_form_at(token))
        plan = plans.for_their_chat(tx, patient)
        page = visit.page(
            "chat/chat.html",
            patient=patient,
            transcript=shown,
            version=transcript.version(tx, patient),
            commands=_commands(tx, patient),
            help=error_pages.help_for(visit, tx, patient, visit.language),
            call=f"{Action.CALL}:{patient.id}" if patient.joined_at else None,
            plan=plan and plans.headed_parts(plan, visit.language),
            max_length=MAX_KEPT,
        )
    if shown.new_replies:
        with suppress(StorageError), visit.clinic.write() as tx:
            replies.delivered(tx, shown.new_replies)
    return page


@router.post("")
def reply(visit: Anyone) -> Response:
    try:
        with visit.clinic.write() as tx:
            toast = _converse(visit, tx)
    except (HTTPException, StorageError):
        raise
    except Exception:
        log.exception("A message from a browser could not be handled.")
        with visit.clinic.write() as tx:
            apologise(tx, _as_sent(visit, _connected(visit, tx)[1]))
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
        _, patient = _connected(visit, tx)
        message = transcript.message_of(tx, patient, row_id)
        if not (message and message.chart and tx.policy.show_scores):
            raise HTTPException(404)
        image = chart_png(tx, patient_id=patient.id, for_clinician=False, language=message.language)
    if not image:
        raise HTTPException(404)
    return Response(image, media_type="image/png")


@router.get("/plan")
def safety_plan(visit: Anyone) -> Response:
    with visit.clinic.read() as tx:
        return plan_page.draw(visit, tx, _connected(visit, tx)[1], back="/chat")


@router.post("/disconnect")
def disconnect(visit: Anyone) -> Response:
    with visit.clinic.write() as tx:
        tokens.use(tx, _connected(visit, tx)[0])
    visit.set_cookie(CHAT, "")
    return visit.redirect("/chat")


def _connected(visit: Visit, tx: Tx) -> tuple[Token, Patient]:
    token = sessions.chat_token(tx, visit)
    patient = sessions.patient_of(tx, token)
    if token is None or patient is None:
        raise HTTPException(401)
    visit.protect(visit.cookie(CHAT))
    visit.language = patient.language or visit.browser_language
    return token, patient


def _converse(visit: Visit, tx: Tx) -> str | None:
    token, patient = _connected(visit, tx)
    incoming = _as_sent(visit, tx.lock(patient))
    if not incoming.text or sessions.is_replay(tx, visit, token):
        return None
    sessions.prolong_chat(tx, visit, token)
    if incoming.medium == Medium.TAP:
        return converse(tx, incoming)
    number, asked = as_number(incoming.text), visit.field("asked")
    is_answer = number is not None and number <= LARGEST_ATTEMPT
    if is_answer and asked != (transcript.open_question(tx, patient) or ""):
        # A number answers the question on the page where it was typed, never one that was opened since.
        if not asked.startswith(tuple(f"{action}:" for action in ANSWERING)):
            return say.ALREADY_ANSWERED(visit.language)
        return converse(tx, replace(incoming, medium=Medium.TAP, text=f"{asked}{number}"))
    is_pressing = (is_answer and asked) or danger.speaks_of_danger(incoming.text[:MAX_KEPT])
    if not is_pressing and not visit.site.typed_messages.admit(patient.id, tx.now):
        raise HTTPException(429)
    return converse(tx, incoming)


def _as_sent(visit: Visit, patient: Patient) -> Incoming:
    address, language = str(patient.address), visit.browser_language
    if data := visit.field("data"):
        return Incoming(
            Channel.WEB, address, Medium.TAP, data[:100], visit.field("tapped")[:18] or None, language
        )
    return Incoming(Channel.WEB, address, Medium.TEXT, visit.field("text"), language=language)


def _commands(tx: Tx, patient: Patient) -> list[str]:
    """Those that would do something for this patient now."""
    taking_part = []
    if patient.state in patients.CONSENTED:
        progress = ["progress"] if tx.policy.show_scores else []
        taking_part = ["checkin", *progress, "resume" if patient.state == PatientState.PAUSED else "pause"]
    return [*taking_part, "language", "timezone", "privacy"]
