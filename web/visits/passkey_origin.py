"""Where a browser is, for a passkey. Its script says so, as a proxy may hide that from the server."""

from urllib.parse import urlsplit

from care.core.errors import CareError
from web.visits.visit import Visit

_USUAL_PORTS = {"https": ":443", "http": ":80"}


def of(visit: Visit) -> str:
    """Only the clinic's own address, or this computer: any other could be an imitation of it."""
    given, public = visit.field("origin"), urlsplit(visit.clinic.policy.public_url.lower())
    own = f"{public.scheme}://{public.netloc.removesuffix(_USUAL_PORTS[public.scheme])}"
    if given == own or (given == visit.origin and visit.request.url.hostname == "localhost"):
        return given
    raise CareError(f"Passkeys work only at the clinic's public address, {own}, or at localhost.")
