"""The one source of the time, which tests move, and the zone in which a patient reads it."""

from collections.abc import Callable
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from db.models import Patient

Clock = Callable[[], datetime]


def system_clock() -> datetime:
    return datetime.now(UTC)


def zone_of(patient: Patient) -> ZoneInfo:
    return ZoneInfo(patient.timezone or "UTC")
