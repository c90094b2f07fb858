"""Prompting many patients without keeping a running server from its taps."""

import time
from typing import Any

from care.catalog import definitions
from care.core.transactions import Clinic, Tx
from cli import wiring
from cli.terminal.output import warn
from db.models import Patient
from scheduler import prompts, schedules

_BATCH = 100
_BREATH_SECONDS = 0.03  # Long enough for a server that waits on the embedded file's lock to get it.


def check(tx: Tx, targets: list[Patient], instrument_id: str, recall: str) -> None:
    """Refuses before anyone is prompted."""
    instrument = definitions.instrument(tx, instrument_id)
    schedules.checked_recall(recall)
    for patient in {(patient.state, patient.language): patient for patient in targets}.values():
        prompts.check_askable(tx, patient, instrument)


def send(clinic: Clinic, patient_ids: list[int], instrument_id: str, recall: str) -> list[dict[str, Any]]:
    sent = []
    for start in range(0, len(patient_ids), _BATCH):
        time.sleep(_BREATH_SECONDS if start else 0)
        with clinic.write(wiring.operator()) as tx:
            instrument = definitions.instrument(tx, instrument_id)
            for patient in filter(
                None, (tx.get(Patient, one) for one in patient_ids[start : start + _BATCH])
            ):
                assessment, warning = prompts.send(tx, patient, instrument, recall)
                sent.append(
                    {"patient": patient.code, "instrument": instrument.id, "status": assessment.status}
                )
                if warning:
                    warn(f"Warning: {warning}")
    return sent
