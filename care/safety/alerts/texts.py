"""An alert in words. It names the patient by code alone."""

from datetime import datetime

from care.core import tokens
from care.core.transactions import Tx
from care.messaging import destinations, sms
from care.messaging.messages import Action, Button, Message, button, column, lines, paragraphs
from care.safety.alerts import details, history
from db.models import (
    Alert,
    AlertEvent,
    AlertKind,
    AlertOutcome,
    Cause,
    Channel,
    Clinician,
    Destination,
    TokenKind,
)
from locales import dates
from locales.phrases import clinician as say

_BARE_CAUSES, _BARE_CAUSES_IN_AN_UPDATE = 20, 3
_CAUSES_IN_AN_UPDATE = 6
_EXCERPT = 500
_MOST_IN_A_CHAT = 24_000  # Characters of causes. More would keep the chat's next alert waiting.


def for_destination(
    tx: Tx, alert: Alert, destination: Destination, preface: str | None = None, is_update: bool = False
) -> Message:
    reader = destination.clinician
    language = language_of(reader)
    if destinations.is_private_chat(destination):
        text = _update(tx, alert, reader) if is_update else in_full(tx, alert, reader)[0]
    else:
        text = _bare(tx, alert, reader, _BARE_CAUSES_IN_AN_UPDATE if is_update else _BARE_CAUSES)
    if destination.channel != Channel.APPRISE:
        return Message(paragraphs(text, preface), column(taking_button(alert, language)), language)
    secret = tokens.issue(tx, TokenKind.ALERT_LINK, alert_id=alert.id, clinician_id=destination.clinician_id)
    url, title = f"{tx.policy.public_url}/ack/{secret}", heading(alert, language)
    cause = details.bare_text(tx, history.causes(tx, alert)[-1 if is_update else 0], language)
    brief = sms.in_two_segments(
        title, [say.ALERT_KINDS[alert.kind](language), cause, *filter(None, [preface])], url
    )
    text = paragraphs(text, preface, say.ACKNOWLEDGE_AT(language, link=url))
    return Message(text, language=language, title=title, brief=brief)


def taking_button(alert: Alert, language: str) -> Button:
    label = say.STILL_ON_IT if alert.acknowledged_at else say.ACKNOWLEDGE
    return button(label(language), Action.ACKNOWLEDGE, alert.id)


def in_full(tx: Tx, alert: Alert, reader: Clinician | None) -> tuple[str, bool]:
    """For one clinician alone, since a patient's words may hold a name. With whether all of them fitted."""
    language, causes = language_of(reader), history.causes_from_the_first(tx, alert)
    entries = [_entry(tx, event, alert, reader) for event in causes]
    while entries[2:] and sum(map(len, entries)) > _MOST_IN_A_CHAT:
        del entries[1]
    parts = [_top(alert, language), *entries, _left_out(len(causes) - len(entries), language)]
    if around := details.background(tx, alert, causes, zone_for(alert, reader), language):
        earlier = around.earlier_answers
        parts += [
            lines(around.phone, *around.standing),
            lines(say.EARLIER_ANSWERS(language), *earlier) if earlier else None,
            say.NO_EARLIER_ANSWERS(language) if earlier == [] else None,
            around.procedure and lines(say.PROCEDURE(language), around.procedure),
            *(
                lines(done.text, _quoted(done.words, _EXCERPT), when(done.at, alert, reader))
                for done in details.work_so_far(tx, causes, language)
            ),
        ]
    return paragraphs(*parts), len(entries) == len(causes)


def heading(alert: Alert, language: str) -> str:
    urgency = say.URGENCIES[alert.urgency](language)
    return say.ALERT_HEADING(language, urgency=urgency, number=alert.id, code=code_of(alert))


def acknowledgement(alert: Alert, reader: Clinician | None) -> str:
    time = when(alert.acknowledged_at or alert.raised_at, alert, reader)
    return say.ACKNOWLEDGED(
        language_of(reader), number=alert.id, code=code_of(alert), name=alert.acknowledged_by, time=time
    )


def resolution(alert: Alert, reader: Clinician, by: str | None) -> str:
    outcome = say.OUTCOMES[alert.outcome or AlertOutcome.OTHER](reader.language)
    return say.RESOLVED(reader.language, number=alert.id, code=code_of(alert), name=by, outcome=outcome)


def booked_attempt(alert: Alert, reader: Clinician | None) -> str:
    time = when(alert.follow_up_at or alert.raised_at, alert, reader)
    return say.ATTEMPT_BOOKED(language_of(reader), code=code_of(alert), time=time)


def when(moment: datetime, alert: Alert, reader: Clinician | None) -> str:
    return dates.day_and_time(moment, zone_for(alert, reader), language_of(reader))


def zone_for(alert: Alert, reader: Clinician | None) -> str:
    return (reader and reader.timezone) or (alert.patient and alert.patient.timezone) or "UTC"


def code_of(alert: Alert) -> str:
    return alert.patient.code if alert.patient else AlertKind.TEST.upper()


def language_of(reader: Clinician | None) -> str:
    return reader.language if reader else "en"


def _update(tx: Tx, alert: Alert, reader: Clinician | None) -> str:
    """The newest cause whole, after the start of those that this chat has had."""
    language, causes = language_of(reader), history.causes(tx, alert)
    *earlier, newest = shown = _first_and_last(causes, _CAUSES_IN_AN_UPDATE)
    phone = alert.patient and alert.patient.phone
    return paragraphs(
        _top(alert, language),
        *(_entry(tx, event, alert, reader, _EXCERPT) for event in earlier),
        _entry(tx, newest, alert, reader),
        _left_out(len(causes) - len(shown), language),
        say.CALL_BACK(language, phone=phone)
        if phone
        else details.missing_phone(alert.patient, causes, language),
    )


def _bare(tx: Tx, alert: Alert, reader: Clinician | None, most: int) -> str:
    language, causes = language_of(reader), history.causes(tx, alert)
    shown = _first_and_last(causes, most)
    return paragraphs(
        _top(alert, language),
        *(lines(details.bare_text(tx, event, language), when(event.at, alert, reader)) for event in shown),
        _left_out(len(causes) - len(shown), language),
        details.missing_phone(alert.patient, causes, language),
    )


def _entry(tx: Tx, event: AlertEvent, alert: Alert, reader: Clinician | None, most: int | None = None) -> str:
    entry = details.entry(tx, event, language_of(reader))
    time = None if event.kind == Cause.SAFETY_ANSWER else when(event.at, alert, reader)
    return lines(entry.text, _quoted(entry.words, most), time)


def _quoted(words: str | None, most: int | None) -> str:
    """On one line, so that it cannot pass for a part of the alert."""
    flat = " ".join((words or "").split())
    return flat and f"“{flat[:most]}{'…' if flat[:most] != flat else ''}”"


def _top(alert: Alert, language: str) -> str:
    return lines(heading(alert, language), say.ALERT_KINDS[alert.kind](language))


def _first_and_last(causes: list[AlertEvent], most: int) -> list[AlertEvent]:
    return causes if len(causes) <= most else [causes[0], *causes[1 - most :]]


def _left_out(count: int, language: str) -> str | None:
    return say.EARLIER_CAUSES(language, count=count) if count else None
