"""What is on a form and is no part of a question: page numbers, footers, places to sign, and instructions."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from exchange.wording.clues import layout_pattern
from exchange.wording.layout.grid import Before, cells, text_of
from exchange.wording.layout.lines import Line
from instruments import Instrument


def without(lines: Sequence[Line], instrument: Instrument, left_out: list[str]) -> Iterator[Line]:
    """Whatever it interrupts goes on after it."""
    is_interrupted = False
    for index, line in enumerate(lines):
        text = text_of(line.whole)
        if layout_pattern("scoring").match(text) and _has_ended(lines[:index], instrument):
            left_out += [text_of(one.whole) for one in lines[index:]]
            return
        is_a_sum = text.split().count("+") > 1 and not _may_be_asked(text)
        if is_a_sum or (
            text and all(_is_furniture(text_of(cell), instrument) for cell in cells(line.whole, 4))
        ):
            left_out.append(text_of(line.whole))
            is_interrupted = True
        else:
            yield replace(line, before=Before.PAGE) if is_interrupted else line
            is_interrupted = False


def is_instruction(text: str) -> bool:
    return bool(layout_pattern("instruction").match(text))


def _is_furniture(text: str, instrument: Instrument) -> bool:
    if layout_pattern("furniture").fullmatch(text):
        return True
    return not _may_be_asked(text) and bool(layout_pattern("footer").search(text) or _names(text, instrument))


def _may_be_asked(text: str) -> bool:
    return bool(text[0].islower() or re.match(r"\W*\w{1,3}[.)]|\W*\d\d? \W*\w", text) or text.endswith("?"))


def _has_ended(lines: Sequence[Line], instrument: Instrument) -> bool:
    """The last item's number has been passed."""
    last = re.compile(rf"{re.escape(instrument.items[-1].id)}[.)]? ")
    return len(lines) >= len(instrument.items) and any(last.match(text_of(one.whole)) for one in lines)


def _names(text: str, instrument: Instrument) -> bool:
    """A name such as "Adherence" is also a word."""
    is_distinct = instrument.name.upper() == instrument.name
    return is_distinct and re.sub(r"\W", "", instrument.name) in re.sub(r"\W", "", text)
