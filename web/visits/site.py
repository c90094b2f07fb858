"""What all pages of one server share."""

from dataclasses import dataclass, field
from datetime import timedelta
from urllib.parse import urlsplit

from care.core.policy import is_local
from care.core.transactions import Clinic
from clinic.operations.configuration import Configuration
from clinic.operations.settings import Settings
from web.visits.guessing import Guessing
from web.visits.limiter import Limiter

_MINUTE = timedelta(minutes=1)


@dataclass
class Site:
    clinic: Clinic
    configuration: Configuration | None  # The demo has none.
    is_demo: bool = False
    wrong_secrets: Limiter = field(default_factory=lambda: Limiter(20, _MINUTE))  # By client address.
    link_requests: Limiter = field(default_factory=lambda: Limiter(10, _MINUTE))  # By client address.
    typed_messages: Limiter = field(default_factory=lambda: Limiter(30, _MINUTE))  # By patient.
    guessing: Guessing = field(default_factory=Guessing)
    last_help: dict[str, str] = field(default_factory=dict)  # By language, for when the database is down.

    @property
    def settings(self) -> Settings | None:
        return self.configuration.current if self.configuration else None

    @property
    def takes_passwords(self) -> bool:
        return bool(self.settings and self.settings.passwords)

    @property
    def has_provider(self) -> bool:
        return bool(self.settings and self.settings.oidc_issuer and self.settings.oidc_client_id)

    @property
    def is_only_local(self) -> bool:
        """Its links then open on no other computer."""
        return is_local(self.clinic.policy.public_url)

    @property
    def root(self) -> str:
        """Empty, unless a proxy serves us under a path."""
        return urlsplit(self.clinic.policy.public_url).path

    @property
    def is_https(self) -> bool:
        """Only by the environment. A slip in the dashboard must not shut the way back in."""
        fixed = self.configuration and self.configuration.given.public_url
        return bool(fixed and fixed.startswith("https:"))

    def cookie_name(self, name: str) -> str:
        # Browsers share cookies between ports, and a demo must not sign anyone out of the real clinic.
        prefix = "moodline-demo" if self.is_demo else "__Host-moodline" if self.is_https else "moodline"
        return f"{prefix}-{name}"
