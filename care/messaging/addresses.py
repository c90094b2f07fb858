"""Notification addresses: a plain e-mail address or phone number, sent through the clinic's own service, or
anything that Apprise knows."""

import re
from urllib.parse import quote

from care.core.errors import CareError
from care.core.policy import RECIPIENT, Policy

MAX_LENGTH = 2000
_PLAIN = {"e-mail": re.compile(r"[^\s@,;:/<>]+@[^\s@,;:/<>]+\.\w+"), "SMS": re.compile(r"\+\d{6,15}")}
_SETTING = {"e-mail": "MOODLINE_EMAIL_URL", "SMS": "MOODLINE_SMS_URL"}


def kind(address: str) -> str:
    """Safe to show, which the address itself may not be."""
    return next((name for name, form in _PLAIN.items() if form.fullmatch(address)), address.split("://")[0])


def apprise_url(policy: Policy, address: str) -> str | None:
    """None if the clinic has no service for it. Put together at each send, so that a new password reaches all."""
    if "://" in address:
        return address
    service = {"e-mail": policy.email_url, "SMS": policy.sms_url}.get(kind(address))
    return service.replace(RECIPIENT, quote(address, safe="")) if service else None


def checked(policy: Policy, text: str) -> str:
    import apprise

    address = re.sub(r"[\s().-]", "", text) if re.fullmatch(r"\s*\+[\d\s().-]+", text) else text.strip()
    url = apprise_url(policy, address) if len(address) <= MAX_LENGTH and address.isprintable() else None
    if url and apprise.Apprise.instantiate(url):
        return address
    if "://" not in address and (setting := _SETTING.get(kind(address))):
        fault = "cannot send to that address" if url else "is not set"
        raise CareError(
            f"The clinic's {kind(address)} service, {setting}, {fault}. Ask an administrator.", "notify"
        )
    scheme = re.match(r"\w{1,20}://", address)
    raise CareError(
        f"The notification address {scheme[0] + '… ' if scheme else ''}is not one that Apprise understands. Write "
        "an e-mail address, a phone number that begins with + and the country's code, or one like json://HOST/PATH.",
        "notify",
    )
