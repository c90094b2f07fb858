"""Whom a patient can turn to: the crisis line, the emergency number and the clinic."""

from dataclasses import asdict, replace

from care.core import audit
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import lines, typed_text
from locales.crisis import CrisisLines, shipped_lines
from locales.phrases import patient as say
from locales.places import parse_country

MAX_CONTACT = 300
MAX_PROCEDURE = 2000


def clinic_country(tx: Tx) -> str | None:
    return tx.option("clinic").get("country") or tx.policy.country


def clinic_contact(tx: Tx) -> str | None:
    return tx.option("clinic").get("contact") or tx.policy.contact


def numbers(tx: Tx, country: str | None, language: str = "en") -> CrisisLines:
    country = country or clinic_country(tx)
    return replace(shipped_lines(country, language), **tx.option(f"crisis:{country}"))


def help_text(tx: Tx, country: str | None, language: str) -> str:
    found, contact = numbers(tx, country, language), clinic_contact(tx)
    return lines(
        found.crisis and say.CRISIS_LINE(language, number=found.crisis),
        say.EMERGENCY_NUMBER(language, number=found.emergency)
        if found.emergency
        else say.EMERGENCY_IN_WORDS(language),
        contact and say.CLINIC_CONTACT(language, contact=contact),
    )


def set_numbers(tx: Tx, country: str, own: CrisisLines | None) -> None:
    """None goes back to the numbers that ship."""
    code = parse_country(country)
    changes = {name: _checked(value, name) for name, value in asdict(own).items() if value} if own else {}
    for name, number in changes.items():
        if not any(char.isdigit() for char in number):
            raise CareError(
                f"The {name} number {number!r} has no digits. Write it as a patient would dial it.", name
            )
    tx.set_option(f"crisis:{code}", tx.option(f"crisis:{code}") | changes if own else {})
    audit.record(tx, "set crisis numbers", detail=code)


def set_clinic(tx: Tx, country: str | None, contact: str | None) -> None:
    """What is set here wins over the settings; what is left empty falls back to them."""
    code = parse_country(country) if country else None
    tx.set_option("clinic", {"country": code, "contact": _checked(contact or "", "contact") or None})
    audit.record(tx, "set clinic contact")


def procedure(tx: Tx) -> str | None:
    """What the clinic wants a clinician to do about a sign of danger."""
    return tx.option("procedure").get("text")


def set_procedure(tx: Tx, text: str) -> None:
    tx.set_option("procedure", {"text": typed_text(text, "procedure", MAX_PROCEDURE)})
    audit.record(tx, "set procedure")


def _checked(text: str, field: str) -> str:
    if len(text) > MAX_CONTACT:
        raise CareError(
            f"The {field} is over {MAX_CONTACT} characters. Keep it short enough to read in a crisis.", field
        )
    line = " ".join(text.split())
    if not line.isprintable():
        raise CareError(f"The {field} holds a character that cannot be shown. Type it again.", field)
    return line
