"""The host's own variables: proxies, certificate authorities and who may speak for a visitor.

Libraries read these from the environment, so that is where those in `.env` are put.
"""

import os
from collections.abc import Iterator, Mapping
from ipaddress import ip_network
from pathlib import Path
from urllib.request import getproxies_environment

from care.core.policy import LOCAL_HOSTS
from cli.terminal.output import CommandError, warn
from delivery import authorities, proxies

_FORWARDERS = "FORWARDED_ALLOW_IPS"
_IN_EITHER_CASE = ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY")
VARIABLES = (*_IN_EITHER_CASE, *authorities.VARIABLES, _FORWARDERS)
_BUNDLE = "authorities.pem"


def adopt(from_file: Mapping[str, str]) -> None:
    """What the environment leaves unset."""
    for name in VARIABLES:
        read_as = name.lower() if name in _IN_EITHER_CASE else name
        if (value := from_file.get(name)) and not (os.environ.get(name) or os.environ.get(read_as)):
            os.environ[read_as] = os.path.expanduser(value)  # noqa: PTH111  It is not always a path.


def faults() -> Iterator[tuple[str, str]]:
    """What libraries would pass over in silence: the name of the check, and what to do."""
    for name, places in authorities.named().items():
        if not authorities.certificates(places):
            yield (
                "certificates",
                f"No certificate can be read at {os.environ[name]}. Let {name} name a PEM file, or unset it. "
                "A folder needs openssl rehash.",
            )
    forwarders = os.environ.get(_FORWARDERS, "").strip()
    for one in [] if forwarders == "*" else filter(None, map(str.strip, forwarders.split(","))):
        try:
            ip_network(one)
        except ValueError:
            yield (
                "https proxy",
                f"{one!r} in {_FORWARDERS} is not an IP address or network, so it matches no proxy. "
                "Write one like 10.0.0.5 or 10.0.0.0/24.",
            )


def prepare_to_serve(home: Path) -> None:
    """Makes requests, on which Apprise and single sign-on rest, go the way that our own calls do."""
    _tidy_proxies()
    for _, fault in faults():
        warn(f"Warning: {fault}")
    try:
        _bundle_authorities(home)
    except OSError as error:
        warn(
            f"Warning: {home / _BUNDLE} cannot be written ({error.strerror}), so Apprise and single sign-on "
            f"trust only what {authorities.READ_BY_REQUESTS[0]} names."
        )


def _tidy_proxies() -> None:
    try:
        in_use = [proxies.parse(*one) for one in proxies.written().items()]
    except proxies.UnusableProxy as error:
        raise CommandError(f"{error}.") from None
    if not (given := getproxies_environment()) or not in_use:  # The system's own settings are left to it.
        return
    os.environ.update({proxy.variable.lower(): proxy.url for proxy in in_use})
    if (direct := given.get("no", "").strip()) != "*":
        os.environ["no_proxy"] = ",".join(filter(None, dict.fromkeys([*direct.split(","), *LOCAL_HOSTS])))


def _bundle_authorities(home: Path) -> None:
    """requests takes one file, in place of its own. One with only the clinic's authority would stop every SMS."""
    import certifi

    if not (named := authorities.named()):
        return
    is_replaced = any(authorities.certificates(named.get(name, [])) for name in authorities.READ_BY_REQUESTS)
    public = [] if is_replaced else [Path(certifi.where())]
    home.mkdir(parents=True, exist_ok=True, mode=0o700)
    draft = home / f"{_BUNDLE}.{os.getpid()}"  # Another process may be reading the last one.
    draft.write_text(authorities.certificates([*public, *authorities.all_places()]))
    os.environ[authorities.READ_BY_REQUESTS[0]] = str(draft.replace(home / _BUNDLE))
