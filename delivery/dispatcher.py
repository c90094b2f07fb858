"""The loop that empties the outbox: many chats at once, and one message at a time in each."""

import asyncio
import logging
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from typing import NamedTuple

from care.core.database_thread import DatabaseThread
from care.core.transactions import Tx
from db.errors import StorageUnavailable
from db.models import Channel, Priority
from delivery import deliveries
from delivery.deliveries import Parcel, Report, Reports
from delivery.pacing import Pacer
from delivery.presence import Presence
from delivery.wakeup import LOOK_EVERY_SECONDS, Wakeup

Sender = Callable[[Parcel], Awaitable[Report]]

MAX_IN_FLIGHT = (
    200  # On each channel, for replies and for what is paced, so that one that hangs fills only its own.
)
_CLAIMED_AT_ONCE = 200
_FINISH_SECONDS = 2
_TRIES_AT_A_FAULT = 3  # A message that breaks our own code must not hold up its chat for days.

log = logging.getLogger(__name__)


class _Room(NamedTuple):
    for_replies: list[str]  # The channels that have any.
    for_paced: list[str]
    paced: int
    resting: list[str]


class Dispatcher:
    def __init__(
        self, db_thread: DatabaseThread, presence: Presence, senders: Mapping[str, Sender], send_rate: float
    ) -> None:
        self.wakeup = Wakeup()
        self._db_thread, self._presence, self._senders = db_thread, presence, senders
        self._pacer = Pacer(send_rate)
        self._in_flight: dict[int, asyncio.Task[None]] = {}
        self._load: Counter[tuple[str, bool]] = Counter()  # By channel, and whether it is paced.
        self._reports: Reports = []

    async def run(self) -> None:
        await self._presence.arrived.wait()  # A claim in an unknown name would be released.
        await self._db_thread.insist(deliveries.retry_now)
        while True:
            try:
                await self._step()
            except StorageUnavailable:
                await self._db_thread.insist(deliveries.release_own, self._presence.name, self._held())
            except Exception:
                log.exception("The outbox could not be worked on.")
                await self._settle_singly()
            await self.wakeup.wait(
                min(self._pacer.seconds_to_next() or LOOK_EVERY_SECONDS, LOOK_EVERY_SECONDS)
            )

    async def finish(self) -> None:
        """On stopping: record what is on its way, so that a restart does not send it again."""
        if self._in_flight:
            await asyncio.wait(self._in_flight.values(), timeout=_FINISH_SECONDS)
        for task in list(self._in_flight.values()):
            task.cancel()
        await self._db_thread.write(deliveries.settle, self._reports)

    async def _step(self) -> None:
        reports = list(self._reports)
        room = _Room(
            for_replies=[channel for channel in self._senders if self._load[channel, False] < MAX_IN_FLIGHT],
            for_paced=[channel for channel in self._senders if self._load[channel, True] < MAX_IN_FLIGHT],
            # One process sends all that is paced, so the rate holds for all of them together.
            paced=min(self._pacer.allowance(), _CLAIMED_AT_ONCE) if self._presence.is_leader else 0,
            resting=self._pacer.resting(),
        )
        parcels, unsettled = await self._db_thread.write(self._exchange, reports, room)
        self._reports[: len(reports)] = unsettled
        for parcel in parcels:
            if parcel.id in self._in_flight:  # Our lease had lapsed, and the claim has come back to us.
                continue
            if parcel.priority > Priority.REPLY:
                self._pacer.spend(parcel.address)
            self._load[parcel.channel, parcel.priority > Priority.REPLY] += 1
            self._in_flight[parcel.id] = asyncio.create_task(self._send(parcel))
        if room.paced and sum(parcel.priority > Priority.REPLY for parcel in parcels) == room.paced:
            self.wakeup.set()

    def _exchange(self, tx: Tx, reports: Reports, room: _Room) -> tuple[list[Parcel], Reports]:
        unsettled = deliveries.settle(tx, reports)
        tx.session.flush()
        claim = partial(deliveries.claim, tx, self._presence.name)
        parcels = claim(room.for_replies, (Priority.ALERT, Priority.REPLY), _CLAIMED_AT_ONCE)
        if full := [channel for channel in self._senders if channel not in room.for_replies]:
            parcels += claim(
                full, (Priority.ALERT, Priority.ALERT), _CLAIMED_AT_ONCE
            )  # These leave regardless.
        if room.paced > 0:
            parcels += claim(room.for_paced, (Priority.NOTICE, Priority.PROMPT), room.paced, room.resting)
        return parcels, unsettled

    async def _send(self, parcel: Parcel) -> None:
        try:
            report = await self._senders[parcel.channel](parcel)
        except Exception as error:
            log.exception("Delivery %d could not be sent.", parcel.id)
            report = Report(type(error).__name__, is_permanent=parcel.attempts + 1 >= _TRIES_AT_A_FAULT)
        if report.retry_after and parcel.channel == Channel.TELEGRAM:
            self._pacer.hold(report.retry_after.total_seconds())
        if report.error and (
            report.is_permanent or (parcel.priority == Priority.ALERT and not parcel.attempts)
        ):
            log.warning("Delivery %d by %s failed: %s.", parcel.id, parcel.channel, report.error)
        self._reports.append((parcel, report))
        self._in_flight.pop(parcel.id, None)
        self._load[parcel.channel, parcel.priority > Priority.REPLY] -= 1
        self.wakeup.set()

    async def _settle_singly(self) -> None:
        reports, self._reports = self._reports, []
        for parcel, report in reports:
            try:
                unsettled = await self._db_thread.insist(deliveries.settle, [(parcel, report)])
                self._reports += unsettled
            except Exception:
                log.exception("What became of delivery %d could not be recorded.", parcel.id)
                await self._db_thread.insist(deliveries.put_back, parcel)

    def _held(self) -> list[int]:
        return [*self._in_flight, *(parcel.id for parcel, _ in self._reports)]
