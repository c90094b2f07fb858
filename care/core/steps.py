"""Long work as many short transactions, so that a patient's tap never waits long for its turn to write."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from care.core.transactions import Clinic, Tx

Item = TypeVar("Item")

STEP_SECONDS = 0.08
_FIRST_SIZE, _LARGEST_SIZE = 20, 2000
# Another process looks for the embedded file's lock less often the longer it has waited: every 0.1 s at the least.
_SHORTEST_PAUSE, _PAUSE_SHARE, _LONGEST_PAUSE = 0.02, 0.6, 0.15


def in_steps(clinic: Clinic, actor: str, step: Callable[[Tx, int], bool]) -> None:
    """`step` is given how much to do, and says whether there is more. The amount follows how long it takes."""
    size = _FIRST_SIZE
    while True:
        with clinic.write(actor) as tx:
            tx.session.connection()
            began = time.monotonic()
            has_more = step(tx, size)
        if not has_more:
            return
        taken = time.monotonic() - began
        size = max(min(int(size * STEP_SECONDS / max(taken, STEP_SECONDS / 2)), _LARGEST_SIZE), 1)
        if clinic.database.embedded:
            time.sleep(min(_SHORTEST_PAUSE + _PAUSE_SHARE * taken, _LONGEST_PAUSE))


def through(
    clinic: Clinic, actor: str, items: Sequence[Item], work: Callable[[Tx, Sequence[Item]], object]
) -> None:
    done = 0

    def step(tx: Tx, size: int) -> bool:
        nonlocal done
        work(tx, items[done : done + size])
        done += size
        return done < len(items)

    in_steps(clinic, actor, step)
