"""Which wall-clock times a rule has on a day, as minutes after local midnight."""

from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from itertools import pairwise

from care.core.errors import CareError
from scheduler.recurrence._limits import MAX_PROMPTS_A_DAY, MIN_MINUTES_APART

DAY = 24 * 60


@dataclass(frozen=True, slots=True)
class FixedTimes:
    minutes: tuple[int, ...]  # Ascending.

    def __post_init__(self) -> None:
        _refuse_too_many(self.count)
        for earlier, later in pairwise((*self.minutes, self.minutes[0] + DAY)):
            if later - earlier < MIN_MINUTES_APART:
                raise CareError(
                    f"{_clock(earlier)} and {_clock(later % DAY)} are too close together. "
                    f"Keep prompts at least {MIN_MINUTES_APART} minutes apart."
                )

    def __str__(self) -> str:
        return ",".join(map(_clock, self.minutes))

    @property
    def count(self) -> int:
        return len(self.minutes)

    def on(self, day: date, seed: int) -> tuple[int, ...]:
        return self.minutes


@dataclass(frozen=True, slots=True)
class RandomTimes:
    """One time in each of `count` equal blocks, from `opens` up to but not including `closes`.

    That may lie past midnight. Its times then still belong to the day on which the window opens.
    """

    count: int
    opens: int
    closes: int

    def __post_init__(self) -> None:
        _refuse_too_many(self.count)
        if self.closes - self.opens < self.count * MIN_MINUTES_APART:
            raise CareError(
                f"The window {self._window} is too short: each prompt needs {MIN_MINUTES_APART} minutes, "
                f"so {self.count * MIN_MINUTES_APART} in all. Widen it, or ask less often."
            )

    def __str__(self) -> str:
        return f"{self.count}x daily {self._window}"

    @property
    def _window(self) -> str:
        return f"{_clock(self.opens)}-{_clock(self.closes - DAY if self.closes > DAY else self.closes)}"

    def on(self, day: date, seed: int) -> tuple[int, ...]:
        # Each draw starts clear of the one before, so no minute of the window is ruled out for good.
        last_allowed = self.opens + DAY - MIN_MINUTES_APART  # Clear of tomorrow's first, too.
        earliest = self.opens
        minutes = []
        for index in range(self.count):
            low = max(self._block_start(index), earliest)
            high = min(self._block_start(index + 1) - 1, last_allowed)
            minutes.append(low + _draw(seed, day, index) % (high - low + 1))
            earliest = minutes[-1] + MIN_MINUTES_APART
        return tuple(minutes)

    def _block_start(self, index: int) -> int:
        return self.opens + ((self.closes - self.opens) * index + self.count - 1) // self.count


Times = FixedTimes | RandomTimes


def _draw(seed: int, day: date, index: int) -> int:
    # A hash, because `random` may change between Python versions. Changing this moves stored schedules.
    return int.from_bytes(sha256(f"{seed}/{day.isoformat()}/{index}".encode()).digest()[:8], "big")


def _refuse_too_many(count: int) -> None:
    if count > MAX_PROMPTS_A_DAY:
        raise CareError(f"{count} prompts a day is too many. Ask at most {MAX_PROMPTS_A_DAY} times a day.")


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
