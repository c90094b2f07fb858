"""python-telegram-bot's HTTP calls, on aiohttp, which takes less than half the time of its default."""

import re
from typing import Any

import aiohttp
from telegram.error import NetworkError, TelegramError, TimedOut
from telegram.request import BaseRequest, RequestData

from delivery import http

ANSWER_SECONDS = 10.0
_FROM_TELEGRAM = re.compile(rb'\s*\{.*?"ok"\s*:', re.DOTALL)


class _CallFailed(NetworkError):
    """Its text is our own."""


def cause_of(error: TelegramError) -> str:
    """Safe to log and store."""
    return error.message if isinstance(error, _CallFailed) else type(error).__name__


class Transport(BaseRequest):
    def __init__(self, api: str) -> None:
        self._api = api
        self._session: aiohttp.ClientSession | None = None

    @property
    def read_timeout(self) -> float:
        return ANSWER_SECONDS

    async def initialize(self) -> None:
        """The session waits for the first call, which is where a proxy that cannot be used is reported."""

    async def shutdown(self) -> None:
        if self._session:
            await self._session.close()

    async def do_request(
        self,
        url: str,
        method: str,
        request_data: RequestData | None = None,
        read_timeout: Any = None,
        write_timeout: Any = None,
        connect_timeout: Any = None,
        pool_timeout: Any = None,
    ) -> tuple[int, bytes]:
        seconds = read_timeout if isinstance(read_timeout, int | float) else ANSWER_SECONDS
        timeout = aiohttp.ClientTimeout(total=seconds, connect=ANSWER_SECONDS / 2)
        try:
            self._session = self._session or http.session(self._api, timeout)
            async with self._session.request(
                method, url, timeout=timeout, allow_redirects=False, **_body(request_data)
            ) as reply:
                content = await reply.read()
        except aiohttp.ConnectionTimeoutError:  # Nothing was sent, which is not so of any later timeout.
            raise NetworkError("no connection") from None
        except TimeoutError:
            raise TimedOut from None
        except aiohttp.ClientError as error:
            raise _CallFailed(http.cause(error)) from None
        # A firewall's own 403 or 404 must not pass for a blocked bot or a bad token.
        if not _FROM_TELEGRAM.match(content):
            raise NetworkError(f"HTTP {reply.status} from something that is not the Bot API")
        return reply.status, content


def _body(request_data: RequestData | None) -> dict[str, Any]:
    if request_data is None:
        return {}
    if not request_data.contains_files:
        return {"json": request_data.parameters}
    form = aiohttp.FormData(request_data.json_parameters)
    for name, (file_name, content, content_type) in request_data.multipart_data.items():
        form.add_field(name, content, filename=file_name, content_type=content_type)
    return {"data": form}
