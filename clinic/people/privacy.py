"""All that is held about a patient: handing it over, erasing it, and not keeping queues for long."""

from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Select, delete, or_, select

from care.core import audit
from care.core.errors import CareError
from care.core.leases import PROCESS
from care.core.transactions import Tx
from care.safety.alerts import handling
from care.treatment import episodes, results
from clinic.people import patients
from db.models import (
    Alert,
    Assessment,
    Base,
    Channel,
    Consent,
    Course,
    Delivery,
    Episode,
    Lease,
    Notice,
    Patient,
    PatientMessage,
    Schedule,
    Status,
    Token,
    Update,
)

KEEP_QUEUES = timedelta(days=3)
# A browser has no copy of its own, so its chat is kept for as long as the longest prompt stays open.
KEEP_WEB_CHAT = timedelta(days=7)
_NEVER_EXPORTED = {"digest", "claimed_by"}


def export(tx: Tx, patient: Patient) -> dict[str, Any]:
    def rows(query: Select[Any]) -> list[dict[str, Any]]:
        return [_columns(row) for row in tx.all(query)]

    def theirs(model: Any) -> list[dict[str, Any]]:
        return rows(select(model).where(model.patient_id == patient.id).order_by(model.id))

    audit.record(tx, "export patient", patient)
    alerts = tx.all(select(Alert).where(Alert.patient_id == patient.id).order_by(Alert.id))
    # Where a clinician is reached, and the links that act in their name, are not the patient's data.
    own_addresses = [address for address in (patient.address, patient.notify_url) if address]
    to_clinicians = Delivery.destination_id.is_not(None) | Delivery.address.not_in(own_addresses)
    queued = select(Delivery).where(Delivery.patient_id == patient.id).order_by(Delivery.id)
    return {
        "patient": _columns(patient) | patients.describe(patient),
        "consents": theirs(Consent),
        "invitations_and_sessions": theirs(Token),
        "schedules": theirs(Schedule),
        "episodes": [_columns(episode) for episode in episodes.of(tx, patient)],
        "courses": rows(select(Course).join(Episode).where(Episode.patient_id == patient.id)),
        "results": [
            results.describe(one) | {"answer_log": one.answer_log} for one in tx.all(results.history(patient))
        ],
        "alerts": [
            handling.describe(one) | {"history": handling.describe_history(tx, one)} for one in alerts
        ],
        "notices": theirs(Notice),
        "messages": theirs(PatientMessage),
        "inbox": rows(select(Update).where(_in_their_chat(patient)).order_by(Update.id)),
        "outbox": rows(queued.where(~to_clinicians)),
        "outbox_to_clinicians": [
            {name: row[name] for name in ("channel", "alert_id", "created_at", "done_at", "outcome")}
            for row in rows(queued.where(to_clinicians))
        ],
        "audit": audit.entries(tx, patient),
    }


def is_blank(tx: Tx, patient: Patient) -> bool:
    """Nothing was ever recorded of them, as after a typing error."""
    answered = select(Assessment).where(
        Assessment.patient_id == patient.id,
        Assessment.status != Status.QUEUED,
        Assessment.status != Status.NOT_SENT,
    )
    return not (
        patient.joined_at or tx.first(answered) or tx.first(select(Alert).filter_by(patient_id=patient.id))
    )


def erase(tx: Tx, patient: Patient) -> None:
    if still_open := handling.open_for(tx, tx.lock(patient)):
        numbers = ", ".join(str(alert.id) for alert in still_open)
        raise CareError(
            f"{patient.code} has an open alert ({numbers}), so nothing was erased. "
            "Resolve it first: moodline alerts resolve NUMBER --outcome OUTCOME"
        )
    waiting = tx.first(select(Update).where(_in_their_chat(patient), Update.handled_at.is_(None)))
    if waiting:
        raise CareError(
            f"A message from {patient.code} has not been handled yet and may raise an alert, so nothing was erased. "
            "Let moodline serve run, then try again."
        )
    _remove_from_digests(tx, patient)
    tx.session.execute(delete(Update).where(_in_their_chat(patient)))
    if patient.address:
        own_chat = (
            Delivery.channel == patient.channel,
            Delivery.address == patient.address,
            Delivery.destination_id.is_(None),
        )
        tx.session.execute(delete(Delivery).where(*own_chat, Delivery.patient_id.is_(None)))
    audit.record(tx, "erase patient", patient)
    tx.session.execute(delete(Patient).where(Patient.id == patient.id))  # The rest goes by cascade.


def purge(tx: Tx, limit: int) -> int:
    old = tx.now - KEEP_QUEUES
    kept_longer = (Delivery.channel == Channel.WEB) & (Delivery.done_at >= tx.now - KEEP_WEB_CHAT)
    stale: list[tuple[Any, ColumnElement[bool]]] = [
        (Update, Update.handled_at < old),
        (Delivery, (Delivery.done_at < old) & ~kept_longer),
        (Token, Token.expires_at < tx.now),
    ]
    connection = tx.session.connection()
    connection.execute(delete(Lease).where(Lease.name.startswith(PROCESS), Lease.until < old))
    return max(
        connection.execute(
            delete(model).where(model.id.in_(select(model.id).where(condition).limit(limit)))
        ).rowcount
        for model, condition in stale
    )


def _remove_from_digests(tx: Tx, patient: Patient) -> None:
    """A digest or a caseload speaks of many patients, so it belongs to none: strike out this one's part."""
    theirs = [notice.text for notice in tx.all(select(Notice).where(Notice.patient_id == patient.id))]
    shared = select(Delivery).where(
        Delivery.patient_id.is_(None),
        or_(Delivery.channel == Channel.TELEGRAM, Delivery.destination_id.is_not(None)),
    )
    for delivery in tx.all(shared):
        text = original = delivery.payload.get("text", "")
        for notice in theirs:
            text = text.replace(notice, "")
        text = "\n".join(line for line in text.split("\n") if not line.startswith(f"{patient.code} · "))
        if text != original:
            delivery.payload = delivery.payload | {"text": text.strip() or "…"}


def _in_their_chat(patient: Patient) -> ColumnElement[bool]:
    return Update.address == (patient.address if patient.channel == Channel.TELEGRAM else "")


def _columns(row: Base) -> dict[str, Any]:
    return {
        column.key: getattr(row, column.key)
        for column in row.__table__.columns
        if column.key not in _NEVER_EXPORTED
    }
