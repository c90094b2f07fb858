"""Choosing a language and a time zone. A chat that is joining keeps its choice until it agrees."""

import re
from datetime import time

from bot.conversation.chat import Chat
from care.messaging.messages import Action, Message, button
from care.safety import crisis
from db.models import Connection, Patient
from locales import dates, places
from locales.catalog import languages
from locales.languages import match_language, native_name
from locales.phrases import patient as say
from scheduler import schedules

_ZONES_OFFERED = 8
_CLOCK_TIME = re.compile(r"([01]?\d|2[0-3]) ?[:.h] ?([0-5]\d) ?(?:([ap])\.? ?m\.?)?", re.IGNORECASE)


def chooser(chat: Chat) -> Patient | Connection | None:
    """None for a chat that may change nothing."""
    return chat.patient or chat.newcomer


def ask_language(chat: Chat) -> None:
    likeliest_first = sorted(languages(), key=lambda language: language != chat.language)
    buttons = [button(native_name(language), Action.LANGUAGE, language) for language in likeliest_first]
    rows = tuple(tuple(buttons[start : start + 2]) for start in range(0, len(buttons), 2))
    chat.send(Message(say.CHOOSE_LANGUAGE(chat.language), rows, chat.language))


def set_language(chat: Chat, tag: str) -> bool:
    """False if it had to be asked again."""
    if (language := match_language(tag)) is None:
        ask_language(chat)
        return False
    for holder in filter(None, (chooser(chat), chat.live)):
        holder.language = language
    chat.say_instead(say.LANGUAGE_SET(language, language=native_name(language)))
    return True


def ask_zone(chat: Chat, zones: list[str] | None = None, text: str | None = None) -> None:
    await_zone(chat, True)
    language, now = chat.language, chat.tx.now
    buttons = [
        button(
            f"{places.city_name(zone, language)} · {dates.clock_time(now, zone, language)}", Action.ZONE, zone
        )
        for zone in (zones or places.likely_zones(_country(chat), language) or ["UTC"])[:_ZONES_OFFERED]
    ]
    chat.say(text or say.CHOOSE_ZONE(language), *buttons)


def await_zone(chat: Chat, is_awaited: bool) -> None:
    if holder := chooser(chat):
        holder.asked_for_zone = is_awaited


def awaits_zone(chat: Chat) -> bool:
    return bool((holder := chooser(chat)) and holder.asked_for_zone)


def type_zone(chat: Chat, text: str) -> bool:
    """False if the text is no place or time of day."""
    if zone := places.zone_for_place(text, chat.language):
        set_zone(chat, zone)
        return True
    if found := _CLOCK_TIME.fullmatch(text.strip()):
        hour = int(found[1]) if not found[3] else int(found[1]) % 12 + 12 * (found[3].lower() == "p")
        zones = places.zones_showing(time(hour, int(found[2])), chat.tx.now, _country(chat), chat.language)
        ask_zone(chat, zones, None if zones else say.ZONE_NOT_FOUND(chat.language))
        return True
    return False


def set_zone(chat: Chat, name: str) -> None:
    zone, language = places.zone_names().get(name.casefold()), chat.language
    if zone is None:
        ask_zone(chat)
        return
    for holder in filter(None, (chooser(chat), chat.live)):
        holder.timezone, holder.asked_for_zone = zone, False
    if chat.patient:
        schedules.follow_patient(chat.tx, chat.patient)
    now_there = dates.clock_time(chat.tx.now, zone, language)
    chat.say_instead(say.ZONE_SET(language, place=places.city_name(zone, language), time=now_there))


def _country(chat: Chat) -> str | None:
    return (chat.subject and chat.subject.country) or crisis.clinic_country(chat.tx)
