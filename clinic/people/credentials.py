"""What a clinician signs in with: a password, passkeys, or an account at the clinic's provider."""

from sqlalchemy import delete, func, select

from care.core import audit, names, tokens
from care.core.errors import CareError
from care.core.transactions import Tx
from care.messaging import addresses, notices
from db.models import Clinician, Passkey, Token, TokenKind
from locales.phrases import clinician as say

_STAFF = select(Clinician).filter_by(removed_at=None)


def known_as(tx: Tx, name: str) -> Clinician | None:
    """By their name, or by their e-mail address."""
    return tx.first(_STAFF.filter_by(name_key=names.key(name))) or with_email(tx, name)


def with_email(tx: Tx, email: str) -> Clinician | None:
    return tx.first(_STAFF.where(func.lower(Clinician.email) == email.lower())) if email.isascii() else None


def with_account(tx: Tx, subject: str) -> Clinician | None:
    return tx.first(_STAFF.filter_by(sso_subject=subject))


def passkeys(tx: Tx, clinician: Clinician) -> list[Passkey]:
    return tx.all(select(Passkey).filter_by(clinician_id=clinician.id).order_by(Passkey.id))


def set_password(tx: Tx, clinician: Clinician, hashed: str, kept_session: int | None = None) -> None:
    """Whoever knew the last one is signed out."""
    if clinician.password_hash:
        kinds = (TokenKind.SESSION, TokenKind.SIGN_IN, TokenKind.KNOWN_BROWSER)
        tokens.revoke(tx, Token.clinician_id == clinician.id, Token.kind.in_(kinds), Token.id != kept_session)
    changed(tx, clinician, "set password", is_news=clinician.password_hash is not None)
    clinician.password_hash = hashed


def set_email(tx: Tx, clinician: Clinician, email: str) -> None:
    address = addresses.plain(email, "e-mail", "email") if email else None
    if address == clinician.email:
        return
    if address and (other := with_email(tx, address)) and other is not clinician:
        raise CareError(f"That is the address of {other.name}.", "email")
    clinician.email = address
    audit.record(tx, "edit clinician", detail=f"{clinician.name}: e-mail address")


def link_account(tx: Tx, clinician: Clinician, subject: str | None) -> None:
    if subject == clinician.sso_subject:
        return
    if subject and (other := with_account(tx, subject)):
        raise CareError(f"That account already signs in as {other.name}.")
    clinician.sso_subject = subject
    changed(tx, clinician, "link single sign-on" if subject else "unlink single sign-on")


def forget(tx: Tx, clinician: Clinician) -> None:
    clinician.password_hash = clinician.sso_subject = None
    tx.session.execute(delete(Passkey).filter_by(clinician_id=clinician.id))
    tokens.revoke(tx, Token.clinician_id == clinician.id, Token.kind != TokenKind.ALERT_LINK)
    changed(tx, clinician, "forget ways in")


def changed(tx: Tx, clinician: Clinician, action: str, is_news: bool = True) -> None:
    audit.record(tx, action, detail=clinician.name)
    if is_news:
        notices.tell_clinician(tx, clinician, say.WAY_IN_CHANGED(clinician.language))
