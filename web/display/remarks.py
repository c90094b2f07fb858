"""The core's refusals and warnings, as the dashboard shows them.

The core writes them in English, with their values filled in. Each sentence is found again in the `dashboard`
catalog by its pattern, where {0} and {1} stand for the values. One that is not found stays in English.
"""

import ast
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from string import Formatter

from locales.catalog import messages

DOMAIN = "dashboard"

_ROOT = Path(__file__).parents[2]
_SOURCES = ("care", "clinic", "scheduler", "delivery/health_record", "locales", "web", "exchange/roster.py")
_REFUSALS = ("CareError", "NoService", "LocaleError", "Unconfirmed", "remark")
_COMMAND = r"(?:\bmoodline [a-z]|(?<!\S)--[a-z]|\(--[a-z])"
_NOUNS = (
    "name",
    "code",
    "note",
    "patient",
    "clinician",
    "protocol",
    "language",
    "country",
    "time zone",
    "e-mail",
)
_LONGEST = 600


def translated(language: str, message: str) -> str:
    catalog = messages(language, DOMAIN)
    patterns = _patterns(language, len(catalog.forms))

    def noun(value: str) -> str:
        return (value in _NOUNS and catalog.lookup(value)) or value

    def one(sentence: str) -> str:
        if (whole := catalog.lookup(sentence)) or len(sentence) > _LONGEST:
            return whole or sentence
        for source, pattern in patterns:
            if found := pattern.fullmatch(sentence):
                return (catalog.lookup(source) or source).format(*map(noun, found.groups()))
        return sentence

    return "\n".join(" ".join(map(one, _sentences(line))) for line in message.split("\n"))


def sources() -> Iterator[str]:
    """Every sentence of a refusal that is written where it is raised."""
    yield from _NOUNS
    for place in map(_ROOT.joinpath, _SOURCES):
        for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in _REFUSALS and node.args:
                    sentences = _sentences(_template(node.args[0]))
                    yield from (_numbered(one) for one in sentences if re.search(r"[a-z]{2} \w", one))


def _sentences(message: str) -> list[str]:
    """The core's remedies name commands, and whoever reads the dashboard has no terminal."""
    message = re.sub(r" \((?:moodline |--|MOODLINE_)[^)]*\)", "", message)
    message = re.sub(r", as in:? moodline [^.\n]*", ".", message)
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z\0])|(?<=^\0) (?=[A-Z])", message)
    return [first, *(sentence for sentence in rest if not re.search(_COMMAND, sentence))]


def _template(node: ast.expr) -> str:
    if not isinstance(node, ast.Constant | ast.JoinedStr):
        return ""
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return "".join(str(part.value) if isinstance(part, ast.Constant) else "\0" for part in parts)


def _numbered(template: str) -> str:
    first, *rest = template.split("\0")
    return first + "".join(f"{{{number}}}{text}" for number, text in enumerate(rest))


@lru_cache(maxsize=32)
def _patterns(language: str, _size: int) -> list[tuple[str, re.Pattern[str]]]:
    """The longest first, as a short one may fit within it."""
    found = []
    for source in sorted(messages(language, DOMAIN).forms, key=len, reverse=True):
        if "{0}" in source:
            parts = (
                re.escape(text) + ("" if name is None else "(.*?)")
                for text, name, *_ in Formatter().parse(source)
            )
            found.append((source, re.compile("".join(parts))))
    return found
