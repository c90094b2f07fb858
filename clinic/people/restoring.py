"""What a backup does not know, read from the database that it replaces. The safe side of each is carried over."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from sqlalchemy import select

from care.core import audit, names, tokens
from care.core.transactions import Clinic, Tx
from care.messaging import destinations
from care.safety.alerts import details, escalation, history
from care.treatment import corrections, rejudging
from clinic.people import chat_links, clinicians, connections, erasure, patients
from db import numbering
from db.database import Database
from db.models import (
    Alert,
    AlertState,
    Assessment,
    AuditEntry,
    Base,
    Cause,
    Clinician,
    Connection,
    Consent,
    Ending,
    Patient,
    PatientState,
    ResultChange,
    Status,
    Step,
    Token,
    TokenKind,
    Update,
)

Row = TypeVar("Row", bound=Base)

_OF_A_LOST_PATIENT = (
    "id",
    "language",
    "timezone",
    "country",
    "phone",
    "quiet_from",
    "quiet_until",
    "created_at",
    "joined_at",
)
_OF_AN_ALERT = ("id", "patient_id", "kind", "urgency", "about_suicide", "raised_at")
_SAYING_WHAT_WAS_DONE = (Step.NOTE, Step.REPLIED, Step.RESOLVED, Step.UNRESOLVED, Step.RECORD_CHANGED)


@dataclass
class Findings:
    """Codes and names, but for the alerts."""

    was_compared: bool = False
    alerts: list[dict[str, Any]] = field(default_factory=list)
    watched: list[str] = field(default_factory=list)
    withdrawals: list[str] = field(default_factory=list)
    discharges: list[str] = field(default_factory=list)
    erasures: list[str] = field(default_factory=list)
    removed_clinicians: list[str] = field(default_factory=list)
    disconnected: list[str] = field(default_factory=list)
    changed_addresses: list[str] = field(default_factory=list)
    voided_results: list[str] = field(default_factory=list)
    lost_patients: list[str] = field(default_factory=list)


def mend(clinic: Clinic, actor: str, replaced: Database | None, carry_over: bool) -> Findings:
    """`clinic` is the restored one, which nothing else has open yet."""
    if replaced and _founder(replaced) != _founder(clinic.database):
        replaced = None
    numbering.skip_past(clinic.database, replaced, clinic.clock())
    found = Findings(was_compared=replaced is not None and carry_over)
    if replaced and carry_over:
        with replace(clinic, database=replaced).read() as later:
            _carry_over(clinic, actor, later, found)
    with clinic.write(actor) as tx:
        audit.record(tx, "restore backup")
    return found


def _founder(database: Database) -> object:
    """Tells one clinic from another, such as the empty one that a first start made on a new disk."""
    with database.read() as session:
        return session.execute(
            select(Clinician.id, Clinician.created_at).order_by(Clinician.id).limit(1)
        ).first()


def _carry_over(clinic: Clinic, actor: str, later: Tx, found: Findings) -> None:
    with clinic.read() as tx:
        erased = set(later.session.scalars(select(AuditEntry.patient_id).filter_by(action=erasure.ERASED)))
        to_erase = [one for one in patients.everyone(tx) if one.id in erased]
    for patient in to_erase:
        erasure.erase(clinic, actor, patient.id, again=True)
        found.erasures.append(patient.code)
    for clinician in later.all(
        select(Clinician).where(Clinician.removed_at.is_not(None)).order_by(Clinician.removed_at)
    ):
        _remove_again(clinic, actor, later, clinician.id, found)
    with clinic.write(actor) as tx:
        known = {one.id: one for one in patients.everyone(tx)}
        for theirs in patients.everyone(later):
            if theirs.id in known:
                _follow_patient(tx, known[theirs.id], theirs, found)
            else:
                found.lost_patients.append(theirs.code)
        for carry in _CARRIERS:
            carry(tx, later, found)
        unjudged = list(tx.session.scalars(select(Patient.id).where(Patient.rejudging.is_not(None))))
    rejudging.finish(clinic, actor, *unjudged)


def _remove_again(clinic: Clinic, actor: str, later: Tx, clinician_id: int, found: Findings) -> None:
    with clinic.write(actor) as tx:
        if (clinician := tx.get(Clinician, clinician_id)) is None or clinician.removed_at:
            return
        heir = _heir(tx, later, None)
        heir.admin = heir.admin or clinician.admin
        for patient in patients.everyone(tx, clinician):
            patients.transfer(tx, patient, _heir(tx, later, later.get(Patient, patient.id)))
    clinicians.remove(clinic, actor, clinician_id)
    found.removed_clinicians.append(clinician.name)


def _heir(tx: Tx, later: Tx, patient: Patient | None) -> Clinician:
    """Their clinician in the replaced database, or else its administrator, who is added if the backup lacks them."""
    present = sorted(clinicians.everyone(later), key=lambda one: not one.admin)
    if not (patient or present):
        return tx.session.get_one(Clinician, clinicians.everyone(tx)[0].id)
    theirs = patient.clinician if patient else present[0]
    if (own := tx.get(Clinician, theirs.id)) and not own.removed_at:
        return own
    if namesake := tx.first(select(Clinician).filter_by(name_key=theirs.name_key)):
        namesake.name_key = None  # Removed since, and about to be removed again.
    added = tx.session.merge(_copy(theirs, backup_id=None))
    for one in destinations.of(later, theirs):
        destinations.add(tx, added, one.channel, one.address, one.is_group, one.topic)
    return added


def _follow_patient(tx: Tx, own: Patient, theirs: Patient, found: Findings) -> None:
    if theirs.watched_since and not own.watched_since:
        own.watched_since = theirs.watched_since
        found.watched.append(own.code)
    own.last_answers_suicidal = own.last_answers_suicidal or theirs.last_answers_suicidal
    own.erasure_requested_at = own.erasure_requested_at or theirs.erasure_requested_at


def _happened_since(tx: Tx, later: Tx, *actions: str) -> Iterator[tuple[Patient, Patient]]:
    """Each patient, here and there, of whom the replaced log has such an entry and the backup's does not."""
    logged = select(AuditEntry.patient_id, AuditEntry.at).where(AuditEntry.action.in_(actions))
    unknown = set(later.session.execute(logged).tuples()) - set(tx.session.execute(logged).tuples())
    for patient_id in sorted({patient_id or 0 for patient_id, _ in unknown}):
        if (own := tx.get(Patient, patient_id)) and (theirs := later.get(Patient, patient_id)):
            yield own, theirs


def _leavings(tx: Tx, later: Tx, found: Findings) -> None:
    for own, theirs in list(_happened_since(tx, later, "withdraw consent")):
        if patients.has_consent(tx, own) and not patients.has_consent(later, theirs):
            patients.withdraw(tx, own)
            found.withdrawals.append(own.code)
    for own, theirs in list(_happened_since(tx, later, "discharge patient")):
        if theirs.state == PatientState.DISCHARGED != own.state:
            patients.discharge(tx, own)
            found.discharges.append(own.code)


def _ways_in(tx: Tx, later: Tx, found: Findings) -> None:
    for own, theirs in list(_happened_since(tx, later, "edit patient")):
        if own.notify_url != theirs.notify_url:
            chat_links.change_address(tx, own, theirs.notify_url)
            found.changed_addresses.append(own.code)
    ended = select(Connection.id).where(
        Connection.ended_at.is_not(None), Connection.ending != Ending.RESTORED
    )
    ended_since = set(later.session.scalars(ended))
    for connection in tx.all(select(Connection).filter_by(ended_at=None)):
        if connection.id not in ended_since:
            continue
        patient, now = connection.patient, later.get(Patient, connection.patient_id)
        if connection.is_joining:
            connections.end(tx, connection, Ending.LAPSED, tell=False)
        elif not (now and now.address == connection.address):  # The same chat may have agreed anew.
            connections.cut_off(tx, patient, connection, Ending.RESTORED, "disconnected", tell=False)
            found.disconnected.append(patient.code)
    alive = select(Token.id).filter_by(retired_at=None)
    last_given = numbering.last_given(Base.metadata.tables["tokens"], later.session.connection())
    for token_id in set(tx.session.scalars(alive.where(Token.id <= last_given))) - set(
        later.session.scalars(alive)
    ):
        tokens.use(tx, tx.session.get_one(Token, token_id))


def _voidings(tx: Tx, later: Tx, found: Findings) -> None:
    changed = (
        select(ResultChange)
        .join(Assessment)
        .where(Assessment.status == Status.VOID)
        .order_by(ResultChange.id)
    )
    by_patient: dict[Patient, list[Assessment]] = {}
    for last in {one.assessment_id: one for one in later.all(changed)}.values():
        own = tx.get(Assessment, last.assessment_id)
        if (
            own
            and own.status in corrections.ANSWERED
            and all(one.at < last.at for one in corrections.history(tx, own))
        ):
            by_patient.setdefault(own.patient, []).append(own)
    for patient, results in by_patient.items():
        corrections.void_all(tx, patient, results, "It was void in the database that a backup replaced.")
        found.voided_results.append(patient.code)


def _alerts(tx: Tx, later: Tx, found: Findings) -> None:
    unfinished = Alert.resolved_at.is_(None) | Alert.follow_up_at.is_not(None)
    for theirs in later.all(select(Alert).join(Patient).where(unfinished).order_by(Alert.id)):
        assert theirs.patient
        own = tx.get(Alert, theirs.id)
        known = {(one.at, one.kind) for one in history.events(tx, own)} if own else set()
        news = [
            one
            for one in history.events(later, theirs, *Cause, *_SAYING_WHAT_WAS_DONE)
            if (one.at, one.kind) not in known and one.kind != Cause.CARRIED_OVER
        ]
        if own and not any(isinstance(one.kind, Cause) or own.resolved_at for one in news):
            continue
        patient = tx.get(Patient, theirs.patient_id) or _add_lost(tx, later, theirs.patient)
        alert = own or tx.add(_copy(theirs, _OF_AN_ALERT, state=AlertState.RAISED))
        alert.urgency, alert.about_suicide = max(alert.urgency, theirs.urgency), theirs.about_suicide
        alert.resolved_at = alert.resolved_by = alert.outcome = alert.note = None
        for event in news:
            words = details.entry(later, event, "en").words if isinstance(event.kind, Cause) else event.detail
            tx.add(_copy(event, id=None, clinician_id=None, detail=words))
        history.add(tx, alert, Cause.CARRIED_OVER)
        patient.phone = patient.phone or theirs.patient.phone
        escalation.call_again(tx, alert, lambda _: None)
        found.alerts.append(
            {"id": alert.id, "patient": patient.code, "kind": alert.kind, "urgency": alert.urgency}
        )


def _add_lost(tx: Tx, later: Tx, theirs: Patient) -> Patient:
    """Enough of someone whom the backup lacks to hold their alert, and to hear their chat in danger."""
    code = theirs.code if patients.with_code(tx, theirs.code) is None else f"{theirs.code} ({theirs.id})"
    facts = {"code": code, "code_key": names.key(code), "clinician_id": _heir(tx, later, theirs).id}
    added = tx.add(
        _copy(
            theirs,
            (*_OF_A_LOST_PATIENT, "watched_since", "last_answers_suicidal"),
            blocked_at=tx.now,
            **facts,
        )
    )
    for consent in later.all(select(Consent).filter_by(patient_id=theirs.id)):
        tx.add(_copy(consent, id=None))
    if chat := connections.live(later, theirs):
        tx.add(_copy(chat, ended_at=tx.now, ending=Ending.RESTORED, ended_by=tx.actor))
        for session in later.all(select(Token).filter_by(connection_id=chat.id, kind=TokenKind.CHAT_SESSION)):
            tx.add(_copy(session, retired_at=tx.now))
    return added


def _unhandled(tx: Tx, later: Tx, _: Findings) -> None:
    for waiting in later.all(select(Update).filter_by(handled_at=None).order_by(Update.id)):
        row = {
            column.key: getattr(waiting, column.key)
            for column in Update.__table__.columns
            if column.key != "id"
        }
        tx.session.connection().execute(tx.database.insert_new(Update), row)


def _copy(row: Row, only: tuple[str, ...] | None = None, **changes: object) -> Row:
    keys = only or [column.key for column in row.__table__.columns]
    return type(row)(**{key: getattr(row, key) for key in keys} | changes)


_CARRIERS: tuple[Callable[[Tx, Tx, Findings], None], ...] = (
    _leavings,
    _ways_in,
    _voidings,
    _alerts,
    _unhandled,
)
