"""Waking a loop as soon as it has work."""

import asyncio
from contextlib import suppress

# Other processes cannot wake this one, so their work is found by looking this often.
LOOK_EVERY_SECONDS = 0.2


class Wakeup:
    """Wakes a loop that has work waiting."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def set(self) -> None:
        self._event.set()

    async def wait(self, seconds: float = LOOK_EVERY_SECONDS) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._event.wait()
        self._event.clear()
