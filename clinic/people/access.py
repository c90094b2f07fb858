"""Who may see whom: their own patients, their teams', those they back up, and any whose open alert has reached them."""

from sqlalchemy import ColumnElement, Select, exists, or_, select
from sqlalchemy.orm import aliased, selectinload

from care.core import audit
from care.core.transactions import Tx
from care.messaging import destinations
from care.safety.alerts import handling
from care.safety.alerts.escalation import EVERYONE
from care.safety.alerts.handing_over import REACH_LAPSES_AFTER
from db.models import Alert, AlertEvent, Cause, Clinician, Membership, Patient, Step

# Built once, as an alias takes longer to build than these queries take to run.
_own, _later = aliased(Membership), aliased(AlertEvent)
_HANDED_OVER_SINCE = exists().where(
    _later.alert_id == AlertEvent.alert_id, _later.id > AlertEvent.id, _later.kind == Step.HANDED_OVER
)


def covered_by(clinician: Clinician) -> Select[Clinician]:
    teams = select(_own.team_id).where(_own.clinician_id == clinician.id)
    mates = select(Membership.clinician_id).where(Membership.team_id.in_(teams))
    return select(Clinician).where(
        or_(Clinician.id == clinician.id, Clinician.backup_id == clinician.id, Clinician.id.in_(mates))
    )


def in_caseload(clinician: Clinician) -> ColumnElement[bool]:
    return Patient.clinician_id.in_(covered_by(clinician).with_only_columns(Clinician.id))


def has_reached(tx: Tx, clinician: Clinician) -> ColumnElement[bool]:
    """A condition on alerts."""
    event = select(AlertEvent.id).where(
        ~_HANDED_OVER_SINCE,
        AlertEvent.alert_id == Alert.id,
        AlertEvent.clinician_id == clinician.id,
        AlertEvent.kind.in_([Step.DELIVERED, Step.ACKNOWLEDGED, Step.RESOLVED, Cause.TEST]),
        (AlertEvent.at > tx.now - REACH_LAPSES_AFTER) | Alert.patient_id.is_(None),
    )
    own = select(Patient.id).where(Patient.id == Alert.patient_id, in_caseload(clinician)).correlate(Alert)
    calls_everyone = (Alert.step >= EVERYONE) & Alert.acknowledged_at.is_(None)
    holds = (Alert.holder_id == clinician.id) & Alert.resolved_at.is_(None)
    return or_(calls_everyone, holds, own.exists(), event.exists())


def open_alerts(tx: Tx, clinician: Clinician) -> list[Alert]:
    """Those that wait for someone come first, the urgent before the rest, the oldest first."""
    order = (Alert.follow_up_at.is_not(None), Alert.urgency.desc(), Alert.id)
    found = select(Alert).where(Alert.resolved_at.is_(None), has_reached(tx, clinician))
    return tx.all(found.options(selectinload(Alert.patient)).order_by(*order))


def booked_attempts(tx: Tx, clinician: Clinician) -> list[Alert]:
    return tx.all(handling.booked().where(Alert.patient.has(in_caseload(clinician))))


def may_handle(tx: Tx, clinician: Clinician, alert: Alert) -> bool:
    reached = tx.first(select(Alert).where(Alert.id == alert.id, has_reached(tx, clinician)))
    return reached is not None and not destinations.is_the_patient(tx, clinician, alert.patient)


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
    still_open = select(Alert).where(Alert.patient_id == patient.id, Alert.resolved_at.is_(None))
    return tx.first(still_open.where(has_reached(tx, clinician)))
