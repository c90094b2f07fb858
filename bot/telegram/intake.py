"""Fetching updates. Telegram hears that one has arrived only after it is on disk."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from telegram import Bot, WebhookInfo
from telegram.error import BadRequest, Conflict, InvalidToken, RetryAfter, TelegramError

from bot.telegram import inbox
from bot.telegram.client import ALLOWED_UPDATES
from bot.telegram.errors import BAD_TOKEN, SECOND_POLLER, WEBHOOK_FAILING, WEBHOOK_IN_THE_WAY
from bot.telegram.telegram_sender import delay_of
from bot.telegram.transport import ANSWER_SECONDS, cause_of
from care.core import leases
from care.core.database_thread import DatabaseThread
from care.core.transactions import Tx
from delivery import health_checks
from scheduler import prompts

WEBHOOK_PATH = "/telegram/webhook"
LONG_POLL_SECONDS = 15
TAPS_ARE_KEPT = timedelta(seconds=150)
_MARK_EVERY = timedelta(seconds=5)
_SLOWEST_RETRY_SECONDS = 3.0
_ERROR_IS_NEWS = timedelta(minutes=5)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Webhook:
    url: str
    secret: str


class Intake:
    def __init__(
        self, db_thread: DatabaseThread, bot: Bot, bot_id: int, on_stored: Callable[[], None]
    ) -> None:
        self._db_thread, self._bot, self._bot_id, self._on_stored = db_thread, bot, bot_id, on_stored
        self._complaint: str | None = None
        self._failures = 0
        self._marked_at = db_thread.clinic.clock() - _MARK_EVERY

    async def poll(self) -> None:
        offset, wait = None, 0
        while True:
            try:
                fetched = await self._fetch(offset, wait)
            except TelegramError as error:
                await self.recover_from(error)
                wait = 0
                continue
            payloads = [payload for payload in fetched if inbox.is_update(payload)]
            await self._db_thread.insist(self._store, payloads, is_drained=not fetched)
            self._on_stored()
            self._recovered()
            # Never stored, and dropped once used: Telegram's numbering can restart lower.
            offset = payloads[-1]["update_id"] + 1 if payloads else None
            wait = LONG_POLL_SECONDS if not fetched or wait else 0
            if fetched and not payloads:
                await asyncio.sleep(_SLOWEST_RETRY_SECONDS)

    async def watch_webhook(self, webhook: Webhook) -> None:
        """Sets the webhook, and keeps asking Telegram whether it works."""
        is_set = False
        while True:
            try:
                if not is_set:
                    await self._bot.set_webhook(
                        webhook.url, allowed_updates=ALLOWED_UPDATES, secret_token=webhook.secret
                    )
                status = await self._bot.get_webhook_info()
            except TelegramError as error:
                await self.recover_from(error)
                continue
            is_set = status.url == webhook.url
            if is_set and is_failing(status):
                self._complain(WEBHOOK_FAILING)
            elif is_set:
                await self._db_thread.insist(self._store, [], is_drained=True)
                self._recovered()
            await asyncio.sleep(LONG_POLL_SECONDS / 3)

    async def receive(self, payload: dict[str, Any]) -> None:
        await self._db_thread.write(self._store, [payload], is_drained=False)
        self._on_stored()

    async def recover_from(self, error: TelegramError) -> None:
        self._complain(_explain(error))
        if self._complaint == SECOND_POLLER:
            await self._db_thread.insist(leases.mark, health_checks.SECOND_POLLER)
        self._failures += 1
        backoff = min(0.1 * 2 ** min(self._failures, 10), _SLOWEST_RETRY_SECONDS)
        await asyncio.sleep(delay_of(error).total_seconds() if isinstance(error, RetryAfter) else backoff)

    async def _fetch(self, offset: int | None, wait: int) -> list[Any]:
        parameters = {"offset": offset, "timeout": wait, "allowed_updates": ALLOWED_UPDATES}
        fetched = await self._bot.do_api_request("getUpdates", parameters, read_timeout=wait + ANSWER_SECONDS)
        return fetched if isinstance(fetched, list) else []

    def _store(self, tx: Tx, payloads: list[dict[str, Any]], is_drained: bool) -> None:
        inbox.store(tx, self._bot_id, payloads)
        if abs(tx.now - self._marked_at) < _MARK_EVERY and not is_drained:
            return
        last = leases.last_held(tx, health_checks.INTAKE)
        if last and tx.now - last > TAPS_ARE_KEPT:
            prompts.repeat_open_questions(tx)
        leases.mark(tx, health_checks.INTAKE)
        self._marked_at = tx.now

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            log.error("%s", complaint)
        self._complaint = complaint

    def _recovered(self) -> None:
        if self._complaint:
            log.warning("Telegram is reached again.")
        self._complaint, self._failures = None, 0


def is_failing(webhook: WebhookInfo) -> bool:
    """Telegram goes on showing the last error long after it has passed."""
    failed_at = webhook.last_error_date
    return bool(webhook.pending_update_count and failed_at and datetime.now(UTC) - failed_at < _ERROR_IS_NEWS)


def _explain(error: TelegramError) -> str:
    if isinstance(error, InvalidToken):
        return BAD_TOKEN
    if isinstance(error, Conflict):
        return WEBHOOK_IN_THE_WAY if "webhook" in error.message.lower() else SECOND_POLLER
    if isinstance(error, BadRequest) and "webhook" in error.message.lower():
        return (
            f"Telegram refuses the webhook ({error.message}). MOODLINE_PUBLIC_URL must be an https address "
            "that can be reached from the internet."
        )
    return f"Telegram cannot be reached ({cause_of(error)}). Moodline keeps trying."
