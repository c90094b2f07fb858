"""A rule joins dates to wall-clock times, and resolves them to instants in a zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import chain
from typing import NamedTuple
from zoneinfo import ZoneInfo

from care.core.errors import CareError
from scheduler.recurrence._days import Daily, Days
from scheduler.recurrence._times import RandomTimes, Times


class Occurrence(NamedTuple):
    day: date  # The local date it belongs to, even if its window or a clock change takes it past midnight.
    index: int  # type: ignore[assignment]  # Its place in that day, from 0. Hides tuple.index.
    at: datetime  # In UTC.


@dataclass(frozen=True, slots=True)
class Rule:
    """Made by `parse_when`. `str(rule)` is the text to store: it parses back to an equal rule."""

    _days: Days
    _times: Times

    def __str__(self) -> str:
        if isinstance(self._times, RandomTimes) and self._days == Daily():
            return str(self._times)
        return f"{self._days} {self._times}"

    def __repr__(self) -> str:
        return f"<Rule {self}>"

    @property
    def typical_gap(self) -> timedelta:
        """The nominal time between prompts. The shortest real gap may be far less."""
        return self._days.typical_gap / self._times.count

    @property
    def interval(self) -> int:
        """The N of "every N weeks"."""
        return self._days.interval

    def period(self, day: date) -> tuple[date, date]:
        """The first and last date of the day, week (from Monday) or month that holds `day`."""
        return self._days.period(day)

    def occurrences(
        self, zone: ZoneInfo, start: date, seed: int = 0, first_day: date | None = None
    ) -> Iterator[Occurrence]:
        """Every prompt from `start` on, without end, strictly increasing in time.

        An "every N" rule counts from its first matching day on or after `start`. `first_day` skips,
        in constant time, the occurrences whose `day` is before it.
        """
        dates = self._days.dates(start, max(start, first_day or start))
        try:
            yield from _in_order(self._on(day, zone, seed) for day in dates)
        except (OverflowError, ValueError) as error:
            raise CareError("The schedule runs off the calendar. Check the year of its start.") from error

    def _on(self, day: date, zone: ZoneInfo, seed: int) -> list[Occurrence]:
        # With fold=0, zoneinfo moves a skipped time forward by the gap and takes a repeated time's first.
        instants = sorted(
            (datetime.combine(day, time(), zone) + timedelta(minutes=minute)).astimezone(UTC)
            for minute in self._times.on(day, seed)
        )
        return [Occurrence(day, index, at) for index, at in enumerate(instants)]


def _in_order(days: Iterator[list[Occurrence]]) -> Iterator[Occurrence]:
    """Merge the days, since a gap can push one day's time onto or past a time of the next.

    Of two on one instant the later is kept, so that starting from its day gives the same occurrence.
    """
    held: list[Occurrence] = []
    for today in days:
        yield from (each for each in held if each.at < today[0].at)
        by_instant = {each.at: each for each in chain(held, today) if each.at >= today[0].at}
        held = [by_instant[at] for at in sorted(by_instant)]
