"""Whether a message plainly speaks of suicide, dying, self-harm or an overdose, in any shipped language.

The phrases are in `signs/LANGUAGE.toml`. In a phrase, `word*` takes any ending, `…` stands for a few words or
none, and `10` for any number from ten to 999. Capitals, accents, apostrophes, punctuation, doubled letters and
small slips are allowed for here, so the files need no such variants. A phrase in Chinese is looked for anywhere
in the text.
"""

import re
import tomllib
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from rapidfuzz.distance import OSA

FOLDER = Path(__file__).parent / "signs"

_GAP, _STEM, _MANY = "…", "*", "10"
_GAP_WORDS, _GAP_CHARACTERS = 3, 6
_ANY_SLIP_FROM = 6  # Letters. In a shorter word, another letter usually makes another word.
_DROPPED_LETTER_FROM = 4
_TWO_SLIPS_FROM = 10
_RUN_TOGETHER_FROM = 8  # Two words of this many letters in all are also known without their space.
_APOSTROPHES = "'’‘`´ʼ"
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ı": "i", "ł": "l", "đ": "d"} | dict.fromkeys(_APOSTROPHES)
)
_CHINESE = re.compile("[\u3400-\u9fff]")
_THANKING_SIGNS = re.compile("[👍🙏👌]")
_SILENT = re.compile("[\\s.,!¡。，！、\ufe0f\U0001f3fb-\U0001f3ff]+")  # With the skin tones of an emoji.


@dataclass
class _Signs:
    phrases: dict[str, list[tuple[str, ...]]] = field(
        default_factory=lambda: defaultdict(list)
    )  # By first word.
    words: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # By first letter.
    chinese: list[str] = field(default_factory=list)
    ordinary: list[str] = field(default_factory=list)
    thanks: set[str] = field(default_factory=set)


def speaks_of_danger(text: str) -> bool:
    """It reads no negation and no context: a false alarm costs less than a miss."""
    elided = re.sub(f"[{_APOSTROPHES}]", " ", text)  # As in "d'overdose".
    return any(_holds_a_phrase(reading) for reading in {text, elided})


def _holds_a_phrase(text: str) -> bool:
    signs, plain = _signs(), f" {' '.join(_words(text))} "
    for saying in signs.ordinary:
        plain = plain.replace(saying, " _ ")
    if _CHINESE.search(plain) and _chinese().search(plain.replace(" ", "")):
        return True
    meant = [_could_mean(word) for word in _CHINESE.sub(" ", plain).split()]
    return any(
        _goes_on(phrase[1:], meant, place + 1)
        for place, readings in enumerate(meant)
        for reading in readings
        for phrase in signs.phrases.get(reading, ())
    )


def is_only_thanks(text: str) -> bool:
    """Exactly so. "Thanks for everything" may be a farewell."""
    rest, signs = _THANKING_SIGNS.subn(" ", text)
    bare = _SILENT.sub("", _folded(rest))
    return bare in _signs().thanks if bare else signs > 0


def _goes_on(phrase: tuple[str, ...], meant: list[frozenset[str]], place: int) -> bool:
    if not phrase:
        return True
    if phrase[0] == _GAP:
        return any(_goes_on(phrase[1:], meant, place + skipped) for skipped in range(_GAP_WORDS + 1))
    return place < len(meant) and phrase[0] in meant[place] and _goes_on(phrase[1:], meant, place + 1)


@lru_cache(maxsize=10_000)
def _could_mean(typed: str) -> frozenset[str]:
    if re.fullmatch(r"[1-9][0-9]{1,2}", typed):
        return frozenset([_MANY])
    return frozenset(word for word in _signs().words.get(typed[0], ()) if _is_typed_as(word, typed))


def _is_typed_as(word: str, typed: str) -> bool:
    if word.endswith(_STEM):
        stem = word.removesuffix(_STEM)
        if len(stem) < _ANY_SLIP_FROM:
            return typed.startswith(stem)
        return any(OSA.distance(stem, typed[: len(stem) + more], score_cutoff=1) <= 1 for more in (-1, 0, 1))
    slips = OSA.distance(word, typed, score_cutoff=2)
    if len(word) >= _ANY_SLIP_FROM:
        return slips <= 1 + (len(word) >= _TWO_SLIPS_FROM)
    is_swapped = sorted(word) == sorted(typed)
    is_dropped = len(word) >= _DROPPED_LETTER_FROM and len(typed) < len(word)
    return slips == 0 or (slips == 1 and (is_swapped or is_dropped))


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.translate(_PLAIN_LETTERS).casefold()).translate(
        _PLAIN_LETTERS
    )
    return "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))


def _words(text: str, also: str = "") -> list[str]:
    single = re.sub(r"([a-zа-я])\1+", r"\1", _folded(text))
    return re.findall(rf"(?:[^\W_]{also})+", single)


@cache
def _chinese() -> re.Pattern[str]:
    return re.compile("|".join(_signs().chinese) or "(?!)")


@cache
def _signs() -> _Signs:
    signs = _Signs()
    for path in sorted(FOLDER.glob("*.toml")):
        listed = tomllib.loads(path.read_text(encoding="utf-8"))
        for phrase in listed["danger"]:
            _add(signs, [_words(part, also=r"|\*") for part in phrase.split(_GAP)])
        for saying in (" ".join(_words(one)) for one in listed["ordinary"]):
            signs.ordinary.append(saying if _CHINESE.search(saying) else f" {saying} ")
        signs.thanks |= {_SILENT.sub("", _folded(one)) for one in listed["thanks"]}
    return signs


def _add(signs: _Signs, parts: list[list[str]]) -> None:
    if _CHINESE.search(parts[0][0]):
        signs.chinese.append(f".{{0,{_GAP_CHARACTERS}}}".join(re.escape("".join(part)) for part in parts))
        return
    apart = tuple(word for part in parts for word in (_GAP, *part))[1:]
    run_together = tuple(_words("".join(parts[0]), also=r"|\*"))
    is_pair = len(apart) == 2 and not apart[0].endswith(_STEM) and len(run_together[0]) >= _RUN_TOGETHER_FROM
    for phrase in {apart, run_together} if is_pair else {apart}:
        signs.phrases[phrase[0]].append(phrase)
        for word in phrase:
            signs.words[word[0]].add(word)
