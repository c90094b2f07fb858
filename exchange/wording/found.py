"""What a reader finds in a file, before any of it is matched to an instrument."""

import re
import unicodedata
from dataclasses import dataclass, field

# A font draws a Chinese radical and its character alike, and a PDF may then hold the one for the other.
_RADICALS = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0x2F00, 0x2FD6)} | {
    ord(radical): character
    for radical, character in zip(
        "⺟⺠⻁⻄⻅⻆⻉⻋⻑⻒⻓⻔⻘⻙⻚⻛⻜⻝⻢⻣⻤⻥⻦⻨⻩⻬⻮⻰⻳",
        "母民虎西见角贝车長镸长门青韦页风飞食马骨鬼鱼鸟麦黄齐齿龙龟",
        strict=True,
    )
}
_INVISIBLE = re.compile("\x1b\\[[\\d;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u2060\ufeff\ud800-\udfff]")
_LEADING_NUMBER = re.compile(r"\(?([A-Z]?\d{1,2}[A-Za-z]?)[.)]\s+(?=\S)")
_TRAILING_NUMBER = re.compile(r"(?<!\d)0?(\d{1,2}[A-Za-z]?)$")
_EXCERPT = 60


@dataclass
class Option:
    text: str
    number: int | None = None
    code: str | None = None  # From LOINC.
    english: str = ""  # The original, where the file holds both it and a translation.


@dataclass
class Question:
    place: str
    text: str
    label: str | None = None  # The item number that the file gives it.
    options: list[Option] = field(default_factory=list)
    codes: tuple[str, ...] = ()
    english: str = ""
    flaw: str | None = None  # It matters only if this question turns out to be one of the items.
    doubts: list[str] = field(default_factory=list)  # So do these,
    doubts_above: list[str] = field(default_factory=list)  # and these only if another item comes before it.

    def __str__(self) -> str:
        shown = self.text if re.search(r"[^\W\d]", self.text) or not self.options else self.options[0].text
        return f"{excerpt(shown)} ({self.place})"


@dataclass
class Found:
    """`is_numbered` is set where every question has a label. Elsewhere a label is only a hint."""

    format: str
    questions: list[Question]
    is_numbered: bool = False
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    is_laid_out: bool = False  # Its questions were made out from a page, and not given one by one.


def tidy(text: str) -> str:
    """Line breaks stay. Other white space becomes one space, and what cannot be seen goes."""
    plain = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).translate(_RADICALS)
    return "\n".join(" ".join(line.split()) for line in plain.splitlines() if line.strip())


def excerpt(text: str) -> str:
    line = " ".join(text.split())
    return f'"{line}"' if len(line) <= _EXCERPT else f'"{line[: _EXCERPT - 1].rstrip()}…"'


def split_label(text: str, stated: str, name: str) -> tuple[str | None, str]:
    """A field's item number and its text without it: stated, in front of the text, or ending its name."""
    leading = _LEADING_NUMBER.match(text)
    trailing = _TRAILING_NUMBER.search(name)
    label = stated.strip(" .():") or (leading and leading[1]) or (trailing and trailing[1]) or ""
    return label.upper() or None, text[leading.end() :] if leading else text


def whole_number(value: object) -> int | None:
    found = re.fullmatch(r"(-?\d{1,6})(?:[.,]0+)?", str(value).strip())
    return int(found[1]) if found else None
