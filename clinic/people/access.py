"""Who may see whom: their own patients, their teams', those they back up, and any whose open alert has reached them."""

from collections.abc import Sequence
from functools import lru_cache

from sqlalchemy import BindParameter, ColumnElement, Select, bindparam, exists, or_, select
from sqlalchemy.orm import aliased, joinedload

from care.core import audit
from care.core.transactions import Tx
from care.messaging import destinations
from care.safety.alerts import handling
from care.safety.alerts.escalation import EVERYONE
from care.safety.alerts.handing_over import REACH_LAPSES_AFTER
from db.models import Alert, AlertEvent, Cause, Clinician, Membership, Patient, Step, Urgency

# All here is built once, as every page asks it, and it takes longer to build than to run.
_own, _later = aliased(Membership), aliased(AlertEvent)
_HANDED_OVER_SINCE = exists().where(
    _later.alert_id == AlertEvent.alert_id, _later.id > AlertEvent.id, _later.kind == Step.HANDED_OVER
)


@lru_cache(maxsize=256)  # The condition, not its answer.
def _is_covered(by: int | BindParameter[int]) -> ColumnElement[bool]:
    teams = select(_own.team_id).where(_own.clinician_id == by)
    mates = select(Membership.clinician_id).where(Membership.team_id.in_(teams))
    return or_(Clinician.id == by, Clinician.backup_id == by, Clinician.id.in_(mates))


def _in_caseload(of: int | BindParameter[int]) -> ColumnElement[bool]:
    return Patient.clinician_id.in_(select(Clinician.id).where(_is_covered(of)))


def _has_reached(reader: BindParameter[int]) -> ColumnElement[bool]:
    event = select(AlertEvent.id).where(
        ~_HANDED_OVER_SINCE,
        AlertEvent.alert_id == Alert.id,
        AlertEvent.clinician_id == reader,
        AlertEvent.kind.in_([Step.DELIVERED, Step.ACKNOWLEDGED, Step.RESOLVED, Cause.TEST]),
        (AlertEvent.at > bindparam("lapsed")) | Alert.patient_id.is_(None),
    )
    own = select(Patient.id).where(Patient.id == Alert.patient_id, _in_caseload(reader)).correlate(Alert)
    calls_everyone = (Alert.step >= EVERYONE) & Alert.acknowledged_at.is_(None)
    holds = (Alert.holder_id == reader) & Alert.resolved_at.is_(None)
    return or_(calls_everyone, holds, own.exists(), event.exists())


_REACHED = select(Alert).where(_has_reached(bindparam("reader")))
_OPEN = _REACHED.where(Alert.resolved_at.is_(None))
_THAT_ONE = _REACHED.where(Alert.id == bindparam("alert"))
_WAY_IN = _OPEN.where(Alert.patient_id == bindparam("patient")).limit(1)
_IN_ORDER = _OPEN.options(joinedload(Alert.patient)).order_by(
    Alert.follow_up_at.is_not(None), Alert.urgency.desc(), Alert.id
)
_UNTAKEN = (
    _OPEN.with_only_columns(Alert.urgency, Patient.code)
    .outerjoin(Patient, Patient.id == Alert.patient_id)
    .where(Alert.follow_up_at.is_(None))
    .order_by(Alert.urgency.desc(), Alert.id)
)


def _for(tx: Tx, reader: Clinician) -> dict[str, object]:
    return {"reader": reader.id, "lapsed": tx.now - REACH_LAPSES_AFTER}


def covered_by(clinician: Clinician) -> Select[Clinician]:
    return select(Clinician).where(_is_covered(clinician.id))


def in_caseload(clinician: Clinician) -> ColumnElement[bool]:
    return _in_caseload(clinician.id)


def open_alerts(tx: Tx, clinician: Clinician) -> list[Alert]:
    """Those that wait for someone come first, the urgent before the rest, the oldest first."""
    return tx.all(_IN_ORDER, **_for(tx, clinician))


def untaken_alerts(tx: Tx, clinician: Clinician) -> Sequence[tuple[Urgency, str | None]]:
    """How pressing each is, and its patient's code, in the same order."""
    return tx.session.execute(_UNTAKEN, _for(tx, clinician)).all()


def booked_attempts(tx: Tx, clinician: Clinician) -> list[Alert]:
    return tx.all(handling.booked().where(Alert.patient.has(in_caseload(clinician))))


def may_handle(tx: Tx, clinician: Clinician, alert: Alert) -> bool:
    reached = tx.all(_THAT_ONE, alert=alert.id, **_for(tx, clinician))
    return bool(reached) and not destinations.is_the_patient(tx, clinician, alert.patient)


def may_correct(clinician: Clinician, alert: Alert) -> bool:
    """Once resolved, an alert is changed only by whoever resolved it, or by the patient's own clinicians."""
    return alert.resolved_by in (None, clinician.name) or bool(
        alert.patient and is_own(clinician, alert.patient)
    )


def is_own(clinician: Clinician, patient: Patient) -> bool:
    return clinician.id in (patient.clinician_id, patient.clinician.backup_id) or any(
        member.id == clinician.id for team in patient.clinician.teams for member in team.members
    )


def may_invite(clinician: Clinician, patient: Patient) -> bool:
    """Whoever holds an invitation can read the patient's chart, so an administrator hands out only the first."""
    return is_own(clinician, patient) or (clinician.admin and patient.joined_at is None)


def admit(tx: Tx, clinician: Clinician, patient: Patient, action: str) -> bool:
    """True if the clinician may do this. The audit log then says that they did, and on what ground."""
    if is_own(clinician, patient):
        audit.record(tx, action, patient)
        return True
    alert = _way_in(tx, clinician, patient)
    if alert:
        audit.record(tx, action, patient, f"not their patient: through alert #{alert.id}")
    return alert is not None


def may_see(tx: Tx, clinician: Clinician, patient: Patient) -> bool:
    return is_own(clinician, patient) or _way_in(tx, clinician, patient) is not None


def _way_in(tx: Tx, clinician: Clinician, patient: Patient) -> Alert | None:
    return next(iter(tx.all(_WAY_IN, patient=patient.id, **_for(tx, clinician))), None)
