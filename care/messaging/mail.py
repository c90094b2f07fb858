"""Where Apprise's way with e-mail differs from what a clinic means."""

import re
from typing import Any
from urllib.parse import quote

# The login runs up to the @ that a host follows. Digits and a slash after a colon are a port and a path.
_WITH_LOGIN = re.compile(
    r"(mailtos?://)([^:/?]+):(?!\d+(?:/|\?\w+=))((?:(?!\?\w+=).)+?)(@[\w.-]+(?::\d+)?(?:/.*|\?[\w+-]+=.*)?)",
    re.I,
)


def with_login_encoded(url: str) -> str:
    """Apprise cuts a login at its first @, and a password at any of @ : / # ?. What is encoded already stays."""
    if not (found := _WITH_LOGIN.fullmatch(url)):
        return url
    scheme, user, password, rest = found.groups()
    return f"{scheme}{quote(user, safe='%')}:{quote(password, safe='%')}{rest}"


def is_mail(service: Any) -> bool:
    return hasattr(service, "smtp_host")


def mend_sender(service: Any) -> None:
    """Unless told, Apprise signs with its own name, and makes NAME@smtp.example.org of the login NAME@example.org."""
    name, address = service.from_addr
    mailbox, is_address, _ = (service.user or "").partition("@")
    if is_address and address == f"{mailbox}@{service.smtp_host}":
        address = service.user
    service.from_addr = (name != service.app_id and name, address)


def sign(service: Any, clinic_name: str | None) -> None:
    """A name that the address gives wins."""
    name, address = service.from_addr
    service.from_addr = (name or clinic_name or False, address)
