"""Every language's phrases are tried on every language's messages, as they are in use."""

import tomllib
import unicodedata
from pathlib import Path

import pytest

from locales import catalog, danger

LANGUAGES = ("en", *sorted(path.name for path in catalog.FOLDER.iterdir() if path.is_dir()))


def listed(folder, language):
    return tomllib.loads((folder / f"{language}.toml").read_text(encoding="utf-8"))


def messages(language):
    return listed(Path(__file__).parent / "messages", language)


def carelessly(text):
    letters = unicodedata.normalize("NFD", text.upper().replace("'", "").replace("’", ""))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@pytest.mark.parametrize("language", LANGUAGES)
def test_plain_words_of_danger_are_known_however_carelessly_they_are_typed(language):
    typed = [form for text in messages(language)["danger"] for form in (text, carelessly(text))]
    assert len(typed) >= 20 and [text for text in typed if not danger.speaks_of_danger(text)] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_listed_phrase_is_hidden_by_an_ordinary_saying(language):
    phrases = [one.replace("*", "").replace("…", "") for one in listed(danger.FOLDER, language)["danger"]]
    assert len(phrases) >= 40 and [one for one in phrases if not danger.speaks_of_danger(one)] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_everyday_messages_are_neither_danger_nor_mere_thanks(language):
    everyday = messages(language)["harmless"]
    assert len(everyday) >= 10
    assert [text for text in everyday if danger.speaks_of_danger(text) or danger.is_only_thanks(text)] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_bare_thanks_are_known(language):
    thanks = messages(language)["thanks"]
    assert thanks and [text for text in thanks if not danger.is_only_thanks(text)] == []


@pytest.mark.parametrize(
    "text",
    [
        "",
        "...",
        "thanks for everything",
        "thanks, goodbye",
        "no thanks",
        "thanks 🔪",
        "👎",
        "thanks?",
        "👍 3",
    ],
)
def test_anything_more_or_less_than_thanks_is_not(text):
    assert not danger.is_only_thanks(text)
