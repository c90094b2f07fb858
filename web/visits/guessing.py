"""Slowing down whoever guesses passwords, in a way that lets no stranger lock a clinician out."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from care.core.errors import CareError
from web.visits.limiter import Limiter

_MINUTE, _HOUR = timedelta(minutes=1), timedelta(hours=1)


class Guessing:
    def __init__(self) -> None:
        self._by_browser = Limiter(5, _MINUTE)
        self._by_name_and_address = Limiter(5, _MINUTE)
        self._by_address = Limiter(20, _MINUTE)
        self._by_name = Limiter(100, _HOUR)
        self._has_failed = Limiter(1, _HOUR)

    @contextmanager
    def attempt(self, name: object, address: str, browser: int | None, now: datetime) -> Iterator[None]:
        """It counts from the start, so that many at once gain nothing, and is pardoned unless the block raises.

        A `browser` that has signed in under this name is counted apart, so nobody else can use up its tries.
        """
        pair = (name, address)
        counts: list[tuple[Limiter, object]] = [(self._by_browser, browser)]
        if browser is None:
            counts = [(self._by_name_and_address, pair), (self._by_address, address)]
            if self._has_failed.is_spent(pair, now):  # The first try from anywhere is always heard.
                counts.append((self._by_name, name))
        if not all(limiter.admit(key, now) for limiter, key in counts):
            raise CareError("There were too many tries. Wait a minute, or sign in another way.", "password")
        try:
            yield
        except CareError:
            self._has_failed.count(pair, now)
            raise
        for limiter, key in counts:
            limiter.pardon(key)
