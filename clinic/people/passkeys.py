"""Making a passkey, and signing in with one. `origin` is where the browser is, and the caller vouches for it."""

import json
from urllib.parse import urlsplit

import webauthn
from sqlalchemy import select
from webauthn.helpers import base64url_to_bytes, bytes_to_base64url, structs

from care.core import installation, names, profile, tokens
from care.core.errors import CareError, remark
from care.core.transactions import Tx
from clinic.people import credentials
from db.models import Clinician, Passkey, TokenKind

_REQUIRED = structs.UserVerificationRequirement.REQUIRED  # A key that was found must not sign in by itself.
_REFUSED = remark("That passkey was not accepted. Try again, or sign in another way.")


def challenge(tx: Tx, origin: str, maker: Clinician | None = None) -> str:
    """What the browser is asked, as JSON: to make a passkey for this clinician, or else to use one."""
    secret = tokens.issue(tx, TokenKind.CHALLENGE, clinician_id=maker.id if maker else None)
    host, signed = _host(origin), bytes.fromhex(secret)
    if maker is None:
        asking = webauthn.generate_authentication_options(
            rp_id=host, challenge=signed, user_verification=_REQUIRED
        )
        return webauthn.options_to_json(asking)
    making = webauthn.generate_registration_options(
        rp_id=host,
        rp_name=profile.of(tx).name or "Moodline",
        user_name=maker.name,
        user_id=f"{installation.fingerprint(tx)}:{maker.id}".encode(),
        challenge=signed,
        authenticator_selection=structs.AuthenticatorSelectionCriteria(
            resident_key=structs.ResidentKeyRequirement.REQUIRED, user_verification=_REQUIRED
        ),
        exclude_credentials=[
            structs.PublicKeyCredentialDescriptor(base64url_to_bytes(one.credential))
            for one in credentials.passkeys(tx, maker)
        ],
    )
    return webauthn.options_to_json(making)


def add(tx: Tx, clinician: Clinician, origin: str, answer: str, label: str) -> None:
    label, (_, signed) = names.checked(label or "Passkey", "label"), _answered(tx, answer, clinician.id)
    try:
        made = webauthn.verify_registration_response(
            credential=answer,
            expected_challenge=signed,
            expected_rp_id=_host(origin),
            expected_origin=origin,
            require_user_verification=True,
        )
    except Exception:  # Its parsers raise many kinds for what is malformed.
        raise CareError(_REFUSED) from None
    credential = bytes_to_base64url(made.credential_id)
    if tx.first(select(Passkey).filter_by(credential=credential)):
        raise CareError(_REFUSED)
    key = {"credential": credential, "public_key": bytes_to_base64url(made.credential_public_key)}
    own = {"clinician_id": clinician.id, "host": _host(origin), "label": label, "created_at": tx.now}
    tx.add(Passkey(**key, **own, sign_count=made.sign_count))
    credentials.changed(tx, clinician, "add passkey")


def owner(tx: Tx, origin: str, answer: str) -> Clinician:
    credential, signed = _answered(tx, answer, None)
    if (passkey := tx.first(select(Passkey).filter_by(credential=credential, host=_host(origin)))) is None:
        raise CareError(_REFUSED)
    try:
        used = webauthn.verify_authentication_response(
            credential=answer,
            expected_challenge=signed,
            expected_rp_id=passkey.host,
            expected_origin=origin,
            credential_public_key=base64url_to_bytes(passkey.public_key),
            credential_current_sign_count=passkey.sign_count,
            require_user_verification=True,
        )
    except Exception:
        raise CareError(_REFUSED) from None
    passkey.sign_count, passkey.used_at = used.new_sign_count, tx.now
    return tx.session.get_one(Clinician, passkey.clinician_id)


def _answered(tx: Tx, answer: str, clinician_id: int | None) -> tuple[str, bytes]:
    """The passkey that it names, and our challenge, which this uses up."""
    try:
        parsed = json.loads(answer)
        told = json.loads(base64url_to_bytes(parsed["response"]["clientDataJSON"]))
        credential = bytes_to_base64url(base64url_to_bytes(parsed["id"]))
        signed = base64url_to_bytes(told["challenge"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise CareError(_REFUSED) from None
    token = tokens.find(tx, signed.hex(), TokenKind.CHALLENGE)
    if token is None or token.clinician_id != clinician_id or not tokens.use(tx, token):
        raise CareError(_REFUSED)
    return credential, signed


def _host(origin: str) -> str:
    return urlsplit(origin).hostname or ""
