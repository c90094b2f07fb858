"""Headers that say a column is no item at all, or that columns are out of order."""

import re
from collections.abc import Mapping

from exchange.scoring.keywords import has_keywords
from exchange.scoring.vocabulary import DIFFICULTY_WORDS, TOTAL_WORDS, plain_words
from instruments import Instrument

_NUMBERED = re.compile(r"(\D*)(\d{1,3})")


def misfit(instrument: Instrument, headers: Mapping[str, str]) -> str | None:
    """`headers` holds the header taken for each item id."""
    texts = {item: plain_words(header) for item, header in headers.items()}
    kinds = {"a total": TOTAL_WORDS}
    if has_keywords(instrument.items[0]):
        kinds["the question on difficulty"] = DIFFICULTY_WORDS
    for kind, words in kinds.items():
        odd = [
            item
            for item, text in texts.items()
            if words.search(text) and not words.search(plain_words(instrument.item(item).name))
        ]
        # Where most headers have the word, it is only the file's way of naming them.
        if 0 < len(odd) < len(texts) / 2:
            return f"{headers[odd[0]]!r} would be item {odd[0]}, but it reads like {kind}"
    return None


def sorted_as_text(headers: list[str]) -> str | None:
    """Alphabetical order puts x10 before x2."""
    parts = [match for header in headers if (match := _NUMBERED.fullmatch(header.strip()))]
    numbers = [int(part[2]) for part in parts]
    if len(parts) == len(headers) and len({part[1] for part in parts}) == 1 and numbers != sorted(numbers):
        return f"The columns do not stand in the order of their numbers: {', '.join(headers[:4])}…"
    return None
