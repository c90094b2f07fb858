from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from db.models import Urgency

Sends = Literal["results", "summaries", "both"]

RECIPIENT = "{to}"
KEY_SAVED = "key-saved"
STORED_SETTINGS = "settings:"  # Begins the key of each option that holds a group of them.
LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")


def is_local(url: str) -> bool:
    return urlsplit(url).hostname in LOCAL_HOSTS


def without_login(url: str) -> str:
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


@dataclass(frozen=True)
class Policy:
    """The settings that bear on care."""

    public_url: str = "http://127.0.0.1:8000"
    country: str | None = None
    contact: str | None = None
    escalate_urgent: timedelta = timedelta(minutes=15)
    escalate_review: timedelta = timedelta(hours=12)
    follow_up_urgent: timedelta = timedelta(hours=2)
    follow_up_review: timedelta = timedelta(days=3)
    show_scores: bool = True
    builtin_wording: bool = True
    missed_limit: int = 3
    email_url: str | None = field(default=None, repr=False)
    sms_url: str | None = field(default=None, repr=False)
    fhir_url: str | None = None
    fhir_patient_system: str | None = None
    fhir_sends: Sends = "results"
    protocol_folder: Path | None = None
    bot_id: int | None = None  # None without Telegram.

    def time_to_acknowledge(self, urgency: Urgency) -> timedelta:
        return self.escalate_urgent if urgency == Urgency.URGENT else self.escalate_review

    def time_to_follow_up(self, urgency: Urgency) -> timedelta:
        return self.follow_up_urgent if urgency == Urgency.URGENT else self.follow_up_review

    @property
    def files_results(self) -> bool:
        return bool(self.fhir_url) and self.fhir_sends != "summaries"

    @property
    def files_summaries(self) -> bool:
        return bool(self.fhir_url) and self.fhir_sends != "results"
