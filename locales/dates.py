from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from babel import dates

from locales.languages import babel_locale


def clock_time(moment: datetime, zone: str, language: str) -> str:
    return dates.format_time(moment, "short", ZoneInfo(zone), babel_locale(language))


def day(moment: datetime, zone: str, language: str) -> str:
    return calendar_day(moment.astimezone(ZoneInfo(zone)).date(), language)


def calendar_day(day: date, language: str) -> str:
    return dates.format_date(day, "medium", babel_locale(language))


@lru_cache(maxsize=1024)  # A caseload shows the same few days on every row.
def day_of_month(day: date, language: str) -> str:
    return dates.format_skeleton("MMMd", day, locale=babel_locale(language))


def day_and_time(moment: datetime, zone: str, language: str) -> str:
    """With the zone named, for a reader who may be in another."""
    return f"{day(moment, zone, language)} {moment.astimezone(ZoneInfo(zone)):%H:%M %Z}"


def span(length: timedelta, language: str) -> str:
    """Rounded, and a minute at the least."""
    return dates.format_timedelta(
        max(length, timedelta(minutes=1)), "minute", threshold=1, locale=babel_locale(language)
    )
