"""What the clinic's health record is owed, as results arrive and are put right.

What it may hold already is always followed, even where this process does not know of the record.
"""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Select, exists, select

from care.core import installation
from care.core.transactions import Tx
from db.models import Assessment, Filing, Origin, Patient, Recall, Status

# So that a sitting of several forms, or a few corrections, give one document.
SUMMARY_WAITS = timedelta(minutes=10)

# What the record may hold, and must drop.
IS_WITHDRAWAL = Filing.tried_at.is_not(None) & (
    Filing.is_withdrawn
    | exists().where(Assessment.id == Filing.assessment_id, Assessment.status == Status.VOID)
)


def result_arrived(tx: Tx, result: Assessment) -> None:
    result.changed_at = tx.now
    if tx.policy.files_results and result.answers:
        known = of_result(tx, result)  # After a restore, the record may hold the finished form.
        if known is None or result.completed_at:
            owe(tx, known or new(tx, result.patient_id, result.id))
    if result.completed_at and result.recall == Recall.STANDARD:
        summary_changed(tx, result.patient)


def result_changed(tx: Tx, result: Assessment) -> None:
    result.changed_at = tx.now
    if not _has_a_record(tx):
        return
    if filing := of_result(tx, result):
        owe(tx, filing)
    elif tx.policy.files_results and (
        result.answers if result.origin != Origin.IMPORT else _replaces_a_filed_one(tx, result)
    ):
        filing = new(tx, result.patient_id, result.id)
        if result.status == Status.VOID:
            filing.tried_at = result.moment  # The first release may have sent it, and kept no account.
        owe(tx, filing)
    if result.status == Status.VOID:
        withdraw_summaries(tx, result.patient, result.moment, Filing.newest_result_id >= result.id)
    if result.origin != Origin.IMPORT:
        summary_changed(tx, result.patient)


def code_changed(tx: Tx, patient: Patient) -> None:
    """Where the code is the record's number, all that was filed may stand under the wrong person."""
    patient.coded_at = tx.now
    for summary in tx.all(_summaries(patient.id).where(Filing.tried_at.is_not(None))):
        _withdraw(tx, patient, summary)
    check_again(tx, patient)


def check_again(tx: Tx, patient: Patient) -> None:
    for filing in tx.all(_locked(Filing.patient_id == patient.id, Filing.is_withdrawn.is_(False))):
        owe(tx, filing)


def of_result(tx: Tx, result: Assessment) -> Filing | None:
    return tx.first(_locked(Filing.assessment_id == result.id))


def unsent_withdrawals(patient: Patient) -> Select[Filing]:
    return select(Filing).where(
        Filing.patient_id == patient.id, Filing.owed_since.is_not(None), IS_WITHDRAWAL
    )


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
