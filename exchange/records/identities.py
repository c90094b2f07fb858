"""How a patient and their times appear outside the clinic: as they are, or disguised for research."""

import hashlib
import hmac
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from care.core.installation import Installation
from db.models import Assessment, Patient

# Whole weeks keep the day of the week, which sampling studies need.
MAX_WEEKS_SHIFTED = 104


class Identity:
    def __init__(self, installation: Installation, patient: Patient) -> None:
        self.patient_id, self.code, self.coded_at = patient.id, patient.code, patient.coded_at
        self.source = installation.name
        self.key = self.key_for(patient.id, patient.created_at)
        self._zone = ZoneInfo(patient.timezone or "UTC")

    def key_of(self, assessment: Assessment) -> str:
        return self.key_for(assessment.id, assessment.due_at)

    def time(self, moment: datetime) -> datetime:
        return moment.astimezone(self._zone)

    def day(self, day: date) -> date:
        return self.time(datetime.combine(day, time(12), self._zone)).date()

    def name(self, clinician: str | None) -> str | None:
        return clinician

    def key_for(self, row_id: int, made_at: datetime) -> str:
        # A restored backup hands out row ids again. The time keeps such rows apart in another system.
        return f"{self.source}-{row_id}-{int(made_at.timestamp()) % 2**32:x}"


class ResearchIdentity(Identity):
    def __init__(self, installation: Installation, patient: Patient) -> None:
        self._secret = installation.secret.encode()
        super().__init__(installation, patient)
        self.source = self._digest("source")[:16]
        self.code = "R-" + self._digest(f"code {self.key}")[:12].upper()
        self._shift = timedelta(weeks=1 + int(self._digest(f"shift {self.key}"), 16) % MAX_WEEKS_SHIFTED)

    def time(self, moment: datetime) -> datetime:
        """Takes the offset of the shifted day: the real day's would show when the clocks changed."""
        return super().time(moment) - self._shift

    def name(self, clinician: str | None) -> str | None:
        return None

    def key_for(self, row_id: int, made_at: datetime) -> str:
        return self._digest(super().key_for(row_id, made_at))[:32]

    def _digest(self, text: str) -> str:
        return hmac.new(self._secret, text.encode(), hashlib.sha256).hexdigest()


def row_id_in(key: str) -> int | None:
    """The row that an undisguised key claims to name. Compare the row's own key before trusting it."""
    parts = key.split("-")
    return int(parts[1]) if len(parts) > 2 and parts[1].isdecimal() and len(parts[1]) < 19 else None
