"""Which numbers begin an item, which an option, and which only a wrapped line: the reading with the fewest oddities."""

from collections.abc import Iterator, Sequence
from string import ascii_uppercase
from typing import NamedTuple

from exchange.wording.layout.lines import Line, Role
from instruments import Instrument

# What each oddity costs.
_NUMBER_AS_TEXT = {"with a sign": 6.0, "before a capital": 2.5, "before a small letter": 0.5}
_OUT_OF_TURN, _OTHER_STYLE, _OPTIONS_LACKING, _SMALL_LETTER, _UNUSUAL = 3.0, 2.5, 2.0, 1.0, 0.01
_ITEM_LACKING = 1.0
_KEPT = 16


class _State(NamedTuple):
    item: str | None = None
    item_sign: str | None = None
    option_sign: str | None = None
    option: int | None = None
    options: int = 0


_Path = tuple["_Path", Role] | None


def assign(lines: Sequence[Line], instrument: Instrument) -> None:
    counts = {item.id.upper(): len(item.options) for item in instrument.items}
    _read_letters(lines, list(counts))
    boxed = [line for line in lines if line.is_boxed]
    if 2 * sum(line.label is None for line in boxed) > len(boxed) > len(counts):
        for line in (line for line in boxed if line.sign == " "):  # As in "☐ 1 hour or more".
            line.label = None
    numbered = [line for line in lines if line.label]
    has_capitals = 2 * sum(map(_is_small, numbered)) < len(numbered)
    best: dict[_State, tuple[float, _Path]] = {_State(): (0, None)}
    for line in numbered:
        reached: dict[_State, tuple[float, _Path]] = {}
        for state, (so_far, path) in best.items():
            for role, following, cost in _readings(
                line, state, counts, instrument.rater == "clinician", has_capitals
            ):
                if following not in reached or so_far + cost < reached[following][0]:
                    reached[following] = (so_far + cost, (path, role))
        best = dict(sorted(reached.items(), key=lambda one: one[1][0])[:_KEPT])
    lacking = {item: len(counts) - place for place, item in enumerate(counts, 1)}
    _, path = best[
        min(best, key=lambda state: best[state][0] + _ITEM_LACKING * lacking.get(str(state.item), 0))
    ]
    for line in reversed(numbered):
        assert path, "it has a step for each"
        path, line.role = path
    for line in lines:
        if line.is_boxed and line.role is Role.TEXT and line.whole and not line.marks:
            line.role, line.label, line.rest = Role.OPTION, None, line.whole


def _read_letters(lines: Sequence[Line], ids: list[str]) -> None:
    """Letters that run as far as the form does number its items. Any others mark options."""
    lettered = [line for line in lines if line.label and line.label.isalpha()]
    are_items = {line.label for line in lettered} >= set(ascii_uppercase[: len(ids)]) and len(
        lettered
    ) < 2 * len(ids)
    for line in lines:
        if are_items and line not in lettered and line.sign in (".", ")") and line.number:
            line.label = None  # The question that they all complete.
    for line in lettered:
        place = ascii_uppercase.index(str(line.label))
        if are_items:
            line.label = ids[place] if place < len(ids) else str(place + 1)
        elif len(lettered) >= 2 * len(ids):
            line.label, line.role = None, Role.OPTION
        else:
            line.label = None


def _readings(
    line: Line, state: _State, counts: dict[str, int], may_skip: bool, has_capitals: bool
) -> Iterator[tuple[Role, _State, float]]:
    ids, label, number = list(counts), str(line.label), line.number
    is_small = has_capitals and _is_small(line)
    weak = "before a small letter" if is_small or line.sign == "after" else "before a capital"
    is_set_off = line.sign not in ("", "after") and not (line.is_boxed and line.sign == " ")
    yield Role.TEXT, state, _NUMBER_AS_TEXT["with a sign" if is_set_off else weak]

    full = counts.get(str(state.item), counts[ids[0]])
    is_whole = state.options in (0, full) or (may_skip and state.options == full // 2 + 1)
    odd_start = _SMALL_LETTER * (is_small and not line.sign)
    if line.sign != "after":
        following = ids[ids.index(state.item) + 1 :][:1] if state.item in counts else []
        counted = str(int(state.item) + 1) if state.item and state.item.isdecimal() else None
        is_next = label == ids[0] if state.item is None else label in (*following, counted)
        cost = _OUT_OF_TURN * (not is_next) + _OPTIONS_LACKING * (not is_whole) + odd_start
        cost += _OTHER_STYLE * (state.item_sign not in (None, line.sign))
        yield Role.ITEM, _State(label, line.sign, state.option_sign), cost
    if number is None or line.marks:
        return
    sign = line.sign if line.rest or line.sign != " " else state.option_sign  # A bare number has no style.
    style = (
        _OTHER_STYLE * (state.option_sign not in (None, sign)) + odd_start + _UNUSUAL * (state.item is None)
    )
    placed = state._replace(option_sign=sign, option=number)
    first = 0 if number < 2 else _OUT_OF_TURN / 4 if number in (full - 1, full) else _OUT_OF_TURN
    if state.option is None or (state.item is None and is_whole):
        yield Role.OPTION, placed._replace(options=1), style + first
    if state.option == number and not label.isdecimal():
        yield Role.OPTION, placed, style
    elif state.option is not None:
        is_next = number - state.option in (1, -1, *[2] * may_skip) and state.options < full
        yield (
            Role.OPTION,
            placed._replace(options=min(state.options, full) + 1),
            style + _OUT_OF_TURN * (not is_next),
        )


def _is_small(line: Line) -> bool:
    return bool(line.rest) and line.rest[0].text[0].islower()
