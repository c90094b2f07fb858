"""How fast prompts, reminders and notices may leave. Alerts and replies never wait for this."""

import time
from collections import deque
from collections.abc import Callable

_SECONDS_BETWEEN = {"chat": 1.05, "group": 3.05}
_CATCH_UP_SECONDS = 0.5  # A busy machine stalls, and turns that were missed for this long are made up for.
_MOST_IN_A_SECOND = 1.1  # Of the rate, even when catching up: replies need the rest of Telegram's limit.


class Pacer:
    def __init__(self, rate: float, now: Callable[[], float] = time.monotonic) -> None:
        self._rate, self._now = rate, now
        self._burst = max(rate * _CATCH_UP_SECONDS, min(rate, 2), 1)
        self._ceiling = int(max(rate * _MOST_IN_A_SECOND, rate + 1))
        self._last_second: deque[float] = deque()
        self._tokens, self._filled_at = 1.0, now()
        self._rests_until: dict[str, float] = {}

    def allowance(self) -> int:
        now = self._now()
        if now > self._filled_at:
            self._tokens = min(self._tokens + (now - self._filled_at) * self._rate, self._burst)
            self._filled_at = now
        while self._last_second and self._last_second[0] <= now - 1:
            self._last_second.popleft()
        return min(int(self._tokens), self._ceiling - len(self._last_second))

    def seconds_to_next(self) -> float:
        next_at = self._filled_at + (1 - self._tokens) / self._rate
        if len(self._last_second) >= self._ceiling:
            next_at = max(next_at, self._last_second[0] + 1)
        return max(next_at - self._now(), 0)

    def resting(self) -> list[str]:
        now = self._now()
        self._rests_until = {address: until for address, until in self._rests_until.items() if until > now}
        return list(self._rests_until)

    def spend(self, address: str) -> None:
        self._tokens -= 1
        self._last_second.append(self._now())
        self._rests_until[address] = (
            self._now() + _SECONDS_BETWEEN["group" if address.startswith("-") else "chat"]
        )

    def hold(self, seconds: float) -> None:
        """Telegram has asked for a break."""
        self._tokens, self._filled_at = 0, max(self._filled_at, self._now() + seconds)
