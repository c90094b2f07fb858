"""python-telegram-bot's HTTP calls, on aiohttp, which takes less than half the time of its default."""

import re
from typing import Any
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

import aiohttp
from telegram.error import NetworkError, TimedOut
from telegram.request import BaseRequest, RequestData

ANSWER_SECONDS = 10.0
_FROM_TELEGRAM = re.compile(rb'\s*\{.*?"ok"\s*:', re.DOTALL)


def proxy_for(url: str) -> str | None:
    address = urlsplit(url)
    is_direct = address.hostname in ("127.0.0.1", "localhost", "::1") or proxy_bypass(address.netloc)
    return None if is_direct else getproxies().get(address.scheme)


class Transport(BaseRequest):
    def __init__(self, api: str) -> None:
        self._proxy = proxy_for(api)
        self._session: aiohttp.ClientSession | None = None

    @property
    def read_timeout(self) -> float:
        return ANSWER_SECONDS

    async def initialize(self) -> None:
        self._session = self._session or aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0))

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
        assert self._session, "the transport is initialised first"
        seconds = read_timeout if isinstance(read_timeout, int | float) else ANSWER_SECONDS
        timeout = aiohttp.ClientTimeout(total=seconds, connect=ANSWER_SECONDS / 2)
        try:
            async with self._session.request(
                method, url, timeout=timeout, proxy=self._proxy, allow_redirects=False, **_body(request_data)
            ) as reply:
                content = await reply.read()
        except aiohttp.ConnectionTimeoutError:  # Nothing was sent, which is not so of any later timeout.
            raise NetworkError("no connection") from None
        except TimeoutError:
            raise TimedOut from None
        except aiohttp.ClientError as error:  # Its text may hold the address, and so the token.
            raise NetworkError(type(error).__name__) from None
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
