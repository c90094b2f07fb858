"""An alert whose cause was put right, or was someone else's. It stands with a note, and they get their own."""

from collections.abc import Collection, Mapping
from itertools import groupby

from sqlalchemy import select, update

from care.core.transactions import Tx
from care.messaging import outbox
from care.messaging.messages import Message, lines
from care.safety import watch
from care.safety.alerts import escalation, history, texts
from db.models import Alert, AlertEvent, AlertState, Assessment, Cause, Patient, Priority, Step, Urgency
from locales.phrases import clinician as say

_FACTS = ("kind", "item", "value", "detail", "at", "is_from_outside")


def causes_in(tx: Tx, patient: Patient, assessment_ids: Collection[int], from_chat: bool) -> list[AlertEvent]:
    """Oldest first. Safety answers go with the form that was answered in the same chat."""
    events, wanted = tx.all(history.of_patient(patient, *Cause))[::-1], set(assessment_ids)
    alerts = {one.alert_id for one in events if one.assessment_id in wanted}
    return [
        one
        for one in events
        if one.assessment_id in wanted
        or (from_chat and one.alert_id in alerts and one.kind == Cause.SAFETY_ANSWER)
    ]


def alerts_of(tx: Tx, causes: Collection[AlertEvent]) -> list[Alert]:
    return tx.all(select(Alert).where(Alert.id.in_({one.alert_id for one in causes})).order_by(Alert.id))


def note(
    tx: Tx, causes: Collection[AlertEvent], change: str, reason: str | None, moved_to: Patient | None = None
) -> None:
    """It counts as no response. The reason is a person's own words, so only the record has it."""
    for cause in causes:
        cause.moved_to = moved_to.id if moved_to else None
    for alert in alerts_of(tx, causes):
        detail = lines(say.ALERT_NOTES[change]("en"), reason)
        history.add(tx, alert, Step.RECORD_CHANGED, actor=tx.actor, detail=detail)
        takers = escalation.of_whoever_took(tx, alert) if alert.acknowledged_at else []
        for destination in (
            () if alert.resolved_at else dict.fromkeys([*escalation.so_far(tx, alert), *takers])
        ):
            language = texts.language_of(destination.clinician)
            title = say.ALERT_STANDS(language, number=alert.id, code=texts.code_of(alert), name=tx.actor)
            message = Message(lines(title, say.ALERT_NOTES[change](language)), language=language, title=title)
            outbox.to_destination(tx, destination, message, Priority.NOTICE, patient_id=alert.patient_id)


def erase_words(tx: Tx, patient: Patient) -> None:
    """Theirs, in the alerts of a patient for whom they were first recorded."""
    tx.session.execute(
        update(AlertEvent).filter_by(moved_to=patient.id).values(detail=None, assessment_id=None)
    )


def raise_for(
    tx: Tx,
    patient: Patient,
    causes: Collection[AlertEvent],
    why: Cause,
    copies: Mapping[int, int],
    connection_id: int | None = None,
) -> None:
    """One new alert of each kind, as urgent as the old ones were. `copies` are the results' new ids."""
    for kind, group in groupby(sorted(alerts_of(tx, causes), key=lambda one: one.kind), lambda one: one.kind):
        old = {one.id: one for one in group}
        alert = tx.add(
            Alert(
                patient=patient,
                kind=kind,
                urgency=max(one.urgency for one in old.values()),
                about_suicide=any(one.about_suicide for one in old.values()),
                state=AlertState.RAISED,
                raised_at=tx.now,
            )
        )
        for event in (one for one in causes if one.alert_id in old):
            form_id = event.assessment_id and copies.get(event.assessment_id, event.assessment_id)
            facts = {name: getattr(event, name) for name in _FACTS}
            tx.session.add(
                AlertEvent(alert_id=alert.id, assessment_id=form_id, connection_id=connection_id, **facts)
            )
        _add_corrected_answer(tx, alert)
        history.add(tx, alert, why, value=max(old))
        if alert.about_suicide and alert.urgency == Urgency.URGENT:
            watch.begin(tx, patient)
        escalation.start(tx, alert)


def _add_corrected_answer(tx: Tx, alert: Alert) -> None:
    last = {
        (one.assessment_id, one.item): one.value
        for one in history.events(tx, alert, Cause.ANSWER, Cause.CHANGED)
    }
    for (form_id, item), value in last.items():
        form = tx.get(Assessment, form_id)
        if form and item in form.answers and form.answers[item] != value:
            history.add(tx, alert, Cause.CHANGED, assessment_id=form_id, item=item, value=form.answers[item])
