"""The key with which Moodline proves itself as a SMART backend service."""

import json
import secrets
from datetime import datetime, timedelta
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from joserfc import jwk, jwt
from joserfc.errors import JoseError

from care.core.errors import remark
from clinic.operations.settings import Settings
from db import keys, vault
from db.errors import StorageError
from delivery.health_record.errors import NotTaken
from exchange.fhir.terms import Json

_LASTS = timedelta(minutes=4)  # SMART allows five, by the other side's clock.
_CURVES = {"P-256": "ES256", "P-384": "ES384", "P-521": "ES512"}
_Key = jwk.RSAKey | jwk.ECKey


def assertion(settings: Settings, audience: str, now: datetime) -> str:
    key, client = _key(settings), settings.fhir_client_id
    header = _header(settings, key)
    claims = {"iss": client, "sub": client, "aud": audience, "jti": secrets.token_hex(16)}
    return jwt.encode(header, claims | {"exp": int((now + _LASTS).timestamp())}, key, [header["alg"]])


def public_keys(settings: Settings) -> Json:
    key = _key(settings)
    public = {name: value for name, value in key.as_dict(private=False).items() if name != "key_ops"}
    return {"keys": [{**public, **_header(settings, key), "use": "sig"}]}


def _header(settings: Settings, key: _Key) -> Json:
    algorithm = _CURVES[key.curve_name] if isinstance(key, jwk.ECKey) else "RS384"
    return {"alg": algorithm, "kid": settings.fhir_key_id or key.kid or key.thumbprint()}


def _key(settings: Settings) -> _Key:
    try:
        return _from_file(settings.fhir_key_file) if settings.fhir_key_file else _own(settings.key_file)
    except (OSError, ValueError, TypeError, LookupError, StopIteration, JoseError, StorageError):
        raise NotTaken(
            remark("The signing key cannot be read. It must be a private RSA or EC key, without a password."),
            str(settings.fhir_key_file or settings.key_file),
        ) from None


def _own(key_file: Path) -> _Key:
    """Made from the clinic's key, so that every process and a restored clinic have it, and nobody handles it."""
    keys.create_key(key_file)
    number = int.from_bytes(vault.derived(key_file, "health record", "sha384")) >> 1
    return jwk.ECKey.import_key(ec.derive_private_key(number, ec.SECP384R1()))


def _from_file(path: Path) -> _Key:
    """PEM, a JWK, or a set of them."""
    text = path.read_text("utf-8-sig").strip()
    if text.startswith("{"):
        held = json.loads(text)
        key = jwk.import_key(next(one for one in held.get("keys", [held]) if "d" in one))
    else:
        loaded = serialization.load_pem_private_key(text.encode(), None)
        key = jwk.import_key(text, "EC" if isinstance(loaded, ec.EllipticCurvePrivateKey) else "RSA")
    if not isinstance(key, _Key) or (isinstance(key, jwk.ECKey) and key.curve_name not in _CURVES):
        raise ValueError
    return key
