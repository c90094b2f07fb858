"""Prompting many patients without keeping a running server from its taps."""

from functools import partial
from typing import Any

from care.core import batches
from care.core.errors import CareError
from care.core.transactions import Clinic, Tx
from care.treatment import sittings
from db.models import Batch, BatchKind, BatchState, Patient
from scheduler import prompts, schedules


def check(tx: Tx, targets: list[Patient], name: str, recall: str) -> None:
    """Refuses before anyone is prompted. Of several patients, one who has nothing to be asked is passed over."""
    asked = sittings.named(tx, name, schedules.checked_recall(recall))
    for patient in {(patient.state, patient.language): patient for patient in targets}.values():
        prompts.check_askable(tx, patient, asked)
    if len(targets) == 1:
        prompts.check_fitting(tx, targets[0], asked, is_now=True)


def send(
    clinic: Clinic, actor: str, patient_ids: list[int], instrument_id: str, recall: str
) -> tuple[list[dict[str, Any]], list[str]]:
    """Returns who was prompted, and any warnings. Of the same sending, cut short, it does only the rest."""
    work = {"patients": patient_ids, "instrument": instrument_id, "recall": recall}
    with clinic.write(actor) as tx:
        cut_short = (
            one for one in batches.unfinished(tx, BatchState.ACCEPTED, BatchKind.SEND) if one.work == work
        )
        batch = next(cut_short, None) or batches.begin(tx, BatchKind.SEND, BatchState.ACCEPTED, work)
    sent: list[dict[str, Any]] = []
    warnings: list[str] = []
    batches.finish(clinic, actor, batch.id, partial(prompt_some, sent=sent, warnings=warnings))
    return sent, warnings


def prompt_some(
    tx: Tx,
    batch: Batch,
    size: int,
    sent: list[dict[str, Any]] | None = None,
    warnings: list[str] | None = None,
) -> bool:
    work = batch.work or {}
    sent, warnings = [] if sent is None else sent, [] if warnings is None else warnings
    asked, some = (
        sittings.named(tx, work["instrument"]),
        work["patients"][batch.done_up_to :][:size],
    )
    for patient in filter(None, (tx.get(Patient, one) for one in some)):
        try:
            assessment, warning = prompts.send(tx, patient, asked, work["recall"])
            sent.append(
                {"patient": patient.code, "instrument": assessment.instrument, "status": assessment.status}
            )
        except CareError as error:  # They are on no medicine, or have left since the check.
            warning = str(error)
        warnings += [warning] if warning else []
    batch.done_up_to += len(some)
    return batch.done_up_to < len(work["patients"])
