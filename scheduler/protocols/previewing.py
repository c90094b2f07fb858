"""What a protocol would ask of a patient who began it now, found by giving it to one who is then undone."""

import secrets
from datetime import datetime
from typing import NamedTuple

from care.core.transactions import Tx
from care.treatment import sittings
from db.models import Clinician, Patient, Schedule
from scheduler import schedules, slots, timing
from scheduler.protocols.applying import apply
from scheduler.protocols.protocol_files import Protocol


class Prompt(NamedTuple):
    at: datetime
    instruments: list[str]


def first_prompts(tx: Tx, protocol: Protocol, clinician: Clinician, count: int) -> list[Prompt]:
    """With each schedule's first, however far off. It needs a transaction that writes, and raises as `apply` does."""
    trial = tx.session.begin_nested()
    try:
        quiet = dict(zip(("quiet_from", "quiet_until"), timing.QUIET_HOURS, strict=True))
        own = {"code_key": secrets.token_hex(16), "clinician_id": clinician.id, "created_at": tx.now}
        patient = tx.add(Patient(code="A patient", timezone=clinician.timezone or "UTC", **own, **quiet))
        apply(tx, patient, protocol)
        found = [(one, slots.upcoming(one, 2 * count)) for one in schedules.of(tx, patient)]
        asked = [
            [
                Prompt(at, sittings.ids_in(schedules.name_of(one)))
                for at in times
                if not _is_replaced(one, at, found)
            ]
            for one, times in found
        ]
    finally:
        trial.rollback()
    soonest = sorted(prompt for own_prompts in asked for prompt in own_prompts)[:count]
    return soonest + sorted(theirs[0] for theirs in asked if theirs and theirs[0] not in soonest)


def _is_replaced(schedule: Schedule, at: datetime, found: list[tuple[Schedule, list[datetime]]]) -> bool:
    rivals = (
        times for other, times in found if other is not schedule and other.replaces == schedule.instrument
    )
    return any(time.date() == at.date() for times in rivals for time in times)
