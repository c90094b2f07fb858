"""One installation under test: its settings, its clock, its commands and its real server."""

import asyncio
import contextlib
import io
import json
import sys
import threading
import time
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import bindparam, exists, or_, select

from care.core.batches import ABANDONED_AFTER
from cli import wiring
from cli.main import main
from cli.server import running
from cli.server.due_work import JOBS
from cli.settings import load_settings
from db.models import Alert, Assessment, Batch, Clinician, Delivery, Episode, Review, Schedule, Update
from scheduler import loop

MONDAY_NOON = datetime(2027, 1, 4, 12, tzinfo=UTC)
_DUE = (
    Alert.escalate_at,
    Alert.follow_up_at,
    Assessment.wake_at,
    Schedule.next_due_at,
    Episode.review_by,
    Review.tell_at,
    Clinician.next_digest_at,
)
_IS_DUE = select(
    or_(
        *(exists().where(due <= bindparam("now")) for due in _DUE),
        exists().where(Batch.touched_at < bindparam("abandoned")),
    )
)
_IS_BUSY = select(
    exists().where(Update.handled_at.is_(None))
    | exists().where(Delivery.done_at.is_(None), Delivery.attempts == 0)
)


class MovableClock:
    """Runs at the real speed, so that retries happen, and jumps when it is told to."""

    def __init__(self, start=MONDAY_NOON):
        self.set(start)

    def __call__(self):
        return datetime.now(UTC) + self._offset

    def set(self, moment):
        self._offset = moment - datetime.now(UTC)

    def advance(self, **span):
        self._offset += timedelta(**span)


class Ran(NamedTuple):
    code: int
    out: str
    err: str


def eventually(condition, timeout=20):
    deadline = time.monotonic() + timeout
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return found


class Server:
    """What `moodline serve` runs, in a thread."""

    def __init__(self, port=0):
        self._cleanup = contextlib.ExitStack()
        settings = load_settings()
        opened = self._cleanup.enter_context(wiring.open_clinic(settings))
        listener = self._cleanup.enter_context(running.listen("127.0.0.1", port))
        self.url, self.port, self.error = running.address_of(listener), listener.getsockname()[1], None
        self.clinic, configuration = opened, running.configure(settings, opened, listener)
        self._stop, self._runner = asyncio.Event(), asyncio.Runner(loop_factory=asyncio.new_event_loop)
        self._loop = self._runner.get_loop()
        self._thread = threading.Thread(target=self._serve, args=(configuration, listener), daemon=True)
        self._thread.start()

    def stop(self):
        with contextlib.suppress(RuntimeError):  # It has stopped by itself.
            self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join(30)
        self._cleanup.close()
        assert not self._thread.is_alive()
        if self.error:
            raise self.error

    def _serve(self, configuration, listener):
        try:
            with self._runner:
                self._runner.run(running.run(configuration, self.clinic, listener, self._stop))
        except Exception as error:
            self.error = error


class Site:
    def __init__(self, folder, monkeypatch):
        self.folder, self.clock, self.api, self.server = folder, MovableClock(), None, None
        self._monkeypatch, self._port = monkeypatch, 0
        monkeypatch.setattr(wiring, "clock", self.clock)
        self.configure(
            home=folder / "data", key_file=folder / "keys" / "database.key", send_rate=1000, backups=False
        )
        self.configure(country="US", contact="Simulated Clinic, 555-0100")

    def configure(self, **settings):
        """None unsets one. A running server sees the change after `restart`."""
        for name, value in settings.items():
            self._monkeypatch.setenv(f"MOODLINE_{name.upper()}", "" if value is None else str(value))

    def connect(self, api):
        self.api = api
        self.configure(telegram_token=api.token, telegram_api=api.url)

    def run(self, *arguments):
        out, err, code = io.StringIO(), io.StringIO(), 0
        self._monkeypatch.setattr(sys, "argv", ["moodline", *map(str, arguments)])
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                main()
            except SystemExit as stop:
                code = stop.code or 0
        return Ran(code, out.getvalue(), err.getvalue())

    def do(self, *arguments):
        """Run a command that must succeed, and return its JSON."""
        ran = self.run(*arguments, "--json")
        assert ran.code == 0, ran.err
        return json.loads(ran.out)

    def refused(self, *arguments):
        """Run a command that must fail, and return its message."""
        ran = self.run(*arguments)
        assert ran.code != 0 and not ran.out, ran
        return ran.err

    def start(self):
        self.server = Server(self._port)
        self._port = self.server.port

    def stop(self):
        server, self.server = self.server, None
        if server:
            server.stop()

    def restart(self):
        self.stop()
        self.start()

    def settle(self):
        """Wait until all that is due by the clock has been handled and has had its try at being sent."""
        eventually(self._is_idle)
        loop.work_off(self.server.clinic, JOBS)
        eventually(
            self._nothing_is_due, timeout=60
        )  # On PostgreSQL, the server may hold rows that were skipped.
        eventually(self._is_idle)

    def advance(self, **span):
        self.settle()
        self.clock.advance(**span)
        self.settle()

    def _nothing_is_due(self):
        with self.server.clinic.read() as tx:
            return not tx.session.connection().scalar(
                _IS_DUE, {"now": tx.now, "abandoned": tx.now - ABANDONED_AFTER}
            )

    def _is_idle(self):
        if self.server.error:
            raise self.server.error
        if self.api and self.api.pending_updates():
            return False
        with self.server.clinic.read() as tx:
            return not tx.session.connection().scalar(_IS_BUSY)
