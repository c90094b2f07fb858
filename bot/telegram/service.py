"""The Telegram side of a server: introduce the bot, then take in updates and handle them."""

import asyncio
import logging
from collections.abc import Callable
from functools import partial

from telegram import Bot
from telegram.error import BadRequest, InvalidToken, TelegramError

from bot.telegram import bot_identity, menu
from bot.telegram.errors import BAD_TOKEN, BotError
from bot.telegram.handler import Handler
from bot.telegram.intake import Intake, Webhook
from care.core.database_thread import DatabaseThread
from delivery.presence import Presence

_MENU_RETRY_SECONDS = 30

log = logging.getLogger(__name__)


class TelegramService:
    def __init__(
        self, db_thread: DatabaseThread, bot: Bot, bot_id: int, on_queued: Callable[[], None]
    ) -> None:
        self._db_thread, self._bot = db_thread, bot
        self._handler = Handler(db_thread, bot, on_queued)
        self.intake = Intake(db_thread, bot, bot_id, self._handler.wakeup.set)

    async def run(self, presence: Presence, webhook: Webhook | None) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._handler.run())
            await self._introduce()
            tasks.create_task(self._publish_menu())
            await presence.while_leading(
                partial(self.intake.watch_webhook, webhook) if webhook else self.intake.poll
            )

    async def _introduce(self) -> None:
        """Waits out a network that is not there yet."""
        while True:
            try:
                me = await self._bot.get_me()
                break
            except InvalidToken:
                raise BotError(BAD_TOKEN) from None
            except TelegramError as error:
                await self.intake.recover_from(error)
        await self._db_thread.insist(bot_identity.remember, me.id, me.username or "")
        log.info("The Telegram bot is connected.")

    async def _publish_menu(self) -> None:
        while True:
            try:
                await menu.publish(self._bot)
                return
            except BadRequest as error:
                log.warning(
                    "Telegram refused the command menu (%s). The commands work without it.", error.message
                )
                return
            except TelegramError:
                await asyncio.sleep(_MENU_RETRY_SECONDS)
