"""A patient on watch: every missed prompt alerts, until a clinician ends it."""

from care.core import audit
from care.core.transactions import Tx
from db.models import Patient


def begin(tx: Tx, patient: Patient) -> None:
    if patient.watched_since is None:
        patient.watched_since = tx.now
        audit.record(tx, "begin watch", patient)


def end(tx: Tx, patient: Patient) -> None:
    if tx.lock(patient).watched_since:
        patient.watched_since = None
        audit.record(tx, "end watch", patient)
