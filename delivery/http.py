"""Outgoing calls on aiohttp, through the proxy and with the authorities that the environment names."""

import ssl
from asyncio import IncompleteReadError
from functools import partial
from http import HTTPStatus
from typing import Any

import aiohttp
import aiohttp_socks

from delivery import authorities, proxies

_LOOK_UP_THERE = ("socks5h", "socks4a")


class ProxyFailed(aiohttp.ClientConnectionError):
    """Nothing was sent. The text holds no password and no address, so it may be shown."""


def session(url: str, timeout: aiohttp.ClientTimeout) -> aiohttp.ClientSession:
    """For calls to the host of `url`. Any fault of the proxy's, here or in a call, is a `ProxyFailed`."""
    try:
        proxy = proxies.for_url(url)
    except proxies.UnusableProxy as error:
        raise ProxyFailed(str(error)) from None
    options: dict[str, Any] = {"limit": 0, "ssl": authorities.context() or True}
    if proxy is None:
        return aiohttp.ClientSession(connector=aiohttp.TCPConnector(**options), timeout=timeout)
    return aiohttp.ClientSession(
        connector=_socks(proxy, options) if proxy.is_socks else aiohttp.TCPConnector(**options),
        proxy=None if proxy.is_socks else proxy.url,
        timeout=timeout,
        middlewares=[partial(_explaining, proxy)],
    )


def cause(error: Exception) -> str:
    """Safe to log and show. Any other error's text may hold the address, and so a token."""
    if isinstance(error.__cause__, ssl.SSLCertVerificationError):
        return "its certificate is not trusted: if the authority is your own, name it in SSL_CERT_FILE"
    return str(error) if isinstance(error, ProxyFailed) else type(error).__name__


def _socks(proxy: proxies.Proxy, options: dict[str, Any]) -> aiohttp.TCPConnector:
    kind = aiohttp_socks.ProxyType.SOCKS5 if "5" in proxy.scheme else aiohttp_socks.ProxyType.SOCKS4
    return aiohttp_socks.ProxyConnector(
        host=proxy.host,
        port=proxy.port,
        proxy_type=kind,
        username=proxy.user or None,
        password=proxy.password or None,
        rdns=proxy.scheme in _LOOK_UP_THERE,
        **options,
    )


async def _explaining(
    proxy: proxies.Proxy, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """aiohttp's errors quote the proxy's password, and those of SOCKS are of no kind that a caller would catch."""
    try:
        response = await send(request)
    except (aiohttp.ClientProxyConnectionError, aiohttp_socks.ProxyConnectionError):
        fault = "cannot be reached"
    except aiohttp_socks.ProxyTimeoutError:
        fault = "does not answer"
    except aiohttp.ClientHttpProxyError as error:
        fault = _refusal(error.status)
    except (aiohttp_socks.ProxyError, IncompleteReadError) as error:
        fault = f"refused the call: {error}"
    else:
        if response.status != HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
            return response
        response.close()
        fault = _refusal(response.status)
    raise ProxyFailed(f"the proxy in {proxy.variable} {fault}")


def _refusal(status: int) -> str:
    is_login = status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED
    return "wants another user name or password" if is_login else f"refused the call with HTTP {status}"
