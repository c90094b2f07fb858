"""Which processes are alive, and which one holds each role that only one may have."""

from datetime import datetime, timedelta

from sqlalchemy import bindparam, delete, or_, select, text, update

from care.core.transactions import Tx
from db.models import Lease

LEASE = timedelta(seconds=3)
PROCESS = "process:"


_name = Lease.name == bindparam("lease")
_free = select(Lease.name).where(_name, or_(Lease.holder == bindparam("by"), Lease.until < bindparam("now")))
# Never waits for another process, which may have frozen with the row locked.
_TAKE = (
    update(Lease)
    .where(Lease.name.in_(_free.with_for_update(skip_locked=True)))
    .values(holder=bindparam("by"), until=bindparam("ends"))
)
LIVING = select(Lease.holder).where(Lease.name.startswith(PROCESS), Lease.until >= bindparam("now"))


def hold(tx: Tx, name: str, holder: str) -> bool:
    """Take or keep the lease. False if another process has it."""
    connection, until = tx.session.connection(), tx.now + LEASE
    if connection.execute(_TAKE, {"lease": name, "by": holder, "now": tx.now, "ends": until}).rowcount:
        return True
    if last_held(tx, name):
        return False
    first = tx.database.insert_new(Lease).values(name=name, holder=holder, until=until)
    return connection.scalar(first.returning(Lease.name)) is not None


def unlock_if_frozen(tx: Tx) -> None:
    """Should this process stop within the transaction, PostgreSQL ends it, so that another can take over."""
    if not tx.database.embedded:
        milliseconds = LEASE // timedelta(milliseconds=1)
        tx.session.execute(text(f"SET LOCAL idle_in_transaction_session_timeout = {milliseconds}"))


def mark(tx: Tx, name: str) -> None:
    """Note that something worked just now."""
    hold(tx, name, "")


def last_held(tx: Tx, name: str) -> datetime | None:
    until = tx.session.scalar(select(Lease.until).where(Lease.name == name))
    return until - LEASE if until else None


def living(tx: Tx, grace: timedelta = timedelta()) -> list[str]:
    return list(tx.session.scalars(LIVING, {"now": tx.now - grace}))


def give_up(tx: Tx, holder: str | None) -> None:
    """With None, every process's leases."""
    tx.session.execute(delete(Lease).where(Lease.holder != "" if holder is None else Lease.holder == holder))
