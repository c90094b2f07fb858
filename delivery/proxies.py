"""Which proxy an outgoing call takes. requests reads the same variables, for Apprise and single sign-on."""

from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import quote, unquote, urlsplit
from urllib.request import getproxies

from care.core.policy import is_local

_WEB_PORTS = {"http": 80, "https": 443}
_PORTS = _WEB_PORTS | dict.fromkeys(("socks5", "socks5h", "socks4", "socks4a"), 1080)
_ALIASES = {"": "http", "socks": "socks5"}  # As people, and GNOME, write them.


class UnusableProxy(ValueError):
    """The message names the variable, and never quotes it."""


@dataclass(frozen=True)
class Proxy:
    variable: str
    scheme: str
    host: str
    port: int
    user: str = field(repr=False)
    password: str = field(repr=False)

    @property
    def is_socks(self) -> bool:
        return self.scheme not in _WEB_PORTS

    @property
    def url(self) -> str:
        login = f"{quote(self.user, safe='')}:{quote(self.password, safe='')}@" if self.user else ""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{login}{host}:{self.port}"


def parse(variable: str, text: str) -> Proxy:
    """The login may be typed as it is, or percent-encoded."""
    scheme, _, rest = text.strip().partition("://") if "://" in text else ("", "", text.strip())
    scheme = _ALIASES.get(scheme.lower(), scheme.lower())
    login, _, place = rest.rpartition("@")
    user, _, password = map(unquote, login.partition(":"))
    with suppress(ValueError):
        parts = urlsplit(f"//{place}")
        if scheme in _WEB_PORTS:
            (user + password).encode("latin-1")  # All that its header can carry.
        if scheme in _PORTS and parts.hostname and parts.hostname.encode("idna") and " " not in place:
            return Proxy(variable, scheme, parts.hostname, parts.port or _PORTS[scheme], user, password)
    raise UnusableProxy(
        f"{variable} is not a proxy's address. Write it as http://HOST:PORT, https://, socks5:// or socks5h://, "
        "with USER:PASSWORD@ in Latin letters before the host if it needs a login"
    )


def written() -> dict[str, str]:
    """The text of each variable that some call would use."""
    found = getproxies()
    keys = dict.fromkeys(scheme if scheme in found else "all" for scheme in _WEB_PORTS)
    return {_variable(key): found[key] for key in keys if key in found}


def for_url(url: str) -> Proxy | None:
    if is_local(url) or not written():
        return None
    from requests.utils import get_environ_proxies  # So that NO_PROXY means the same for every call.

    found = get_environ_proxies(url)
    key = next((key for key in (urlsplit(url).scheme, "all") if key in found), None)
    return parse(_variable(key), found[key]) if key else None


def _variable(key: str) -> str:
    return f"{key.upper()}_PROXY"
