"""Pinging an outside monitor, only while all is well: its silence is what wakes someone."""

import asyncio
import logging
from collections.abc import Callable

import aiohttp

from delivery import http

EVERY_SECONDS = 30.0
_LOOK_AGAIN_SECONDS = 1.0

log = logging.getLogger(__name__)


async def run(url: str, find_problems: Callable[[], list[str]]) -> None:
    async with http.session(url, aiohttp.ClientTimeout(total=10)) as session:
        while True:
            if await asyncio.to_thread(find_problems):
                await asyncio.sleep(min(_LOOK_AGAIN_SECONDS, EVERY_SECONDS))
                continue
            try:
                async with session.get(url, raise_for_status=True):
                    pass
            except (aiohttp.ClientError, TimeoutError) as error:
                log.warning("The heartbeat address did not answer (%s).", http.cause(error))
            await asyncio.sleep(EVERY_SECONDS)
