"""The connection to the Bot API."""

import asyncio
import os
import warnings
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import TypeVar

from telegram import Bot, WebhookInfo
from telegram.error import InvalidToken, TelegramError

from bot.telegram.errors import BAD_TOKEN, BotError, Unreachable
from bot.telegram.transport import Transport

ALLOWED_UPDATES = ["message", "edited_message", "callback_query", "my_chat_member"]
_PATIENCE_SECONDS = 5

Answer = TypeVar("Answer")

os.environ.setdefault("PTB_TIMEDELTA", "1")
# Raw calls are made on purpose: an update that cannot be decoded must not block its batch, and decoding
# each sent message only to throw it away is slow.
warnings.filterwarnings("ignore", message=r"Please use 'Bot\.")


@asynccontextmanager
async def connected(token: str, api: str) -> AsyncIterator[Bot]:
    """Calls nothing, so it works with no network."""
    async with Transport(api) as transport:
        yield Bot(token, base_url=f"{api}/bot", request=transport, get_updates_request=transport)


def fetch_username(token: str, api: str) -> str | None:
    """None if Telegram cannot be reached."""
    try:
        return _ask(token, api, lambda bot: bot.get_me(read_timeout=_PATIENCE_SECONDS)).username
    except Unreachable:
        return None


def fetch_webhook(token: str, api: str) -> WebhookInfo:
    return _ask(token, api, lambda bot: bot.get_webhook_info(read_timeout=_PATIENCE_SECONDS))


def remove_webhook(token: str, api: str) -> None:
    _ask(token, api, lambda bot: bot.delete_webhook(drop_pending_updates=False))


def _ask(token: str, api: str, call: Callable[[Bot], Awaitable[Answer]]) -> Answer:
    async def ask() -> Answer:
        async with connected(token, api) as bot:
            return await call(bot)

    try:
        return asyncio.run(ask())
    except InvalidToken:
        raise BotError(BAD_TOKEN) from None
    except TelegramError as error:
        cause = error.message.replace(token, "…")
        raise Unreachable(
            f"Telegram cannot be reached ({cause}). Check the network, and MOODLINE_TELEGRAM_API if it is set."
        ) from None
