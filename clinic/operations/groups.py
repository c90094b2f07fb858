"""The settings that an administrator changes in the dashboard, as groups of plain fields."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from urllib.parse import quote, urlencode

from care.core.errors import CareError
from care.core.policy import RECIPIENT, is_local
from care.messaging import addresses

Values = Mapping[str, str]

_ANY_NUMBER = "%2B12025550100"
_RECORD_PLACE = ("fhir_url", "fhir_client_id", "fhir_token_url")
_RECORD_SECRETS = ("fhir_client_secret", "fhir_token")
MAIL_PORTS = {"starttls": 587, "ssl": 465, "insecure": 25}
TIMES = ("escalate_urgent", "escalate_review", "follow_up_urgent", "follow_up_review")


@dataclass(frozen=True)
class Group:
    fields: tuple[str, ...]
    secrets: tuple[str, ...] = ()
    place: tuple[str, ...] = ()  # These say where its secrets are sent, so a secret does not outlast them.
    becomes: str | None = None  # The one setting that the fields make. Without it, each is its own.
    compose: Callable[[Values], Values] = dict

    def setting_of(self, field: str) -> str:
        return self.becomes or field


def _mail(values: Values) -> Values:
    host, mode = values.get("mail_host", ""), values.get("mail_security", "")
    if not re.fullmatch(r"[\w-]+(\.[\w-]+)*", host, re.ASCII):
        raise CareError("Write the server's name alone, such as smtp.example.org.", "mail_host")
    if mode not in MAIL_PORTS:
        raise CareError("Choose how the connection is protected.", "mail_security")
    port = values.get("mail_port") or str(MAIL_PORTS[mode])
    if not (re.fullmatch(r"[0-9]{1,5}", port) and 0 < int(port) < 2**16):
        raise CareError("A port is a number up to 65535. Leave it empty for the usual one.", "mail_port")
    user, password = values.get("mail_user"), values.get("mail_password")
    if bool(user) != bool(password):
        missing = "mail_password" if user else "mail_user"
        raise CareError("Give both the user name and its password, or neither.", missing)
    sender = addresses.plain(values.get("mail_sender", ""), "e-mail", "mail_sender")
    query = {"smtp": host, "mode": mode, "from": sender}
    if user and password:  # Apprise decodes these two twice.
        query |= {"user": quote(user, safe=""), "pass": quote(password, safe="")}
    scheme = "mailto" if mode == "insecure" else "mailtos"
    return {"email_url": f"{scheme}://{host}:{port}?{urlencode(query, quote_via=quote)}&to={RECIPIENT}"}


def _sms(values: Values) -> Values:
    if other := values.get("sms_address"):
        if values.get("sms_account"):
            raise CareError("Fill in either Twilio or another service, not both.", "sms_address")
        if addresses.service_for(other.replace(RECIPIENT, _ANY_NUMBER)) is None:
            raise CareError("Apprise does not understand that address.", "sms_address")
        return {"sms_url": other}
    account, token = values.get("sms_account", ""), values.get("sms_token", "")
    if not re.fullmatch(r"AC[0-9a-fA-F]{32}", account):
        raise CareError("An account SID is AC and 32 more characters. Copy it from Twilio.", "sms_account")
    if not re.fullmatch(r"[0-9A-Za-z]+", token):
        raise CareError("An auth token is letters and digits. Copy it from Twilio.", "sms_token")
    sender = addresses.plain(values.get("sms_sender", ""), "SMS", "sms_sender")
    return {"sms_url": f"twilio://{account}:{token}@{sender}/{RECIPIENT}"}


def _address(values: Values) -> Values:
    """With a path, every page would move at once, and a slip would lock everyone out."""
    if not re.fullmatch(
        r"https?://([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?/?",
        url := values.get("public_url", "").lower(),
        re.ASCII,
    ):
        raise CareError(
            "Write the address alone, with nothing after it, such as https://moodline.example.org",
            "public_url",
        )
    return {"public_url": url}


def _telegram(values: Values) -> Values:
    if not values.get("telegram_token"):
        raise CareError("Paste the token that @BotFather gave you.", "telegram_token")
    return values


def _single_sign_on(values: Values) -> Values:
    for field in ("oidc_issuer", "oidc_client_id"):
        if not values.get(field):
            raise CareError("This is needed. Your provider shows it where you register Moodline.", field)
    issuer = values["oidc_issuer"].removesuffix("/.well-known/openid-configuration")
    if not is_protected(issuer):
        raise CareError("The provider's address must begin with https://", "oidc_issuer")
    return {**values, "oidc_issuer": issuer}


def _health_record(values: Values) -> Values:
    if not is_protected(values.get("fhir_url", "")):
        raise CareError("Write the whole address, beginning with https://", "fhir_url")
    if values.get("fhir_token_url") and not is_protected(values["fhir_token_url"]):
        raise CareError("Write the whole address, beginning with https://", "fhir_token_url")
    if values.get("fhir_client_secret") and not values.get("fhir_client_id"):
        raise CareError("A secret needs its client ID.", "fhir_client_id")
    if values.get("fhir_token") and values.get("fhir_client_id"):
        raise CareError("Give either a client ID or a fixed token, not both.", "fhir_token")
    return values


def is_protected(url: str) -> bool:
    try:
        return url.startswith("https://") or (url.startswith("http://") and is_local(url))
    except ValueError:
        return False


GROUPS = {
    "telegram": Group(
        ("telegram_token", "telegram_api"), ("telegram_token",), ("telegram_api",), None, _telegram
    ),
    "mail": Group(
        ("mail_host", "mail_port", "mail_security", "mail_user", "mail_password", "mail_sender"),
        ("mail_password",),
        ("mail_host", "mail_port", "mail_security", "mail_user"),
        "email_url",
        _mail,
    ),
    "sms": Group(
        ("sms_address", "sms_account", "sms_token", "sms_sender"),
        ("sms_address", "sms_token"),
        ("sms_account",),
        "sms_url",
        _sms,
    ),
    "address": Group(("public_url",), compose=_address),
    "times": Group(TIMES),
    "patients": Group(("show_scores", "builtin_wording", "missed_limit")),
    "sso": Group(
        ("oidc_issuer", "oidc_client_id", "oidc_client_secret"),
        ("oidc_client_secret",),
        ("oidc_issuer", "oidc_client_id"),
        None,
        _single_sign_on,
    ),
    "record": Group(
        (*_RECORD_PLACE, *_RECORD_SECRETS, "fhir_patient_system", "fhir_sends", "fhir_scope"),
        _RECORD_SECRETS,
        _RECORD_PLACE,
        None,
        _health_record,
    ),
    "passwords": Group(("passwords",)),
    "backups": Group(("backups", "backup_folder")),
}
