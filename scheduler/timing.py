"""How long a prompt stays open, when it is repeated, and when the patient is left in peace."""

from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

from care.core.clock import zone_of
from db.models import Patient


class Window(NamedTuple):
    from_gap: timedelta  # For prompts at least this far apart.
    stays_open: timedelta
    remind_after: timedelta


WINDOWS = (
    Window(timedelta(days=14), timedelta(days=7), timedelta(days=1)),
    Window(timedelta(days=3), timedelta(days=3), timedelta(days=1)),
    Window(timedelta(days=1), timedelta(hours=12), timedelta(hours=1)),
    Window(timedelta(0), timedelta(hours=2), timedelta(minutes=30)),
)
ONE_OFF = WINDOWS[1].stays_open
SITTING = timedelta(hours=2)
NUDGE_AFTER = timedelta(minutes=15)  # Buttons on an edited message are reported to die on iOS after ten.
IDLE_AFTER = timedelta(minutes=30)  # A form with no answer for this long holds up no new prompt.
STILL_ON_SCREEN = timedelta(days=1)  # For this long, a typed number is meant for the last question shown.
SNOOZE = timedelta(hours=1)
# How long a second form waits behind a prompt that has not been started. Never a reminder's delay, or
# the two would arrive together.
TURN = timedelta(minutes=45)
QUIET_HOURS = (time(22), time(8))
QUIET_GRACE = timedelta(hours=1)  # How late a prompt that was scheduled in quiet hours may still arrive.


def stays_open(gap: timedelta) -> timedelta:
    return next(window.stays_open for window in WINDOWS if gap >= window.from_gap)


def remind_after(open_for: timedelta) -> timedelta:
    fitting = [window for window in WINDOWS if window.stays_open >= open_for] or [WINDOWS[0]]
    return min(fitting[-1].remind_after, open_for / 2)


def is_quiet(patient: Patient, moment: datetime) -> bool:
    start, end = patient.quiet_from, patient.quiet_until
    local = moment.astimezone(zone_of(patient)).time()
    return start <= local < end if start <= end else local >= start or local < end


def after_quiet(patient: Patient, moment: datetime) -> datetime:
    return _next_turn(patient, moment, to_quiet=False) if is_quiet(patient, moment) else moment


def next_quiet(patient: Patient, moment: datetime) -> datetime | None:
    return None if patient.quiet_from == patient.quiet_until else _next_turn(patient, moment, to_quiet=True)


def _next_turn(patient: Patient, moment: datetime, to_quiet: bool) -> datetime:
    """A clock change can repeat the hour in which quiet begins or ends, so both readings are tried."""
    zone, clock_time = zone_of(patient), patient.quiet_from if to_quiet else patient.quiet_until
    today = moment.astimezone(zone).date()
    times = (
        datetime.combine(today + timedelta(days), clock_time.replace(fold=fold), zone).astimezone(UTC)
        for days in range(4)
        for fold in (0, 1)
    )
    return next(one for one in times if one > moment and is_quiet(patient, one) == to_quiet)
