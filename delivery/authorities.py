"""The certificate authorities that a clinic adds. Each library reads other variables, and all get the same here."""

import os
import re
import ssl
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

_FOLDERS = "SSL_CERT_DIR"
READ_BY_REQUESTS = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
VARIABLES = ("SSL_CERT_FILE", _FOLDERS, *READ_BY_REQUESTS)
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----[A-Za-z0-9+/=\s]+-----END CERTIFICATE-----", re.ASCII)


def named() -> dict[str, list[Path]]:
    values = {name: value for name in VARIABLES if (value := os.environ.get(name))}
    return {
        name: [Path(one) for one in (value.split(os.pathsep) if name == _FOLDERS else [value]) if one]
        for name, value in values.items()
    }


def all_places() -> tuple[Path, ...]:
    return tuple(dict.fromkeys(place for places in named().values() for place in places))


def certificates(places: Iterable[Path]) -> str:
    """Each once, as PEM. What cannot be read is left out, so that it spoils none of the others."""
    found: list[str] = []
    for place in places:
        with suppress(OSError):
            # In a folder, OpenSSL too looks only at the files that `openssl rehash` has named.
            for file in sorted(place.glob("*.[0-9]")) if place.is_dir() else [place]:
                with suppress(OSError):
                    found += _CERTIFICATE.findall(file.read_text(encoding="latin-1"))
    return "".join(f"{one}\n" for one in dict.fromkeys(found) if _is_whole(one))


def context() -> ssl.SSLContext | None:
    """None where none is added. aiohttp makes its own at import, which may be before `.env` is read."""
    return _context(places) if (places := all_places()) else None


@cache
def _context(places: tuple[Path, ...]) -> ssl.SSLContext:
    made = ssl.create_default_context()
    if added := certificates(places):
        made.load_verify_locations(cadata=added)
    return made


@cache
def _is_whole(certificate: str) -> bool:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=certificate)
    except ssl.SSLError:
        return False
    return True
