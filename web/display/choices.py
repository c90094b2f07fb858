"""What a form's lists offer, as pairs of value and label."""

from functools import cache

from care.catalog import definitions, wordings
from care.core.errors import CareError
from care.core.transactions import Tx
from clinic.people import clinicians
from db.models import Clinician
from locales import catalog, places
from locales.languages import english_name
from scheduler import protocols

Choices = list[tuple[str, str]]


def languages() -> Choices:
    return sorted(((tag, english_name(tag)) for tag in catalog.languages()), key=lambda pair: pair[1])


@cache
def countries() -> Choices:
    return sorted(places.country_names().items(), key=lambda pair: pair[1])


@cache
def zones() -> list[str]:
    return [
        "UTC",
        *sorted(name for name in places.zone_names().values() if "/" in name and "Etc/" not in name),
    ]


def colleagues(tx: Tx, but_for: Clinician | None = None) -> Choices:
    return [(str(one.id), one.name) for one in clinicians.everyone(tx) if not but_for or one.id != but_for.id]


def instruments(tx: Tx, rater: str | None = None) -> Choices:
    return [(one.id, one.name) for one in definitions.catalog(tx) if rater in (None, one.rater)]


def askable(tx: Tx) -> Choices:
    """Those for patients that have a wording, in any language."""
    return [
        (one.id, one.name)
        for one in definitions.catalog(tx)
        if one.rater == "patient" and any(wordings.in_language(tx, one, tag) for tag in catalog.languages())
    ]


def protocol_names(tx: Tx) -> Choices:
    """A file that cannot be read is still listed: choosing it then says what is wrong with it."""
    found = []
    for name, path in protocols.files(tx.policy).items():
        try:
            found.append((name, protocols.read(path).description or name))
        except CareError:
            found.append((name, name))
    return found
