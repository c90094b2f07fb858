"""News that needs no acknowledging, sent at once or kept for a daily digest."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import select

from care.core.transactions import Tx, claiming
from care.messaging import destinations, outbox
from care.messaging.messages import Message, lines, paragraphs
from db.models import Clinician, Notice, Patient, Priority
from locales.phrases import clinician as say

# Bad news never waits for a digest.
ROUTINE = frozenset(
    {"response", "remission", "treatment-review", "silence", "paused", "resumed", "unblocked"}
)
FOR_ADMINISTRATORS = frozenset({"erasure", "no-wording"})


def notify(tx: Tx, patient: Patient, kinds: Sequence[str], body: Callable[[Clinician], str]) -> None:
    reader = _reader(tx, patient.clinician)
    if FOR_ADMINISTRATORS.issuperset(kinds) and not destinations.is_reachable(tx, reader):
        administrators = tx.all(
            select(Clinician).filter_by(admin=True, removed_at=None).order_by(Clinician.id)
        )
        reader = next((one for one in administrators if destinations.is_reachable(tx, one)), reader)
    topics = ", ".join(say.TOPICS[kind](reader.language) for kind in kinds)
    title = say.NOTICE_HEADING(reader.language, code=patient.code, topics=topics)
    text = lines(title, body(reader))
    waits = reader.digest_time is not None and ROUTINE.issuperset(kinds) and not patient.last_answers_suicidal
    held_for = reader.id if waits else None
    tx.session.add(
        Notice(patient=patient, kinds=list(kinds), text=text, created_at=tx.now, held_for=held_for)
    )
    if not waits:
        _send(tx, reader, Message(text, language=reader.language, title=title), patient.id)


def tell(tx: Tx, patient: Patient, event: str, **values: object) -> None:
    """A notice of something that the patient did, or that befell their chat."""

    def body(reader: Clinician) -> str:
        caution = say.RECENTLY_SUICIDAL(reader.language) if patient.last_answers_suicidal else None
        return lines(say.EVENTS[event](reader.language, **values), caution)

    notify(tx, patient, [event], body)


def newest(tx: Tx, patient: Patient | None, limit: int) -> list[Notice]:
    query = select(Notice).order_by(Notice.id.desc()).limit(limit)
    return tx.all(query.where(Notice.patient_id == patient.id) if patient else query)


def plan_digest(tx: Tx, clinician: Clinician) -> None:
    clinician.next_digest_at = None
    if clinician.digest_time is None:
        send_digest(tx, clinician)
        return
    zone = ZoneInfo(clinician.timezone or "UTC")
    today = tx.now.astimezone(zone).date()
    times = (
        datetime.combine(today + timedelta(days), clinician.digest_time, zone).astimezone(UTC)
        for days in range(3)
    )
    clinician.next_digest_at = next(time for time in times if time > tx.now)


def send_due_digests(tx: Tx, limit: int) -> int:
    due = tx.all(claiming(select(Clinician).where(Clinician.next_digest_at <= tx.now).limit(limit)))
    tx.each(due, send_digest, "next_digest_at")
    for clinician in due:
        plan_digest(tx, clinician)
    return len(due)


def send_digest(tx: Tx, clinician: Clinician, to: Clinician | None = None) -> None:
    held = tx.all(
        select(Notice).where(Notice.held_for == clinician.id).order_by(Notice.patient_id, Notice.id)
    )
    if not held:
        return
    for notice in held:
        notice.held_for = None
    title = say.DIGEST(clinician.language, count=len(held))
    text = paragraphs(title, *(notice.text for notice in held))
    _send(tx, _reader(tx, to or clinician), Message(text, language=clinician.language, title=title), None)


def _reader(tx: Tx, clinician: Clinician) -> Clinician:
    backup = clinician.backup
    if backup and not backup.away and (clinician.away or not destinations.is_reachable(tx, clinician)):
        return backup
    return clinician


def _send(tx: Tx, reader: Clinician, message: Message, patient_id: int | None) -> None:
    """A group gets scores only when the clinician has nowhere else."""
    everywhere = destinations.of(tx, reader)
    own = [one for one in everywhere if not one.is_group]
    for destination in own if any(one.failure is None for one in own) else everywhere:
        outbox.to_destination(tx, destination, message, Priority.NOTICE, patient_id=patient_id)
