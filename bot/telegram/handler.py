"""The loop that feeds stored updates to the conversation."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress

from telegram import Bot
from telegram.error import TelegramError

from bot.telegram import inbox
from care.core.database_thread import DatabaseThread
from delivery.wakeup import Wakeup

_BATCH = 16
_MAX_TOAST = 200  # In UTF-16 units.

log = logging.getLogger(__name__)


class Handler:
    def __init__(self, db_thread: DatabaseThread, bot: Bot, on_queued: Callable[[], None]) -> None:
        self.wakeup = Wakeup()
        self._db_thread, self._bot, self._on_queued = db_thread, bot, on_queued

    async def run(self) -> None:
        singly = 0  # The rounds of one update each that are left, which find the one that fails.
        async with asyncio.TaskGroup() as toasts:
            while True:
                limit, singly = (1, singly - 1) if singly else (_BATCH, 0)
                try:
                    handled = await self._db_thread.insist(inbox.handle, limit)
                except inbox.UpdateFailed as failure:
                    singly += len(failure.row_ids)
                    await self._count(failure)
                    continue
                if not handled:
                    await self.wakeup.wait()
                    continue
                self._on_queued()
                for one in handled:
                    if one.tap_id:
                        toasts.create_task(self._answer_tap(one.tap_id, one.toast))

    async def _count(self, failure: inbox.UpdateFailed) -> None:
        cause, (row_id, *others) = failure.__cause__, failure.row_ids
        if others:
            log.error("Some stored updates failed together, and are tried one at a time.", exc_info=cause)
            return
        log.error("Stored update %d could not be handled.", row_id, exc_info=cause)
        try:
            await self._db_thread.insist(inbox.count_failure, row_id, type(cause).__name__, tell_someone=True)
        except Exception:
            log.exception("Nobody could be told of stored update %d.", row_id)
            await self._db_thread.insist(
                inbox.count_failure, row_id, type(cause).__name__, tell_someone=False
            )
        self._on_queued()

    async def _answer_tap(self, tap_id: str, toast: str | None) -> None:
        """Stops the button's spinner. Too late, or not at all, does no harm."""
        text = (toast or "").encode("utf-16-le", "ignore")[: 2 * _MAX_TOAST].decode("utf-16-le", "ignore")
        with suppress(TelegramError):
            await self._bot.answer_callback_query(tap_id, text or None)
