"""Matching what people and phones call a language to one that we speak."""

from functools import cache

from babel import Locale, UnknownLocaleError

from locales.catalog import SOURCE_LANGUAGE, languages
from locales.errors import unknown

_SPOKEN_AS = {"no": "nb", "nn": "nb"}
_ALSO_CALLED = {"norwegian": "nb", "norsk": "nb", "castellano": "es", "brazilian": "pt-BR"}


@cache
def babel_locale(language: str) -> Locale:
    try:
        return Locale.parse(language, sep="-")
    except (UnknownLocaleError, ValueError):
        return Locale(SOURCE_LANGUAGE)


def native_name(language: str) -> str:
    name = babel_locale(language).get_display_name() or language
    return name[0].upper() + name[1:]


def english_name(language: str) -> str:
    return babel_locale(language).english_name or language


def name_in(language: str, readers: str) -> str:
    name = babel_locale(language).get_display_name(babel_locale(readers)) or language
    return name[0].upper() + name[1:]


def within_a_sentence(label: str, language: str) -> str:
    """German nouns keep their capitals."""
    return label if language.partition("-")[0] == "de" else label.lower()


def match_language(tag: str | None) -> str | None:
    """The language for a tag such as `pt-br`, `zh-hans` or `es_MX`, or None."""
    wanted = (tag or "").strip().replace("_", "-").casefold()
    spoken = {language.casefold(): language for language in languages()}
    base, *rest = wanted.split("-")
    if wanted in spoken:
        return spoken[wanted]
    if base == "zh":
        traditional = "hans" not in rest and {"hant", "tw", "hk", "mo"}.intersection(rest)
        return spoken.get("zh-hant" if traditional else "zh-hans")
    base = _SPOKEN_AS.get(base, base)
    return next((language for folded, language in spoken.items() if folded.split("-")[0] == base), None)


def parse_language(text: str) -> str:
    """A language from its tag or its name, in English or in itself."""
    if language := match_language(text):
        return language
    names = {name: tag for name, tag in _ALSO_CALLED.items() if tag in languages()}
    for language in languages():
        locale = babel_locale(language)
        own = (
            english_name(language),
            native_name(language),
            locale.get_language_name("en"),
            locale.language_name,
        )
        for name in (language, *own):
            names.setdefault((name or language).casefold(), language)
    if language := names.get(text.strip().casefold()):
        return language
    suggestions = {name: f"{tag} ({english_name(tag)})" for name, tag in names.items()}
    raise unknown("language", text, suggestions, f"Choose from {', '.join(languages())}.")
