"""Dates as spreadsheets hold them. The order of day and month is proved by the file, or asked for."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time
from typing import Literal, get_args

from dateutil import parser

from exchange.errors import ExchangeError

DateOrder = Literal["dmy", "mdy", "ymd"]

_NUMERIC = re.compile(r"(\d{4}|\d\d?) ?[-/.] ?(\d\d?) ?[-/.] ?(\d{4}|\d\d?)\.?(?:(?:T|,? +)(.+))?")
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))? ?([ap])\.?m\.?", re.IGNORECASE)
_NAMED_MONTH = re.compile(r"[A-Za-z]{3}")
_LONGEST = 60
_ORDER_NAMES = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
# A part that the text leaves out is taken from these, and so shows as a difference.
_DEFAULTS = (datetime.combine(date(2000, 1, 1), time()), datetime.combine(date(2004, 3, 2), time()))


class DateReader:
    def __init__(
        self, cells: Iterable[str], today: date, order: DateOrder | None = None, first_year: int = 1950
    ) -> None:
        self._today, self._first_year = today, first_year
        self.note: str | None = None
        self._order = order or self._proved_order(cells)

    def read(self, cell: str) -> date | datetime:
        """A day, or a time, which has a zone only if the cell gives one. Raises ValueError with the reason."""
        text = _tidy(cell)
        if not text:
            raise ValueError("the date is empty")
        found = self._parse(text) if len(text) <= _LONGEST else None
        if found is None or not self._first_year <= found.year < date.max.year:
            remedy = "Format the column as dates" if text.isdecimal() else "Write it like 2024-03-31"
            raise ValueError(f"{text[:_LONGEST]!r} is not a date. {remedy}")
        # Spreadsheets and databases write a bare day as its midnight.
        if isinstance(found, datetime) and not found.tzinfo and found.time() == time():
            return found.date()
        return found

    def _parse(self, text: str) -> date | datetime | None:
        with suppress(ValueError, OverflowError):
            if match := _NUMERIC.fullmatch(text):
                day = self._day(match, "ymd" if len(match[1]) == 4 else self._order)
                return datetime.combine(day, _clock(match[4])) if day and match[4] else day
            if not _NAMED_MONTH.search(text):
                return datetime.fromisoformat(text) if "W" not in text else None
            first, second = (parser.parse(text, default=day, tzinfos=_zone) for day in _DEFAULTS)
            return first if first == second else None
        return None

    def _day(self, match: re.Match[str], order: str) -> date | None:
        parts = dict(zip(order, match.groups(), strict=False))
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year = self._today.year - (self._today.year - year) % 100
        with suppress(ValueError):
            return date(year, int(parts["m"]), int(parts["d"])) if year >= self._first_year else None
        return None

    def _proved_order(self, cells: Iterable[str]) -> DateOrder:
        orders: tuple[DateOrder, ...] = get_args(DateOrder)
        matches = (_NUMERIC.fullmatch(_tidy(cell)) for cell in dict.fromkeys(cells))
        readings = {
            match[0]: days
            for match in matches
            if match and len(match[1]) < 4
            if (days := {order: day for order in orders if (day := self._day(match, order))})
        }
        fitting = [order for order in orders if all(order in days for days in readings.values())]
        if not fitting:
            telling = {min(days): text for text, days in readings.items() if not {"dmy", "mdy"} <= set(days)}
            raise ExchangeError(
                f"The dates are not all in one order of day and month: {' and '.join(telling.values())}. "
                "Write them like 2024-03-31."
            )
        for text, days in readings.items():
            if len({days[order] for order in fitting}) > 1:
                ways = (
                    f"--date-order {order} if it is {days[order].day} {days[order]:%B %Y}"
                    for order in fitting
                )
                raise ExchangeError(
                    f"The date {text} can be read in more than one way. Add {', or '.join(ways)}."
                )
        if readings and not fitting[1:]:
            self.note = (
                f"The dates were read as {_ORDER_NAMES[fitting[0]]}, the only order that fits them all."
            )
        return fitting[0]


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).split()).lstrip("'")


def _clock(text: str) -> time:
    if match := _CLOCK.fullmatch(text):
        return time(int(match[1]) % 12 + (12 if match[4] in "pP" else 0), int(match[2]), int(match[3] or 0))
    if ":" not in text:
        raise ValueError(text)
    whole = re.sub(r" ?(UTC|GMT)$", "Z", text).replace(" ", "")
    return time.fromisoformat(whole if whole[2:3] == ":" else f"0{whole}")


def _zone(name: str | None, offset: int | None) -> object:
    """An abbreviation such as CST names several zones."""
    if name and offset is None:
        raise ValueError(name)
    return UTC if offset == 0 else offset
