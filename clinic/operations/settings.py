"""Every setting, its default and what it may hold."""

import hashlib
import os
import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import platformdirs
from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from care.core.policy import RECIPIENT, Policy, Sends
from care.safety.crisis import MAX_CONTACT
from locales.places import parse_country

PREFIX = "MOODLINE_"
_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days"}
_DEFAULTS = Policy()


def _duration(value: object) -> timedelta:
    if isinstance(value, timedelta):
        return value
    found = re.fullmatch(
        r"(\d{1,4}(?:\.\d+)?) ?(s|sec|seconds?|m|min|minutes?|h|hours?|d|days?)", str(value).strip().lower()
    )
    if not found or not float(found[1]):
        raise ValueError("write a time with its unit, such as 90s, 15m or 12h")
    return timedelta(**{_UNITS[found[2][0]]: float(found[1])})


def _web_address(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("write a whole address, beginning with https:// or http://")
    return value


def _service(value: str) -> str:
    if "://" not in value or RECIPIENT not in value:
        raise ValueError(f"write an Apprise address with {RECIPIENT} where the recipient goes")
    return value


def _identifier_system(value: str) -> str:
    if not re.fullmatch(r"[a-z][a-z\d+.-]*:[^\s|]+", value):
        raise ValueError("write the system's whole name, such as https://example.org/mrn or urn:oid:1.2.3")
    return value


def _default_key_file() -> Path:
    folder = platformdirs.user_config_path("moodline")
    if folder == platformdirs.user_data_path("moodline"):  # As on macOS and Windows.
        folder = platformdirs.user_config_path("moodline-key")
    return folder / "database.key"


Duration = Annotated[timedelta, BeforeValidator(_duration)]
WebAddress = Annotated[str, AfterValidator(_web_address)]
BaseAddress = Annotated[WebAddress, AfterValidator(lambda address: address.rstrip("/"))]
Service = Annotated[str, AfterValidator(_service)]
Place = Annotated[Path, AfterValidator(lambda path: Path(os.path.expanduser(path)).absolute())]  # noqa: PTH111  It never raises.


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, str_strip_whitespace=True, validate_assignment=True
    )

    home: Place = Field(default_factory=lambda: platformdirs.user_data_path("moodline"))
    key_file: Place = Field(default_factory=_default_key_file)
    database_url: SecretStr | None = None
    telegram_token: SecretStr | None = None
    telegram_api: BaseAddress = "https://api.telegram.org"
    webhook: bool = False
    public_url: BaseAddress | None = None
    country: Annotated[str, AfterValidator(parse_country)] | None = None
    contact: str | None = Field(None, max_length=MAX_CONTACT)
    send_rate: float = Field(25, gt=0, allow_inf_nan=False)
    escalate_urgent: Duration = _DEFAULTS.escalate_urgent
    escalate_review: Duration = _DEFAULTS.escalate_review
    follow_up_urgent: Duration = _DEFAULTS.follow_up_urgent
    follow_up_review: Duration = _DEFAULTS.follow_up_review
    missed_limit: int = Field(_DEFAULTS.missed_limit, ge=1)
    show_scores: bool = _DEFAULTS.show_scores
    builtin_wording: bool = _DEFAULTS.builtin_wording
    email_url: Service | None = Field(None, repr=False)
    sms_url: Service | None = Field(None, repr=False)
    heartbeat_url: WebAddress | None = None
    fhir_url: BaseAddress | None = None
    fhir_token: SecretStr | None = None
    fhir_patient_system: Annotated[str, AfterValidator(_identifier_system)] | None = None
    fhir_sends: Sends = _DEFAULTS.fhir_sends
    fhir_client_id: str | None = None
    fhir_client_secret: SecretStr | None = None
    fhir_key_file: Place | None = None
    fhir_key_id: str | None = None
    fhir_token_url: WebAddress | None = None
    fhir_scope: str | None = None
    passwords: bool = True
    oidc_issuer: WebAddress | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    backups: bool | None = None
    backup_folder: Place | None = None

    @field_validator("telegram_token")
    @classmethod
    def _looks_like_a_token(cls, token: SecretStr | None) -> SecretStr | None:
        if token and not re.fullmatch(r"\d{1,18}:[\w-]+", token.get_secret_value(), re.ASCII):
            raise ValueError(
                "this is not a bot token. Copy the whole token from @BotFather: digits, a colon, then letters"
            )
        return token

    @property
    def token(self) -> str | None:
        return self.telegram_token.get_secret_value() if self.telegram_token else None

    @property
    def bot_id(self) -> int | None:
        return int(self.token.split(":")[0]) if self.token else None

    @property
    def webhook_secret(self) -> str:
        """Made from the token, so that every process has the same one and nobody has to choose it."""
        return hashlib.sha256(f"webhook:{self.token}".encode()).hexdigest()

    def policy(self, local_url: str) -> Policy:
        own = {name: getattr(self, name) for name in vars(_DEFAULTS) if name in type(self).model_fields}
        return replace(
            Policy(**own),
            public_url=self.public_url or local_url,
            protocol_folder=self.home / "protocols",
            bot_id=self.bot_id,
        )


def explain(error: ValidationError) -> tuple[str, str]:
    """The first setting that cannot be used, and why."""
    fault = error.errors()[0]
    return str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ").rstrip(".")
