"""The clinic's OpenID Connect provider: sending a browser there, and learning who came back."""

import hmac
from typing import Any, NamedTuple

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from care.core.errors import CareError
from clinic.operations.groups import is_protected
from clinic.operations.settings import Settings

_PATIENCE_SECONDS = 10
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
_FAULTS = (requests.RequestException, AuthlibBaseError, JoseError, ValueError, LookupError, TypeError)


class Account(NamedTuple):
    subject: str  # With the provider's address, as another provider may use the same name.
    email: str | None  # Only one that the provider has verified.


def described(settings: Settings) -> dict[str, Any]:
    issuer = (settings.oidc_issuer or "").rstrip("/")
    try:
        found = dict(_fetch(f"{issuer}/.well-known/openid-configuration"))
        is_sound = found["issuer"].rstrip("/") == issuer and all(
            is_protected(found[one]) for one in _ENDPOINTS
        )
    except (*_FAULTS, AttributeError):
        raise CareError("No sign-on provider answers at that address.", "oidc_issuer") from None
    if not is_sound:
        raise CareError("The provider calls itself by another address, or does not use https.", "oidc_issuer")
    return found


def address_for(settings: Settings, back: str, secret: str) -> str:
    """All that must match on the way back is made from `secret`, which only this browser holds."""
    provider = described(settings)
    with _client(settings, provider, back) as client:
        url, _ = client.create_authorization_url(
            provider["authorization_endpoint"],
            state=_made(secret, "state"),
            code_verifier=_made(secret, "verifier"),
            nonce=_made(secret, "nonce"),
        )
    return str(url)


def account(settings: Settings, back: str, secret: str, state: str, code: str) -> Account:
    refused = CareError(
        "The provider did not sign you in. Try again. If it keeps failing, tell an administrator."
    )
    if not (secret and code and hmac.compare_digest(state.encode(), _made(secret, "state").encode())):
        raise refused
    provider = described(settings)
    try:
        with _client(settings, provider, back) as client:
            granted = client.fetch_token(
                provider["token_endpoint"], code=code, code_verifier=_made(secret, "verifier")
            )
        token = jwt.decode(
            granted["id_token"], KeySet.import_key_set(_fetch(provider["jwks_uri"])), _ALGORITHMS
        )
        expected = {"iss": provider["issuer"], "aud": settings.oidc_client_id}
        claims = CodeIDToken(
            token.claims,
            token.header,
            {name: {"essential": True, "value": value} for name, value in expected.items()},
            {"nonce": _made(secret, "nonce"), "client_id": settings.oidc_client_id},
        )
        claims.validate(leeway=120)
    except _FAULTS:
        raise refused from None
    email = (
        str(claims["email"]) if claims.get("email_verified") in (True, "true") and "email" in claims else None
    )
    return Account(f"{provider['issuer'].rstrip('/')} {claims['sub']}", email)


def _client(settings: Settings, provider: dict[str, Any], back: str) -> OAuth2Session:
    secret = settings.oidc_client_secret and settings.oidc_client_secret.get_secret_value()
    takes_basic = "client_secret_basic" in provider.get(
        "token_endpoint_auth_methods_supported", ["client_secret_basic"]
    )
    return OAuth2Session(
        settings.oidc_client_id,
        secret,
        token_endpoint_auth_method="none" if not secret else None if takes_basic else "client_secret_post",
        scope="openid email",
        redirect_uri=back,
        code_challenge_method="S256",
        default_timeout=_PATIENCE_SECONDS,
    )


def _fetch(url: str) -> Any:
    answer = requests.get(url, timeout=_PATIENCE_SECONDS, allow_redirects=False)
    answer.raise_for_status()
    return answer.json()


def _made(secret: str, purpose: str) -> str:
    return hmac.new(secret.encode(errors="replace"), purpose.encode(), "sha256").hexdigest()
