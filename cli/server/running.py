"""One process that runs everything: the web pages, the bot, the outbox and the scheduler."""

import asyncio
import gc
import logging
import socket
from collections.abc import Callable, Coroutine, Iterator
from contextlib import AbstractContextManager, AsyncExitStack, contextmanager, nullcontext, suppress
from functools import cache, partial
from typing import Any

import uvicorn
from fastapi import FastAPI

from bot.telegram import webhook
from bot.telegram.errors import BotError
from care.core import installation
from care.core.database_thread import DatabaseThread
from care.core.transactions import Clinic
from cli import network
from cli.server import heartbeat
from cli.server.due_work import JOBS
from cli.server.lock import without_server
from cli.server.telegram_line import TelegramLine
from cli.settings import Settings
from cli.terminal.output import CommandError
from clinic.operations import nightly_backups
from clinic.operations.configuration import LOCAL_ADDRESS, Configuration
from db.errors import StorageError, StorageUnavailable
from db.models import Channel
from delivery import apprise_sender, health_checks
from delivery.dispatcher import Dispatcher, Sender
from delivery.presence import Presence
from scheduler import loop
from web.app import create_app

BACKUPS_EVERY_SECONDS = 30.0
_SETTINGS_EVERY_SECONDS = 1
_FORGET_EVERY_SECONDS = 600  # An erasure cannot, while an export is reading.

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


def configure(settings: Settings, clinic: Clinic, listener: socket.socket) -> Configuration:
    """Commands read the address from the database, for the links that they print."""
    network.prepare_to_serve(settings.home)
    configuration = Configuration(settings, address_of(listener))
    configuration.refresh(clinic)
    with clinic.write() as tx:
        tx.set_option(LOCAL_ADDRESS, {"url": address_of(listener)})
        installation.establish(tx)
    return configuration


def only_server(settings: Settings) -> AbstractContextManager[object]:
    """The embedded file takes one server."""
    if settings.database_url:
        return nullcontext()
    return without_server(settings.home, "Several servers need PostgreSQL (MOODLINE_DATABASE_URL).")


async def run(
    configuration: Configuration, clinic: Clinic, listener: socket.socket, stop: asyncio.Event
) -> None:
    """Until `stop` is set. If any part fails, all stop, so that a supervisor restarts a whole server."""
    app, settings = create_app(clinic, configuration), configuration.given
    async with AsyncExitStack() as cleanup:
        db_thread = DatabaseThread(clinic)
        cleanup.callback(db_thread.close)
        presence = Presence(db_thread.beside())
        telegram = TelegramLine(configuration, db_thread, await cleanup.enter_async_context(AsyncExitStack()))
        senders: dict[str, Sender] = {
            Channel.TELEGRAM: telegram.send,
            Channel.APPRISE: partial(apprise_sender.send, clinic),
        }
        dispatcher = Dispatcher(db_thread.beside(), presence, senders, settings.send_rate)
        parts = [
            presence.run(),
            dispatcher.run(),
            telegram.run(presence, dispatcher.wakeup.set),
            presence.while_leading(partial(_file_in_record, configuration, db_thread.beside())),
            _every(_SETTINGS_EVERY_SECONDS, partial(configuration.refresh, clinic)),
            _every(_FORGET_EVERY_SECONDS, clinic.database.forget_deleted),
            _every(BACKUPS_EVERY_SECONDS, lambda: nightly_backups.keep_up(clinic, configuration.current)),
            _every(20 * BACKUPS_EVERY_SECONDS, lambda: nightly_backups.watch(clinic, configuration.current)),
        ]
        if settings.webhook:
            app.include_router(webhook.router(telegram.receiver))
        if settings.heartbeat_url:
            parts.append(heartbeat.run(settings.heartbeat_url, partial(health_checks.problems, clinic)))
        cleanup.push_async_callback(_wind_down, dispatcher, presence)
        cleanup.callback(loop.start(db_thread, JOBS, dispatcher.wakeup.set).shutdown, wait=False)
        _freeze_what_is_loaded()
        await _run_until(stop, parts, app, listener)


@cache
def _freeze_what_is_loaded() -> None:
    """It stays, so no collection need pause a tap to look through it."""
    gc.freeze()
    gc.set_threshold(20_000)  # A page makes many short-lived objects, and collecting them often stalls it.


async def _file_in_record(configuration: Configuration, db_thread: DatabaseThread) -> None:
    while True:
        if configuration.current.fhir_url:
            from delivery.health_record import clerk  # Most clinics have none, and start without it.

            await clerk.run(configuration, db_thread)
        else:
            await asyncio.sleep(_SETTINGS_EVERY_SECONDS)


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


async def _every(seconds: float, work: Callable[[], None]) -> None:
    while True:
        await asyncio.sleep(seconds)
        with suppress(StorageError):
            await asyncio.to_thread(work)


async def _wait(stop: asyncio.Event) -> None:
    await stop.wait()


async def _wind_down(dispatcher: Dispatcher, presence: Presence) -> None:
    with suppress(StorageUnavailable):
        await dispatcher.finish()
        await presence.leave()
