"""The server's line to Telegram, which follows the settings while it runs."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import NamedTuple

from telegram import Bot

from bot.telegram import telegram_sender
from bot.telegram.client import connected
from bot.telegram.errors import BotError
from bot.telegram.intake import WEBHOOK_PATH, Intake, Webhook
from bot.telegram.service import TelegramService
from care.core.database_thread import DatabaseThread
from clinic.operations.configuration import Configuration
from delivery.deliveries import Parcel, Report
from delivery.presence import Presence

_GLANCE_SECONDS = 0.2
_TRY_AGAIN_SECONDS = 30

log = logging.getLogger(__name__)


class _Wanted(NamedTuple):
    token: str
    bot_id: int
    api: str
    webhook: Webhook | None


class TelegramLine:
    def __init__(
        self, configuration: Configuration, db_thread: DatabaseThread, cleanup: AsyncExitStack
    ) -> None:
        self._configuration, self._db_thread, self._cleanup = configuration, db_thread, cleanup
        self._bots: dict[tuple[str, str], Bot] = {}
        self._receiving: tuple[Intake, str] | None = None

    def receiver(self) -> tuple[Intake, str] | None:
        """Where a webhook's updates go, and the secret that they must carry."""
        return self._receiving

    async def send(self, parcel: Parcel) -> Report:
        if (wanted := self._wanted()) is None:
            return Report("the clinic has no Telegram token")
        return await telegram_sender.send(await self._bot(wanted), self._db_thread.clinic, parcel)

    async def run(self, presence: Presence, on_queued: Callable[[], None]) -> None:
        while True:
            wanted = self._wanted()
            async with asyncio.TaskGroup() as group:
                serving = wanted and group.create_task(self._serve(wanted, presence, on_queued))
                while self._wanted() == wanted:
                    await asyncio.sleep(_GLANCE_SECONDS)
                if serving:
                    serving.cancel()
            self._receiving = None

    def _wanted(self) -> _Wanted | None:
        settings = self._configuration.current
        if not (settings.token and settings.bot_id):
            return None
        hook = Webhook(f"{settings.public_url}{WEBHOOK_PATH}", settings.webhook_secret)
        return _Wanted(
            settings.token, settings.bot_id, settings.telegram_api, hook if settings.webhook else None
        )

    async def _bot(self, wanted: _Wanted) -> Bot:
        """One that is replaced stays open, so that what it is sending arrives."""
        if (key := (wanted.token, wanted.api)) not in self._bots:
            self._bots[key] = await self._cleanup.enter_async_context(connected(*key))
        return self._bots[key]

    async def _serve(self, wanted: _Wanted, presence: Presence, on_queued: Callable[[], None]) -> None:
        service = TelegramService(self._db_thread, await self._bot(wanted), wanted.bot_id, on_queued)
        self._receiving = (service.intake, wanted.webhook.secret) if wanted.webhook else None
        while True:
            try:
                await service.run(presence, wanted.webhook)
            except* BotError as errors:
                if self._configuration.given.token:
                    raise
                # It was stored in the dashboard, which has to stay up for anyone to mend it.
                log.error("%s", errors.exceptions[0])
            await asyncio.sleep(_TRY_AGAIN_SECONDS)
