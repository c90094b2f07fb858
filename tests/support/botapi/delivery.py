"""How updates reach the bot: by long poll or by webhook, never both. Runs on the server's loop."""

import asyncio
import re
from contextlib import suppress

import aiohttp
from yarl import URL

from tests.support.botapi import limits
from tests.support.botapi.calls import Refusal, integer, require, string

_FIRST_RETRY, _SLOWEST_RETRY = 0.05, 1.0  # Seconds; far quicker than Telegram, to keep tests short.


def loopback_url(text):
    """The URL, if it can only lead to this machine. No name is ever looked up."""
    with suppress(ValueError):
        url = URL(text)
        if url.scheme in ("http", "https") and url.host in ("127.0.0.1", "::1", "localhost"):
            return url.with_host("127.0.0.1") if url.host == "localhost" else url
    return None


class Delivery:
    def __init__(self, world, loop):
        self._world, self._queue, self._loop = world, world.updates, loop
        self._poller = None  # A future: None wakes the poll, and a reason ends it with 409.
        self._webhook = None
        self._queue.on_push = self._pushed

    def _pushed(self, pending):
        # Called from any thread, with the lock held.
        if self._webhook:
            self._loop.call_soon_threadsafe(self._webhook.deliver, pending)
        elif self._poller and not self._poller.done():
            self._loop.call_soon_threadsafe(self._wake, None)

    def _wake(self, conflict):
        if self._poller and not self._poller.done():
            self._poller.set_result(conflict)

    async def get_updates(self, params):
        if self._webhook:
            raise Refusal(409, "can't use getUpdates method while webhook is active; use deleteWebhook first")
        limit = max(1, min(integer(params, "limit", limits.UPDATES_IN_A_BATCH), limits.UPDATES_IN_A_BATCH))
        deadline = self._loop.time() + min(integer(params, "timeout", 0), limits.LONG_POLL)
        with self._world.changed:
            self._remember_allowed(params)
            self._queue.confirm(integer(params, "offset", 0))
            self._world.changed.notify_all()
        while True:
            self._wake(
                "terminated by other getUpdates request; make sure that only one bot instance is running"
            )
            with self._world.changed:
                batch = self._queue.fetch(limit)
                if batch or self._loop.time() >= deadline:
                    return batch
                self._poller = woken = self._loop.create_future()
            with suppress(TimeoutError):
                async with asyncio.timeout_at(deadline):
                    if conflict := await woken:
                        raise Refusal(409, conflict)

    def _remember_allowed(self, params):
        allowed = params.get("allowed_updates", self._queue.allowed)
        require(isinstance(allowed, list), "expected an Array of String as allowed_updates")
        self._queue.allowed = allowed

    def set_webhook(self, params):
        url, secret = string(params, "url"), string(params, "secret_token")
        if not url:
            return self.delete_webhook(params)
        require(loopback_url(url), "bad webhook: this server delivers to loopback URLs only")
        require(not secret or re.fullmatch(limits.WEBHOOK_SECRET, secret), "secret token is invalid")
        connections = max(1, min(integer(params, "max_connections", 40), 100))
        self._remember_allowed(params)
        self.delete_webhook(params)
        self._wake("terminated by setWebhook request")
        self._webhook = _Webhook(self._world, url, secret, connections)
        for pending in self._queue.waiting():
            self._webhook.deliver(pending)
        return True

    def delete_webhook(self, params):
        if self._webhook:
            self._webhook.stop()
            self._webhook = None
        if params.get("drop_pending_updates"):
            self._queue.clear()
        return True

    def get_webhook_info(self, params):
        info = {
            "url": "",
            "has_custom_certificate": False,
            "pending_update_count": len(self._queue.waiting()),
        }
        if self._queue.allowed:
            info["allowed_updates"] = self._queue.allowed
        return info | self._webhook.info if self._webhook else info


class _Webhook:
    """Posts each update on its own until it gets a 2xx, so a retried one is overtaken."""

    def __init__(self, world, url, secret, connections):
        self.info = {"url": url, "max_connections": connections}
        self._world, self._url = world, loopback_url(url)
        self._headers = {"X-Telegram-Bot-Api-Secret-Token": secret} if secret else {}
        self._inbox = asyncio.Queue()
        self.deliver = self._inbox.put_nowait
        self.stop = asyncio.create_task(self._run(connections)).cancel

    async def _run(self, connections):
        session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=connections, ssl=self._world.webhook_tls),
            headers=self._headers,
        )
        async with session, asyncio.TaskGroup() as tasks:
            while True:
                tasks.create_task(self._retry(session, await self._inbox.get()))

    async def _retry(self, session, pending):
        pause = _FIRST_RETRY
        while self._world.updates.holds(pending) and (problem := await self._post(session, pending)):
            self.info |= {"last_error_date": int(self._world.now()), "last_error_message": problem}
            await asyncio.sleep(pause)
            pause = min(2 * pause, _SLOWEST_RETRY)
        with self._world.changed:
            self._world.updates.remove(pending)
            self._world.changed.notify_all()

    async def _post(self, session, pending):
        try:
            async with session.post(self._url, json=pending.update, allow_redirects=False) as reply:
                return (
                    None if reply.status // 100 == 2 else f"Wrong response from the webhook: {reply.status}"
                )
        except (aiohttp.ClientError, TimeoutError) as error:
            return f"Connection failed: {type(error).__name__}"
