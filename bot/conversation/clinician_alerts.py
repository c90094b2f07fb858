"""Acknowledging, noting and resolving alerts from the chat."""

from sqlalchemy import select

from bot.conversation.chat import Chat
from bot.conversation.numbers import as_number
from care.core import audit
from care.messaging import destinations
from care.messaging.messages import Action, Button, Message, button, column, lines, paragraphs, storable
from care.safety.alerts import handling, history, texts
from clinic.people import access
from db.models import Alert, AlertKind, AlertOutcome, Clinician, Delivery, Destination, Step
from locales.phrases import clinician as say

_ALERTS_LISTED = 10


def list_open(chat: Chat, clinician: Clinician, _: str) -> None:
    tx, language, alerts = chat.tx, clinician.language, access.open_alerts(chat.tx, clinician)
    if not alerts:
        chat.say(say.NO_OPEN_ALERTS(language))
    for alert in alerts[:_ALERTS_LISTED]:
        audit.record(tx, "read alert", alert.patient, f"#{alert.id}")
        text = texts.in_full(tx, alert, clinician)[0]
        if alert.is_waiting:
            chat.send(Message(text, column(texts.taking_button(alert, language))), alert.patient)
        else:
            _offer_outcomes(chat, alert, clinician, text)
    if len(alerts) > _ALERTS_LISTED:
        chat.say(say.MORE_ALERTS(language, count=len(alerts) - _ALERTS_LISTED))
    for alert in access.booked_attempts(tx, clinician)[:_ALERTS_LISTED]:
        chat.send(Message(texts.booked_attempt(alert, clinician)), alert.patient)


def acknowledge(chat: Chat, values: list[str]) -> None:
    if found := _theirs(chat, values[0] if values else ""):
        alert, clinician = found
        is_first = handling.acknowledge(chat.tx, alert, clinician, told_at=chat.incoming.address)
        chat.toast = texts.acknowledgement(alert, clinician)
        if is_first and alert.kind == AlertKind.TEST:
            chat.say(chat.toast)
        elif is_first:
            _offer_outcomes(chat, alert, clinician)


def resolve_by_button(chat: Chat, values: list[str]) -> None:
    """The data ends in how many causes there were when the button was shown."""
    if len(values) in (2, 3) and values[1] in handling.OUTCOMES and (found := _theirs(chat, values[0])):
        alert, clinician = found
        if alert.resolved_at is None and values[2:] not in ([], [str(len(history.causes(chat.tx, alert)))]):
            chat.retire("↓")
            _show_again(chat, alert, clinician)
            return
        if access.may_correct(clinician, alert):
            handling.resolve(chat.tx, alert, clinician, values[1])
        chat.edit(Message(_resolution(alert, clinician)), alert.patient)


def resolve_with_note(chat: Chat, clinician: Clinician, argument: str) -> None:
    if found := _number_and_note(chat, argument, say.RESOLVE_USAGE(clinician.language)):
        alert, note = found
        if handling.has_news_for(chat.tx, alert, clinician):
            handling.add_note(chat.tx, alert, clinician, note)
            _show_again(chat, alert, clinician)
            return
        if access.may_correct(clinician, alert):
            handling.resolve(chat.tx, alert, clinician, alert.outcome or AlertOutcome.OTHER, note)
        may_change = alert.outcome in (AlertOutcome.OTHER, AlertOutcome.UNREACHABLE)
        outcomes = _outcomes(chat, alert, clinician.language) if may_change else ()
        chat.send(Message(_resolution(alert, clinician), outcomes), alert.patient)


def add_note(chat: Chat, clinician: Clinician, argument: str) -> None:
    if found := _number_and_note(chat, argument, say.NOTE_USAGE(clinician.language)):
        alert, note = found
        if not access.may_correct(clinician, alert):
            chat.send(Message(_resolution(alert, clinician)), alert.patient)
            return
        handling.add_note(chat.tx, alert, clinician, note)
        noted = say.NOTED(clinician.language, number=alert.id, code=texts.code_of(alert))
        closed = alert.resolved_at and say.STAYS_RESOLVED(clinician.language, number=alert.id)
        chat.send(Message(lines(noted, closed, _next_reminder(alert, clinician))), alert.patient)


def reopen(chat: Chat, clinician: Clinician, argument: str) -> None:
    found, language = _theirs(chat, argument.lstrip("#")), clinician.language
    if found is None or found[0].patient is None:
        chat.say(lines(chat.toast if argument else None, say.REOPEN_USAGE(language)))
    elif not access.may_correct(clinician, alert := found[0]):
        chat.send(Message(_resolution(alert, clinician)), alert.patient)
    elif alert.resolved_at is None:
        _offer_outcomes(chat, alert, clinician, texts.in_full(chat.tx, alert, clinician)[0])
    else:
        handling.reopen(chat.tx, alert, clinician)
        done = say.REOPENED(language, number=alert.id, code=texts.code_of(alert), name=clinician.name)
        _offer_outcomes(chat, alert, clinician, done)


def _show_again(chat: Chat, alert: Alert, clinician: Clinician) -> None:
    whole = None if chat.incoming.group_member else texts.in_full(chat.tx, alert, clinician)[0]
    _offer_outcomes(chat, alert, clinician, paragraphs(say.READ_FIRST(clinician.language), whole))


def _number_and_note(chat: Chat, argument: str, usage: str) -> tuple[Alert, str] | None:
    number, *note = argument.lstrip("#").split(maxsplit=1) or [""]
    found = _theirs(chat, number) if note and storable(note[0]).strip() else None
    if found is None:
        chat.say(lines(chat.toast, usage))
    return found and (found[0], note[0][: handling.MAX_NOTE])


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


def _offer_outcomes(chat: Chat, alert: Alert, clinician: Clinician, above: str | None = None) -> None:
    phone, language = alert.patient and alert.patient.phone, clinician.language
    call_back = say.CALL_BACK(language, phone=phone) if phone else say.NO_PHONE(language)
    is_private, is_whole = not chat.incoming.group_member, texts.in_full(chat.tx, alert, clinician)[1]
    text = paragraphs(
        above,
        lines(
            alert.acknowledged_at and texts.acknowledgement(alert, clinician),
            is_private and not above and call_back,
        ),
        lines(
            say.CHOOSE_OUTCOME(language, number=alert.id) if is_whole else say.TOO_LONG_FOR_CHAT(language),
            is_private and say.OTHER_STEPS(language, number=alert.id, code=texts.code_of(alert)),
            _next_reminder(alert, clinician),
        ),
    )
    chat.send(Message(text, _outcomes(chat, alert, language) if is_whole else ()), alert.patient)


def _outcomes(chat: Chat, alert: Alert, language: str) -> tuple[tuple[Button, ...], ...]:
    seen = len(history.causes(chat.tx, alert))
    return column(
        *(
            button(label(language), Action.RESOLVE, alert.id, name, seen)
            for name, label in say.OUTCOMES.items()
        )
    )


def _next_reminder(alert: Alert, reader: Clinician) -> str | None:
    due = None if alert.resolved_at else alert.follow_up_at
    return say.REMINDED_AT(reader.language, time=texts.when(due, alert, reader)) if due else None


def _resolution(alert: Alert, reader: Clinician) -> str:
    language, code = reader.language, texts.code_of(alert)
    return lines(
        texts.resolution(alert, reader, alert.resolved_by),
        alert.follow_up_at and texts.booked_attempt(alert, reader),
        alert.patient and alert.patient.watched_since and say.STILL_WATCHED(language, code=code),
    )
