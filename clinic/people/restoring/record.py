"""Patients who have left since a backup, and results that were put right since."""

from sqlalchemy import select

from care.safety import thoughts
from care.treatment import copies, filings, rejudging
from clinic.people import patients
from clinic.people.restoring.comparing import Pair, copy_of
from db.models import Assessment, Batch, Clinician, Patient, PatientState, ResultChange, Status


def leavings(pair: Pair) -> None:
    tx = pair.tx
    for own, theirs in pair.logged_since("withdraw consent"):
        if not patients.has_consent(pair.later, theirs) and patients.has_consent(tx, own):
            patients.withdraw(tx, own)
            pair.found.withdrawals.append(own.code)
    for own, theirs in pair.logged_since("discharge patient"):
        if theirs.state == PatientState.DISCHARGED != own.state:
            patients.discharge(tx, own)
            pair.found.discharges.append(own.code)
    for own, theirs in pair.logged_since("request erasure"):
        own.erasure_requested_at = own.erasure_requested_at or theirs.erasure_requested_at


def changes(pair: Pair) -> None:
    """Of the results that the backup holds. Their clinicians have been told already."""
    tx, later = pair.tx, pair.later
    for undone in later.all(select(Batch).where(Batch.undone_at.is_not(None))):
        if batch := tx.get(Batch, undone.id):
            batch.undone_at, batch.undone_by, batch.undo_reason = (
                undone.undone_at,
                undone.undone_by,
                undone.undo_reason,
            )
    changed = (
        select(Assessment)
        .where(Assessment.id.in_(select(ResultChange.assessment_id)))
        .order_by(Assessment.id)
    )
    touched = {own.patient: None for theirs in later.all(changed) if (own := _follow(pair, theirs))}
    for patient in touched:
        thoughts.reconsider(tx, patient)
        rejudging.begin(tx, patient)
        pair.found.changed_results.append(patient.code)


def _follow(pair: Pair, theirs: Assessment) -> Assessment | None:
    tx, own = pair.tx, pair.tx.get(Assessment, theirs.id)
    last_known = max((one.at for one in copies.history(tx, own)), default=None) if own else None
    news = [one for one in copies.history(pair.later, theirs) if last_known is None or one.at > last_known]
    if own is None and tx.get(Patient, theirs.patient_id) and tx.get(Assessment, theirs.original_id):
        rater_id = theirs.rater_id if tx.get(Clinician, theirs.rater_id) else None
        own = tx.add(copy_of(theirs, rater_id=rater_id, episode_id=None, connection_id=None))
    if own is None or own.expires_at or not news:
        return None
    own.status, own.status_before_void, own.flags = theirs.status, theirs.status_before_void, theirs.flags
    if own.status == Status.VOID:
        own.episode_id = None
    tx.session.add_all(copy_of(one, id=None) for one in news)
    filings.result_changed(tx, own)
    return own
