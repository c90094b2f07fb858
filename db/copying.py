"""Copying a whole clinic from one database into another, of either kind."""

from sqlalchemy import Column, Connection, Table, bindparam, exc, func, literal, select, text

from db import numbering
from db.database import READ_ONLY, Database
from db.errors import StorageError, explaining
from db.models import Base

_BATCH = 1000
_TABLES = Base.metadata.sorted_tables


def copy_clinic(source: Database, target: Database) -> dict[str, int]:
    """One moment of the source, in one transaction of the target, which must be empty. Returns the row counts."""
    snapshot = {READ_ONLY: True} if source.embedded else {"isolation_level": "REPEATABLE READ"}
    with (
        explaining(),
        source.engine.execution_options(**snapshot).connect() as reader,
        target.engine.begin() as writer,
    ):
        if not source.embedded:
            reader.execute(text("SET LOCAL idle_in_transaction_session_timeout = 0"))
        _take_empty(writer)
        counts = {table.name: _copy_table(table, reader, writer) for table in _TABLES}
        for table in _TABLES:
            numbering.go_on_from(table, writer, numbering.last_given(table, reader))
    return counts


def _take_empty(writer: Connection) -> None:
    if writer.dialect.name == "postgresql":
        writer.execute(text(f"LOCK TABLE {', '.join(table.name for table in _TABLES)} IN EXCLUSIVE MODE"))
    if used := [
        table.name for table in _TABLES if writer.scalar(select(literal(1)).select_from(table).limit(1))
    ]:
        raise StorageError(
            f"The PostgreSQL database is not empty (it has rows in {', '.join(used[:3])}), so nothing was "
            "copied. Make a new one, with createdb for example, and give its address."
        )


def _copy_table(table: Table, reader: Connection, writer: Connection) -> int:
    # Two clinicians may back each other up, so such links are filled in once all the rows are there.
    links = [key.parent for key in table.foreign_keys if key.column.table is table]
    unlinked = dict.fromkeys(link.name for link in links)
    try:
        rows = reader.execute(select(table).order_by(*table.primary_key).execution_options(yield_per=_BATCH))
        for batch in rows.mappings().partitions():
            writer.execute(table.insert(), [dict(row) | unlinked for row in batch])
        for link in links:
            _copy_links(table, link, reader, writer)
    except (exc.DataError, exc.IntegrityError) as error:
        raise StorageError(
            f"A row of {table.name} does not fit the new database ({type(error.orig).__name__}), so nothing was "
            "copied. Go on using the old database, and report this as a bug."
        ) from None
    expected, found = (
        side.execute(select(func.count()).select_from(table)).scalar_one() for side in (reader, writer)
    )
    if found != expected:
        raise StorageError(
            f"{found} of the {expected} rows of {table.name} arrived, so nothing was copied. Check the new "
            "database for triggers or rules of its own."
        )
    return found


def _copy_links(table: Table, link: Column[int], reader: Connection, writer: Connection) -> None:
    linking = table.update().where(table.c.id == bindparam("row")).values({link: bindparam("linked")})
    for row, linked in reader.execute(select(table.c.id, link).where(link.is_not(None))):
        writer.execute(linking, {"row": row, "linked": linked})
