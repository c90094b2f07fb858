"""All that is held about a patient: handing it over, and not keeping queues for long."""

from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Select, delete, select

from care.core import audit, tokens
from care.core.leases import PROCESS
from care.core.transactions import Tx
from care.safety.alerts import handling
from care.treatment import copies, episodes, results, treatments
from clinic.people import connections, patients
from db.models import (
    Alert,
    Assessment,
    Base,
    Channel,
    Connection,
    Consent,
    Course,
    Delivery,
    Episode,
    EpisodeBreak,
    Filing,
    Lease,
    Note,
    Notice,
    Patient,
    PatientMessage,
    Review,
    SafetyPlan,
    Schedule,
    Status,
    Token,
    Update,
)

KEEP_QUEUES = timedelta(days=3)
# A browser has no copy of its own, so its chat is kept for as long as the longest prompt stays open.
KEEP_WEB_CHAT = timedelta(days=7)
_NEVER_EXPORTED = {"digest", "claimed_by"}


def note_export(tx: Tx, patient: Patient) -> None:
    audit.record(tx, "export patient", patient)


def export(tx: Tx, patient: Patient) -> dict[str, Any]:
    """It only reads, since a record can be long. Commit `note_export` first."""

    def rows(query: Select[Any]) -> list[dict[str, Any]]:
        return [_columns(row) for row in tx.all(query)]

    def theirs(model: Any) -> list[dict[str, Any]]:
        return rows(select(model).where(model.patient_id == patient.id).order_by(model.id))

    alerts = tx.all(select(Alert).where(Alert.patient_id == patient.id).order_by(Alert.id))
    # Where a clinician is reached, and the links that act in their name, are not the patient's data.
    own_addresses = [*(one.address for one in connections.of(tx, patient)), patient.notify_url or ""]
    to_clinicians = Delivery.destination_id.is_not(None) | Delivery.address.not_in(own_addresses)
    queued = select(Delivery).where(Delivery.patient_id == patient.id).order_by(Delivery.id)
    return {
        "patient": _columns(patient) | patients.describe(patient),
        "consents": theirs(Consent),
        "connections": theirs(Connection),
        "invitations_and_sessions": theirs(Token),
        "schedules": theirs(Schedule),
        "episodes": [_columns(episode) for episode in episodes.of(tx, patient)],
        "episode_breaks": theirs(EpisodeBreak),
        "courses": rows(select(Course).join(Episode).where(Episode.patient_id == patient.id)),
        "results": [_result(tx, one) for one in tx.all(results.history(patient))],
        "alerts": [
            handling.describe(one) | {"history": handling.describe_history(tx, one, only_their_own=True)}
            for one in alerts
        ],
        "notices": theirs(Notice),
        "treatments": [treatments.describe_entry(one) for one in treatments.history(tx, patient)],
        "notes": theirs(Note),
        "reviews": theirs(Review),
        "messages": theirs(PatientMessage),
        "safety_plans": theirs(SafetyPlan),
        "health_record": theirs(Filing),
        "inbox": rows(select(Update).where(in_their_chat(patient)).order_by(Update.id)),
        "outbox": rows(queued.where(~to_clinicians)),
        "outbox_to_clinicians": [
            {name: row[name] for name in ("channel", "alert_id", "created_at", "done_at", "outcome")}
            for row in rows(queued.where(to_clinicians))
        ],
        "audit": audit.entries(tx, patient),
    }


def purge(tx: Tx, limit: int) -> int:
    old = tx.now - KEEP_QUEUES
    kept_longer = (Delivery.channel == Channel.WEB) & (Delivery.done_at >= tx.now - KEEP_WEB_CHAT)
    is_traced = Token.kind.in_(tokens.TRACED) & (Token.expires_at > tx.now - tokens.TRACED_FOR)
    stale: list[tuple[Any, ColumnElement[bool]]] = [
        (Update, Update.handled_at < old),
        (Delivery, (Delivery.done_at < old) & ~kept_longer),
        (Token, (Token.expires_at < tx.now) & ~is_traced),
    ]
    connection = tx.session.connection()
    connection.execute(delete(Lease).where(Lease.name.startswith(PROCESS), Lease.until < old))
    return max(
        connection.execute(
            delete(model).where(model.id.in_(select(model.id).where(condition).limit(limit)))
        ).rowcount
        for model, condition in stale
    )


def in_their_chat(patient: Patient) -> ColumnElement[bool]:
    """Any Telegram chat that they have had, unless it is another patient's now."""
    chats = select(Connection.address).filter_by(patient_id=patient.id, channel=Channel.TELEGRAM)
    taken = select(Patient.address).where(
        Patient.id != patient.id, Patient.channel == Channel.TELEGRAM, Patient.address.in_(chats)
    )
    return Update.address.in_(chats) & Update.address.not_in(taken)


def _result(tx: Tx, result: Assessment) -> dict[str, Any]:
    """One that was moved away holds someone else's answers."""
    described = results.describe(result) | {"answer_log": result.answer_log}
    changes = copies.history(tx, result) if result.status == Status.VOID or result.original_id else []
    if result.status == Status.VOID and copies.now_belongs_elsewhere(tx, result):
        described |= copies.NO_ANSWERS | {"answered_at": {}}
    return described | {"changes": [_columns(change) for change in changes]}


def _columns(row: Base) -> dict[str, Any]:
    return {
        column.key: getattr(row, column.key)
        for column in row.__table__.columns
        if column.key not in _NEVER_EXPORTED
    }
