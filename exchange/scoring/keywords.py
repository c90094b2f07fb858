"""The words by which a question is known in any wording, in each shipped language."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from exchange.scoring.vocabulary import bare_words, without_accents
from instruments import Item

_ENGLISH = "en"


def has_keywords(item: Item) -> bool:
    return item.origin in keyed_origins()


@cache
def keyed_origins() -> tuple[str, ...]:
    """An item's origin holds on the PHQ-A too, whose order differs."""
    return tuple(f"{form}:{n + 1}" for form, words in _keywords()["short"].items() for n in range(len(words)))


@cache
def question_patterns(origin: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """For `bare_words`: in English, and in the other languages."""
    by_language = {code: _of(origin, lists) for code, lists in _keywords()["languages"].items()}
    return _any_of(by_language.pop(_ENGLISH)), _any_of(*by_language.values())


@cache
def name_pattern(origin: str) -> re.Pattern[str]:
    return _any_of(rf"\b(?:{_of(origin, _keywords()['short'])})\b")


@cache
def symptom_pattern(symptom: str) -> re.Pattern[str]:
    """English only, and loose: several symptoms may answer to one question."""
    return _any_of(rf"\b(?:{_clues()['symptoms'].get(symptom, '(?!)')})")


def is_known_question(text: str) -> bool:
    words = bare_words(text)
    patterns = (pattern for origin in keyed_origins() for pattern in question_patterns(origin))
    return speaks_of_suicide(text) or any(pattern.search(words) for pattern in patterns)


def speaks_of_suicide(text: str) -> bool:
    return bool(_suicide().search(bare_words(text)))


@cache
def _suicide() -> re.Pattern[str]:
    ours = (f"{_of('phq-9:9', lists)}|{lists['death']}" for lists in _keywords()["languages"].values())
    return _any_of(*ours, *(rf"\b(?:{clues['suicide']})" for clues in _clues()["languages"].values()))


def _of(origin: str, lists: dict[str, list[str]]) -> str:
    form, _, number = origin.partition(":")
    return lists[form][int(number) - 1]


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile(without_accents("|".join(patterns)))


@cache
def _keywords() -> dict[str, Any]:
    return tomllib.loads(files("exchange.scoring").joinpath("keywords.toml").read_text(encoding="utf-8"))


@cache
def _clues() -> dict[str, Any]:
    # Read as a file, so that scoring does not wait for the readers of wording to be imported.
    return tomllib.loads(files("exchange").joinpath("wording", "clues.toml").read_text(encoding="utf-8"))
