"""An alert in words. It names the patient by code alone."""

from datetime import datetime

from care.catalog import definitions
from care.core import tokens
from care.core.transactions import Tx
from care.messaging import destinations
from care.messaging.messages import Action, Message, button, column, lines, paragraphs
from care.safety.alerts import history
from db.models import Alert, AlertEvent, AlertKind, Assessment, Channel, Clinician, Destination, TokenKind
from locales import dates
from locales.phrases import clinician as say

_CAUSES_SHOWN = 20
_CAUSES_IN_AN_UPDATE = 3
_EXCERPT = 500


def for_destination(tx: Tx, alert: Alert, destination: Destination, preface: str | None = None) -> Message:
    reader = destination.clinician
    language = language_of(reader)
    most = _CAUSES_IN_AN_UPDATE if preface == say.ALERT_UPDATE(language) else _CAUSES_SHOWN
    text = paragraphs(summary(tx, alert, reader, destinations.is_private_chat(destination), most), preface)
    if destination.channel == Channel.APPRISE:
        secret = tokens.issue(
            tx, TokenKind.ALERT_LINK, alert_id=alert.id, clinician_id=destination.clinician_id
        )
        link = say.ACKNOWLEDGE_AT(language, link=f"{tx.policy.public_url}/ack/{secret}")
        return Message(paragraphs(text, link), language=language, title=heading(alert, language))
    return Message(text, column(button(say.ACKNOWLEDGE(language), Action.ACKNOWLEDGE, alert.id)), language)


def summary(
    tx: Tx, alert: Alert, reader: Clinician | None, with_words: bool, most: int = _CAUSES_SHOWN
) -> str:
    """A patient's own words go only where one clinician reads them: they may hold a name."""
    language = language_of(reader)
    causes = history.causes(tx, alert)
    shown = causes if len(causes) <= most else [causes[0], *causes[1 - most :]]
    entries = [
        lines(
            cause_text(tx, event, language),
            _excerpt(event.detail) if with_words and event.detail else None,
            when(event.at, alert, reader),
        )
        for event in shown
    ]
    hidden = (
        say.EARLIER_CAUSES(language, count=len(causes) - len(shown)) if len(causes) > len(shown) else None
    )
    return paragraphs(
        lines(heading(alert, language), say.ALERT_KINDS[alert.kind](language)), *entries, hidden
    )


def heading(alert: Alert, language: str) -> str:
    urgency = say.URGENCIES[alert.urgency](language)
    return say.ALERT_HEADING(language, urgency=urgency, number=alert.id, code=code_of(alert))


def cause_text(tx: Tx, event: AlertEvent, language: str) -> str:
    assessment = tx.get(Assessment, event.assessment_id)
    if assessment is None or event.item is None:
        return say.CAUSES[event.kind](language)
    instrument = definitions.instrument_of(tx, assessment)
    maximum = max(instrument.item(event.item).options)
    return say.CAUSES[event.kind](
        language, instrument=instrument.name, item=event.item, value=event.value, maximum=maximum
    )


def acknowledgement(alert: Alert, reader: Clinician | None) -> str:
    time = when(alert.acknowledged_at or alert.raised_at, alert, reader)
    return say.ACKNOWLEDGED(
        language_of(reader), number=alert.id, code=code_of(alert), name=alert.acknowledged_by, time=time
    )


def when(moment: datetime, alert: Alert, reader: Clinician | None) -> str:
    zone = (reader and reader.timezone) or (alert.patient and alert.patient.timezone) or "UTC"
    return dates.day_and_time(moment, zone, language_of(reader))


def code_of(alert: Alert) -> str:
    return alert.patient.code if alert.patient else AlertKind.TEST.upper()


def language_of(reader: Clinician | None) -> str:
    return reader.language if reader else "en"


def _excerpt(words: str) -> str:
    flat = " ".join(words.split())  # On one line, so that it cannot pass for a part of the alert.
    return f"“{flat[:_EXCERPT]}{'…' if len(flat) > _EXCERPT else ''}”"
