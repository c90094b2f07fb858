"""Headings that come again, as on a second page."""

import math
from dataclasses import replace
from itertools import takewhile

from exchange.wording.layout import headings
from exchange.wording.layout.grid import Before, cells, text_of
from exchange.wording.layout.lines import Line, Role


def without_headings(rows: list[Line], preamble: list[Line], above: headings.Headings | None) -> list[Line]:
    """What stood above the first question may come again, as on a second page."""
    known = {text_of(line.whole) for line in preamble}
    own = {word for one in above.options for word in one.text.split()} if above else set()
    edge = above.edge if above and above.edge else math.inf
    kept: list[Line] = []
    is_interrupted = False
    for line, following in zip(rows, [*rows[1:], None], strict=False):
        is_in_a_run = is_interrupted or (following and text_of(following.whole) in known)
        is_again = text_of(line.whole) in known and (
            is_in_a_run or line.before is not Before.NOTHING or cells(line.whole)[1:]
        )
        is_a_heading = (
            line.whole and line.whole[0].left > edge - 1 and own >= {one.text for one in line.whole}
        )
        if line.whole and not line.marks and (is_again or is_a_heading):
            is_interrupted = True
        else:
            kept.append(replace(line, before=Before.PAGE) if is_interrupted else line)
            is_interrupted = False
    return kept


def without_legends(rows: list[Line], options: int) -> list[Line]:
    first = next((index for index, line in enumerate(rows) if line.role is Role.ITEM or line.marks), 0)
    listed = [index for index, line in enumerate(rows[:first]) if line.role is Role.OPTION]
    texts = [text_of(line.whole) for line in rows]
    legend = texts[listed[0] : listed[-1] + 1] if listed else []
    tail = texts[listed[-1] + 1 : first] if listed else []  # Its last option may wrap.
    for start in reversed(range(first + 1, len(rows))):
        if len(legend) >= options and texts[start : start + len(legend)] == legend:
            end = start + len(legend)
            end += len(list(takewhile(lambda pair: pair[0] == pair[1], zip(tail, texts[end:], strict=False))))
            rows = rows[:start] + rows[end:]
            rows[start : start + 1] = [replace(line, before=Before.PAGE) for line in rows[start : start + 1]]
    return rows
