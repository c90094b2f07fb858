"""Secrets that let someone in: invitations, links and sessions."""

import hashlib
import secrets
from datetime import timedelta

from sqlalchemy import ColumnElement, delete, select, update

from care.core.transactions import Tx
from db.models import Token, TokenKind

LIFETIMES: dict[TokenKind, timedelta | None] = {
    TokenKind.PATIENT_INVITATION: timedelta(days=14),
    TokenKind.CLINICIAN_INVITATION: timedelta(days=7),
    TokenKind.GROUP_INVITATION: timedelta(days=7),
    TokenKind.CHAT_LINK: timedelta(days=7),
    TokenKind.CHAT_SESSION: timedelta(days=180),
    TokenKind.PLAN_LINK: timedelta(days=1),
    TokenKind.ALERT_LINK: timedelta(days=3),
    TokenKind.SIGN_IN: timedelta(minutes=15),
    TokenKind.SESSION: timedelta(hours=12),
    TokenKind.SETUP: timedelta(days=1),
    TokenKind.CHALLENGE: timedelta(minutes=5),
    TokenKind.KNOWN_BROWSER: timedelta(days=365),
    TokenKind.API: None,
}
# Once spent, these still tell whose they were: to offer a new link, and to hear a sign of danger.
TRACED = (TokenKind.PATIENT_INVITATION, TokenKind.CHAT_LINK, TokenKind.CHAT_SESSION)
TRACED_FOR = timedelta(days=90)  # After they have run out.


def issue(
    tx: Tx,
    kind: TokenKind,
    *,
    patient_id: int | None = None,
    clinician_id: int | None = None,
    alert_id: int | None = None,
    label: str | None = None,
    connection_id: int | None = None,
    secret: str | None = None,
) -> str:
    secret = secret or secrets.token_hex(16)  # Hex survives being retyped, and never starts with a dash.
    lifetime = LIFETIMES[kind]
    tx.session.add(
        Token(
            digest=_digest(secret),
            kind=kind,
            label=label,
            patient_id=patient_id,
            clinician_id=clinician_id,
            alert_id=alert_id,
            connection_id=connection_id,
            created_at=tx.now,
            expires_at=tx.now + lifetime if lifetime else None,
        )
    )
    return secret


def find(tx: Tx, secret: str, *kinds: TokenKind) -> Token | None:
    """Looking uses nothing up."""
    token = trace(tx, secret, *kinds)
    return token if token and is_alive(tx, token) else None


def trace(tx: Tx, secret: str, *kinds: TokenKind) -> Token | None:
    """Also one that lets nobody in any more."""
    return tx.first(select(Token).where(Token.digest == _digest(secret), Token.kind.in_(kinds)))


def is_alive(tx: Tx, token: Token) -> bool:
    return token.retired_at is None and (token.expires_at is None or token.expires_at > tx.now)


def any_alive(tx: Tx, patient_id: int, kind: TokenKind) -> bool:
    return any(
        is_alive(tx, one)
        for one in tx.all(select(Token).filter_by(patient_id=patient_id, kind=kind, retired_at=None))
    )


def use(tx: Tx, token: Token) -> bool:
    """False if someone else used it first."""
    return (retire if token.kind in TRACED else revoke)(tx, Token.id == token.id) == 1


def retire(tx: Tx, *conditions: ColumnElement[bool]) -> int:
    retiring = update(Token).where(Token.retired_at.is_(None), *conditions).values(retired_at=tx.now)
    return len(tx.session.scalars(retiring.returning(Token.id)).all())


def revoke(tx: Tx, *conditions: ColumnElement[bool]) -> int:
    return len(tx.session.scalars(delete(Token).where(*conditions).returning(Token.id)).all())


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
