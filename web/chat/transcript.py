"""The chat as a page: what is new or still waits for the patient, and above it, what came before."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import func, select

from bot.conversation import asides
from care.core.transactions import Tx
from care.messaging.messages import Action, Button, Message
from care.treatment import assessments
from clinic.people.privacy import KEEP_WEB_CHAT
from db.models import Channel, Connection, Delivery, PatientMessage, Status
from locales.phrases import patient as say
from scheduler import prompts

_ROWS_SHOWN = 60
_ONE_SITTING = timedelta(hours=1)
_JOINING = (Action.LANGUAGE, Action.ZONE, Action.AGREE)


@dataclass(frozen=True)
class Line:
    id: int | None  # The outbox row; None for the patient's own words.
    at: datetime
    message: Message
    reply_id: int | None = None

    @property
    def buttons(self) -> list[Button]:
        return [button for row in self.message.rows for button in row]

    @property
    def lead(self) -> str:
        """The data of its first answer, else its first button, which tells what it asks for. It ends in a colon."""
        leading = (one for one in self.buttons if not one.data.startswith(f"{Action.SWITCH}:"))
        return next((f"{one.data}:" for one in leading), "")

    @property
    def asked(self) -> str:
        """Of a question: what `open_question` gives while it is the open one."""
        return self.lead.removesuffix(":").rpartition(":")[0] + ":"


@dataclass(frozen=True)
class Transcript:
    earlier: list[Line]
    latest: list[Line]
    waiting: list[Line]  # The last of `latest`, which ask for something. A typed number answers the first.
    new_replies: list[int]  # A clinician's, shown for the first time.


def read(tx: Tx, chat: Connection, acted_at: datetime | None) -> Transcript:
    lines = _lines(tx, chat)

    def newest(leads: list[tuple[str, ...]]) -> Line | None:
        return next((line for lead in leads for line in reversed(lines) if line.lead.startswith(lead)), None)

    aside = chat.is_live and asides.open_one(tx, chat.patient)
    first, then = newest([(aside,)] if aside else []), newest(_waiting_leads(tx, chat))
    if first and then and then.message.question:
        then = None  # One question at a time, or a number typed for the lower would say that they are safe.
    waiting = [line for line in (first, then) if line]
    rest = [line for line in lines if line not in waiting and not _is_spent(line)]
    since = lines[-1].at if lines else tx.now
    if acted_at and since - _ONE_SITTING < acted_at < since:
        since = acted_at  # A prompt that arrives just after a crisis message must not hide it.
    unread = _unread_replies(tx, lines, acted_at)
    latest = [
        line
        for line in rest
        if (line.at >= since and not _is_signed_consent(line)) or line.reply_id in unread
    ]
    earlier = [_without_buttons(line) for line in rest if line not in latest]
    return Transcript(earlier, latest + waiting, waiting, [one for one, is_new in unread.items() if is_new])


def open_question(tx: Tx, chat: Connection) -> str | None:
    """How the data of its answer buttons begins."""
    return (asides.open_one(tx, chat.patient) or _form_question(tx, chat)) if chat.is_live else None


def version(tx: Tx, chat: Connection) -> str:
    """Changes whenever a message is added or edited."""
    newest = tx.session.scalar(select(func.max(Delivery.done_at)).filter_by(**_in_chat(chat)))
    return newest.isoformat() if newest else ""


def message_of(tx: Tx, chat: Connection, row_id: int) -> Message | None:
    row = tx.get(Delivery, row_id)
    is_theirs = row and (row.patient_id, row.address) == (chat.patient_id, chat.address)
    return Message.from_payload(row.payload) if row and is_theirs else None


def _lines(tx: Tx, chat: Connection) -> list[Line]:
    ours = select(Delivery).filter_by(**_in_chat(chat)).order_by(Delivery.done_at.desc(), Delivery.id.desc())
    lines = [
        Line(row.id, row.done_at or row.created_at, Message.from_payload(row.payload), row.reply_id)
        for row in tx.all(ours.limit(_ROWS_SHOWN))
    ]
    begins = max(lines[-1].at if lines else tx.now, tx.now - KEEP_WEB_CHAT)
    theirs = (
        select(PatientMessage)
        .filter_by(patient_id=chat.patient_id, connection_id=chat.id)
        .where(PatientMessage.received_at >= begins)
    )
    lines += [Line(None, row.received_at, Message(row.text)) for row in tx.all(theirs) if row.text]
    return sorted(lines, key=lambda line: (line.at, line.id or 0))


def _unread_replies(tx: Tx, lines: list[Line], acted_at: datetime | None) -> dict[int, bool]:
    """A reply stays in view until the patient has done something since seeing it. True where it was never shown."""
    ids = [line.reply_id for line in lines if line.reply_id]
    shown = tx.all(select(PatientMessage).where(PatientMessage.id.in_(ids))) if ids else []
    return {
        one.id: one.delivered_at is None
        for one in shown
        if not (one.delivered_at and acted_at and acted_at > one.delivered_at)
    }


def _form_question(tx: Tx, chat: Connection) -> str | None:
    form = assessments.in_progress(tx, chat.patient)
    is_open = form and form.expires_at and form.expires_at > tx.now
    return f"{Action.ANSWER}:{form.id}:{form.current_item}:" if form and is_open else None


def _in_chat(chat: Connection) -> dict[str, object]:
    return {"patient_id": chat.patient_id, "channel": Channel.WEB, "address": chat.address}


def _waiting_leads(tx: Tx, chat: Connection) -> list[tuple[str, ...]]:
    """Most pressing first."""
    if chat.is_joining:
        return [] if chat.has_declined else [tuple(f"{action}:" for action in _JOINING)]
    prompted = [one for one in assessments.open_for(tx, chat.patient) if one.status == Status.PROMPTED]
    question, form = _form_question(tx, chat), assessments.in_progress(tx, chat.patient)
    if question and form and not any(prompts.would_give_way(tx, form, one) for one in prompted):
        return [(question,)]
    return [(f"{Action.START}:{one.id}:",) for one in prompted]


def _is_spent(line: Line) -> bool:
    """An older copy of a question or prompt, one whose form has closed, or the arrow left in its place."""
    is_prompt = line.lead.startswith((f"{Action.START}:", f"{Action.AGREE}:"))
    return bool(line.message.question) or is_prompt or (line.id is not None and line.message.text == "↓")


def _is_signed_consent(line: Line) -> bool:
    """Left among the latest, it would push the first prompt off a phone's screen."""
    return line.id is not None and line.message.text.endswith(f"✓ {say.AGREE(line.message.language)}")


def _without_buttons(line: Line) -> Line:
    return line if line.message.is_crisis else replace(line, message=replace(line.message, rows=()))
