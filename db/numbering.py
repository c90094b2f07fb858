"""Never giving out an id twice. Buttons in chats, alert numbers and the audit log outlive the rows that they name."""

from datetime import UTC, datetime

from sqlalchemy import Connection, Table, func, select, text

from db.database import Database
from db.models import Base

# With no word of how far a lost database had counted, the clock stands in: no clinic keeps up with these rates.
# People type an alert's number, so that one grows the slowest.
_EPOCH = datetime(2026, 12, 1, tzinfo=UTC)
_IDS_A_SECOND, _ALERTS_A_SECOND = 100, 1
_LEAP_WITH_A_WRONG_CLOCK = 1_000_000


def last_given(table: Table, connection: Connection) -> int:
    if (column := table.autoincrement_column) is None:
        return 0
    if connection.dialect.name == "sqlite":
        given_out = "SELECT seq FROM sqlite_sequence WHERE name = :table"
    else:
        given_out = "SELECT pg_sequence_last_value(pg_get_serial_sequence(:table, :column))"
    counted = connection.scalar(text(given_out), {"table": table.name, "column": column.name})
    return max(counted or 0, connection.scalar(select(func.max(column))) or 0)


def go_on_from(table: Table, connection: Connection, last: int) -> None:
    if not last or (column := table.autoincrement_column) is None:
        return
    names = {"table": table.name, "column": column.name, "last": last}
    if connection.dialect.name == "postgresql":
        connection.execute(text("SELECT setval(pg_get_serial_sequence(:table, :column), :last)"), names)
    elif _never_reuses(table):
        connection.execute(text("DELETE FROM sqlite_sequence WHERE name = :table"), names)
        connection.execute(text("INSERT INTO sqlite_sequence VALUES (:table, :last)"), names)


def skip_past(restored: Database, replaced: Database | None, now: datetime) -> None:
    """Every id that was given out after the backup was made."""
    with restored.engine.begin() as connection:
        for table in filter(_never_reuses, Base.metadata.sorted_tables):
            own = last_given(table, connection)
            if replaced:
                with replaced.read() as session:
                    last = max(own, last_given(table, session.connection()))
            else:
                rate = _ALERTS_A_SECOND if table.name == "alerts" else _IDS_A_SECOND
                by_clock = int((now - _EPOCH).total_seconds() * rate)
                last = by_clock if by_clock > own else own + _LEAP_WITH_A_WRONG_CLOCK
            go_on_from(table, connection, last)


def _never_reuses(table: Table) -> bool:
    return bool(table.dialect_kwargs.get("sqlite_autoincrement"))
