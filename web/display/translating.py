"""The dashboard's own text: English, with a `dashboard` catalog for any other language."""

from functools import cache
from pathlib import Path

from locales.catalog import messages
from locales.phrase import Phrase

DOMAIN = "dashboard"


class _DashboardPhrase(Phrase):
    domain = DOMAIN


def gettext(language: str, text: str) -> str:
    return messages(language, DOMAIN).lookup(text) or text


def ngettext(language: str, one: str, many: str, count: int) -> str:
    return messages(language, DOMAIN).lookup(one, count) or (one if count == 1 else many)


def is_translated(language: str) -> bool:
    return bool(messages(language, DOMAIN).forms)


@cache
def phrases() -> list[Phrase]:
    """All that there is to translate, as `locales.templates` takes it."""
    from babel.messages.extract import extract_from_dir

    readers = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
    options = {"**.html": {"silent": "false"}}
    found = dict.fromkeys(entry[2] for entry in extract_from_dir(Path(__file__).parents[1], readers, options))
    return [
        _DashboardPhrase(text) if isinstance(text, str) else _DashboardPhrase(text[0], plural=text[1])
        for text in found
    ]
