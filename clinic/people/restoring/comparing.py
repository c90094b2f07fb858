"""The restored clinic beside the one that it replaces."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

from sqlalchemy import select

from care.core.transactions import Tx
from db.models import AuditEntry, Base, Patient

Row = TypeVar("Row", bound=Base)


@dataclass
class Findings:
    """Codes and names, but for the alerts."""

    was_compared: bool = False
    backup_is_newer: bool = (
        False  # In part, as when the replaced database was itself restored from an older one.
    )
    alerts: list[dict[str, Any]] = field(default_factory=list)
    watched: list[str] = field(default_factory=list)
    withdrawals: list[str] = field(default_factory=list)
    discharges: list[str] = field(default_factory=list)
    erasures: list[str] = field(default_factory=list)
    removed_clinicians: list[str] = field(default_factory=list)
    changed_destinations: list[str] = field(default_factory=list)
    disconnected: list[str] = field(default_factory=list)
    connected: list[str] = field(default_factory=list)
    changed_addresses: list[str] = field(default_factory=list)
    changed_results: list[str] = field(default_factory=list)
    changed_treatments: list[str] = field(default_factory=list)
    lost_patients: list[str] = field(default_factory=list)


@dataclass
class Pair:
    tx: Tx
    later: Tx
    found: Findings
    parted_at: datetime | None  # From then on, the backup holds things that the other never knew.

    @classmethod
    def of(cls, tx: Tx, later: Tx, found: Findings) -> "Pair":
        parted_at = None
        logged = select(AuditEntry.id, AuditEntry.at)
        for number, at in tx.session.execute(
            logged.order_by(AuditEntry.id.desc()).execution_options(yield_per=100)
        ):
            if later.session.execute(logged.filter_by(id=number, at=at)).first():
                break
            parted_at = at
        found.backup_is_newer = parted_at is not None
        return cls(tx, later, found, parted_at)

    def logged_since(self, action: str) -> list[tuple[Patient, Patient]]:
        """Each patient, here and there, of whom only the replaced log has such an entry."""
        logged = select(AuditEntry.patient_id, AuditEntry.at).filter_by(action=action)
        unknown = set(self.later.session.execute(logged)) - set(self.tx.session.execute(logged))
        ids = sorted({patient_id or 0 for patient_id, _ in unknown})
        pairs = ((self.tx.get(Patient, one), self.later.get(Patient, one)) for one in ids)
        return [(own, theirs) for own, theirs in pairs if own and theirs]


def copy_of(row: Row, only: Sequence[str] | None = None, **changes: object) -> Row:
    keys = only or [column.key for column in row.__table__.columns]
    return type(row)(**{key: getattr(row, key) for key in keys} | changes)
