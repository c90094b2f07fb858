"""Notification addresses: a plain e-mail address or phone number, sent through the clinic's own service, or
anything that Apprise knows."""

import re
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote

from care.core.errors import CareError
from care.core.policy import RECIPIENT, Policy
from care.messaging import mail
from care.messaging.messages import visible

MAX_LENGTH = 2000
PRODUCT = "Moodline"
_PLAIN = {"e-mail": re.compile(r"[^\s@/]+@[^\s@/]+"), "SMS": re.compile(r"\+\d+")}
_SETTING = {"e-mail": "EMAIL_URL", "SMS": "SMS_URL"}
_NAMED_RECIPIENT = re.compile(r"[?&]to=([^&]*)")


class Misdirected(ValueError):
    """The service would send it to someone other than the recipient on record."""


class NoService(CareError):
    """The address is sound, and the clinic has nothing to send to it with."""


def kind(address: str) -> str:
    """Safe to show, which the address itself may not be."""
    return next((name for name, form in _PLAIN.items() if form.fullmatch(address)), address.split("://")[0])


def apprise_url(policy: Policy, address: str) -> str | None:
    """None if the clinic has no service for it. Put together at each send, so that a new password reaches all."""
    if "://" in address:
        return address
    service = {"e-mail": policy.email_url, "SMS": policy.sms_url}.get(kind(address))
    return service.replace(RECIPIENT, quote(address, safe="")) if service else None


def service_for(url: str, address: str | None = None) -> Any:
    """Apprise's sender, or None if it does not understand the URL. Raises unless it is aimed at the recipient."""
    import apprise

    # With no time limit of its own, it sends on the caller's thread, and not in one small pool for all destinations.
    asset = apprise.AppriseAsset(service_timeout=0, async_mode=False, app_id=PRODUCT, app_desc=PRODUCT)
    service = apprise.Apprise.instantiate(mail.with_login_encoded(url), asset)
    if mail.is_mail(service):
        mail.mend_sender(service)
    if service is not None and address:
        _aim(service, address)
    return service


def checked(policy: Policy, text: str) -> str:
    address = tidied(text)
    url = apprise_url(policy, address) if len(address) <= MAX_LENGTH and address.isprintable() else None
    try:
        if url and service_for(url, address) is not None:
            return address
    except Misdirected as error:
        raise CareError(f"That address cannot be used: {error}.", "notify") from None
    if "://" not in address and (setting := _SETTING.get(kind(address))):
        if url:
            raise CareError(f"The clinic's {kind(address)} service cannot send to that address.", "notify")
        raise NoService(
            f"The clinic has no {kind(address)} service yet. "
            f"An administrator sets one under Clinic, Settings (MOODLINE_{setting}).",
            "notify",
        )
    scheme = re.match(r"\w{1,20}://", address)
    raise CareError(
        f"The notification address {scheme[0] + '… ' if scheme else ''}is not one that Apprise understands. Write "
        "an e-mail address, a phone number that begins with + and the country's code, or one like json://HOST/PATH.",
        "notify",
    )


def tidied(text: str) -> str:
    """A plain address as it is stored. Raises if it cannot be one."""
    text = visible(text).strip()
    try:
        if "://" in text or len(text) > MAX_LENGTH:
            return text
        return (
            _mobile(text)
            if text.startswith(("+", "(+")) and "@" not in text
            else _email(text)
            if "@" in text
            else text
        )
    except Misdirected as error:
        raise CareError(f"That address cannot be used: {error}.", "notify") from None


def plain(text: str, wanted: str, field: str) -> str:
    """An e-mail address, or a number for SMS, and nothing else."""
    try:
        if kind(address := tidied(text)) == wanted and "://" not in address:
            return address
    except CareError as error:
        raise CareError(str(error), field) from None
    if wanted == "SMS":
        raise CareError("Write a mobile number with + and the country's code, like +34 600 123 456.", field)
    raise CareError("Write an e-mail address, like name@example.org.", field)


def international(number: str, country: str | None) -> str:
    """With its country's code, if it is a real number there. Otherwise as it was."""
    import phonenumbers

    with suppress(phonenumbers.NumberParseException):
        if phonenumbers.is_valid_number(parsed := phonenumbers.parse(number, country)):
            return phonenumbers.format_number(parsed, phonenumbers.PhoneNumberFormat.E164)
    return number


def could_be_dialled(phone: str) -> bool:
    """Only a number with its country's code can be told from a mistyped one."""
    import phonenumbers

    return "+" not in phone or phonenumbers.is_possible_number_string(phone, "ZZ")


def _email(text: str) -> str:
    import email_validator

    email_validator.SPECIAL_USE_DOMAIN_NAMES.clear()  # A clinic's own network may well use .local.
    try:
        found = email_validator.validate_email(
            text.replace("’", "'"),
            check_deliverability=False,
            allow_display_name=True,
        )
    except email_validator.EmailNotValidError as error:
        raise Misdirected(f"it is not an e-mail address. {error}".rstrip(".")) from None
    if "=?" in found.local_part:
        raise Misdirected("mail programs would read it as a code for another address")
    if found.ascii_email is None:
        raise Misdirected("most mail servers refuse an accent before the @. Ask for another address")
    return found.ascii_email


def _mobile(text: str) -> str:
    import phonenumbers

    try:
        number = phonenumbers.parse(text)
    except phonenumbers.NumberParseException:
        raise Misdirected("it is not a phone number. Write it like +34 600 123 456") from None
    if (
        number.extension
        or phonenumbers.is_possible_number_with_reason(number) != phonenumbers.ValidationResult.IS_POSSIBLE
    ):
        raise Misdirected("a phone number in that country has another number of digits")
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def _aim(service: Any, address: str) -> None:
    """Apprise takes what stands before an apostrophe for a name. What it drops, it sends to the sender."""
    named = _NAMED_RECIPIENT.search(address) if "://" in address else None
    recipient, targets = unquote(named[1]).strip() if named else address, getattr(service, "targets", None)
    if targets is None:  # A webhook takes the recipient as text.
        return
    if kind(recipient) == "e-mail" and not re.search("[,;]", recipient):
        recipient = _email(recipient)
        if mail.is_mail(service) and len(targets) <= 1:
            service.targets = targets = [(False, recipient)]
        is_aimed = recipient.casefold() in _texts(targets)
    elif kind(recipient) == "SMS":
        is_aimed = recipient[1:] in [re.sub(r"\D", "", one.partition("@")[0]) for one in _texts(targets)]
    else:
        is_aimed = bool(targets) or not (hasattr(service, "source") and _names_a_number(address))
    if not is_aimed:
        raise Misdirected("the service would not send to that recipient")


def _texts(targets: Any) -> list[str]:
    parts = (
        one.values() if isinstance(one, dict) else one if isinstance(one, tuple | list) else [one]
        for one in targets
    )
    return [str(part).casefold() for some in parts for part in some]


def _names_a_number(url: str) -> bool:
    """After the sender's own, as in twilio://ACCOUNT:TOKEN@SENDER/RECIPIENT."""
    return bool(re.search(r"\d", url.partition("?")[0].rpartition("@")[2].partition("/")[2]))
