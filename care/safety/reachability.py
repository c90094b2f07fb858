"""When a patient's prompts stop arriving, and when they arrive again."""

from care.core.transactions import Tx
from care.messaging import notices
from care.safety.alerts import raising
from db.models import CONSENTED, Patient


def is_blocked(patient: Patient) -> bool:
    """Nothing is sent until their chat says otherwise."""
    return patient.blocked_at is not None and not patient.is_still_tried


def set_blocked(tx: Tx, patient: Patient, blocked: bool) -> None:
    patient.blocked_at, patient.is_still_tried = tx.now if blocked else None, False
    _tell(tx, patient, "blocked" if blocked else "unblocked")


def prompt_failed(tx: Tx, patient: Patient, error: str) -> None:
    if patient.blocked_at is None:
        patient.blocked_at, patient.is_still_tried = tx.now, True
        _tell(tx, patient, "undelivered", error=error)


def prompt_arrived(tx: Tx, patient: Patient) -> None:
    if patient.is_still_tried:
        patient.blocked_at, patient.is_still_tried = None, False
        _tell(tx, patient, "delivered-again")


def _tell(tx: Tx, patient: Patient, event: str, **values: object) -> None:
    if patient.state in CONSENTED:
        notices.tell(tx, patient, event, **values)
        if patient.blocked_at:
            raising.for_lost_watch(tx, patient)
