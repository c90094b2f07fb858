"""How fast prompts, reminders and notices may leave. Alerts and replies never wait for this."""

import time
from collections.abc import Callable

_SECONDS_BETWEEN = {"chat": 1.05, "group": 3.05}
_BURST_SECONDS = 0.1


class Pacer:
    def __init__(self, rate: float, now: Callable[[], float] = time.monotonic) -> None:
        self._rate, self._now = rate, now
        self._burst = max(rate * _BURST_SECONDS, min(rate, 2), 1)
        self._tokens, self._filled_at = 1.0, now()
        self._rests_until: dict[str, float] = {}

    def allowance(self) -> int:
        now = self._now()
        if now > self._filled_at:
            self._tokens = min(self._tokens + (now - self._filled_at) * self._rate, self._burst)
            self._filled_at = now
        return int(self._tokens)

    def seconds_to_next(self) -> float:
        return max(self._filled_at - self._now() + (1 - self._tokens) / self._rate, 0)

    def resting(self) -> list[str]:
        now = self._now()
        self._rests_until = {address: until for address, until in self._rests_until.items() if until > now}
        return list(self._rests_until)

    def spend(self, address: str) -> None:
        self._tokens -= 1
        self._rests_until[address] = (
            self._now() + _SECONDS_BETWEEN["group" if address.startswith("-") else "chat"]
        )

    def hold(self, seconds: float) -> None:
        """Telegram has asked for a break."""
        self._tokens, self._filled_at = 0, max(self._filled_at, self._now() + seconds)
