"""Every wording of an item that a file may repeat in its headers and cells."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from exchange.scoring.vocabulary import SHORT_NAME_WORDS, plain_words
from instruments import Catalog, Instrument, ItemWording
from locales.catalog import languages, translate

# The clinic's loaded texts, by the item's origin. It is called only once words are met.
Loaded = Callable[[], Mapping[str, Sequence[ItemWording]]]


def none_loaded() -> Mapping[str, Sequence[ItemWording]]:
    return {}


def item_texts(catalog: Catalog, instrument: Instrument, loaded: Loaded) -> dict[str, list[ItemWording]]:
    """By item id: the instrument's own, the translations of a built-in one, and the clinic's."""
    wordings = [catalog.wording(instrument.id, code) for code in catalog.wording_languages(instrument.id)]
    if catalog.is_built_in(instrument.id) and (english := catalog.wording(instrument.id)):
        lookups = (partial(translate, language=code, domain="wording") for code in languages())
        wordings = [english.translated(lookup) for lookup in lookups]
    theirs = loaded()
    return {
        item.id: [
            *(wording.items[item.id] for wording in wordings if wording),
            *(text for text in theirs.get(item.origin, ()) if set(text.options) == set(item.options)),
        ]
        for item in instrument.items
    }


def item_questions(catalog: Catalog, instrument: Instrument, loaded: Loaded) -> dict[str, set[str]]:
    """By item id, in plain words."""
    return {
        item: {plain_words(text.question) for text in texts} - {""}
        for item, texts in item_texts(catalog, instrument, loaded).items()
    }


def holds_question(text: str, questions: set[str]) -> bool:
    return any(question in text and is_sentence(question) for question in questions)


def is_sentence(text: str) -> bool:
    """Chinese has no spaces, and about a word to each sign."""
    return len(text.split()) + len(re.findall(r"[\u4e00-\u9fff]", text)) > SHORT_NAME_WORDS
