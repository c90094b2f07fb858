"""Named tokens with which another system reads results."""

from sqlalchemy import select

from care.core import audit, installation, names, tokens
from care.core.errors import CareError, unknown
from care.core.transactions import Tx
from db.models import Token, TokenKind


def add(tx: Tx, name: str) -> tuple[str, str]:
    """The name as stored, and the secret, which cannot be shown again."""
    name = names.checked(name, "name")
    if taken := _named(tx, name):
        raise CareError(f"There already is a token {taken.label}. Revoke it first, or choose another name.")
    installation.establish(tx)
    audit.record(tx, "add API token", detail=name)
    return name, tokens.issue(tx, TokenKind.API, label=name)


def in_force(tx: Tx) -> list[Token]:
    return tx.all(select(Token).where(Token.kind == TokenKind.API).order_by(Token.id))


def revoke(tx: Tx, name: str) -> str:
    token = _named(tx, name)
    if token is None:
        raise unknown("token", name, (str(one.label) for one in in_force(tx)), "See moodline token list.")
    audit.record(tx, "revoke API token", detail=token.label)
    tokens.revoke(tx, Token.id == token.id)
    return str(token.label)


def _named(tx: Tx, name: str) -> Token | None:
    return next((one for one in in_force(tx) if names.key(str(one.label)) == names.key(name)), None)
