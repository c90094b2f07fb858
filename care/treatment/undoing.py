"""What taking anything back has in common: who did it and when, and that they say why."""

from typing import Any

from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging.messages import typed_text
from db.models import Undoable

MAX_NOTE = 500


def mark_undone(tx: Tx, found: Undoable, is_undone: bool, reason: str | None) -> None:
    found.undone_at, found.undone_by, found.undo_reason = (
        (tx.now, tx.actor, reason) if is_undone else (None,) * 3
    )


def required_reason(text: str | None) -> str:
    if reason := typed_text(text, "reason", MAX_NOTE):
        return reason
    raise CareError("Say why, for the record.", "reason")


def describe(found: Undoable) -> dict[str, Any]:
    return {"undone_at": found.undone_at, "undone_by": found.undone_by, "undo_reason": found.undo_reason}
