"""One process that runs everything: the web pages, the bot, the outbox and the scheduler."""

import asyncio
import gc
import logging
import socket
from collections.abc import Coroutine, Iterator
from contextlib import AbstractContextManager, AsyncExitStack, contextmanager, nullcontext, suppress
from functools import cache, partial
from typing import Any

import uvicorn
from fastapi import FastAPI

from bot.telegram import telegram_sender, webhook
from bot.telegram.client import connected
from bot.telegram.errors import BotError
from bot.telegram.intake import WEBHOOK_PATH, Webhook
from bot.telegram.service import TelegramService
from care.core.database_thread import DatabaseThread
from care.core.transactions import Clinic
from cli.server import heartbeat
from cli.server.due_work import JOBS
from cli.server.lock import without_server
from cli.settings import Settings
from cli.terminal.output import CommandError
from db.errors import StorageError, StorageUnavailable
from db.models import Channel
from delivery import apprise_sender, health_checks
from delivery.dispatcher import Dispatcher, Sender
from delivery.presence import Presence
from scheduler import loop
from web.app import create_app

_FORGET_EVERY_SECONDS = 600

log = logging.getLogger(__name__)


class _WebServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Stopping is ours to arrange, not uvicorn's."""
        yield


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise CommandError(
            f"Moodline cannot listen on {host} port {port} ({error.strerror}). "
            "Stop whatever uses it, or choose another with --host and --port."
        ) from None
    # asyncio sets this only on sockets of its own making. Without it, a reply can wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def only_server(settings: Settings) -> AbstractContextManager[object]:
    """The embedded file takes one server."""
    if settings.database_url:
        return nullcontext()
    return without_server(settings.home, "Several servers need PostgreSQL (MOODLINE_DATABASE_URL).")


async def run(
    settings: Settings,
    clinic: Clinic,
    listener: socket.socket,
    stop: asyncio.Event,
    app: FastAPI | None = None,
) -> None:
    """Until `stop` is set. If any part fails, all stop, so that a supervisor restarts a whole server."""
    app = app or create_app(clinic, settings.bot_id)
    async with AsyncExitStack() as cleanup:
        db_thread = DatabaseThread(clinic)
        cleanup.callback(db_thread.close)
        presence = Presence(db_thread.beside())
        senders = _senders(settings, clinic)
        dispatcher = Dispatcher(db_thread.beside(), presence, senders, settings.send_rate)
        parts = [presence.run(), dispatcher.run(), _forget_deleted(clinic)]
        if settings.token and settings.bot_id:
            bot = await cleanup.enter_async_context(connected(settings.token, settings.telegram_api))
            senders[Channel.TELEGRAM] = partial(telegram_sender.send, bot, clinic)
            telegram = TelegramService(db_thread, bot, settings.bot_id, dispatcher.wakeup.set)
            hook = (
                Webhook(clinic.policy.public_url + WEBHOOK_PATH, settings.webhook_secret)
                if settings.webhook
                else None
            )
            if hook:
                app.include_router(webhook.router(telegram.intake, hook.secret))
            parts.append(telegram.run(presence, hook))
        if settings.heartbeat_url:
            parts.append(
                heartbeat.run(
                    settings.heartbeat_url, partial(health_checks.problems, clinic, bool(settings.token))
                )
            )
        cleanup.push_async_callback(_wind_down, dispatcher, presence)
        cleanup.callback(loop.start(db_thread, JOBS, dispatcher.wakeup.set).shutdown, wait=False)
        _freeze_what_is_loaded()
        await _run_until(stop, parts, app, listener)


@cache
def _freeze_what_is_loaded() -> None:
    """It stays, so no collection need pause a tap to look through it."""
    gc.freeze()
    gc.set_threshold(20_000)  # A page makes many short-lived objects, and collecting them often stalls it.


def _senders(settings: Settings, clinic: Clinic) -> dict[str, Sender]:
    senders: dict[str, Sender] = {
        Channel.APPRISE: partial(apprise_sender.send, clinic.policy),
        Channel.TELEGRAM: telegram_sender.without_token,
    }
    if settings.fhir_url:
        from delivery import fhir_sender

        token = settings.fhir_token.get_secret_value() if settings.fhir_token else None
        senders[Channel.FHIR] = partial(fhir_sender.send, clinic, settings.fhir_url, token)
    return senders


async def _run_until(
    stop: asyncio.Event, parts: list[Coroutine[Any, Any, None]], app: FastAPI, listener: socket.socket
) -> None:
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    web = _WebServer(config)
    serving = asyncio.create_task(web.serve([listener]))
    tasks = [asyncio.create_task(part) for part in (*parts, _wait(stop))]
    done, _ = await asyncio.wait([serving, *tasks], return_when=asyncio.FIRST_COMPLETED)
    web.should_exit = True
    for task in tasks:
        task.cancel()
    await asyncio.gather(serving, *tasks, return_exceptions=True)
    for task in done:
        if error := task.exception():
            while isinstance(error, BaseExceptionGroup):
                error = error.exceptions[0]
            if isinstance(error, BotError | StorageError):
                raise error
            # Python's own report would quote the error's text, which may hold what a patient wrote.
            log.error("The server has failed.", exc_info=error)
            raise CommandError(
                "Moodline has stopped on the fault logged above. What it had stored is safe: start it again."
            ) from error


async def _forget_deleted(clinic: Clinic) -> None:
    """An erasure cannot, while an export is reading."""
    while True:
        await asyncio.sleep(_FORGET_EVERY_SECONDS)
        with suppress(StorageError):
            await asyncio.to_thread(clinic.database.forget_deleted)


async def _wait(stop: asyncio.Event) -> None:
    await stop.wait()


async def _wind_down(dispatcher: Dispatcher, presence: Presence) -> None:
    with suppress(StorageUnavailable):
        await dispatcher.finish()
        await presence.leave()
