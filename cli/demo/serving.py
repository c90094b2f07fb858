"""The demo's server: the pages and the scheduler. It has no bot and no sender, so nothing can leave it."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from socket import socket

import uvicorn

from care.core.policy import Policy
from care.core.transactions import Clinic
from care.messaging import outbox
from cli.demo.simulation import simulate
from cli.server.due_work import JOBS
from db.embedded import open_embedded
from scheduler import loop
from web.app import create_app
from web.entry import demo

_TICK_SECONDS = 0.5


@contextmanager
def serving(listener: socket, url: str) -> Iterator[Clinic]:
    """Reads no setting, and leaves no file behind."""
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="moodline-demo-")))
        database = open_embedded(folder / "data", folder / "key")
        cleanup.callback(database.close)
        clinic = Clinic(database, Policy(url, "US", "Simulated Clinic, 202-555-0100"))
        cast = simulate(clinic)
        app = create_app(clinic, None, is_demo=True)
        app.include_router(demo.router(cast.clinician_id, cast.patient_id))
        config = uvicorn.Config(
            app, log_config=None, access_log=False, lifespan="off", timeout_graceful_shutdown=2
        )
        server, stop = uvicorn.Server(config), threading.Event()
        for work in (lambda: server.run([listener]), lambda: _keep_time(clinic, stop)):
            thread = threading.Thread(target=work, daemon=True)
            thread.start()
            cleanup.callback(thread.join)
        try:
            yield clinic
        finally:
            server.should_exit = True
            stop.set()


def _keep_time(clinic: Clinic, stop: threading.Event) -> None:
    while not stop.is_set():
        loop.work_off(clinic, JOBS)
        with clinic.write() as tx:
            outbox.drop(tx)
        stop.wait(_TICK_SECONDS)
