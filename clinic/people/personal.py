"""A patient's name and birth date, and the consent of a guardian. No message and no log ever holds these."""

import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta
from sqlalchemy import ColumnElement, and_

from care.core import names, profile
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import visible
from db.models import Patient

DETAILS = ("name", "born", "guardian")
OLDEST = 125
_MAX_LENGTH = 200


def columns(tx: Tx, details: Mapping[str, str | None]) -> dict[str, Any]:
    """Of those details that are given. Empty text clears one."""
    found: dict[str, Any] = {}
    if (name := details.get("name")) is not None:
        found |= {"name": _line(name, "name"), "name_key": names.searchable(name) or None}
    if (born := details.get("born")) is not None:
        found["born_on"] = _birth_date(tx, born.strip()) if born.strip() else None
    if (given := details.get("guardian")) is not None:
        guardian = _line(given, "guardian")
        noted = (tx.actor, tx.now) if guardian else (None, None)
        found |= {"guardian": guardian, "guardian_noted_by": noted[0], "guardian_noted_at": noted[1]}
    return found


def age(born_on: date, today: date) -> int:
    return int(relativedelta(today, born_on).years)


def is_minor(tx: Tx, born_on: date | None) -> bool:
    return born_on is not None and age(born_on, tx.now.date()) < profile.of(tx).age_of_consent


def lacks_guardian(tx: Tx, patient: Patient) -> bool:
    return not patient.guardian and is_minor(tx, patient.born_on)


def check_may_be_invited(tx: Tx, patient: Patient) -> None:
    if lacks_guardian(tx, patient):
        raise CareError(
            f"{patient.code} is under {profile.of(tx).age_of_consent}, so a guardian's consent must be recorded "
            "before the invitation (--guardian NAME).",
            "guardian",
        )


def matching(search: str) -> ColumnElement[bool]:
    """By part of the code, by parts of the name in any order, or by the birth date."""
    words = names.searchable(search).replace(",", " ").split() or [search]
    by_name = and_(*(Patient.name_key.contains(word, autoescape=True) for word in words))
    by_code = Patient.code_key.contains(names.key(search), autoescape=True)
    return by_code | by_name | Patient.born_on.in_(days) if (days := _days(search)) else by_code | by_name


def _days(text: str) -> list[date]:
    """Every day that it could mean."""
    parts = text.replace("/", " ").replace(".", " ").replace("-", " ").split()
    found = []
    if len(parts) == 3 and all(part.isdecimal() and len(part) <= 4 for part in parts):
        first, second, third = map(int, parts)
        for order in ((first, second, third), (third, second, first), (third, first, second)):
            with suppress(ValueError):
                found.append(date(*order))
    return found


def _line(text: str, field: str) -> str | None:
    line = unicodedata.normalize("NFC", " ".join(visible(text).split()))
    if len(line) > _MAX_LENGTH:
        raise CareError(f"This is over {_MAX_LENGTH} characters. Shorten it.", field)
    return line or None


def _birth_date(tx: Tx, text: str) -> date:
    try:
        born = date.fromisoformat(text)
    except ValueError:
        raise CareError("That is not a birth date. Write it like 1990-01-31.", "born") from None
    if born > tx.now.date() or age(born, tx.now.date()) > OLDEST:
        raise CareError("That birth date is in the future, or too long ago.", "born")
    return born
