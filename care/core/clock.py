"""The one source of the time, which tests move, and the zone in which a patient reads it."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from db.models import Patient

Clock = Callable[[], datetime]


def system_clock() -> datetime:
    return datetime.now(UTC)


def zone_of(patient: Patient) -> ZoneInfo:
    return ZoneInfo(patient.timezone or "UTC")


def today_of(patient: Patient, now: datetime) -> date:
    return now.astimezone(zone_of(patient)).date()
