"""The one engine that scores every instrument."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from instruments._errors import InstrumentError
from instruments._model import Item, Level, Structure

Missing = Literal["strict", "zero", "prorate"]

_BLANKS = {"", "None", "nan", "<NA>"}  # As Python, NumPy and pandas print a missing value.


@dataclass(frozen=True)
class Score:
    """`low` and `high` bound the total that the missing domains leave possible."""

    total: int | None
    low: int
    high: int
    severity: str | None
    complete: bool
    missing: tuple[str, ...]
    domains: Mapping[str, int | None]
    index: float | None = None
    safety: Level | None = None
    imputed: Literal["zero", "prorate"] | None = None
    sends_notice: bool = False  # An item or the total has reached its level, whatever is missing.


def score_answers(instrument: Structure, answers: Mapping[Any, Any], missing: Missing) -> Score:
    _check_policy(instrument, missing)
    given = read_answers(instrument, answers)
    points = {id: instrument.item(id).points(value) for id, value in given.items()}
    domains = {
        domain.name: max((points[id] for id in domain.items if id in points), default=None)
        for domain in instrument.domains
    }
    empty = [domain for domain in instrument.domains if domains[domain.name] is None]
    low = high = 0
    total = None
    if instrument.has_total:
        counted = [value for value in domains.values() if value is not None]
        low = sum(counted) + sum(instrument.domain_range(domain)[0] for domain in empty)
        high = sum(counted) + sum(instrument.domain_range(domain)[1] for domain in empty)
        total = _estimate(instrument, counted, low, high, missing) if empty else low
    return Score(
        total=total,
        low=low,
        high=high,
        severity=_severity(instrument, given, total),
        complete=not empty,
        missing=tuple(domain.name for domain in empty),
        domains=domains,
        index=total * instrument.index_factor if total is not None and instrument.index_factor else None,
        safety=_safety(instrument, given),
        imputed=missing if empty and total is not None and missing != "strict" else None,
        sends_notice=_reaches(low, instrument.notice_from)
        or any(_reaches(value, instrument.item(id).notice_from) for id, value in given.items()),
    )


def read_answers(instrument: Structure, answers: Mapping[Any, Any]) -> dict[str, int]:
    """The answered items by their ids, each checked against its options."""
    given: dict[str, int] = {}
    for key, raw in answers.items():
        item = instrument.item(key)
        value = _read_value(item, raw)
        if value is not None and given.setdefault(item.id, value) != value:
            raise InstrumentError(f"Item {item.id} is given twice, with different answers. Keep one.")
    return given


def _read_value(item: Item, raw: object) -> int | None:
    text = str(raw).strip()
    if text in _BLANKS:
        return None
    try:
        return item.options[item.options.index(float(text))]
    except ValueError:
        raise item.refusal(raw) from None


def _check_policy(instrument: Structure, missing: Missing) -> None:
    if missing not in get_args(Missing):
        raise InstrumentError(f"'{missing}' is no rule for missing answers. Use strict, zero or prorate.")
    if missing == "prorate" and not instrument.prorate_up_to:
        raise InstrumentError(f"The {instrument.name} has no rule for prorating. Use strict or zero.")


def _estimate(instrument: Structure, counted: list[int], low: int, high: int, missing: Missing) -> int | None:
    if missing == "strict" or not counted:
        return None
    if missing == "zero":
        return low
    if len(instrument.domains) - len(counted) > instrument.prorate_up_to:
        return None
    rounded = int(sum(counted) * len(instrument.domains) / len(counted) + 0.5)
    return min(max(rounded, low), high)


def _safety(instrument: Structure, given: Mapping[str, int]) -> Level | None:
    levels = {instrument.item(id).level(value) for id, value in given.items()}
    if "urgent" in levels:
        return "urgent"
    return "review" if "review" in levels else None


def _severity(instrument: Structure, given: Mapping[str, int], total: int | None) -> str | None:
    if item := instrument.deciding_item:
        return item.band(given[item.id]) if item.id in given else None
    return None if total is None else instrument.band(total)


def _reaches(value: int, level: int | None) -> bool:
    return level is not None and value >= level
