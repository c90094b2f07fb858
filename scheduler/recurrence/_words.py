"""Split WHEN text into its phrases, in whatever order and spelling they come."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from scheduler.recurrence._days import LAST_DAY, WEEKDAYS


class Unclear(Exception):
    """Why the text cannot be read. `parse_when` adds the examples."""


@dataclass
class Phrases:
    frequencies: list[tuple[str, int]] = field(default_factory=list)  # Such as ("week", 2).
    counts: list[int] = field(default_factory=list)  # Prompts a day.
    weekdays: list[int] = field(default_factory=list)
    month_days: list[int] = field(default_factory=list)
    numbers: list[str] = field(default_factory=list)  # Days of the month or hours.
    times: list[str] = field(default_factory=list)
    windows: list[tuple[str, str]] = field(default_factory=list)
    order: list[str] = field(default_factory=list)  # The field that each phrase went to.


_NUMBER_WORDS = "one two three four five six seven eight nine ten eleven twelve"
_SYNONYMS = {
    **{word: str(number) for number, word in enumerate(_NUMBER_WORDS.split(), start=1)},
    "once": "1x",
    "twice": "2x",
    "each": "every",
    "everyday": "daily",
    "fortnightly": "every 2 weeks",
    "fortnight": "2 weeks",
    "quarterly": "every 3 months",
    "weekday": "mon-fri",
    "weekdays": "mon-fri",
    "weekend": "sat-sun",
    "weekends": "sat-sun",
    "midday": "noon",
}
_UNITS = {"daily": "day", "weekly": "week", "monthly": "month"}

_WEEKDAY = r"(?:mon|tue|tues|wed|weds|wednes|thu|thur|thurs|fri|sat|satur|sun)(?:days?)?\b\.?"
_MERIDIEM = r" ?[ap]\.?m\b\.?"
_TIME = rf"(?:noon|midnight|\d\d?(?:[:.h]\d\d)?{_MERIDIEM}|\d\d?[:.h]\d\d(?::00)?h?)"
_BARE = r"\d\d?(?!\.\d)"
_EDGE = rf"({_TIME}|{_BARE})"
_TO = r"(?: ?- ?| (?:to|until|till|through) )"
_END = r"(?![\w:])"


def _weekday_range(first: str, last: str | None) -> list[int]:
    low, high = WEEKDAYS.index(first[:3]), WEEKDAYS.index((last or first)[:3])
    return [(low + step) % 7 for step in range((high - low) % 7 + 1)]


# A field of Phrases, a pattern, and the values to add given its groups. The first match wins.
_GRAMMAR: list[tuple[str, str, Callable[..., Iterable[object]]]] = [
    ("counts", r"(\d+) ?(?:x|times?) ?(?:daily|(?:a |per |every |/ ?)day)", lambda n: [int(n)]),
    ("frequencies", r"1x (?:a|per) (week|month)", lambda unit: [(unit, 1)]),
    ("frequencies", r"(?:1x )?(daily|weekly|monthly):?", lambda word: [(_UNITS[word], 1)]),
    ("frequencies", r"every (?:(\d+) ?)?(day|week|month)s?", lambda n, unit: [(unit, int(n or 1))]),
    ("frequencies", rf"every other(?= {_WEEKDAY})", lambda: [("week", 2)]),
    ("frequencies", r"every other (day|week|month)", lambda unit: [(unit, 2)]),
    ("weekdays", rf"({_WEEKDAY})(?:{_TO}({_WEEKDAY}))?", _weekday_range),
    ("month_days", r"last(?: day)?", lambda: [LAST_DAY]),
    ("month_days", r"(\d\d?)(?:st|nd|rd|th)(?: day)?", lambda n: [int(n)]),
    ("month_days", r"day (\d\d?)", lambda n: [int(n)]),
    ("windows", rf"between {_EDGE} and {_EDGE}", lambda *edges: [edges]),
    ("windows", rf"(?:at |between |from )?{_EDGE}{_TO}{_EDGE}", lambda *edges: [edges]),
    ("times", rf"at (?:12 (?=noon|midnight))?({_TIME}|{_BARE})", lambda text: [text]),
    ("times", rf"({_TIME})", lambda text: [text]),
    ("numbers", rf"({_BARE})", lambda text: [text]),
]
_PATTERNS = [(name, re.compile(pattern + _END, re.ASCII), read) for name, pattern, read in _GRAMMAR]
_FILLER = re.compile(r"(?:at|on|and|the|of|every(?! \d+\b))\b")
_SEPARATORS = re.compile(r"(?:[ ,;&+/@]|\.$)*")


def read_phrases(text: str) -> Phrases:
    found = Phrases()
    rest = _normalise(text)
    while rest := _SEPARATORS.sub("", rest, count=1):
        rest = _read_phrase(rest, found)
    return found


def _read_phrase(text: str, found: Phrases) -> str:
    for name, pattern, read in _PATTERNS:
        if match := pattern.match(text):
            getattr(found, name).extend(read(*match.groups()))
            found.order.append(name)
            return text[match.end() :]
    if match := _FILLER.match(text):
        return text[match.end() :]
    raise Unclear(f"it is not understood from {text!r} on")


def _normalise(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().replace("×", "x")
    text = "".join(char for char in text if unicodedata.category(char) != "Cf")  # Pasted invisibles.
    text = re.sub("[\u2010-\u2015\u2212]", "-", " ".join(text.split()))
    return re.sub("[a-z]+", lambda word: _SYNONYMS.get(word[0], word[0]), text)
