"""Around every request: a limit on its size, the security headers, and a page for whatever fails."""

import logging

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from db.errors import StorageError
from web.visits import error_pages
from web.visits.site import Site

MAX_BYTES = 256_000
MAX_BYTES_UNDER = {
    "/telegram/webhook": 1_000_000,
    "/admin/wording": 10_000_000,
    "/admin/upload": 13_000_000,  # A file, and the one before it that the form still carries.
    "/admin/instruments": 3_000_000,
    "/admin/languages": 3_000_000,
}

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-src {frames}; frame-ancestors {frames}"
)

log = logging.getLogger(__name__)


class Guard:
    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app, self._site = app, site
        self._headers = {
            "Content-Security-Policy": _POLICY.format(frames="'self'" if site.is_demo else "'none'"),
            "Referrer-Policy": "no-referrer",  # A link's secret is in its path.
            "X-Content-Type-Options": "nosniff",
            "X-Robots-Tag": "noindex, nofollow",
            "Cross-Origin-Opener-Policy": "same-origin",
            "Cross-Origin-Resource-Policy": "same-origin",
        } | ({"Strict-Transport-Security": "max-age=31536000"} if site.is_https else {})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        if self._site.root and scope["path"].startswith(f"{self._site.root}/"):  # A proxy may leave it on.
            scope = {**scope, "path": scope["path"].removeprefix(self._site.root)}
        path, has_begun = scope["path"], False
        limit = next((most for start, most in MAX_BYTES_UNDER.items() if path.startswith(start)), MAX_BYTES)

        async def send_guarded(message: Message) -> None:
            nonlocal has_begun
            if message["type"] == "http.response.start":
                has_begun, headers = True, MutableHeaders(scope=message)
                headers.update(self._headers)
                is_asset = path.startswith("/static/") and message["status"] < 400
                headers["Cache-Control"] = "public, max-age=86400" if is_asset else "no-store"
            await send(message)

        try:
            await self._app(scope, _limited(scope, receive, limit), send_guarded)
        except ClientDisconnect:
            return
        except Exception as error:
            if has_begun:
                raise
            log.exception("A page could not be made.")  # Not which: its path may hold a secret.
            status = 503 if isinstance(error, StorageError) else 500
            page = await run_in_threadpool(error_pages.page, Request(scope), status)
            await page(scope, receive, send_guarded)


def _limited(scope: Scope, receive: Receive, limit: int) -> Receive:
    declared, seen = Headers(scope=scope).get("content-length", ""), 0

    async def receive_within_limit() -> Message:
        nonlocal seen
        if declared.isdecimal() and int(declared) > limit:
            raise HTTPException(413)
        message = await receive()
        seen += len(message.get("body", b""))
        if seen > limit:
            raise HTTPException(413)
        return message

    return receive_within_limit
