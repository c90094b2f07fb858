"""Counting what someone did lately, by the clinic's clock. Each process counts for itself."""

import threading
from collections import OrderedDict, deque
from datetime import datetime, timedelta

_KEYS_KEPT = 10_000


class Limiter:
    def __init__(self, allowed: int, window: timedelta) -> None:
        self.allowed, self.window = allowed, window
        self._times: OrderedDict[object, deque[datetime]] = OrderedDict()
        self._lock = threading.Lock()

    def is_spent(self, key: object, now: datetime) -> bool:
        with self._lock:
            times = self._times.get(key, deque())
            return len(times) == self.allowed and now - times[0] < self.window

    def count(self, key: object, now: datetime) -> None:
        with self._lock:
            self._times.setdefault(key, deque(maxlen=self.allowed)).append(now)
            self._times.move_to_end(key)
            if len(self._times) > _KEYS_KEPT:
                self._times.popitem(last=False)

    def admit(self, key: object, now: datetime) -> bool:
        if self.is_spent(key, now):
            return False
        self.count(key, now)
        return True

    def pardon(self, key: object) -> None:
        """Takes back the last that was counted."""
        with self._lock:
            if times := self._times.get(key):
                times.pop()
