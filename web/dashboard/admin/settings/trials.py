"""The Test buttons. Each does the real thing with settings that are not stored, and says what came of it."""

import asyncio
import smtplib
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from bot.telegram import client
from bot.telegram.errors import BotError, Unreachable
from care.core import installation
from care.core.errors import CareError
from care.messaging import addresses
from care.messaging.messages import Message
from clinic.operations.settings import Settings
from delivery import apprise_sender
from locales.phrases import clinician as say
from web.dashboard.staff import Staff

_PATIENCE_SECONDS = 8
_SIGN_IN_FIRST = 530


def bot_name(settings: Settings) -> str:
    if not settings.token:
        raise CareError("Paste the token that @BotFather gave you.", "telegram_token")
    try:
        name = client.fetch_username(settings.token, settings.telegram_api)
    except BotError:
        raise CareError(
            "Telegram does not accept this token. Copy it again from @BotFather.", "telegram_token"
        ) from None
    if name is None:
        raise CareError("Telegram cannot be reached from the server. Check its connection to the internet.")
    return name


def webhook_is_in_the_way(settings: Settings) -> bool:
    with suppress(Unreachable):
        return not settings.webhook and bool(
            client.fetch_webhook(str(settings.token), settings.telegram_api).url
        )
    return False


def leads_here(staff: Staff, url: str) -> bool:
    import requests  # Slow to load, and a restarted server has alerts to send first.

    with staff.clinic.read() as tx:
        own = installation.fingerprint(tx)
    try:
        with requests.get(
            f"{url}/ping", timeout=_PATIENCE_SECONDS, allow_redirects=False, stream=True
        ) as answer:
            return f'"{own}"'.encode() in next(answer.iter_content(200), b"")
    except (requests.RequestException, ValueError):
        return False


def _telegram(staff: Staff, settings: Settings) -> str:
    name = bot_name(settings)
    if webhook_is_in_the_way(settings):
        raise CareError(
            "This bot's messages go to another program. Press Save to take them over.", "telegram_token"
        )
    return staff.gettext("Telegram accepts the token. The bot is @{name}.").format(name=name)


def _mail(staff: Staff, settings: Settings) -> str:
    address = addresses.plain(staff.field("to"), "e-mail", "to")
    if not _was_sent(staff, settings, address):
        try_mail_server(settings, address)
        raise CareError("The mail server did not take the message.")
    return staff.gettext("A test message is sent. Look for it, also among the spam.")


def _sms(staff: Staff, settings: Settings) -> str:
    if not _was_sent(staff, settings, addresses.plain(staff.field("to"), "SMS", "to")):
        raise CareError(
            "The service refused the message, or cannot be reached. Check each field, and your credit."
        )
    return staff.gettext("A test message is sent. Look for it, also among the spam.")


def _address(staff: Staff, settings: Settings) -> str:
    if not leads_here(staff, settings.public_url or staff.clinic.policy.public_url):
        raise CareError("The server did not find this clinic at that address.", "public_url")
    return staff.gettext(
        "That address leads to this clinic. Try it from a phone too, off the clinic's network."
    )


def _times(staff: Staff, settings: Settings) -> str:
    text = staff.gettext(
        "An urgent alert that nobody takes goes to the backup after {backup}, and to everyone after {everyone}. "
        "Once taken, its holder is reminded after {reminder}."
    )
    spans = (settings.escalate_urgent, 2 * settings.escalate_urgent, settings.follow_up_urgent)
    return text.format(
        **dict(zip(("backup", "everyone", "reminder"), map(staff.duration, spans), strict=True))
    )


def _provider(staff: Staff, settings: Settings) -> str:
    from clinic.operations import provider  # Slow to load, and most clinics have none.

    provider.described(settings)
    return staff.gettext(
        "The provider answers. To try the client's id and secret, save, then link your own account."
    )


def _health_record(staff: Staff, settings: Settings) -> str:
    from delivery.health_record import trial

    if not settings.fhir_url:
        raise CareError("Write the whole address, beginning with https://", "fhir_url")
    trial.check(settings, staff.clinic.clock, staff.field("code"))
    if staff.field("code"):
        return staff.gettext("The health record lets Moodline in, and has that patient.")
    return staff.gettext("The health record lets Moodline in.")


TRIALS: dict[str, Callable[[Staff, Settings], str]] = {
    "telegram": _telegram,
    "mail": _mail,
    "sms": _sms,
    "address": _address,
    "times": _times,
    "sso": _provider,
    "record": _health_record,
}


def _was_sent(staff: Staff, settings: Settings, address: str) -> bool:
    policy, language = settings.policy(""), staff.language
    try:
        addresses.checked(policy, address)
    except CareError as error:
        raise CareError(str(error), "to") from None
    message = Message(say.TEST_MESSAGE(language), language=language)
    return asyncio.run(apprise_sender.send_to(policy, address, message)).error is None


def try_mail_server(settings: Settings, recipient: str | None = None) -> None:
    """Apprise does not say why it failed, so this goes the same way, short of sending."""
    service: Any = addresses.service_for(
        str(addresses.apprise_url(settings.policy(""), "nobody@example.org"))
    )
    if not hasattr(service, "smtp_host"):
        return
    host, port, mode = service.smtp_host, service.port, service.secure_mode
    unreached = CareError("No mail server answers at that name and port.", "mail_host")
    unprotected = CareError(
        "The protected connection failed. Check the kind of protection and the port.", "mail_security"
    )
    fault, context = unreached, ssl.create_default_context()
    try:
        secure: dict[str, Any] = {"context": context} if mode == "ssl" else {}
        with (smtplib.SMTP_SSL if secure else smtplib.SMTP)(
            host, port, timeout=_PATIENCE_SECONDS, **secure
        ) as server:
            fault = unprotected
            if mode == "starttls":
                server.starttls(context=context)
            fault = CareError("The mail server does not accept that user name and password.", "mail_password")
            if service.user and service.password:
                server.login(service.user, service.password)
            server.ehlo_or_helo_if_needed()
            if (code := server.mail(service.from_addr[1])[0]) == _SIGN_IN_FIRST:
                raise CareError("The mail server wants a user name and password.", "mail_user")
            if code >= 400:
                raise CareError("The mail server does not let you send from that address.", "mail_sender")
            if recipient and server.rcpt(recipient)[0] >= 400:
                raise CareError("The mail server refuses to send to that address.", "to")
    except ssl.SSLError:
        raise unprotected from None
    except (OSError, UnicodeError):
        raise fault from None
