"""Updates are stored before they are confirmed, then handled in order within each chat."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import bindparam, null, select, update
from sqlalchemy.orm import aliased

from bot.conversation import apologise, converse, together
from bot.telegram import updates
from care.core.transactions import Tx, claiming
from db.errors import is_passing
from db.models import MAX_ID, Channel, Update

MAX_ATTEMPTS = 3


@dataclass(frozen=True)
class Handled:
    tap_id: str | None
    toast: str | None


class UpdateFailed(Exception):
    """One of these. They share statements, so which is not known."""

    def __init__(self, row_ids: list[int]) -> None:
        self.row_ids = row_ids


_ahead = aliased(Update)
_NEXT = claiming(
    select(Update)
    .where(
        Update.handled_at.is_(None),
        ~select(_ahead.id)
        .where(
            _ahead.handled_at.is_(None), _ahead.address == Update.address, _ahead.update_id < Update.update_id
        )
        .exists(),
    )
    .order_by(Update.id)
    .limit(bindparam("limit")),
    Update,
)
_MARK_HANDLED = (
    update(Update)
    .where(Update.id.in_(bindparam("ids", expanding=True)))
    .values(handled_at=bindparam("now"), payload=null())
)


def store(tx: Tx, bot_id: int, payloads: list[dict[str, Any]]) -> None:
    rows = [
        {
            "bot_id": bot_id,
            "update_id": payload["update_id"],
            "fingerprint": updates.fingerprint(payload),
            "address": updates.address_of(payload),
            "payload": payload,
            "received_at": tx.now,
        }
        for payload in payloads
    ]
    if rows:
        tx.session.connection().execute(tx.database.insert_new(Update), rows)


def is_update(payload: object) -> bool:
    number = payload.get("update_id") if isinstance(payload, dict) else None
    return isinstance(number, int) and 0 <= number <= MAX_ID


def handle(tx: Tx, limit: int) -> list[Handled]:
    """The first waiting update of each chat. If one fails, none of them counts."""
    connection = tx.session.connection()
    rows = connection.execute(_NEXT, {"limit": limit}).all()
    if not rows:
        return []
    try:
        inputs = together(tx, Channel.TELEGRAM, [updates.decode(row.payload) for row in rows])
        toasts = [converse(tx, incoming) if incoming else None for incoming in inputs]
    except Exception as error:
        if is_passing(error):
            raise
        raise UpdateFailed([row.id for row in rows]) from error
    connection.execute(_MARK_HANDLED, {"ids": [row.id for row in rows], "now": tx.now})
    return [Handled(updates.tap_id(row.payload), toast) for row, toast in zip(rows, toasts, strict=True)]


def count_failure(tx: Tx, row_id: int, error: str, tell_someone: bool) -> None:
    """An update that keeps failing is set aside, so that its chat can go on."""
    row = tx.first(claiming(select(Update).where(Update.id == row_id, Update.handled_at.is_(None))))
    if row is None:
        return
    row.attempts += 1
    if row.attempts >= MAX_ATTEMPTS:
        row.handled_at, row.error = tx.now, error
        if tell_someone and (incoming := updates.salvage(row.payload or {})):
            apologise(tx, incoming)
