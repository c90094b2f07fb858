"""What tells this installation's records from any other's, and the secret behind its research codes."""

import hashlib
import hmac
import secrets
from typing import NamedTuple

from care.core.transactions import Tx
from db.models import Option

_KEY = "installation"


class Installation(NamedTuple):
    name: str
    secret: str


def establish(tx: Tx) -> None:
    """Needs a writing transaction. The first caller's values stand for ever."""
    if not tx.option(_KEY):
        made = Installation(name=secrets.token_hex(8), secret=secrets.token_hex(32))
        tx.session.connection().execute(
            tx.database.insert_new(Option), {"key": _KEY, "value": made._asdict()}
        )


def of(tx: Tx) -> Installation:
    if not (stored := tx.option(_KEY)):
        raise RuntimeError("call installation.establish in an earlier transaction")
    return Installation(**stored)


def derived(tx: Tx, purpose: str) -> str:
    """A secret that only this installation can make again."""
    if _KEY not in tx.memo:
        if not tx.is_read_only:
            establish(tx)
        tx.memo[_KEY] = of(tx).secret
    return hmac.new(tx.memo[_KEY].encode(), f"derived:{purpose}".encode(), "sha256").hexdigest()[:32]


def fingerprint(tx: Tx) -> str | None:
    stored = tx.option(_KEY)
    return hashlib.sha256(stored["name"].encode()).hexdigest()[:16] if stored else None
