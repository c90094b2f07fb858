"""Which local dates a rule falls on. Nothing here knows of times or zones.

In each `dates(start, first)`, `start` anchors the interval and `first` (never before it) is the
earliest date wanted.
"""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
LAST_DAY = 31
_NOMINAL_MONTH = timedelta(days=30)


@dataclass(frozen=True, slots=True)
class Daily:
    interval: int = 1

    def __str__(self) -> str:
        return "daily" if self.interval == 1 else f"every {self.interval} days"

    @property
    def typical_gap(self) -> timedelta:
        return timedelta(days=self.interval)

    def period(self, day: date) -> tuple[date, date]:
        return day, day

    def dates(self, start: date, first: date) -> Iterator[date]:
        return map(date.fromordinal, _steps(start.toordinal(), self.interval, first.toordinal()))


@dataclass(frozen=True, slots=True)
class Weekly:
    weekdays: tuple[int, ...]  # Ascending; Monday is 0.
    interval: int = 1

    def __str__(self) -> str:
        names = ",".join(WEEKDAYS[weekday] for weekday in self.weekdays)
        if self.interval > 1:
            return f"every {self.interval} weeks {names}"
        return f"weekly {names}" if len(self.weekdays) == 1 else names

    @property
    def typical_gap(self) -> timedelta:
        return timedelta(weeks=self.interval) / len(self.weekdays)

    def period(self, day: date) -> tuple[date, date]:
        monday = day - timedelta(days=day.weekday())
        return monday, monday + timedelta(days=6)

    def dates(self, start: date, first: date) -> Iterator[date]:
        anchor = _week_number(start) + (start.weekday() > self.weekdays[-1])
        for week in _steps(anchor, self.interval, _week_number(first)):
            days = (date.fromordinal(week * 7 + weekday + 1) for weekday in self.weekdays)
            yield from (day for day in days if day >= first)


@dataclass(frozen=True, slots=True)
class Monthly:
    days: tuple[int, ...]  # Ascending; one that a month lacks means its last day.
    interval: int = 1

    def __str__(self) -> str:
        days = ",".join(map(str, self.days))
        return f"monthly {days}" if self.interval == 1 else f"every {self.interval} months {days}"

    @property
    def typical_gap(self) -> timedelta:
        return _NOMINAL_MONTH * self.interval / len(self.days)

    def period(self, day: date) -> tuple[date, date]:
        return day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1])

    def dates(self, start: date, first: date) -> Iterator[date]:
        anchor = _month_number(start) + (start.day > self.days[-1])
        for number in _steps(anchor, self.interval, _month_number(first)):
            year, month = number // 12, number % 12 + 1
            length = monthrange(year, month)[1]
            days = sorted({date(year, month, min(day, length)) for day in self.days})
            yield from (day for day in days if day >= first)


Days = Daily | Weekly | Monthly


def _steps(anchor: int, interval: int, lowest: int) -> Iterator[int]:
    """`anchor`, `anchor + interval` and so on, from the first that reaches `lowest`."""
    return count(max(anchor, lowest + (anchor - lowest) % interval), interval)


def _week_number(day: date) -> int:
    return (day.toordinal() - 1) // 7  # Ordinal 1 is a Monday.


def _month_number(day: date) -> int:
    return day.year * 12 + day.month - 1
