"""Transactions, the same on SQLite and PostgreSQL."""

import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from datetime import timedelta
from typing import Any

from sqlalchemy import Engine, Insert, text
from sqlalchemy.orm import Session

from db.errors import explaining
from db.hiding import HidingSession
from db.models import Base

READ_ONLY = "moodline_read_only"
_LOG_WAIT_MILLISECONDS = 100
_GLANCE_SECONDS = 0.01
# A read locks no row, and may stand idle for minutes while a large file is checked.
_AS_A_READER = (
    "SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL application_name = 'moodline reading'"
)
_WRITING_SINCE = text(
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
    "AND application_name = current_setting('application_name') AND xact_start < :moment"
)


class Database:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.embedded = engine.dialect.name == "sqlite"
        # One moment, as on SQLite. Else a long read would see the hidden rows of a batch that began after it.
        snapshot = {} if self.embedded else {"isolation_level": "REPEATABLE READ"}
        self._reader = engine.execution_options(**{READ_ONLY: True}, **snapshot)
        # SQLite's own wait for the write lock polls and is unfair, so threads queue here instead.
        self._write_turn: AbstractContextManager[Any] = threading.Lock() if self.embedded else nullcontext()

    @contextmanager
    def write(self) -> Iterator[Session]:
        with self._write_turn, _session(self.engine) as session:
            yield session
            session.commit()

    @contextmanager
    def read(self) -> Iterator[Session]:
        """Sees one moment, and holds up no writer. Whatever is changed in it is thrown away."""
        with _session(self._reader) as session:
            session.autoflush = False
            if not self.embedded:
                session.connection().exec_driver_sql(_AS_A_READER)
            yield session

    def insert_new(self, model: type[Base]) -> Insert:
        """An insert that passes over rows which are already there."""
        if self.embedded:
            from sqlalchemy.dialects import sqlite

            return sqlite.insert(model).on_conflict_do_nothing()
        from sqlalchemy.dialects import postgresql

        return postgresql.insert(model).on_conflict_do_nothing()

    def outwait_earlier_writes(self, patience: timedelta) -> bool:
        """On PostgreSQL, they see what others commit meanwhile. False if one is still going on."""
        if self.embedded:
            return True
        deadline = time.monotonic() + patience.total_seconds()
        with explaining(), self.engine.connect() as connection:
            moment = {"moment": connection.scalar(text("SELECT now()"))}
            while (count := connection.scalar(_WRITING_SINCE, moment)) and time.monotonic() < deadline:
                connection.rollback()  # Or it would be shown the same list again.
                time.sleep(_GLANCE_SECONDS)
        return not count

    def forget_deleted(self) -> None:
        """Erased rows are zeroed in the file, but the write-ahead log keeps old pages until it is emptied.

        To wait for a long reader would keep every writer waiting too, so a server also tries this now and then.
        """
        if not self.embedded:
            return
        with (
            explaining(),
            self._reader.connect() as connection,
            closing(connection.connection.cursor()) as cursor,
        ):
            cursor.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()  # Most of the work, under no lock.
            (patience,) = cursor.execute("PRAGMA busy_timeout").fetchone()
            cursor.execute(f"PRAGMA busy_timeout = {_LOG_WAIT_MILLISECONDS}")
            try:
                cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
            finally:
                cursor.execute(f"PRAGMA busy_timeout = {patience}")

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def _session(engine: Engine) -> Iterator[Session]:
    with explaining(), HidingSession(engine, expire_on_commit=False) as session:
        yield session
