"""A clinic, and one transaction in it. Everything else in this package takes a `Tx`."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import wraps
from typing import Any, TypeVar

from sqlalchemy import Select, bindparam, func, select, update
from sqlalchemy.orm import Session

from care.core.clock import Clock, system_clock
from care.core.policy import Policy
from db.database import Database
from db.errors import is_passing
from db.models import MAX_ID, Base, Option, Patient

SYSTEM = "Moodline"
_PUT_OFF = timedelta(minutes=1)
_OPTION = select(Option.value).where(Option.key == bindparam("key"))

log = logging.getLogger(__name__)

Row = TypeVar("Row", bound=Base)
Found = TypeVar("Found")


@dataclass
class Tx:
    session: Session
    database: Database
    now: datetime
    policy: Policy
    actor: str
    is_careful: bool = False
    is_read_only: bool = False
    memo: dict[object, Any] = field(default_factory=dict)  # Of what it need look up only once.

    def add(self, row: Row) -> Row:
        """Store the row now, so that it has its id and defaults."""
        self.session.add(row)
        self.session.flush()
        return row

    def get(self, model: type[Row], row_id: int | None) -> Row | None:
        """Ids arrive on buttons and in links, so any number is safe to ask for."""
        return self.session.get(model, row_id) if row_id is not None and 0 < row_id <= MAX_ID else None

    def all(self, query: Select[Row], **values: object) -> list[Row]:
        return list(self.session.scalars(query, values))

    def first(self, query: Select[Row]) -> Row | None:
        return self.session.scalar(query.limit(1))

    def count(self, query: Select[Any]) -> int:
        return self.session.scalar(select(func.count()).select_from(query.order_by(None).subquery())) or 0

    def lock(self, patient: Patient) -> Patient:
        """One patient's affairs change in one transaction at a time. Lock first, then read what is theirs."""
        if not (self.database.embedded or self.is_read_only):
            self.session.flush()
            self.session.refresh(patient, with_for_update={"key_share": True})
        return patient

    def steady(self, row: Row) -> Row:
        """Read the row afresh, and keep others from changing it until this commits."""
        if not (self.database.embedded or self.is_read_only):
            self.session.flush()
            self.session.refresh(row, with_for_update={"read": True})
        return row

    def each(self, rows: Iterable[Row], work: Callable[["Tx", Row], object], due: str) -> None:
        """Work through due rows. When careful, one that fails is put off, so that it holds up no other."""
        for row in rows:
            if not self.is_careful:
                work(self, row)
                continue
            try:
                with self.session.begin_nested():
                    work(self, row)
            except Exception as error:
                if is_passing(error):
                    raise
                log.exception("A row of %s could not be worked on, and is put off.", row.__tablename__)
                setattr(row, due, self.now + _PUT_OFF)

    def option(self, key: str) -> dict[str, Any]:
        return self.session.scalar(_OPTION, {"key": key}) or {}

    def set_option(self, key: str, value: dict[str, Any]) -> None:
        # Not a read and then a write: two processes may set it for the first time together.
        self.session.connection().execute(self.database.insert_new(Option), {"key": key, "value": value})
        self.session.execute(update(Option).where(Option.key == key).values(value=value))


@dataclass
class Clinic:
    database: Database
    policy: Policy = field(default_factory=Policy)
    clock: Clock = system_clock

    @contextmanager
    def write(self, actor: str = SYSTEM) -> Iterator[Tx]:
        """Commits at the end. Never open one inside another: the embedded database has one writer."""
        with self.database.write() as session:
            yield Tx(session, self.database, self.clock(), self.policy, actor)

    @contextmanager
    def read(self, actor: str = SYSTEM) -> Iterator[Tx]:
        with self.database.read() as session:
            yield Tx(session, self.database, self.clock(), self.policy, actor, is_read_only=True)


def claiming(query: Select[Row], *models: type[Base]) -> Select[Row]:
    """Take only the rows that no other process is working on."""
    return query.with_for_update(of=models or None, skip_locked=True, key_share=True)


def once_a_read(find: Callable[[Tx, Patient], list[Found]]) -> Callable[[Tx, Patient], list[Found]]:
    """A page asks the same of one patient in several places. Where nothing can change, it is looked up once."""

    @wraps(find)
    def remembering(tx: Tx, patient: Patient) -> list[Found]:
        if not tx.is_read_only:
            return find(tx, patient)
        if (key := (find, patient.id)) not in tx.memo:
            tx.memo[key] = find(tx, patient)
        return list(tx.memo[key])

    return remembering


def read_together(
    find: Callable[[Tx, list[int]], Iterable[tuple[int, Found]]],
) -> Callable[[Tx, Collection[int]], list[Found]]:
    """`find` gives what belongs to each of some ids. Where nothing can change, a page can ask ahead for all."""

    @wraps(find)
    def remembering(tx: Tx, ids: Collection[int]) -> list[Found]:
        known: dict[int, list[Found]] = tx.memo.setdefault(find, {}) if tx.is_read_only else {}
        if new := [one for one in ids if one not in known]:
            found = list(find(tx, new))
            known |= {one: [] for one in new}
            for owner, row in found:
                known[owner].append(row)
        return [row for one in ids for row in known[one]]

    return remembering
