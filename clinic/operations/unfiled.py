"""What the health record lacks: showing it, telling the administrators, and sending it all."""

from datetime import datetime, timedelta
from functools import partial
from typing import Any

from sqlalchemy import ColumnElement, Select, and_, false, select, update

from care.core import audit
from care.core.errors import CareError
from care.core.policy import without_login
from care.core.transactions import Tx, claiming
from care.messaging import notices
from care.treatment import filings
from care.treatment.corrections import ANSWERED
from db.models import Assessment, Filing, Origin, Patient
from locales.phrases import clinician as say

PATIENCE = timedelta(minutes=15)  # With a fault that may pass.
_TELL_AGAIN_AFTER = timedelta(days=1)
_PART = 50
_TOLD, _CATCHING_UP = "record-told", "record-catching-up"
_SYSTEM = Filing.subject["identifier"]["system"].as_string()
_OWED = Filing.owed_since.is_not(None)


def troubled(tx: Tx, patient: Patient | None = None) -> Select[Filing]:
    """Tried and not taken, or long overdue. Newest first."""
    is_troubled = Filing.error.is_not(None) | (Filing.owed_since < tx.now - PATIENCE)
    found = select(Filing).join(Patient).where(_OWED, is_troubled).order_by(Filing.id.desc())
    return found.where(Filing.patient_id == patient.id) if patient else found


def lasting(tx: Tx) -> Select[Filing]:
    """Refused, or held up for too long to wait for."""
    return troubled(tx).where(Filing.due_at.is_(None) | (Filing.owed_since < tx.now - PATIENCE))


def of_patient(tx: Tx, patient: Patient) -> dict[str, Any] | None:
    """For their page. None where there is no record."""
    if not tx.policy.fhir_url:
        return None
    summaries = select(Filing).filter_by(patient_id=patient.id, assessment_id=None, is_withdrawn=False)
    missing = tx.all(troubled(tx, patient))
    left_there = tx.all(troubled(tx, patient).where(filings.IS_WITHDRAWAL)) if missing else []
    return {
        "missing": len(missing),
        "newest": describe(tx, (left_there or missing)[0]) if missing else None,
        "results": {one.assessment_id for one in missing if one not in left_there},
        "summary": tx.first(summaries.order_by(Filing.id.desc())),
    }


def totals(tx: Tx) -> dict[str, int]:
    not_taken, results = tx.count(troubled(tx)), select(Assessment.id).join(Patient)
    taken = select(Filing.id).where(~_OWED, Filing.taken_at.is_not(None), _is_of_this_server(tx))
    lacking = results.where(*_lacking(tx))
    return {
        "taken": tx.count(taken),
        "waiting": tx.count(select(Filing.id).join(Patient).where(_OWED)) - not_taken,
        "not_taken": not_taken,
        "never_sent": tx.count(lacking.where(Assessment.origin != Origin.IMPORT)),
        "imported_never_sent": tx.count(lacking.where(Assessment.origin == Origin.IMPORT)),
    }


def describe(tx: Tx, filing: Filing) -> dict[str, Any]:
    return {
        "id": filing.id,
        "patient": tx.session.get_one(Patient, filing.patient_id).code,
        "result": filing.assessment_id,
        "since": filing.owed_since,
        "is_withdrawal": tx.first(select(Filing).where(Filing.id == filing.id, filings.IS_WITHDRAWAL))
        is not None,
        "is_retried": filing.due_at is not None,
        "error": filing.error,
        "detail": filing.detail,
    }


def retry_now(tx: Tx, *only: ColumnElement[bool]) -> None:
    tried = update(Filing).where(_OWED, Filing.error.is_not(None), *only)
    tx.session.connection().execute(tried.values(due_at=tx.now, attempts=0))


def send_again(tx: Tx, patient: Patient | None = None) -> None:
    check_there_is_a_record(tx)
    retry_now(tx, *([Filing.patient_id == patient.id] if patient else []))
    audit.record(tx, "send to the health record", patient)


def send_all(tx: Tx, imported_too: bool = False) -> None:
    """Also what was never sent, which `catch_up` adds in parts, behind any new result."""
    given_up = Filing.error.is_not(None) & filings.IS_WITHDRAWAL
    # Summaries are not filed again, but must not stay under whoever had that number in another system.
    misfiled = Filing.assessment_id.is_(None) & ~Filing.is_withdrawn & _SYSTEM.not_like("urn:moodline:%")
    misfiled &= _SYSTEM.not_in([system]) if (system := tx.policy.fhir_patient_system) else false()
    for filing in tx.all(select(Filing).where(~_OWED, given_up | misfiled)):
        filing.is_withdrawn = filing.assessment_id is None
        filings.owe(tx, filing)
    tx.session.flush()
    send_again(tx)
    imported_too = imported_too or bool(tx.option(_CATCHING_UP).get("imported"))
    tx.set_option(_CATCHING_UP, {"after": 0, "imported": imported_too})


def send_summary(tx: Tx, patient: Patient) -> None:
    check_there_is_a_record(tx)
    filings.owe_summary(tx, tx.lock(patient).id)
    audit.record(tx, "send to the health record", patient, "summary")


def give_up(tx: Tx, filing_id: int) -> None:
    """For one that the record will never take, or that was put right there by hand."""
    if (filing := tx.get(Filing, filing_id)) is None or filing.owed_since is None:
        raise CareError("That is no longer waiting.")
    filing.owed_since = filing.due_at = None
    audit.record(
        tx, "give up sending to the health record", tx.get(Patient, filing.patient_id), f"#{filing.id}"
    )


def is_catching_up(tx: Tx) -> bool:
    return bool(tx.option(_CATCHING_UP))


def catch_up(tx: Tx) -> None:
    """The next part, once nothing is due and the record is answering."""
    state = tx.option(_CATCHING_UP)
    if (
        not state
        or tx.count(select(Filing.id).where(Filing.due_at.is_not(None), Filing.attempts > 0)) >= _PART
    ):
        return
    wanted = [*_lacking(tx), *([] if state["imported"] else [Assessment.origin != Origin.IMPORT])]
    later = select(Assessment).join(Patient).where(Assessment.id > state["after"], *wanted)
    part = tx.all(later.order_by(Assessment.id).limit(_PART))
    for result in part:
        if tx.first(claiming(select(Patient).filter_by(id=result.patient_id))) is None:
            return  # They are being worked on, and may get a filing of their own.
        if tx.policy.files_results:
            filings.owe(tx, filings.of_result(tx, result) or filings.new(tx, result.patient_id, result.id))
        else:
            filings.owe_summary(tx, result.patient_id)
    tx.set_option(_CATCHING_UP, state | {"after": part[-1].id} if part else {})


def tell_if_troubled(tx: Tx, _: int) -> int:
    """Once a day at most, while it stays so."""
    if not tx.policy.fhir_url:
        return 0
    told_at = tx.option(_TOLD).get("at")
    if tx.first(lasting(tx)) is None:
        if told_at and tx.first(troubled(tx)) is None:
            tx.set_option(_TOLD, {})
    elif told_at is None or abs(tx.now - datetime.fromisoformat(told_at)) >= _TELL_AGAIN_AFTER:
        tx.set_option(_TOLD, {"at": tx.now.isoformat()})
        link = f"{tx.policy.public_url}/admin/record"
        notices.tell_administrators(tx, partial(say.RECORD_LACKS, count=tx.count(troubled(tx)), link=link))
    return 0


def _lacking(tx: Tx) -> list[ColumnElement[bool]]:
    """Results that this record has not taken under the present kind of patient, and that are not on their way."""
    system = tx.policy.fhir_patient_system
    is_there = [_is_of_this_server(tx), Filing.taken_at.is_not(None), Filing.error.is_(None)]
    is_there += [_SYSTEM.in_([system])] if system else []
    held = select(Filing.id).where(_OWED | and_(*is_there))
    if tx.policy.files_results:
        held = held.where(Filing.assessment_id == Assessment.id)
    else:
        covers = (Filing.newest_result_id >= Assessment.id) | _OWED
        held = held.where(Filing.patient_id == Assessment.patient_id, Filing.is_withdrawn.is_(False), covers)
    return [Assessment.status.in_(ANSWERED), ~held.exists()]


def _is_of_this_server(tx: Tx) -> ColumnElement[bool]:
    return Filing.server == without_login(tx.policy.fhir_url or "")


def check_there_is_a_record(tx: Tx) -> None:
    if not tx.policy.fhir_url:
        raise CareError("No health record is set up. An administrator can do so under Clinic, Settings.")
