from contextlib import suppress

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles

from care.core.transactions import Clinic
from clinic.operations.configuration import Configuration
from db.errors import StorageError
from db.models import TokenKind
from web import chat
from web.api import fhir, monitoring, signing_key
from web.dashboard.routers import ROUTERS as DASHBOARD
from web.display import rendering
from web.entry import alert_links, invitation_links, plan_links, setting_up, signing_in, single_sign_on
from web.visits import error_pages
from web.visits.guard import Guard
from web.visits.site import Site
from web.visits.visit import Visit

_ROUTERS = (
    invitation_links.router,
    signing_in.router,
    setting_up.router,
    single_sign_on.router,
    alert_links.router,
    plan_links.router,
    chat.router,
    signing_key.router,
    *DASHBOARD,
)


def create_app(clinic: Clinic, configuration: Configuration | None, is_demo: bool = False) -> FastAPI:
    site = Site(clinic, configuration, is_demo)
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.site = site
    app.add_middleware(Guard, site=site)
    for error in (HTTPException, RequestValidationError):
        app.add_exception_handler(error, error_pages.handle)
    app.mount("/static", StaticFiles(directory=rendering.STATIC))
    for router in (*_ROUTERS, monitoring.router(clinic)):
        app.include_router(router)
    app.include_router(fhir.router(clinic), dependencies=[Depends(_count_wrong_bearer)])
    return app


def _count_wrong_bearer(request: Request) -> None:
    """API tokens share the limit on guessing. Everything else about them is for the API to answer."""
    visit, secret = Visit(request), request.headers.get("authorization", "").partition(" ")[2].strip()
    if secret:
        with suppress(StorageError), visit.clinic.read() as tx:
            visit.link(tx, secret, TokenKind.API)
