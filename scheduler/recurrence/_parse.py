"""Turn WHEN text into a rule, or say what is wrong with it. Nothing doubtful is guessed."""

import re
from itertools import groupby

from care.core.errors import CareError
from scheduler.recurrence._days import LAST_DAY, WEEKDAYS, Daily, Days, Monthly, Weekly
from scheduler.recurrence._limits import MAX_INTERVAL, MAX_TEXT_LENGTH
from scheduler.recurrence._rule import Rule
from scheduler.recurrence._times import DAY, FixedTimes, RandomTimes, Times
from scheduler.recurrence._words import Phrases, Unclear, read_phrases

_EXAMPLES = (
    "daily 20:00",
    "daily 09:00,21:00",
    "weekly mon 9am",
    "mon,thu 18:30",
    "every 2 weeks mon 09:00",
    "monthly 31 09:00",
    "3x daily 09:00-21:00",
)
_ADVICE = "Write it like one of these: " + ", ".join(f'"{example}"' for example in _EXAMPLES) + "."


def parse_when(text: str) -> Rule:
    """Read text such as `weekly mon 9am`. Raises CareError if it is unclear or would flood the patient."""
    if len(text) > MAX_TEXT_LENGTH:
        raise CareError(f"The schedule is longer than {MAX_TEXT_LENGTH} characters. {_ADVICE}")
    try:
        found = read_phrases(text)
        unit, interval = _frequency(found)
        _refuse_times_for_each_day(found, unit)
        if unit == "month":
            found.month_days.extend(map(int, found.numbers))
        else:
            found.times.extend(found.numbers)
        return Rule(_days(found, unit, interval), _times(found))
    except Unclear as reason:
        raise CareError(f"Cannot read the schedule {text.strip()!r}: {reason}. {_ADVICE}") from None


def _frequency(found: Phrases) -> tuple[str, int]:
    if len(set(found.frequencies)) > 1 or len(found.counts) > 1:
        raise Unclear("it says how often more than once")
    if found.weekdays and set(found.frequencies) <= {("day", 1)}:
        return "week", 1
    if not found.frequencies and not found.counts:
        raise Unclear("it does not say on which days")
    unit, interval = found.frequencies[0] if found.frequencies else ("day", 1)
    if not 1 <= interval <= MAX_INTERVAL[unit]:
        raise Unclear(f"the number of {unit}s must be from 1 to {MAX_INTERVAL[unit]}")
    return unit, interval


def _refuse_times_for_each_day(found: Phrases, unit: str) -> None:
    """Read as one rule, "mon 09:00, thu 18:00" would prompt at both times on both days."""
    is_day = {
        "weekdays": True,
        "month_days": True,
        "numbers": unit == "month",
        "times": False,
        "windows": False,
    }
    if len(list(groupby(is_day[name] for name in found.order if name in is_day))) > 2:
        raise Unclear("its days must share their times, so add a schedule for each")


def _days(found: Phrases, unit: str, interval: int) -> Days:
    if found.weekdays and unit != "week":
        raise Unclear("days of the week go only with 'weekly' or 'every N weeks'")
    if found.month_days and unit != "month":
        raise Unclear("days of the month go only with 'monthly' or 'every N months'")
    if unit == "month":
        if not found.month_days or not all(1 <= day <= LAST_DAY for day in found.month_days):
            raise Unclear(f"it needs a day of the month from 1 to {LAST_DAY}, or 'last'")
        return Monthly(tuple(sorted(set(found.month_days))), interval)
    if unit == "day" or (len(set(found.weekdays)) == len(WEEKDAYS) and interval == 1):
        return Daily(interval)
    if not found.weekdays:
        raise Unclear("it needs a day of the week")
    return Weekly(tuple(sorted(set(found.weekdays))), interval)


def _times(found: Phrases) -> Times:
    if found.windows:
        return _random_times(found)
    if not found.times:
        raise Unclear("it needs a time of day")
    minutes = _minutes(found.times)
    if DAY in minutes:
        raise Unclear("24:00 belongs to the next day, so write 00:00 or 23:59")
    if found.counts and found.counts != [len(minutes)]:
        raise Unclear(f"it needs a window, or as many times as prompts a day ({found.counts[0]})")
    if len(set(minutes)) < len(minutes):
        raise Unclear("it gives the same time twice")
    return FixedTimes(tuple(sorted(minutes)))


def _random_times(found: Phrases) -> RandomTimes:
    if len(found.windows) > 1 or found.times:
        raise Unclear("it can have one window or a list of times, and no more")
    if not any(found.counts):
        raise Unclear("a window needs a number of prompts a day, such as '1x daily'")
    opens, closes = _minutes(list(found.windows[0]))
    if opens == DAY or (opens == closes and opens):
        raise Unclear("its window must open before 24:00, and close at another time")
    if closes < opens < closes + DAY // 2 and re.fullmatch(r"[1-9]\W\d\d", ending := found.windows[0][1]):
        raise Unclear(f"{ending!r} could be morning or evening, so write {ending}am or {ending}pm")
    return RandomTimes(found.counts[0], opens, closes if closes > opens else closes + DAY)


def _minutes(times: list[str]) -> list[int]:
    twelve_hour = any(text.rstrip(".").endswith("m") for text in times)
    return [_minute(text, twelve_hour) for text in times]


def _minute(text: str, beside_twelve_hour: bool) -> int:
    if text in ("noon", "midnight"):
        return DAY // 2 if text == "noon" else 0
    digits = re.findall(r"\d+", text)
    hour, minute = int(digits[0]), int(digits[1]) if digits[1:] else 0
    has_meridiem = "m" in text
    if minute > 59 or hour * 60 + minute > DAY or (has_meridiem and not 1 <= hour <= 12):
        raise Unclear(f"{text!r} is not a time of day")
    if has_meridiem:
        return (hour % 12 + (12 if "p" in text else 0)) * 60 + minute
    # In "1:00-5:00pm" the writer hardly means one in the night.
    if 1 <= hour <= 12 and (text.isdigit() or (beside_twelve_hour and len(digits[0]) == 1)):
        raise Unclear(f"{text!r} could be morning or evening, so write {text}am or {text}pm")
    return hour * 60 + minute
