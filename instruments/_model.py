"""What an instrument is made of."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from instruments._errors import InstrumentError

Level = Literal["review", "urgent"]

DEPRESSION = "depression"
ABOUT_MEDICINE = ("side-effects", "adherence")
SUBJECTS = (DEPRESSION, *ABOUT_MEDICINE, "mania", "anxiety", "other")
_SEVERE = "severe"


@dataclass(frozen=True)
class Band:
    start: int
    name: str


class Condition(NamedTuple):
    item: str
    at_least: int


@dataclass(frozen=True)
class Item:
    id: str
    symptom: str
    name: str
    options: tuple[int, ...]
    scored: bool = True
    alternative: str | None = None
    recall_days: int | None = None
    option_points: tuple[int, ...] | None = None  # Where the options do not score as numbered.
    review_from: int | None = None
    urgent_from: int | None = None
    loinc: str | None = None
    origin: str = ""  # "instrument:item" where it was first defined; equal for one item on two forms.
    asked_if: Condition | None = None
    bands: tuple[Band, ...] = ()
    notice_from: int | None = None

    @property
    def is_safety(self) -> bool:
        return self.review_from is not None or self.urgent_from is not None

    def level(self, value: int) -> Level | None:
        """How pressing an answer is, if this is a safety item."""
        if self.urgent_from is not None and value >= self.urgent_from:
            return "urgent"
        if self.review_from is not None and value >= self.review_from:
            return "review"
        return None

    def is_asked(self, answers: Mapping[str, int]) -> bool:
        return self.asked_if is None or answers.get(self.asked_if.item, -1) >= self.asked_if.at_least

    def band(self, value: int) -> str | None:
        return _band_at(self.bands, value)

    def points(self, value: int) -> int:
        if value not in self.options:
            raise self.refusal(value)
        return (self.option_points or self.options)[self.options.index(value)]

    def refusal(self, value: object) -> InstrumentError:
        """The error for an answer that is none of the options."""
        allowed = ", ".join(map(str, self.options))
        return InstrumentError(
            f"Item {self.id} ({self.name}) has no answer '{value!s:.40}'. Use one of {allowed}."
        )


@dataclass(frozen=True)
class Domain:
    """Items of which only the highest counts towards the total."""

    name: str
    items: tuple[str, ...]


@dataclass(frozen=True)
class Thresholds:
    remission: int | None = None
    relapse: int | None = None
    reliable_change: int | None = None
    response_fraction: float = 0.5

    def __post_init__(self) -> None:
        if self.remission is not None and self.relapse is not None and self.relapse <= self.remission:
            raise InstrumentError(f"relapse ({self.relapse}) must be above remission ({self.remission}).")
        if self.reliable_change is not None and self.reliable_change < 1:
            raise InstrumentError("reliable_change must be 1 or more.")
        if not 0 < self.response_fraction < 1:
            raise InstrumentError("response_fraction must lie between 0 and 1, such as 0.5.")


@dataclass(frozen=True)
class Structure:
    """An instrument without its wording: all that scoring and checking a wording need."""

    id: str
    name: str
    title: str
    version: str
    rater: Literal["patient", "clinician"]
    recall_days: int | None
    items: tuple[Item, ...]
    domains: tuple[Domain, ...]
    bands: tuple[Band, ...] = ()
    thresholds: Thresholds = Thresholds()
    has_total: bool = True
    review_split: int | None = None
    index_factor: float | None = None
    prorate_up_to: int = 0
    loinc_panel: str | None = None
    loinc_total: str | None = None
    loinc_answers: tuple[str, ...] = ()  # One for each option, in order.
    contains: tuple[str, ...] = ()
    _: KW_ONLY
    about: str = DEPRESSION
    notice_from: int | None = None

    @property
    def is_about_depression(self) -> bool:
        """Only then does it bear on outcomes."""
        return self.about == DEPRESSION

    @property
    def is_about_medicine(self) -> bool:
        return self.about in ABOUT_MEDICINE

    @property
    def deciding_item(self) -> Item | None:
        """Of a form with no total: the item whose band is the result's."""
        return None if self.has_total else next((item for item in self.items if item.bands), None)

    @cached_property
    def question_count(self) -> int:
        """A follow-up counts with the question that it follows."""
        return sum(step[0].asked_if is None for step in self.steps())

    @cached_property
    def min_total(self) -> int:
        return sum(self.domain_range(domain)[0] for domain in self.domains) if self.has_total else 0

    @cached_property
    def max_total(self) -> int:
        return sum(self.domain_range(domain)[1] for domain in self.domains) if self.has_total else 0

    def item(self, id: str | int) -> Item:
        if item := self._items_by_id.get(str(id).upper()):
            return item
        known = ", ".join(item.id for item in self.items)
        raise InstrumentError(f"The {self.name} has no item '{id!s:.40}'. Its items are {known}.")

    def steps(self) -> tuple[tuple[Item, ...], ...]:
        """The questions asked: one item each, or an either/or pair."""
        steps: list[tuple[Item, ...]] = []
        for item in self.items:
            if steps and steps[-1][0].id == item.alternative:
                steps[-1] += (item,)
            else:
                steps.append((item,))
        return tuple(steps)

    def domain_range(self, domain: Domain) -> tuple[int, int]:
        """The fewest and most points that a domain can give."""
        points = [item.points(value) for item in map(self.item, domain.items) for value in item.options]
        return min(points), max(points)

    def band(self, total: int) -> str | None:
        return _band_at(self.bands, total)

    def is_severe(self, total: int) -> bool:
        return any(band.name.lower() == _SEVERE and total >= band.start for band in self.bands)

    @cached_property
    def _items_by_id(self) -> dict[str, Item]:
        return {item.id.upper(): item for item in self.items}


def shared_items(form: Structure, other: Structure) -> dict[str, str]:
    """For each item of `form` that is also on `other`, its id there."""
    there = {item.origin: item.id for item in other.items}
    return {item.id: there[item.origin] for item in form.items if item.origin in there}


def _band_at(bands: tuple[Band, ...], value: int) -> str | None:
    return next((band.name for band in reversed(bands) if value >= band.start), None)
