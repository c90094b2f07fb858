"""What the clinic's health record is owed, as results arrive and are put right.

What it may hold already is always followed, even where this process does not know of the record.
"""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Select, select

from care.core import installation
from care.core.transactions import Tx
from db.models import Assessment, Filing, Origin, Patient, Recall, Status

# So that a sitting of several forms, or a few corrections, give one document.
SUMMARY_WAITS = timedelta(minutes=10)


def result_arrived(tx: Tx, result: Assessment) -> None:
    result.changed_at = tx.now
    if tx.policy.files_results and result.answers:
        owe(tx, new(tx, result.patient_id, result.id))
    if result.completed_at and result.recall == Recall.STANDARD:
        summary_changed(tx, result.patient)


def result_changed(tx: Tx, result: Assessment) -> None:
    result.changed_at = tx.now
    if not _has_a_record(tx):
        return
    if filing := tx.first(_locked(Filing.assessment_id == result.id)):
        owe(tx, filing)
    elif tx.policy.files_results and (
        result.answers if result.origin != Origin.IMPORT else _replaces_a_filed_one(tx, result)
    ):
        owe(tx, new(tx, result.patient_id, result.id))
    if result.status == Status.VOID:
        withdraw_summaries(tx, result.patient, result.moment, Filing.newest_result_id >= result.id)
    if result.origin != Origin.IMPORT:
        summary_changed(tx, result.patient)


def code_changed(tx: Tx, patient: Patient) -> None:
    """Where the code is the record's number, all that was filed stands under the wrong person."""
    patient.recoded_at = tx.now
    for filing in tx.all(_locked(Filing.patient_id == patient.id, Filing.is_withdrawn.is_(False))):
        went_by_code = (filing.subject or {}).get("by_code")
        if went_by_code and filing.assessment_id is None:
            _withdraw(tx, patient, filing)
        elif went_by_code or filing.owed_since:
            owe(tx, filing)


def summary_changed(tx: Tx, patient: Patient) -> None:
    if tx.policy.files_summaries:
        owe_summary(tx, patient.id, SUMMARY_WAITS)


def owe_summary(tx: Tx, patient_id: int, wait: timedelta = timedelta()) -> None:
    untaken = _summaries(patient_id).where(Filing.taken_at.is_(None))
    owe(tx, tx.first(untaken) or new(tx, patient_id), wait)


def withdraw_summaries(tx: Tx, patient: Patient, since: datetime, *only: ColumnElement[bool]) -> None:
    """Those that may rest on what has been taken back."""
    for filing in tx.all(_summaries(patient.id).where(Filing.tried_at >= since, *only)):
        _withdraw(tx, patient, filing)


def new(tx: Tx, patient_id: int, assessment_id: int | None = None) -> Filing:
    installation.establish(tx)
    return tx.add(Filing(patient_id=patient_id, assessment_id=assessment_id, created_at=tx.now))


def owe(tx: Tx, filing: Filing, wait: timedelta = timedelta()) -> None:
    filing.version, filing.attempts = filing.version + 1, 0
    filing.due_at = min(filing.due_at or tx.now + wait, tx.now + wait)
    filing.owed_since = min(filing.owed_since or filing.due_at, filing.due_at)


def _withdraw(tx: Tx, patient: Patient, summary: Filing) -> None:
    summary.is_withdrawn = True
    owe(tx, summary)
    summary_changed(tx, patient)


def _replaces_a_filed_one(tx: Tx, result: Assessment) -> bool:
    original = select(Filing).filter_by(assessment_id=result.original_id)
    return result.original_id is not None and tx.first(original) is not None


def _has_a_record(tx: Tx) -> bool:
    """Asked once, as taking back an import changes very many results."""
    if Filing not in tx.memo:
        tx.memo[Filing] = bool(tx.policy.fhir_url or tx.first(select(Filing)))
    return bool(tx.memo[Filing])


def _summaries(patient_id: int) -> Select[Filing]:
    return _locked(
        Filing.patient_id == patient_id, Filing.assessment_id.is_(None), Filing.is_withdrawn.is_(False)
    )


def _locked(*conditions: ColumnElement[bool]) -> Select[Filing]:
    return select(Filing).where(*conditions).order_by(Filing.id).with_for_update()
