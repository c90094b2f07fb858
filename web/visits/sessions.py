"""A browser's session, as a clinician or as a patient, and the forms that it has lately sent."""

import hashlib
import hmac
import json
from datetime import datetime, timedelta
from typing import Any

from bot.conversation.numbers import as_number
from care.core import audit, tokens
from care.core.transactions import Tx
from db.models import Clinician, Connection, Token, TokenKind
from web.visits.visit import CHAT, INVITATION, STAFF, Visit

_FORMS_REMEMBERED = 40
_FRESH_FOR = timedelta(minutes=15)


def sign_in(tx: Tx, visit: Visit, clinician: Clinician, way: str | None = None) -> None:
    _replace(tx, visit, STAFF, TokenKind.SESSION, clinician_id=clinician.id)
    remember_browser(tx, visit, clinician)
    tx.actor = clinician.name
    audit.record(tx, "sign in", detail=way)


def remember_browser(tx: Tx, visit: Visit, clinician: Clinician) -> None:
    """It lets nobody in. It only keeps a stranger's guesses from counting against this browser."""
    _replace(tx, visit, f"known-{clinician.id}", TokenKind.KNOWN_BROWSER, clinician_id=clinician.id)


def hold_invitation(visit: Visit, secret: str) -> None:
    """Only the digest of a clinician's is stored, so the browser holds it for as long as it takes to hand it over."""
    visit.set_cookie(INVITATION, secret, _FRESH_FOR)


def known_browser(tx: Tx, visit: Visit, clinician: Clinician) -> int | None:
    token = tokens.find(tx, visit.cookie(f"known-{clinician.id}"), TokenKind.KNOWN_BROWSER)
    return token.id if token and token.clinician_id == clinician.id else None


def connect(tx: Tx, visit: Visit, connection: Connection) -> None:
    owner = {"patient_id": connection.patient_id, "connection_id": connection.id}
    _replace(tx, visit, CHAT, TokenKind.CHAT_SESSION, **owner)


def staff_token(tx: Tx, visit: Visit) -> Token | None:
    return tokens.find(tx, visit.cookie(STAFF), TokenKind.SESSION)


def is_fresh(tx: Tx, session: Token) -> bool:
    """They have only just shown who they are."""
    return tx.now - session.created_at < _FRESH_FOR


def chat_token(tx: Tx, visit: Visit) -> Token | None:
    return tokens.find(tx, visit.cookie(CHAT), TokenKind.CHAT_SESSION)


def former_chat_token(tx: Tx, visit: Visit) -> Token | None:
    return tokens.trace(tx, visit.cookie(CHAT), TokenKind.CHAT_SESSION)


def connection_of(tx: Tx, token: Token | None) -> Connection | None:
    return tx.get(Connection, token.connection_id) if token else None


def seal(token: Token) -> str:
    """Each form of the chat says whose page it is on, as the cookie can be lost or be someone else's by then."""
    return f"{token.id}.{hmac.new(token.digest.encode(), b'page', 'sha256').hexdigest()[:32]}"


def sealed_token(tx: Tx, visit: Visit) -> Token | None:
    """It lets nobody in. It serves only to pass on a sign of danger."""
    given = visit.field("page")
    token = tx.get(Token, as_number(given.partition(".")[0]))
    is_right = (
        token
        and token.kind == TokenKind.CHAT_SESSION
        and hmac.compare_digest(given.encode(), seal(token).encode())
    )
    return token if is_right else None


def prolong_chat(tx: Tx, visit: Visit, token: Token) -> None:
    """A patient who keeps answering stays connected."""
    lifetime = tokens.LIFETIMES[TokenKind.CHAT_SESSION]
    token.expires_at = tx.now + lifetime if lifetime else None
    visit.set_cookie(CHAT, visit.cookie(CHAT), lifetime)


def is_replay(tx: Tx, visit: Visit, token: Token) -> bool:
    """Notes the form in the session's label. Each page has a nonce, so only the very same form matches."""
    tx.session.refresh(token, with_for_update=True)
    fingerprint = hashlib.sha256(repr(visit.form.multi_items()).encode()).hexdigest()[:12]
    sent = _memory(token).get("sent", [])
    if visit.field("nonce") and fingerprint in sent:
        return True
    token.label = json.dumps({"at": tx.now.isoformat(), "sent": [fingerprint, *sent][:_FORMS_REMEMBERED]})
    return False


def last_form_at(token: Token) -> datetime | None:
    at = _memory(token).get("at")
    return datetime.fromisoformat(at) if at else None


def _memory(token: Token) -> dict[str, Any]:
    return dict(json.loads(token.label or "{}"))


def _replace(tx: Tx, visit: Visit, cookie: str, kind: TokenKind, **owner: Any) -> None:
    if earlier := tokens.find(tx, visit.cookie(cookie), kind):
        tokens.use(tx, earlier)
    visit.set_cookie(cookie, tokens.issue(tx, kind, **owner), tokens.LIFETIMES[kind])
