"""One request from anyone: its form and cookies, its guard against forgery, and how to answer it."""

import base64
import hmac
import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse
from starlette.datastructures import FormData, UploadFile

from care.core import tokens
from care.core.transactions import SYSTEM, Tx
from care.messaging.messages import storable
from db.models import Token, TokenKind
from exchange.tables import InMemory
from locales.catalog import SOURCE_LANGUAGE
from locales.languages import match_language
from web.display import remarks, rendering, translating
from web.visits.form_faults import REFUSALS, Fault
from web.visits.site import Site

STAFF, CHAT, VISITOR, FLASH, INVITATION = "session", "chat", "visitor", "flash", "invitation"
_FLASH_LIFETIME = timedelta(minutes=1)
_FLASH_LENGTH = 600
_MAX_FIELDS, _MAX_FILES, _MAX_FILE_NAME = 3000, 30, 200
_MAX_FIELD_BYTES = 2**25  # The guard has the limit that counts.


class Visit:
    def __init__(self, request: Request, form: FormData | None = None) -> None:
        self.request, self.form = request, form or FormData()
        self.site: Site = request.app.state.site
        self.clinic = self.site.clinic
        self.language, self.actor = SOURCE_LANGUAGE, SYSTEM
        self.fault: Fault | None = None
        self._key = ""
        self._cookies: dict[str, tuple[str, timedelta | None]] = {}

    @property
    def client(self) -> str:
        return self.request.client.host if self.request.client else ""

    @property
    def origin(self) -> str:
        """As the browser sees it. A proxy in front may not say that it took https."""
        public, seen = urlsplit(self.clinic.policy.public_url), self.request.url
        scheme = public.scheme if seen.netloc == public.netloc else seen.scheme
        return f"{scheme}://{seen.netloc}"

    @property
    def browser_language(self) -> str:
        wanted = self.request.headers.get("accept-language", "")[:200].split(",")
        return next(filter(None, (match_language(tag.split(";")[0]) for tag in wanted)), SOURCE_LANGUAGE)

    @property
    def csrf(self) -> str:
        return self._signature("csrf")

    def field(self, name: str) -> str:
        value = self.form.get(name)
        return storable(value).replace("\r\n", "\n").strip() if isinstance(value, str) else ""

    def is_changed(self, name: str) -> bool:
        """Against what the page showed, so that an old page undoes nothing that it did not touch."""
        return f"was-{name}" not in self.form or self.field(f"was-{name}") != self.field(name)

    def exact(self, name: str) -> str:
        """A password's spaces count."""
        value = self.form.get(name)
        return storable(value) if isinstance(value, str) else ""

    def uploads(self) -> list[InMemory]:
        found = (one for one in self.form.getlist("file") if isinstance(one, UploadFile))
        return [
            InMemory(storable(one.filename)[-_MAX_FILE_NAME:], one.file.read())
            for one in found
            if one.filename
        ]

    def query(self, name: str) -> str:
        return storable(self.request.query_params.get(name, "")[:200]).strip()

    def gettext(self, text: str) -> str:
        return translating.gettext(self.language, text)

    def speak(self, language: str) -> None:
        """To a clinician. Half a page in another language is harder to read than all of it in English."""
        self.language = language if translating.is_translated(language) else SOURCE_LANGUAGE

    def remark(self, message: str) -> str:
        """What the core says, for someone who has no terminal and may read no English."""
        return remarks.translated(self.language, message)

    def cookie(self, name: str) -> str:
        return self.request.cookies.get(self.site.cookie_name(name), "")

    def set_cookie(self, name: str, value: str, lifetime: timedelta | None = None) -> None:
        """An empty value removes it."""
        self._cookies[name] = (value, lifetime if value else timedelta())

    def protect(self, key: str) -> None:
        """A POST must carry a token made from this secret, which no other site knows."""
        self._key = key
        if self.request.method != "POST":
            return
        is_ours = self.request.headers.get("sec-fetch-site", "none") in ("same-origin", "none")
        if not (key and is_ours and hmac.compare_digest(self.field("csrf").encode(), self.csrf.encode())):
            raise HTTPException(403)

    def protect_visitor(self) -> str:
        """Before there is a session. It also shows that cookies work, before a link is used up for one."""
        self.protect(key := self.expect_visitor())
        return key

    def expect_visitor(self) -> str:
        """For a page whose forms go to a route that calls `protect_visitor`."""
        self._key = self.cookie(VISITOR) or secrets.token_hex(16)
        self.set_cookie(VISITOR, self._key)
        return self._key

    def link(self, tx: Tx, secret: str, *kinds: TokenKind) -> Token | None:
        """Someone who keeps guessing must wait, but an alert's own link always opens."""
        token, guesses = tokens.find(tx, secret, *kinds), self.site.wrong_secrets
        if guesses.is_spent(self.client, tx.now) and not (token and token.kind == TokenKind.ALERT_LINK):
            raise HTTPException(429)
        if token is None:
            guesses.count(self.client, tx.now)
        return token

    @contextmanager
    def refusable(self) -> Iterator[None]:
        """After a refusal, the code that follows the block shows the form again with the fault."""
        try:
            yield
        except REFUSALS as error:
            self.fault = Fault.of(error)

    @contextmanager
    def submitting(self) -> Iterator[Tx]:
        """One transaction, which a refusal undoes."""
        with self.refusable(), self.clinic.write(self.actor) as tx:
            yield tx

    def page(self, template: str, status: int = 200, /, **context: Any) -> Response:
        if self.fault:
            self.fault.message = self.remark(self.fault.message)
        html = rendering.render(template, self.language, visit=self, root=self.site.root, **context)
        return self._finish(HTMLResponse(html, 422 if self.fault else status))

    def redirect(self, path: str, done: str | None = None, *warnings: str | None) -> Response:
        """The next page says what was done, and any warnings."""
        if done:
            texts = [text[:_FLASH_LENGTH] for text in (done, *dict.fromkeys(warnings)) if text][:3]
            packed = base64.urlsafe_b64encode(json.dumps(texts, ensure_ascii=False).encode()).decode()
            self.set_cookie(FLASH, f"{self._signature(packed)}.{packed}", _FLASH_LIFETIME)
        return self._finish(RedirectResponse(self.site.root + path, 303))

    def download(self, name: str, content: bytes | str, media_type: str = "text/plain") -> Response:
        return Response(content, media_type=media_type, headers=attachment(name))

    def json(self, text: str) -> Response:
        """For a script. It is given the fault instead, if there is one."""
        if self.fault:
            return JSONResponse({"error": self.remark(self.fault.message)}, 422)
        return Response(text, media_type="application/json")

    def leave_for(self, url: str) -> Response:
        return self._finish(RedirectResponse(url, 303))

    def take_flash(self) -> list[str]:
        signature, _, packed = self.cookie(FLASH).partition(".")
        if not packed or not hmac.compare_digest(signature.encode(), self._signature(packed).encode()):
            return []
        self.set_cookie(FLASH, "")
        with suppress(ValueError):
            return list(json.loads(base64.urlsafe_b64decode(packed)))
        return []

    def _signature(self, text: str) -> str:
        return hmac.new(self._key.encode(errors="replace"), text.encode(), "sha256").hexdigest()[:32]

    def _finish(self, response: Response) -> Response:
        for name, (value, lifetime) in self._cookies.items():
            response.set_cookie(
                self.site.cookie_name(name),
                value,
                max_age=None if lifetime is None else int(lifetime.total_seconds()),
                secure=self.site.is_https or self.origin.startswith("https:"),
                httponly=True,
                samesite="lax",  # Links arrive from e-mail and chat.
            )
        return response


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


async def _read_form(request: Request) -> FormData:
    if request.method != "POST":
        return FormData()
    return await request.form(max_files=_MAX_FILES, max_fields=_MAX_FIELDS, max_part_size=_MAX_FIELD_BYTES)


PostedForm = Annotated[FormData, Depends(_read_form)]


async def _visit(request: Request, form: PostedForm) -> Visit:
    return Visit(request, form)


Anyone = Annotated[Visit, Depends(_visit)]
