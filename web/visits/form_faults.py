"""Why a form was refused, and reading the fields that the core takes already parsed."""

from dataclasses import dataclass
from datetime import date, time

from care.core.errors import CareError
from care.messaging.addresses import NoService
from exchange.errors import ExchangeError
from instruments import InstrumentError
from locales.errors import LocaleError

REFUSALS = (CareError, ExchangeError, InstrumentError, LocaleError)


@dataclass
class Fault:
    message: str
    field: str | None
    needs_settings: bool = False
    label: str | None = None  # Set by the template that draws the field.

    @classmethod
    def of(cls, error: Exception) -> "Fault":
        field: str | None = getattr(error, "field", None)
        return cls(str(error), field and field.replace(" ", ""), isinstance(error, NoService))

    def claim(self, name: str, label: str) -> bool:
        if name == self.field:
            self.label = label
        return name == self.field


def as_date(text: str, field: str) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise CareError(f"{text[:40]!r} is not a date. Write it like 2027-01-31.", field) from None


def as_time(text: str, field: str) -> time | None:
    try:
        return time.fromisoformat(text.zfill(5)).replace(tzinfo=None) if text else None
    except ValueError:
        raise CareError(f"{text[:40]!r} is not a time of day. Write it like 08:00.", field) from None


def as_whole(text: str, field: str) -> int | None:
    if text and not (text.isdecimal() and len(text) < 19):
        raise CareError(f"{text[:40]!r} is not a whole number.", field)
    return int(text) if text else None
