"""Acknowledging and resolving alerts from the chat."""

from sqlalchemy import select

from bot.conversation.chat import Chat
from bot.conversation.forms import as_number
from care.core import audit
from care.messaging import destinations
from care.messaging.messages import Action, Button, Message, button, column, lines, paragraphs
from care.safety.alerts import handling, history, texts
from clinic.people import access
from db.models import Alert, AlertKind, AlertOutcome, Clinician, Delivery, Destination, Step
from locales.phrases import clinician as say

_ALERTS_LISTED = 10


def list_open(chat: Chat, clinician: Clinician, _: str) -> None:
    language, alerts = clinician.language, access.open_alerts(chat.tx, clinician)
    if not alerts:
        chat.say(say.NO_OPEN_ALERTS(language))
    for alert in alerts[:_ALERTS_LISTED]:
        audit.record(chat.tx, "read alert", alert.patient, f"#{alert.id}")
        text = texts.summary(chat.tx, alert, clinician, with_words=True)
        if alert.acknowledged_at:
            message = Message(
                paragraphs(text, _next_steps(chat, alert, clinician)), _outcomes(alert, language)
            )
        else:
            message = Message(text, column(button(say.ACKNOWLEDGE(language), Action.ACKNOWLEDGE, alert.id)))
        chat.send(message, alert.patient)
    if len(alerts) > _ALERTS_LISTED:
        chat.say(say.MORE_ALERTS(language, count=len(alerts) - _ALERTS_LISTED))


def acknowledge(chat: Chat, values: list[str]) -> None:
    if found := _theirs(chat, values[0] if values else ""):
        alert, clinician = found
        is_first = handling.acknowledge(chat.tx, alert, clinician, told_at=chat.incoming.address)
        chat.toast = texts.acknowledgement(alert, clinician)
        if is_first and alert.kind == AlertKind.TEST:
            chat.say(chat.toast)
        elif is_first:
            chat.send(
                Message(_next_steps(chat, alert, clinician), _outcomes(alert, clinician.language)),
                alert.patient,
            )


def resolve_by_button(chat: Chat, values: list[str]) -> None:
    if len(values) == 2 and values[1] in handling.OUTCOMES and (found := _theirs(chat, values[0])):
        alert, clinician = found
        if access.may_correct(clinician, alert):
            handling.resolve(chat.tx, alert, clinician, values[1])
        chat.edit(Message(_resolution(alert, clinician)), alert.patient)


def resolve_with_note(chat: Chat, clinician: Clinician, argument: str) -> None:
    number, _, note = argument.lstrip("#").partition(" ")
    found = _theirs(chat, number) if note.strip() else None
    if found is None:
        chat.say(lines(chat.toast, say.RESOLVE_USAGE(clinician.language)))
        return
    alert = found[0]
    if access.may_correct(clinician, alert):
        handling.resolve(
            chat.tx, alert, clinician, alert.outcome or AlertOutcome.OTHER, note[: handling.MAX_NOTE]
        )
    outcomes = _outcomes(alert, clinician.language) if alert.outcome == AlertOutcome.OTHER else ()
    chat.send(Message(_resolution(alert, clinician), outcomes), alert.patient)


def _theirs(chat: Chat, number: str) -> tuple[Alert, Clinician] | None:
    tx, clinician = chat.tx, chat.clinician
    alert = tx.get(Alert, as_number(number))
    if alert and clinician and not destinations.is_the_patient(tx, clinician, alert.patient):
        alert = handling.get(tx, alert.id)
        if access.may_handle(tx, clinician, alert):
            return alert, clinician
        if _came_to_this_group(chat, alert):
            history.add(
                tx,
                alert,
                Step.DELIVERED,
                actor=clinician.name,
                clinician_id=clinician.id,
                detail="Telegram group",
            )
            return alert, clinician
    chat.toast = say.LINK_FIRST(texts.language_of(clinician))
    return None


def _came_to_this_group(chat: Chat, alert: Alert) -> bool:
    here = select(Destination.id).filter_by(
        channel=chat.incoming.channel, address=chat.incoming.address, is_group=True
    )
    groups = set(chat.tx.session.scalars(here))
    queued = chat.tx.first(
        select(Delivery).where(Delivery.alert_id == alert.id, Delivery.destination_id.in_(groups))
    )
    return bool(queued) or any(
        event.destination_id in groups for event in history.events(chat.tx, alert, Step.DELIVERED)
    )


def _next_steps(chat: Chat, alert: Alert, clinician: Clinician) -> str:
    phone, language = alert.patient and alert.patient.phone, clinician.language
    call_back = say.CALL_BACK(language, phone=phone) if phone else say.NO_PHONE(language)
    return lines(
        texts.acknowledgement(alert, clinician),
        None if chat.incoming.group_member else call_back,
        say.CHOOSE_OUTCOME(clinician.language, number=alert.id),
    )


def _outcomes(alert: Alert, language: str) -> tuple[tuple[Button, ...], ...]:
    return column(
        *(button(label(language), Action.RESOLVE, alert.id, name) for name, label in say.OUTCOMES.items())
    )


def _resolution(alert: Alert, reader: Clinician) -> str:
    outcome = say.OUTCOMES[alert.outcome or AlertOutcome.OTHER](reader.language)
    return say.RESOLVED(
        reader.language, number=alert.id, code=texts.code_of(alert), name=alert.resolved_by, outcome=outcome
    )
