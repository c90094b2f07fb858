"""A row, taken apart into the number that begins it, its text, and the marks that are there to be ticked."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import pairwise, takewhile

from exchange.wording.layout.grid import (
    BOX,
    EMPTY_CELL,
    TYPED_BOX,
    Before,
    Row,
    Word,
    cells,
    has_letters,
    text_of,
)

_BOXES = "☐☑☒□■▢◻◽⬜❑❏❒○◯⃝●◦•▪◘⚪\uf000-\uf8ff"
_PARTS = re.compile(rf"[{_BOXES}]|{TYPED_BOX}|_{{2,}}|\.{{4,}}|…{{2,}}|(?<=[,;，；])(?=\d=)")
_BULLETS = ("-", "–", "*", "+", "o", "O", "·")
_DIGIT = re.compile(r"[(\[+]?(\d)[)\]]?")
_LABEL = re.compile(
    r"(?:(?:Item|Question) |Q(?=\d\d?[.:)] ))?[(\[（]?(?P<label>[A-Z]?\d{1,2}[A-Ca-c]?|[a-zA-Z](?=[.)](?: |$)))"
    r"(?P<sign>\s*[.:．：](?!\d\D)|\s*[)\]）、=]|\s+[-–—]|[-–—](?![\da-z])|(?<!\d\d)-(?!\d)|(?=\s)|$)\s*"
)
_CLOSING = re.compile(r"[?!:;»)。？ ]+")  # French sets these apart, so they can wrap alone.
_FEWEST_MARKS = 3


class Role(Enum):
    TEXT = auto()
    ITEM = auto()
    OPTION = auto()


@dataclass(eq=False)
class Line:
    whole: list[Word]  # With its number, which may turn out to be part of the text.
    place: str
    top: float
    before: Before
    marks: list[Word] = field(default_factory=list)
    is_ruled: bool = False
    is_tied: bool = False
    is_boxed: bool = False
    is_beside: bool = False  # In a cell of its own, with others in its row.
    label: str | None = None
    sign: str = ""
    rest: list[Word] = field(default_factory=list)
    role: Role = Role.TEXT

    @property
    def words(self) -> list[Word]:
        return self.whole if self.role is Role.TEXT else self.rest

    @property
    def text(self) -> str:
        return text_of(self.words)

    @property
    def number(self) -> int | None:
        """An option may be split, as 1a and 1b."""
        digits = (self.label or "").rstrip("ABC")
        return int(digits) if digits.isdecimal() else None


def of(rows: Sequence[Row], items: int, options: int) -> list[Line]:
    bullets = Counter(
        row.words[0].text for row in rows if row.words[1:] and not row.words[1].text[0].islower()
    )
    bulleted = {sign for sign in _BULLETS if bullets[sign] >= max(items, options + 1)}
    found = []
    for row in rows:
        words = list(_separated(row.words))
        if words[1:] and words[0].text in bulleted:
            words[0] = words[0]._replace(text=BOX)
        text, marks = _without_marks(words, options)
        if marks or any(letter.isalnum() for word in text for letter in word.text):
            found.append(Line(text, row.place, row.top, row.before, marks, row.is_ruled, row.is_tied))
        if _CLOSING.fullmatch(text_of(text)) and (
            above := next((one for one in reversed(found) if one.whole != text and one.whole), None)
        ):
            end = above.whole[-1].right
            above.whole, text[:] = [*above.whole, Word(text_of(text), end + 1, end + 2)], []
    return found


def digit_of(mark: Word) -> int | None:
    found = _DIGIT.fullmatch(mark.text)
    return int(found[1]) if found else None


def starts_of_options(line: Line, recurring: frozenset[str] = frozenset()) -> list[int]:
    """Where one begins within the line, as in "0 = Never, 1 = Often"."""
    words = line.whole
    found: list[int] = []
    texts = [*(word.text for word in words), ""]
    in_cells = {words.index(cell[0]): cell for cell in cells(words)}
    bracketed = (
        sum(bool(re.fullmatch(r"\(\d\)", text)) for text in texts[:-2]) > 1 and ")" not in texts[-2][-1:]
    )
    for index, text in enumerate(texts[:-1]):
        cell = in_cells.get(index, [])
        is_start = (
            re.match(r"\d ?=", f"{text} {texts[index + 1]}")
            or (text == BOX and texts[index + 1])
            or (bracketed and re.fullmatch(r"\(\d\)", text))
            or (cell[1:] and re.fullmatch(r"\(?\d[.)]?", text))
            or text_of(cell) in recurring
        )
        begun = found[-1] if found else 0
        if is_start and (index == 0 or has_letters(words[begun:index])):
            found.append(index)
    return found


def labelled(found: Sequence[Line], items: int, options: int, has_q_items: bool) -> list[Line]:
    """With each option on a line of its own. A question that has them beside it comes wholly before them."""
    recurring = _recurring(found, items, options)
    done: list[Line] = []
    beside: list[Line] = []  # The options to the right of the question that is being read.
    for line in found:
        pieces = [_with_label(one, recurring, has_q_items) for one in _pieces(line, recurring)]
        left, right = pieces[0], pieces[-1]
        if beside and (line.before is Before.GAP or (left.label and _is_left_of(left, beside[0]))):
            done, beside = done + beside, []
        if len(pieces) == 2 and right.is_beside and not (left.is_boxed or left.sign == "="):
            if len([one for one in beside if one.is_boxed or one.label]) >= options:
                done, beside = done + beside, []
            done.append(left)
            beside.append(right)
        elif beside and line.whole and len(pieces) == 1:
            for cell in cells(line.whole):
                part = _with_label(replace(line, whole=cell), recurring, has_q_items)
                (done if _is_left_of(part, beside[0]) else beside).append(part)
        else:
            done, beside = done + beside + pieces, []
    return done + beside


def _is_left_of(line: Line, option: Line) -> bool:
    return bool(line.whole and option.whole) and line.whole[0].left < option.whole[0].left - 6


def _separated(words: list[Word]) -> Iterator[Word]:
    """Every kind of box becomes the one, and blanks and leaders go."""
    for index, word in enumerate(words):
        pair = (
            "".join(one.text for one in words[max(index - 1, 0) : index + 1]),
            text_of(words[index : index + 2]),
        )
        if pair[1] in ("[ ]", "( )"):
            yield word._replace(text=BOX, right=words[index + 1].right)
        elif not (index and pair[0] in ("[]", "()")):
            start = 0
            for found in _PARTS.finditer(word.text):
                yield from _part(word, start, found.start())
                if found[0] and found[0][0] not in "_.…":
                    yield from (one._replace(text=BOX) for one in _part(word, *found.span()))
                start = found.end()
            yield from _part(word, start, len(word.text))


def _part(word: Word, start: int, end: int) -> Iterator[Word]:
    step = (word.right - word.left) / len(word.text)
    if start < end:
        yield word._replace(
            text=word.text[start:end], left=word.left + start * step, right=word.left + end * step
        )


def _without_marks(words: list[Word], options: int) -> tuple[list[Word], list[Word]]:
    def is_mark(word: Word) -> bool:
        return word.text in (BOX, EMPTY_CELL, "O", "o") or digit_of(word) is not None

    tail, fewest = list(takewhile(is_mark, reversed(words)))[::-1], min(options, _FEWEST_MARKS)
    digits = [word for word in tail if digit_of(word) is not None][::-1]
    steps = [(digit_of(one) or 0) - (digit_of(other) or 0) for one, other in pairwise(digits)]
    run = digits[: 1 + len(list(takewhile(lambda step: step == steps[0] and abs(step) == 1, steps)))][::-1]
    drawn = next((word.text for word in reversed(tail) if word.text in (BOX, "O", "o")), None)
    boxes = [word for word in tail if word.text == drawn][-options if drawn != BOX else 0 :]
    empty = [word for word in tail if word.text == EMPTY_CELL]
    marks = (
        run
        if len(run) >= fewest
        else boxes
        if len(boxes) >= fewest
        else empty
        if len(empty) >= options
        else []
    )
    text = [word for word in words[: words.index(marks[0]) if marks else None] if word.text != EMPTY_CELL]
    while text and text[-1].text == BOX:
        box = text.pop()
        if text and not marks and BOX not in text_of(text):  # It stands after its option.
            text.insert(0, box._replace(left=text[0].left, right=text[0].left))
    return text, marks


def _recurring(found: Sequence[Line], items: int, options: int) -> frozenset[str]:
    """Options that have neither number nor box are known by coming again with each question."""
    counts = Counter(
        text_of(cell) for line in found for cell in cells(line.whole) if cell[0].text[0].isalpha()
    )
    often = [text for text, count in counts.items() if count >= max(items - 1, 3) and not _LABEL.match(text)]
    capitals = [text for text in often if not text[0].islower()] or often
    return frozenset(capitals if len(capitals) >= options else ())


def _pieces(line: Line, recurring: frozenset[str]) -> Iterator[Line]:
    starts = sorted({0, *starts_of_options(line, recurring)})
    apart = {cell[0] for cell in cells(line.whole)}
    for start, end in pairwise([*starts, None]):
        words = line.whole[start:end]
        if end and words[-1].text[-1] in ",;，；" and len(words[-1].text) > 1:
            words[-1] = words[-1]._replace(text=words[-1].text[:-1])
        is_beside = bool(starts[1:]) and line.whole[start or starts[1]] in apart
        yield replace(line, whole=words, is_beside=is_beside, before=Before.NOTHING if start else line.before)


def _with_label(line: Line, recurring: frozenset[str], has_q_items: bool) -> Line:
    """Q1 is plain 1, but on a form that has an item Q1."""
    words = [word for word in line.whole if word.text != BOX]
    is_boxed = words != line.whole or text_of(words) in recurring
    line = replace(line, whole=words, rest=words, is_boxed=is_boxed)
    if found := _LABEL.match(text := text_of(words)):
        label = "Q" * (has_q_items and text[0] == "Q") + found["label"].upper().lstrip("Q")
        rest = _after(words, found.end())
        is_apart = is_boxed or not rest or len(cells([words[0], rest[0]])) > 1
        sign = found["sign"].strip() or " " * is_apart
        return replace(line, label=re.sub(r"^0(?=\d)", "", label) or "Q", sign=sign, rest=rest)
    if (
        words[1:]
        and (number := digit_of(words[-1])) is not None
        and (len(words[-1].text) > 1 or cells(words)[-1] == words[-1:])
    ):
        return replace(line, label=str(number), sign="after", rest=words[:-1])
    return line


def _after(words: list[Word], offset: int) -> list[Word]:
    for index, word in enumerate(words):
        if offset < len(word.text):
            return [*_part(word, offset, len(word.text)), *words[index + 1 :]]
        offset = max(offset - len(word.text) - 1, 0)
    return []
