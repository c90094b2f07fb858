"""How a clinician could sign in again, so that no change shuts out whoever makes it."""

from dataclasses import replace
from urllib.parse import urlsplit

from care.core.transactions import Tx
from care.messaging import destinations
from clinic.operations import readiness
from clinic.operations.settings import Settings
from clinic.people import credentials
from db.models import Clinician


def of(tx: Tx, clinician: Clinician, settings: Settings) -> list[str]:
    """Only ways that are known to work: an account counts once it has signed in."""
    hosts = ("localhost", urlsplit(settings.public_url or "").hostname)
    then = replace(tx, policy=settings.policy(tx.policy.public_url))
    issuer = settings.oidc_issuer and settings.oidc_issuer.rstrip("/")
    ways = {
        "password": settings.passwords and clinician.password_hash,
        "passkey": any(one.host in hosts for one in credentials.passkeys(tx, clinician)),
        "sso": issuer and (clinician.sso_subject or "").startswith(f"{issuer} "),
        "link": any(
            readiness.works(then, one) and not one.is_group for one in destinations.of(tx, clinician)
        ),
    }
    return [way for way, works in ways.items() if works]
