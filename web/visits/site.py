"""What all pages of one server share."""

from dataclasses import dataclass, field
from datetime import timedelta
from urllib.parse import urlsplit

from care.core.transactions import Clinic
from web.visits.limiter import Limiter

_MINUTE = timedelta(minutes=1)


@dataclass
class Site:
    clinic: Clinic
    bot_id: int | None
    is_demo: bool = False
    wrong_secrets: Limiter = field(default_factory=lambda: Limiter(20, _MINUTE))  # By client address.
    link_requests: Limiter = field(default_factory=lambda: Limiter(10, _MINUTE))  # By client address.
    typed_messages: Limiter = field(default_factory=lambda: Limiter(30, _MINUTE))  # By patient.
    last_help: dict[str, str] = field(default_factory=dict)  # By language, for when the database is down.

    @property
    def root(self) -> str:
        """Empty, unless a proxy serves us under a path."""
        return urlsplit(self.clinic.policy.public_url).path

    @property
    def is_https(self) -> bool:
        return self.clinic.policy.public_url.startswith("https:")

    def cookie_name(self, name: str) -> str:
        # Browsers share cookies between ports, and a demo must not sign anyone out of the real clinic.
        prefix = "moodline-demo" if self.is_demo else "__Host-moodline" if self.is_https else "moodline"
        return f"{prefix}-{name}"
