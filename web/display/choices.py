"""What a form's lists offer, as pairs of value and label."""

from collections.abc import Iterable
from functools import cache

from care.catalog import definitions, wordings
from care.core import names
from care.core.errors import CareError
from care.core.transactions import Tx
from clinic.people import clinicians
from db.models import Clinician
from locales import catalog, places
from locales.languages import babel_locale, name_in
from scheduler.protocols import finding
from web.display import translating

Choices = list[tuple[str, str]]


def languages(readers: str) -> Choices:
    return _by_label((tag, name_in(tag, readers)) for tag in catalog.languages())


@cache
def countries(readers: str) -> Choices:
    own = babel_locale(readers).territories
    return _by_label((code, own.get(code, name)) for code, name in places.country_names().items())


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
    for name, read in finding.everyone(tx).items():
        try:
            found.append((name, read().description or name))
        except CareError:
            found.append((name, name))
    return found


def spoken(found: Choices, language: str) -> Choices:
    return [(value, translating.gettext(language, label)) for value, label in found]


def _by_label(found: Iterable[tuple[str, str]]) -> Choices:
    return sorted(found, key=lambda pair: names.searchable(pair[1]))
