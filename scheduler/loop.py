"""Due times live in our tables. A few in-memory jobs work through them, a batch to a transaction."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from care.core.database_thread import DatabaseThread
from care.core.transactions import Clinic, Tx
from db.errors import StorageUnavailable

Task = Callable[[Tx, int], int]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    name: str
    every_seconds: float
    tasks: tuple[Task, ...]
    batch: int = 25  # Small, so that a tap never waits long behind one.


def start(
    db_thread: DatabaseThread, jobs: tuple[Job, ...], on_work_done: Callable[[], None]
) -> AsyncIOScheduler:
    defaults = {"misfire_grace_time": None, "coalesce": True, "max_instances": 1}
    scheduler = AsyncIOScheduler(timezone=UTC, job_defaults=defaults)
    for job in jobs:
        arguments = (db_thread, job, on_work_done)
        scheduler.add_job(
            _run,
            "interval",
            arguments,
            id=job.name,
            seconds=job.every_seconds,
            next_run_time=datetime.now(UTC),
        )
    scheduler.start()
    return scheduler


def work_off(clinic: Clinic, jobs: tuple[Job, ...]) -> None:
    """All that is due by the clinic's clock, without a server: for simulations."""
    for job in jobs:
        while True:
            with clinic.write() as tx:
                if not _batch(tx, job):
                    break


async def _run(db_thread: DatabaseThread, job: Job, on_work_done: Callable[[], None]) -> None:
    is_careful = False
    while True:
        try:
            if not await db_thread.write(_batch, job, is_careful):
                return
        except StorageUnavailable:
            return
        except Exception:
            if is_careful:
                raise
            log.exception("The %s job failed, and goes on one row at a time.", job.name)
            is_careful = True
        on_work_done()


def _batch(tx: Tx, job: Job, is_careful: bool = False) -> int:
    tx.is_careful = is_careful
    return sum(task(tx, job.batch) for task in job.tasks)
