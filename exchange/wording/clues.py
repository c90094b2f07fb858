"""What a question's words say about its symptom and the order of its options."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

from exchange.wording.found import Question
from instruments import Instrument, Item
from locales.danger import speaks_of_danger

SUICIDE = "suicide"

_ENGLISH = "en"
_LITTLE_WORDS = frozenset({"the", "or", "you", "your", "my", "and", "than", "have", "not", "that", "how"})
_SHARE_OF_LITTLE_WORDS = 0.08
_NO_RATING = "not (assessed|applicable|rated)"
_FEWEST_COMPARED = 4
_READ = 1_000  # Characters of one text. More would not fit in a message.


@dataclass(frozen=True)
class Clues:
    """`language` is the one that clues are looked for in: English wherever the file has English."""

    language: str
    symptoms: frozenset[str]

    @property
    def knows_symptoms(self) -> bool:
        return self.language == _ENGLISH

    @property
    def knows_suicide(self) -> bool:
        return self.language in _data()["languages"]

    def can_check(self, item: Item) -> bool:
        if symptom_of(item) == SUICIDE:
            return self.knows_suicide
        return self.knows_symptoms and item.symptom in self.symptoms

    def topics(self, question: Question) -> set[str]:
        """The instrument's symptoms that the heading names or, if it names none, the options."""
        heading, options = _texts(question)
        found = self._named(heading) or self._named(" ".join(options))
        return found | {SUICIDE} if self.is_about_suicide(question) else found

    def is_about_suicide(self, question: Question) -> bool:
        heading, options = _texts(question)
        return self._has(SUICIDE, " ".join([heading, *options]))

    def mentions_death(self, question: Question) -> bool:
        heading, options = _texts(question)
        return self.is_about_suicide(question) or self._has("death", " ".join([heading, *options]))

    def means_none(self, option: str) -> bool:
        return self._has("absent", option)

    def out_of_order(self, options: Sequence[str]) -> tuple[int, int] | None:
        """The positions of two options, given mildest first, of which the later reads as the milder."""
        absent = [index for index, text in enumerate(options) if self._has("absent", text)]
        if absent and absent[0] > 0:
            return 0, absent[-1]
        for ladder in _data()["order"]["ladders"] if self.knows_symptoms else ():
            rungs = [(index, rung) for index, text in enumerate(options) if (rung := _rung(ladder, text))]
            for (earlier, high), (later, low) in pairwise(rungs):
                if low < high:
                    return earlier, later
        return None

    def stray_option(self, item: Item, question: Question) -> str | None:
        """The one option that shares no word with the rest of its item, where all others name the symptom."""
        if not self.knows_symptoms or item.symptom not in self.symptoms:
            return None
        heading, options = _texts(question)
        worded = [text for text in options if text and not _search(_NO_RATING, text)]
        silent = [text for text in worded if item.symptom not in self._named(text)]
        if len(silent) != 1 or len(worded) < _FEWEST_COMPARED or self._has("absent", silent[0]):
            return None
        rest = " ".join([heading, *(text for text in worded if text != silent[0])])
        return None if _stems(silent[0]) & _stems(rest) else silent[0]

    def _named(self, text: str) -> set[str]:
        patterns = _data()["symptoms"]
        found = {name for name in self.symptoms if self.knows_symptoms and _search(patterns[name], text)}
        return found | {SUICIDE} if self._has(SUICIDE, text) or self._has("death", text) else found

    def _has(self, kind: str, text: str) -> bool:
        return self.knows_suicide and _search(_data()["languages"][self.language][kind], text)


def clues_for(instrument: Instrument, language: str, questions: Sequence[Question]) -> Clues:
    has_english = any(one.english for one in questions) or reads_as_english(questions)
    symptoms = frozenset(item.symptom for item in instrument.items if item.symptom in _data()["symptoms"])
    return Clues(_ENGLISH if has_english else language.split("-")[0], symptoms)


def unguarded(instrument: Instrument) -> list[str]:
    """Items whose own wording seems to ask about suicide, and that would alert nobody."""
    patterns = [clues["suicide"] for clues in _data()["languages"].values()]
    asked = (
        (id, item.question) for wording in instrument.wordings.values() for id, item in wording.items.items()
    )
    doubtful = (
        id for id, text in asked if speaks_of_danger(text) or any(_search(one, text) for one in patterns)
    )
    return [id for id in dict.fromkeys(doubtful) if not instrument.item(id).is_safety]


def breaks_off(text: str, language: str) -> bool:
    """It ends with a comma, or with a word that no sentence ends with."""
    unfinished = _data()["languages"].get(language.split("-")[0], {}).get("unfinished")
    return bool(
        re.search(r"[,，、(（]$|\s[-–—]$", text)
        or (unfinished and re.search(f"(?:{unfinished})$", text[-30:]))
    )


@cache
def layout_pattern(name: str) -> re.Pattern[str]:
    return re.compile("|".join(f"(?:{one})" for one in _data()["layout"][name]), re.I)


def symptom_of(item: Item) -> str:
    return SUICIDE if "suicid" in f"{item.symptom} {item.name}".lower() else item.symptom


def reads_as_english(questions: Iterable[Question]) -> bool:
    texts = [text for one in questions for text in (one.text, *(option.text for option in one.options))]
    words = re.findall(r"\w+", " ".join(texts).lower())
    little = [word for word in words if word in _LITTLE_WORDS]
    return len(set(little)) > 2 and len(little) > _SHARE_OF_LITTLE_WORDS * len(words)


def _texts(question: Question) -> tuple[str, list[str]]:
    heading = (question.english or question.text)[:_READ]
    return heading, [(option.english or option.text)[:_READ] for option in question.options[:20]]


def _stems(text: str) -> set[str]:
    return set(re.findall(r"\b[a-z]{4}", text.lower()))


def _rung(ladder: list[str], text: str) -> int:
    return max((rung for rung, pattern in enumerate(ladder, 1) if _search(pattern, text)), default=0)


def _search(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})", text.lower().replace("’", "'")))


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(files("exchange.wording").joinpath("clues.toml").read_text(encoding="utf-8"))
