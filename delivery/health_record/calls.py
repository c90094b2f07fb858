"""One HTTP call to the record or to its token service, and what its answer means."""

import json
from contextlib import AsyncExitStack, suppress
from http import HTTPStatus
from typing import Any, NamedTuple

import aiohttp
from yarl import URL

from care.core.errors import remark
from delivery import http
from delivery.health_record.errors import NotTaken, Refused
from exchange.fhir.terms import Json

_TIMEOUT = aiohttp.ClientTimeout(total=30)
_LONGEST_ANSWER = 5_000_000
_REFUSALS = (400, 409, 412, 413, 422)


class Answer(NamedTuple):
    status: int
    body: Json  # Empty unless it was a JSON object.
    location: str | None = None

    @property
    def is_ok(self) -> bool:
        return HTTPStatus.OK <= self.status < HTTPStatus.MULTIPLE_CHOICES

    @property
    def is_passing(self) -> bool:
        """It says nothing of what the server can do."""
        return self.status in (408, 429) or (self.status >= 500 and self.status != HTTPStatus.NOT_IMPLEMENTED)

    def fault(self, what: str) -> NotTaken:
        issues = (
            one.get("diagnostics") or member(one, "details").get("text")
            for one in members(self.body, "issue")
        )
        detail = ": ".join(
            str(part) for part in (what, self.status, "; ".join(map(str, filter(None, issues)))) if part
        )
        if self.status in _REFUSALS:
            return Refused(remark("The health record refused it."), detail)
        if self.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            return NotTaken(
                remark("The health record does not let Moodline in, or does not allow this."), detail
            )
        if self.is_passing:
            return NotTaken(remark("The health record is not working just now."), detail)
        return NotTaken(
            remark("The address does not answer as a FHIR server that takes this."), detail, "fhir_url"
        )


class Caller:
    """Keeps a connection to each host open for as long as `cleanup` lasts."""

    def __init__(self, cleanup: AsyncExitStack) -> None:
        self._cleanup = cleanup
        self._sessions: dict[URL, aiohttp.ClientSession] = {}

    async def call(self, method: str, url: str, **options: Any) -> Answer:
        try:
            if (origin := URL(url).origin()) not in self._sessions:
                self._sessions[origin] = await self._cleanup.enter_async_context(http.session(url, _TIMEOUT))
            async with self._sessions[origin].request(
                method, url, allow_redirects=False, **options
            ) as response:
                return Answer(response.status, await _json_in(response), response.headers.get("Location"))
        except (aiohttp.ClientError, TimeoutError, OSError, ValueError) as error:
            raise NotTaken(remark("The health record cannot be reached."), http.cause(error)) from None


def member(element: Json, name: str) -> Json:
    """Another program wrote it, so it may hold anything."""
    return held if isinstance(held := element.get(name), dict) else {}


def members(element: Json, name: str) -> list[Json]:
    held = element.get(name)
    return [one for one in (held if isinstance(held, list) else [held]) if isinstance(one, dict)]


async def _json_in(response: aiohttp.ClientResponse) -> Json:
    body = bytearray()
    async for chunk in response.content.iter_any():
        body += chunk
        if len(body) > _LONGEST_ANSWER:
            return {}
    with suppress(ValueError, RecursionError):
        return found if isinstance(found := json.loads(body), dict) else {}
    return {}
