"""Dates as spreadsheets hold them. The order of day and month is proved by the file, or asked for."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Literal, get_args

from dateutil import parser

from exchange.errors import ExchangeError

DateOrder = Literal["dmy", "mdy", "ymd"]

_NUMERIC = re.compile(r"(\d{4}|\d\d?) ?[-/.] ?(\d\d?) ?[-/.] ?(\d{4}|\d\d?)\.?(?:(?:T|,? +)(.+))?")
_CLOCK = re.compile(r"(?:([ap])m ?)?(\d\d?)[:.](\d\d)(?:[:.](\d\d))? ?(?:([ap])\.? ?m\.?)?", re.IGNORECASE)
_OFFSET = re.compile(r"(.+?) ?(?:GMT|UTC) ?([+-])(\d\d?)(?::?(\d\d))?")
_ZONE_NAME = re.compile(r"(.+) ([A-Z]{2,4}T|MSK|ME[S]?Z)")
# Hours from UTC. A name that several zones share, such as CST, counts only where it is the patient's own.
_ZONE_HOURS = {
    **{"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "CDT": -5, "AKST": -9, "AKDT": -8},
    **{"GMT": 0, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_EAST_ASIAN_DAY = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일号] ?")
_HALF_DAYS = {
    "上午": "am",
    "午前": "am",
    "오전": "am",
    "ÖÖ": "am",
    "下午": "pm",
    "午後": "pm",
    "오후": "pm",
    "ÖS": "pm",
}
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

    def read(self, cell: str, zone: tzinfo = UTC) -> date | datetime:
        """A day, or a time, which has a zone only if the cell gives one. Raises ValueError with the reason."""
        text = _tidy(cell)
        if not text:
            raise ValueError("the date is empty")
        found = self._with_zone(text, zone) if len(text) <= _LONGEST else None
        if found is None or not self._first_year <= found.year < date.max.year:
            remedy = "Format the column as dates" if text.isdecimal() else "Write it like 2024-03-31"
            raise ValueError(f"{text[:_LONGEST]!r} is not a date. {remedy}")
        # Spreadsheets and databases write a bare day as its midnight.
        if isinstance(found, datetime) and not found.tzinfo and found.time() == time():
            return found.date()
        return found

    def _with_zone(self, text: str, own: tzinfo) -> date | datetime | None:
        """Google Forms ends a time with GMT+1 or EST. To dateutil, the first is an hour behind."""
        match = _OFFSET.fullmatch(text) or _ZONE_NAME.fullmatch(text)
        found = self._parse(match[1]) if match else None
        if not match or not isinstance(found, datetime) or found.tzinfo:
            return self._parse(text)
        if match.re is _OFFSET:
            offset = timedelta(hours=int(match[3]), minutes=int(match[4] or 0)) * int(match[2] + "1")
            return found.replace(tzinfo=timezone(offset)) if abs(offset).days == 0 else None
        if own.tzname(found) == match[2]:
            return found.replace(tzinfo=own)
        hours = _ZONE_HOURS.get(match[2])
        return None if hours is None else found.replace(tzinfo=timezone(timedelta(hours=hours)))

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
    text = unicodedata.normalize("NFKC", cell)
    if not text.isascii():
        text = _EAST_ASIAN_DAY.sub(r"\1-\2-\3 ", text).replace("−", "-")
        for word, half in _HALF_DAYS.items():
            text = text.replace(word, f" {half} ")
    return " ".join(text.split()).lstrip("'")


def _clock(text: str) -> time:
    if match := _CLOCK.fullmatch(text):
        hour, half = int(match[2]), (match[1] or match[5] or "").lower()
        return time(hour % 12 + 12 * (half == "p") if half else hour, int(match[3]), int(match[4] or 0))
    if ":" not in text:
        raise ValueError(text)
    whole = re.sub(r" ?(UTC|GMT)$", "Z", text).replace(" ", "")
    return time.fromisoformat(whole if whole[2:3] == ":" else f"0{whole}")


def _zone(name: str | None, offset: int | None) -> object:
    """An abbreviation such as CST names several zones."""
    if name and offset is None:
        raise ValueError(name)
    return UTC if offset == 0 else offset
