"""Erasing a patient. They are gone at one moment, and their rows are then deleted in short steps."""

from sqlalchemy import ColumnElement, delete, exists, func, or_, select, update

from care.core import audit, batches
from care.core.errors import CareError
from care.core.transactions import Clinic, Tx
from care.messaging import outbox
from care.safety.alerts import handling, misplaced
from care.treatment import copies, filings
from clinic.people.privacy import in_their_chat
from db.models import (
    Alert,
    Assessment,
    BatchKind,
    BatchState,
    Channel,
    Connection,
    Delivery,
    Note,
    Notice,
    Patient,
    SafetyPlan,
    Status,
    Token,
    Treatment,
    Update,
)

ERASED = "erase patient"
# Nothing was ever recorded of them, as after a typing error.
IS_BLANK = (
    Patient.joined_at.is_(None)
    & ~exists().where(
        Assessment.patient_id == Patient.id, Assessment.status.not_in([Status.QUEUED, Status.NOT_SENT])
    )
    & ~exists().where(Alert.patient_id == Patient.id)
    & ~exists().where(SafetyPlan.patient_id == Patient.id)
    & ~exists().where(Treatment.patient_id == Patient.id)
    & ~exists().where(Note.patient_id == Patient.id)
)


def erase(
    clinic: Clinic, actor: str, patient_id: int, only_if_blank: bool = False, again: bool = False
) -> bool:
    """False if `only_if_blank` has kept it from happening. `again` is for one whom a backup has brought back."""
    with clinic.read() as tx:
        patient = _still_there(tx, patient_id)
        newest = tx.session.scalar(select(func.max(Delivery.id))) or 0
        mentions = list(_without_them(tx, patient, Delivery.id <= newest))
    with clinic.write(actor) as tx:
        patient = tx.lock(_still_there(tx, patient_id))
        if only_if_blank and not tx.first(select(Patient).where(Patient.id == patient.id, IS_BLANK)):
            return False
        if not again:
            _check_nothing_waits(tx, patient)
        for delivery, text in _without_them(
            tx, patient, Delivery.id.in_(mentions) | (Delivery.id > newest)
        ).items():
            row = tx.session.get_one(Delivery, delivery)
            row.payload = row.payload | {"text": text}
        audit.record(tx, ERASED, patient)
        batch_id = _cut_off(tx, patient)
    batches.finish(clinic, actor, batch_id, batches.sweep)
    clinic.database.forget_deleted()
    return True


def _still_there(tx: Tx, patient_id: int) -> Patient:
    if patient := tx.get(Patient, patient_id):
        return patient
    raise CareError("That patient has already been erased.")


def _check_nothing_waits(tx: Tx, patient: Patient) -> None:
    if still_open := handling.open_for(tx, patient):
        numbers = ", ".join(str(alert.id) for alert in still_open)
        raise CareError(
            f"{patient.code} has an open alert ({numbers}), so nothing was erased. "
            "Resolve it first: moodline alerts resolve NUMBER --outcome OUTCOME"
        )
    if booked := handling.booked_for(tx, patient):
        raise CareError(
            f"{patient.code} was not reached after alert {booked[0].id}, and another attempt is booked, so nothing "
            "was erased. Give that alert another outcome first."
        )
    if tx.policy.fhir_url and tx.first(filings.unsent_withdrawals(patient)):
        raise CareError(
            "The health record may still hold something of theirs that was taken back, so nothing was erased. "
            "First send it, or stop trying, under Clinic, Health record."
        )
    if tx.first(select(Update).where(in_their_chat(patient), Update.handled_at.is_(None))):
        raise CareError(
            f"A message from {patient.code} has not been handled yet and may raise an alert, so nothing was erased. "
            "Let moodline serve run, then try again."
        )


def _cut_off(tx: Tx, patient: Patient) -> int:
    """Hides them, and frees their code and their chat. Returns the batch that deletes the rest."""
    tx.session.execute(delete(Update).where(in_their_chat(patient)))
    if patient.address:
        own_chat = delete(Delivery).filter_by(channel=patient.channel, address=patient.address)
        tx.session.execute(own_chat.filter_by(destination_id=None, patient_id=None))
    outbox.drop(tx, Delivery.patient_id == patient.id)
    for model in (Token, Connection):
        tx.session.execute(delete(model).filter_by(patient_id=patient.id))
    copies.erase_traces(tx, patient)
    misplaced.erase_words(tx, patient)
    tx.session.execute(
        update(Notice)
        .filter_by(patient_id=patient.id)
        .where(Notice.held_for.is_not(None))
        .values(held_for=None)
    )
    patient.batch_id = batches.begin(tx, BatchKind.ERASURE, BatchState.DISCARDED).id
    patient.code = patient.code_key = f"\n{patient.id}"  # No real code holds a line break.
    patient.channel = patient.address = None
    patient.name = patient.name_key = patient.born_on = patient.guardian = None
    return patient.batch_id


def _without_them(tx: Tx, patient: Patient, among: ColumnElement[bool]) -> dict[int, str]:
    """A digest or a caseload speaks of many patients, so it belongs to none: its text without this one's part."""
    theirs = list(tx.session.scalars(select(Notice.text).filter_by(patient_id=patient.id)))
    shared = select(Delivery.id, Delivery.payload).where(
        among,
        Delivery.patient_id.is_(None),
        or_(Delivery.channel == Channel.TELEGRAM, Delivery.destination_id.is_not(None)),
    )
    changed = {}
    for row_id, payload in tx.session.execute(shared):
        text = original = payload.get("text", "")
        for notice in theirs:
            text = text.replace(notice, "")
        text = "\n".join(line for line in text.split("\n") if not line.startswith(f"{patient.code} · "))
        if text != original:
            changed[row_id] = text.strip() or "…"
    return changed
