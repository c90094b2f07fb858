"""The thread through which a server's background work reaches the database."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Concatenate, ParamSpec, TypeVar

from care.core.transactions import Clinic, Tx
from db.errors import StorageUnavailable, is_deadlock

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_RETRY_SECONDS = 0.5

log = logging.getLogger(__name__)


@dataclass
class _Outage:
    last_seen: float | None = None


class DatabaseThread:
    def __init__(self, clinic: Clinic) -> None:
        self.clinic = clinic
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="database")
        self._others: list[DatabaseThread] = []
        self._outage = _Outage()

    def beside(self) -> "DatabaseThread":
        """For work that must not queue behind a transaction that waits for a row. SQLite has one writer anyway."""
        if self.clinic.database.embedded:
            return self
        other = DatabaseThread(self.clinic)
        other._outage = self._outage
        self._others.append(other)
        return other

    async def write(
        self,
        work: Callable[Concatenate[Tx, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        """One transaction, committed by the time that this returns."""

        def run() -> Result:
            while True:
                try:
                    with self.clinic.write() as tx:
                        return work(tx, *args, **kwargs)
                except StorageUnavailable as error:
                    if not is_deadlock(error):
                        raise

        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, run)
        except StorageUnavailable as error:
            if self._outage.last_seen is None:
                log.error("%s Work waits until it is back.", error)
            self._outage.last_seen = time.monotonic()
            raise

    async def insist(
        self,
        work: Callable[Concatenate[Tx, Arguments], Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        """The same, waiting out a full disk or a lost connection."""
        while True:
            try:
                return await self.write(work, *args, **kwargs)
            except StorageUnavailable:
                await asyncio.sleep(_RETRY_SECONDS)

    def note_working(self) -> None:
        """On a full disk some writes still succeed, so one success proves nothing."""
        last_seen = self._outage.last_seen
        if last_seen is not None and time.monotonic() - last_seen > 4 * _RETRY_SECONDS:
            log.warning("The database works again.")
            self._outage.last_seen = None

    def close(self) -> None:
        for other in self._others:
            other.close()
        self._thread.shutdown()
