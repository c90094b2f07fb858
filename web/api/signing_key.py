"""The public key by which a health record knows Moodline."""

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import JSONResponse

from care.core.errors import CareError

router = APIRouter()


@router.get("/.well-known/jwks.json")
def public_keys(request: Request) -> JSONResponse:
    """Also before the record is set up, which asks for the key when Moodline is registered."""
    from delivery.health_record import signing

    if (settings := request.app.state.site.settings) is None:
        raise HTTPException(404)
    try:
        return JSONResponse(signing.public_keys(settings))
    except CareError:
        raise HTTPException(404) from None
