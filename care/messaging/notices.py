"""News that needs no acknowledging, sent at once or kept for a daily digest."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, select

from care.core.transactions import Tx, claiming
from care.messaging import destinations, outbox
from care.messaging.messages import Message, lines, paragraphs
from db.models import Clinician, Destination, Notice, Patient, Priority
from locales.phrases import clinician as say

# Bad news never waits for a digest.
ROUTINE = frozenset(
    {
        "response",
        "remission",
        "treatment-review",
        "silence",
        "paused",
        "resumed",
        "unblocked",
        "delivered-again",
    }
)
FOR_ADMINISTRATORS = frozenset({"erasure", "no-wording"})


def notify(tx: Tx, patient: Patient, kinds: Sequence[str], body: Callable[[Clinician], str]) -> None:
    reader = _reader(tx, patient.clinician)
    if FOR_ADMINISTRATORS.issuperset(kinds) and not destinations.is_reachable(tx, reader):
        reader = next(_reachable_administrators(tx), reader)
    topics = ", ".join(say.TOPICS[kind](reader.language) for kind in kinds)
    title = say.NOTICE_HEADING(reader.language, code=patient.code, topics=topics)
    text = lines(title, body(reader))
    notice = Notice(patient=patient, kinds=list(kinds), text=text, created_at=tx.now)
    tx.session.add(notice)
    _send_or_hold(tx, notice, reader)


def tell(tx: Tx, patient: Patient, event: str, **values: object) -> None:
    """A notice of something that the patient did, or that befell their chat."""

    def body(reader: Clinician) -> str:
        return lines(say.EVENTS[event](reader.language, **values).strip(), cautions(patient, reader.language))

    notify(tx, patient, [event], body)


def cautions(patient: Patient, language: str) -> str:
    return lines(
        patient.last_answers_suicidal and say.RECENTLY_SUICIDAL(language),
        patient.watched_since and say.WATCHED(language),
    )


def pass_on(tx: Tx, which: ColumnElement[bool]) -> None:
    """Notices that wait for a digest go to whoever reads their patient's news now."""
    for notice in tx.all(select(Notice).where(Notice.held_for.is_not(None), which).order_by(Notice.id)):
        _send_or_hold(tx, notice, _reader(tx, notice.patient.clinician))


def release(tx: Tx, patient: Patient) -> None:
    """Theirs that wait for a digest go now."""
    held = select(Notice).filter_by(patient_id=patient.id).where(Notice.held_for.is_not(None))
    for notice in tx.all(held.order_by(Notice.id)):
        _send_or_hold(tx, notice, _reader(tx, patient.clinician), may_wait=False)


def mark_failing(tx: Tx, destination: Destination, error: str) -> None:
    """The first time, its owner is told by another way or, failing that, someone who can mend it."""
    was_working, destination.failure, owner = destination.failure is None, error, destination.clinician
    nearest = (one for one in (owner, owner and owner.backup) if one and destinations.is_reachable(tx, one))
    if was_working and (reader := next(nearest, None) or next(_reachable_administrators(tx), None)):
        language = reader.language
        name, kind = owner.name if owner else say.ON_CALL(language), destinations.describe(destination)
        message = Message(
            say.DESTINATION_FAILING(language, name=name, kind=kind, error=error), language=language
        )
        for other in destinations.of(tx, reader):
            if other.failure is None:
                outbox.to_destination(tx, other, message, Priority.NOTICE)


def tell_clinician(tx: Tx, clinician: Clinician, text: str, priority: Priority = Priority.NOTICE) -> bool:
    """Of no patient, and never in a group. False if they have nowhere of their own."""
    own = [one for one in destinations.of(tx, clinician) if not one.is_group]
    message = Message(text, language=clinician.language, title=text.partition("\n")[0])
    for destination in own:
        outbox.to_destination(tx, destination, message, priority)
    return bool(own)


def tell_administrators(tx: Tx, text: Callable[[str], str]) -> None:
    for administrator in tx.all(select(Clinician).filter_by(admin=True, removed_at=None)):
        tell_clinician(tx, administrator, text(administrator.language))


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


def send_digest(tx: Tx, clinician: Clinician) -> None:
    held = tx.all(
        select(Notice).where(Notice.held_for == clinician.id).order_by(Notice.patient_id, Notice.id)
    )
    if not held:
        return
    for notice in held:
        notice.held_for = None
    title = say.DIGEST(clinician.language, count=len(held))
    text = paragraphs(title, *(notice.text for notice in held))
    _send(tx, _reader(tx, clinician), Message(text, language=clinician.language, title=title), None)


def _send_or_hold(tx: Tx, notice: Notice, reader: Clinician, may_wait: bool = True) -> None:
    patient = notice.patient
    is_routine = ROUTINE.issuperset(notice.kinds) and not (
        patient.last_answers_suicidal or patient.watched_since
    )
    notice.held_for = reader.id if may_wait and is_routine and reader.digest_time is not None else None
    if notice.held_for is None:
        title = notice.text.partition("\n")[0]
        _send(tx, reader, Message(notice.text, language=reader.language, title=title), patient.id)


def _reachable_administrators(tx: Tx) -> Iterator[Clinician]:
    everyone = tx.all(select(Clinician).filter_by(admin=True, removed_at=None).order_by(Clinician.id))
    return (one for one in everyone if destinations.is_reachable(tx, one))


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
