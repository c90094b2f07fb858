"""Giving another core a long count to do within the database, while a page gathers the rest."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from care.core.transactions import Found, Tx

# Only one, or pages that each held a connection could all wait for a second, and leave none for alerts.
_SPARE = ThreadPoolExecutor(1, "beside")


def begin(tx: Tx, read: Callable[[Tx], Found]) -> Callable[[], Found]:
    """Returns what collects the result, which must be plain values: it may come from a later moment than `tx`.

    If the spare thread has not begun by then, the caller reads for itself.
    """

    def apart() -> Found:
        with tx.database.read() as session:
            return read(replace(tx, session=session, memo={}))

    begun = _SPARE.submit(apart)
    return lambda: read(tx) if begun.cancel() else begun.result()
