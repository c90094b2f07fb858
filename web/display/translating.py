"""The dashboard's own text: English, with a `dashboard` catalog for any other language."""

from functools import cache
from itertools import chain
from pathlib import Path

from care.catalog import added_languages
from care.core.policy import Policy
from instruments import builtin_catalog
from locales.catalog import messages
from locales.phrase import Phrase
from scheduler.protocols import finding
from web.display import remarks
from web.display.remarks import DOMAIN


class _DashboardPhrase(Phrase):
    domain = DOMAIN


def gettext(language: str, text: str) -> str:
    return messages(language, DOMAIN).lookup(text) or text


def ngettext(language: str, one: str, many: str, count: int) -> str:
    return messages(language, DOMAIN).lookup(one, count) or (one if count == 1 else many)


def is_translated(language: str) -> bool:
    return bool(messages(language, DOMAIN).forms)


def sources() -> added_languages.Sources:
    """Of the chat too, by domain."""
    return added_languages.sources() | {DOMAIN: phrases()}


@cache
def phrases() -> list[Phrase]:
    """All that there is to translate, as `locales.templates` takes it."""
    from babel.messages.extract import extract_from_dir

    readers = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
    options = {"**.html": {"silent": "false"}}
    written = (entry[2] for entry in extract_from_dir(Path(__file__).parents[1], readers, options))
    forms = [one for one in builtin_catalog() if one.rater == "patient"]
    named = [
        *(item.name for one in forms for item in one.items),
        *(part.name for one in forms for part in one.domains),
    ]
    described = (read().description for read in finding.in_files(Policy()).values())
    found = dict.fromkeys(chain(written, remarks.sources(), named, described))
    return [
        _DashboardPhrase(text) if isinstance(text, str) else _DashboardPhrase(text[0], plural=text[1])
        for text in found
    ]
