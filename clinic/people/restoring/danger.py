"""Open alerts, watch and suicidal thoughts that a backup does not know."""

from sqlalchemy import select

from care.core import names
from care.safety.alerts import details, escalation, history
from clinic.people import patients
from clinic.people.restoring import staff
from clinic.people.restoring.comparing import Pair, copy_of
from db.models import Alert, AlertState, Cause, Patient, Step, Update

_OF_A_LOST_PATIENT = (
    "id",
    "language",
    "timezone",
    "country",
    "phone",
    "notify_url",
    "quiet_from",
    "quiet_until",
    "created_at",
    "joined_at",
)
_OF_AN_ALERT = ("id", "patient_id", "kind", "urgency", "about_suicide", "raised_at")
_SAYING_WHAT_WAS_DONE = (Step.NOTE, Step.REPLIED, Step.RESOLVED, Step.UNRESOLVED, Step.RECORD_CHANGED)
_UNFINISHED = Alert.resolved_at.is_(None) | Alert.follow_up_at.is_not(None)


def patients_at_risk(pair: Pair) -> None:
    """One whom the backup lacks is added."""
    tx, later, found = pair.tx, pair.later, pair.found
    alerting = set(later.session.scalars(select(Alert.patient_id).where(_UNFINISHED)))
    known = {one.id: one for one in patients.everyone(tx)}
    for theirs in patients.everyone(later):
        if theirs.id not in known:
            found.lost_patients.append(theirs.code)
        if not (theirs.id in alerting or theirs.watched_since or theirs.last_answers_suicidal):
            continue
        own = known.get(theirs.id) or _add_lost(pair, theirs)
        if theirs.watched_since and not own.watched_since:
            own.watched_since = theirs.watched_since
            found.watched.append(own.code)
        if theirs.last_answers_suicidal and not own.last_answers_suicidal:
            said = later.first(history.of_patient(theirs, Cause.ANSWER, Cause.LATE_ANSWER))
            own.last_answers_suicidal, own.lost_thoughts_at = True, said.at if said else tx.now


def alerts(pair: Pair) -> None:
    tx, later, found = pair.tx, pair.later, pair.found
    _copy_unhandled(pair)
    for theirs in later.all(select(Alert).join(Patient).where(_UNFINISHED).order_by(Alert.id)):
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
        patient = tx.session.get_one(Patient, theirs.patient_id)
        alert = own or tx.add(copy_of(theirs, _OF_AN_ALERT, state=AlertState.RAISED))
        alert.urgency, alert.about_suicide = max(alert.urgency, theirs.urgency), theirs.about_suicide
        alert.resolved_at = alert.resolved_by = alert.outcome = alert.note = None
        for event in news:
            words = details.entry(later, event, "en").words if isinstance(event.kind, Cause) else event.detail
            tx.add(copy_of(event, id=None, clinician_id=None, connection_id=None, detail=words))
        history.add(tx, alert, Cause.CARRIED_OVER)
        patient.phone = patient.phone or theirs.patient.phone
        escalation.call_again(tx, alert, lambda _: None)
        found.alerts.append(
            {"id": alert.id, "patient": patient.code, "kind": alert.kind, "urgency": alert.urgency}
        )


def _add_lost(pair: Pair, theirs: Patient) -> Patient:
    tx = pair.tx
    code = theirs.code if patients.with_code(tx, theirs.code) is None else f"{theirs.code} ({theirs.id})"
    clinician = staff.heir(tx, pair.later, theirs)
    return tx.add(
        copy_of(theirs, _OF_A_LOST_PATIENT, code=code, code_key=names.key(code), clinician=clinician)
    )


def _copy_unhandled(pair: Pair) -> None:
    """They may raise an alert yet."""
    keys = [column.key for column in Update.__table__.columns if column.key != "id"]
    for waiting in pair.later.all(select(Update).filter_by(handled_at=None).order_by(Update.id)):
        row = {key: getattr(waiting, key) for key in keys}
        pair.tx.session.connection().execute(pair.tx.database.insert_new(Update), row)
