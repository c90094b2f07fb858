"""Sending one message through Telegram, and reading what its refusals mean. All text is plain."""

import asyncio
import logging
from contextlib import suppress
from datetime import timedelta
from typing import Any

from telegram import Bot, BotCommandScopeChat
from telegram.error import (
    BadRequest,
    ChatMigrated,
    Forbidden,
    InvalidToken,
    RetryAfter,
    TelegramError,
    TimedOut,
)

from bot.telegram.transport import cause_of
from care.core.transactions import Clinic
from care.messaging.messages import Message, text_length
from delivery.deliveries import Parcel, Report

_MAX_LABEL = 64  # Phones cut it shorter still; the question holds each option in full.
_MAX_CAPTION = 1024
_NO_PREVIEW = {"is_disabled": True}

log = logging.getLogger(__name__)


def delay_of(error: RetryAfter) -> timedelta:
    delay = error.retry_after
    return delay if isinstance(delay, timedelta) else timedelta(seconds=delay)


async def send(bot: Bot, clinic: Clinic, parcel: Parcel) -> Report:
    try:
        await _send(bot, clinic, int(parcel.address), Message.from_payload(parcel.payload))
    except RetryAfter as error:
        return Report("too many requests", retry_after=delay_of(error))
    except ChatMigrated as error:
        return Report("the group has moved", moved_to=str(error.new_chat_id))
    except InvalidToken:  # Its text holds the token.
        return Report("the bot's token is not accepted")
    except (Forbidden, BadRequest) as error:
        is_dead = isinstance(error, Forbidden) or "chat not found" in error.message.lower()
        return Report(error.message[:200], is_permanent=True, is_address_dead=is_dead)
    except TelegramError as error:
        return Report(
            f"Telegram cannot be reached ({cause_of(error)})", may_have_arrived=isinstance(error, TimedOut)
        )
    return Report()


async def _send(bot: Bot, clinic: Clinic, chat_id: int, message: Message) -> None:
    keyboard = _keyboard(message)
    if message.chart and (picture := await asyncio.to_thread(_draw, clinic, message)):
        with suppress(BadRequest):  # The words matter more than the picture.
            if text_length(message.text) <= _MAX_CAPTION:
                await bot.send_photo(chat_id, picture, message.text, read_timeout=30, api_kwargs=keyboard)
                return
            await bot.send_photo(chat_id, picture, read_timeout=30)
    content = {"chat_id": chat_id, "text": message.text, "link_preview_options": _NO_PREVIEW} | keyboard
    if message.replaces:
        try:
            await bot.do_api_request("editMessageText", content | {"message_id": int(message.replaces)})
            return
        except BadRequest as error:
            if "not modified" in error.message or message.only_as_edit:
                return
    await bot.do_api_request(
        "sendMessage", content | ({"message_thread_id": message.topic} if message.topic else {})
    )
    if message.menu:
        with suppress(TelegramError):  # The commands work without it.
            await bot.set_my_commands(list(message.menu.items()), BotCommandScopeChat(chat_id))


def _keyboard(message: Message) -> dict[str, Any]:
    rows = [
        [{"text": _shortened(label), "callback_data": data} for label, data in row] for row in message.rows
    ]
    return {"reply_markup": {"inline_keyboard": rows}} if rows else {}


def _shortened(label: str) -> str:
    return (
        label
        if len(label) <= _MAX_LABEL
        else label[: _MAX_LABEL - 3].rstrip() + "…" + " ✓" * label.endswith("✓")
    )


def _draw(clinic: Clinic, message: Message) -> bytes | None:
    """Without its chart, the caption still says what matters."""
    try:
        from exchange.charts import chart_png

        with clinic.read() as tx:
            return chart_png(tx, language=message.language, **message.chart or {})
    except Exception:
        log.exception("A chart could not be drawn.")
        return None
