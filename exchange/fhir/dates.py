"""A date in a FHIR search, which stands for all of its year, month, day, minute or second."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Self

from dateutil.relativedelta import relativedelta

from exchange.errors import ExchangeError

_FORM = re.compile(
    r"(?P<prefix>eq|ne|ge|gt|le|lt|sa|eb)?(?P<years>\d{4})(-(?P<months>\d\d)(-(?P<days>\d\d)"
    r"(T\d\d(?P<minutes>:\d\d)((?P<seconds>:\d\d)(?P<microseconds>\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?)?)?",
    re.ASCII,
)
_UNITS = ("microseconds", "seconds", "minutes", "days", "months", "years")
# Whether a moment before, within and after the span matches.
_PREFIXES = {
    "eq": (False, True, False),
    "ne": (True, False, True),
    "ge": (False, True, True),
    "le": (True, True, False),
    **dict.fromkeys(("gt", "sa"), (False, False, True)),
    **dict.fromkeys(("lt", "eb"), (True, False, False)),
}
_WIDEST_ZONE = timedelta(hours=15)
_YEARS = range(2, 9998)  # Leaves room to reckon at either end of the calendar.


@dataclass(frozen=True)
class Limit:
    """Without a zone, it is read on the clock of whatever it is compared with: the patient's own."""

    prefix: str
    start: datetime
    end: datetime

    @classmethod
    def parse(cls, name: str, value: str) -> Self:
        if found := _FORM.fullmatch(value := value.replace(" ", "+")):  # An unescaped + arrives as a space.
            unit = next(one for one in _UNITS if found[one])
            with suppress(ValueError):
                padding = {"years": "-01-01", "months": "-01"}.get(unit, "")
                start = datetime.fromisoformat(value[found.start("years") :] + padding)
                start = start if start.year in _YEARS else _nearest(start)
                return cls(found["prefix"] or "eq", start, start + relativedelta(**{unit: 1}))
        raise ExchangeError(f"Write {name} like ge2027-01, le2027-01-31 or lt2027-01-31T09:00:00Z.")

    def admits(self, moment: datetime) -> bool:
        moment = moment if self.start.tzinfo else moment.replace(tzinfo=None)
        return _PREFIXES[self.prefix][(moment >= self.start) + (moment >= self.end)]

    @property
    def earliest(self) -> datetime | None:
        """Nothing before it matches, in any zone."""
        return None if _PREFIXES[self.prefix][0] else _fixed(self.start, -_WIDEST_ZONE)

    @property
    def latest(self) -> datetime | None:
        return None if _PREFIXES[self.prefix][2] else _fixed(self.end, _WIDEST_ZONE)


def _fixed(moment: datetime, slack: timedelta) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC) + slack


def _nearest(moment: datetime) -> datetime:
    return moment.replace(year=min(max(moment.year, _YEARS[0]), _YEARS[-1]), day=1)
