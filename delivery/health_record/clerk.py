"""The loop that works off what the record is owed, one result at a time, apart from every message."""

import asyncio
import logging
from contextlib import AsyncExitStack
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import func, select

from care.core.database_thread import DatabaseThread
from care.core.errors import remark
from care.core.policy import without_login
from care.core.transactions import Clinic, Tx, claiming
from clinic.operations import unfiled
from clinic.operations.configuration import Configuration
from db.errors import StorageError
from db.models import Assessment, Filing
from delivery.health_record import writing
from delivery.health_record.errors import NotTaken, Refused
from delivery.health_record.server import Server
from delivery.health_record.writing import Whereabouts
from exchange.fhir import filed
from exchange.fhir.bundles import PATH

FIRST_RETRY, SLOWEST_RETRY = timedelta(milliseconds=250), timedelta(minutes=5)
_SLOWEST_PROBE = timedelta(minutes=1)
_LOOK_EVERY_SECONDS = 0.25

log = logging.getLogger(__name__)


@dataclass
class _Errand:
    id: int
    version: int
    where: Whereabouts


async def run(configuration: Configuration, db_thread: DatabaseThread) -> None:
    """Until the settings change. For the leader alone, so that nothing overtakes its own correction."""
    async with AsyncExitStack() as cleanup:
        settings = configuration.current
        clerk = _Clerk(db_thread, Server(settings, db_thread.clinic.clock, cleanup))
        while configuration.current is settings:
            if not await clerk.step():
                await asyncio.sleep(_LOOK_EVERY_SECONDS)


class _Clerk:
    def __init__(self, db_thread: DatabaseThread, server: Server) -> None:
        self._db_thread, self._clinic, self._server = db_thread, db_thread.clinic, server
        self._failures = 0  # In a row. While the record is down, one result probes for all.
        self._failed_at = self._clinic.clock()

    async def step(self) -> bool:
        """Says whether there may be more to do at once."""
        rest = min(_backing_off(self._failures), _SLOWEST_PROBE) if self._failures else timedelta()
        try:
            if abs(self._clinic.clock() - self._failed_at) < rest or not await asyncio.to_thread(
                self._has_work
            ):
                return False
            if errand := await self._db_thread.write(self._take_next):
                await self._file(errand)
                return True
            await self._db_thread.write(unfiled.catch_up)
        except StorageError:
            pass
        except Exception:
            log.exception("What the health record is owed could not be worked on.")
            self._failures, self._failed_at = self._failures + 1, self._clinic.clock()
        return False

    def _has_work(self) -> bool:
        with self._clinic.read() as tx:
            due = select(Filing).where(Filing.due_at <= tx.now)
            return bool(tx.first(due) or unfiled.is_catching_up(tx))

    def _take_next(self, tx: Tx) -> _Errand | None:
        due = select(Filing).where(Filing.due_at <= tx.now).order_by(Filing.due_at, Filing.id)
        if (filing := tx.first(claiming(due.filter_by(error=None))) or tx.first(claiming(due))) is None:
            return None
        where = Whereabouts(was_tried=filing.tried_at is not None)
        if filing.server == without_login(self._server.url):
            where.subject, where.places = filing.subject, dict(filing.places or {})
        if filing.assessment_id is None and not (filing.is_withdrawn or filing.taken_at):
            theirs = select(func.max(Assessment.id)).filter_by(patient_id=filing.patient_id)
            filing.newest_result_id = tx.session.scalar(theirs)
        filing.tried_at = tx.now
        return _Errand(filing.id, filing.version, where)

    async def _file(self, errand: _Errand) -> None:
        fault = None
        try:
            if papers := await asyncio.to_thread(_papers, self._clinic, errand.id):
                await writing.write(self._server, papers, errand.where, self._clinic.policy.public_url + PATH)
        except NotTaken as error:
            fault = error
        except StorageError:
            raise
        except Exception:
            log.exception("Filing %d could not be made.", errand.id)
            fault = Refused(remark("Moodline could not send it. The server's log says why."))
        is_passing = fault is not None and not isinstance(fault, Refused)
        if fault and not (is_passing and self._failures):
            log.warning("Filing %d was not taken. %s See moodline fhir status.", errand.id, fault)
        self._failures, self._failed_at = self._failures + 1 if is_passing else 0, self._clinic.clock()
        await self._db_thread.insist(self._settle, errand, fault)

    def _settle(self, tx: Tx, errand: _Errand, fault: NotTaken | None) -> None:
        if (filing := tx.session.get(Filing, errand.id, with_for_update=True)) is None:
            return
        if errand.where.subject:  # Or else what is known of an earlier address stays.
            filing.server = without_login(self._server.url)
            filing.subject, filing.places = errand.where.subject, errand.where.places
        filing.error, filing.detail = (str(fault), fault.detail) if fault else (None, None)
        if filing.version != errand.version:  # It has changed meanwhile.
            filing.owed_since, filing.due_at = filing.owed_since or tx.now, filing.due_at or tx.now
        elif fault is None:
            filing.owed_since, filing.due_at, filing.taken_at = None, None, filing.taken_at or tx.now
        elif filing.owed_since:
            filing.attempts += 1
            filing.due_at = None if isinstance(fault, Refused) else tx.now + _backing_off(filing.attempts)


def _papers(clinic: Clinic, filing_id: int) -> filed.Papers | None:
    with clinic.read() as tx:
        return filed.of(tx, filing) if (filing := tx.get(Filing, filing_id)) else None


def _backing_off(failures: int) -> timedelta:
    return min(FIRST_RETRY * (1 << min(failures - 1, 20)), SLOWEST_RETRY)
