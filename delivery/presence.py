"""This process among the others: showing that it is alive, and leading when no other does."""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

from care.core import leases
from care.core.database_thread import DatabaseThread
from care.core.transactions import Tx
from db.errors import StorageUnavailable
from delivery import deliveries

LEADER = "leader"
_BEAT_SECONDS = 0.5
_GLANCE_SECONDS = 0.05


class Presence:
    def __init__(self, db_thread: DatabaseThread) -> None:
        self.name = secrets.token_hex(6)
        self.arrived = asyncio.Event()
        self._db_thread = db_thread
        self._leads_until = 0.0

    @property
    def is_leader(self) -> bool:
        return self._db_thread.clinic.database.embedded or time.monotonic() < self._leads_until

    async def run(self) -> None:
        if self._db_thread.clinic.database.embedded:  # It has one server, so whoever held anything is gone.
            await self._db_thread.insist(leases.give_up, None)
        while True:
            with suppress(StorageUnavailable):
                asked_at = time.monotonic()
                leads = await self._db_thread.write(self._beat)
                self._leads_until = asked_at + leases.LEASE.total_seconds() if leads else 0
                self.arrived.set()
                self._db_thread.note_working()
            await asyncio.sleep(_BEAT_SECONDS)

    async def leave(self) -> None:
        await self._db_thread.write(leases.give_up, self.name)

    async def while_leading(self, duty: Callable[[], Awaitable[None]]) -> None:
        while True:
            await self._until(is_leader=True)
            async with asyncio.TaskGroup() as group:
                task = group.create_task(_call(duty))
                await self._until(is_leader=False)
                task.cancel()

    async def _until(self, is_leader: bool) -> None:
        while self.is_leader != is_leader:
            await asyncio.sleep(_GLANCE_SECONDS if is_leader else _BEAT_SECONDS)

    def _beat(self, tx: Tx) -> bool:
        leases.unlock_if_frozen(tx)
        leases.hold(tx, leases.PROCESS + self.name, self.name)
        deliveries.release_orphans(tx)
        return leases.hold(tx, LEADER, self.name)


async def _call(duty: Callable[[], Awaitable[None]]) -> None:
    await duty()
