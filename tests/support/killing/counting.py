"""Comparing what the simulated people did and saw with what the database holds."""

from collections import Counter

from sqlalchemy import func, select

from db.models import (
    AlertEvent,
    AlertOutcome,
    Assessment,
    Cause,
    Delivery,
    DeliveryOutcome,
    Origin,
    Patient,
    PatientMessage,
    Step,
)
from tests.support.killing.tally import Count
from tests.support.killing.ward import code_of

_SUICIDE_ITEM = "9"
_ITEMS = 9
_ANSWERED_HERE = Assessment.origin != Origin.IMPORT


def broken_promises(tx, ward, shown):
    """Straight after a kill. `shown` are the items that each assessment has shown so far."""
    stored = dict(tx.session.execute(select(Assessment.id, Assessment.answers).where(_ANSWERED_HERE)).all())
    alerted = set(tx.session.scalars(select(AlertEvent.assessment_id).filter_by(kind=Cause.ANSWER)))
    with_buttons = Delivery.payload["rows"].as_string().is_not(None)  # Of a long alert, only the last part.
    sent = select(Delivery.alert_id).filter_by(outcome=DeliveryOutcome.SENT)
    recorded = Counter(tx.session.scalars(sent.where(Delivery.alert_id.is_not(None), with_buttons)))
    for number, items in shown.items():
        if not set(items[:-1]) <= set(stored.get(number, ())):
            yield f"assessment {number} went on before an answer was stored"
    for number, answers in stored.items():
        if answers.get(_SUICIDE_ITEM) and number not in alerted:
            yield f"assessment {number} has a suicide answer and no alert"
    for number, count in recorded.items():
        if count > ward.alerts_seen[number] + ward.reminders_seen[number]:
            yield f"alert {number} was recorded as sent before it was"


def count(tx, ward, asked, tally):
    """Once all has come to rest. `asked` is how many assessments each chat should have had."""
    forms = {one.id: one for one in tx.all(select(Assessment).where(_ANSWERED_HERE))}
    events = tx.all(select(AlertEvent).order_by(AlertEvent.id))
    tally.answers, tally.assessments = _answers(ward, forms), _assessments(asked, forms)
    tally.alerts, tally.reminders = _alerts(ward, events), _reminders(ward, events)
    tally.retries, tally.replies, tally.messages = (
        _retries(ward, events),
        _replies(tx, ward),
        _messages(tx, ward),
    )


def _answers(ward, forms):
    kept = {number: form.answers for number, form in forms.items()}
    return Count(
        owed=sum(map(len, ward.given.values())),
        lost=sum(len(given.items() - kept.get(number, {}).items()) for number, given in ward.given.items()),
        doubled=sum(len(form.answer_log) - len(form.answers) for form in forms.values()),
    )


def _assessments(asked, forms):
    opened = Counter(form.patient.code for form in forms.values())
    return Count(
        owed=asked.total(),
        lost=asked.total() - sum(len(form.answers) == _ITEMS for form in forms.values()),
        doubled=(opened - Counter({code_of(chat): count for chat, count in asked.items()})).total(),
    )


def _alerts(ward, events):
    wanted = Counter(number for number, given in ward.given.items() if given.get(_SUICIDE_ITEM))
    raised = Counter(one.assessment_id for one in events if one.kind == Cause.ANSWER)
    to_send = Counter(one.alert_id for one in events if one.kind in (Cause.ANSWER, Cause.NOT_REACHED))
    return Count(
        owed=wanted.total(),
        lost=(wanted - raised).total() + (to_send - ward.alerts_seen).total(),
        doubled=(raised - wanted).total(),
        repeated=(ward.alerts_seen - to_send).total(),
    )


def _reminders(ward, events):
    """A reply puts a reminder off or, if that has gone out already, calls for another."""
    last, reminded, doubled = {}, Counter(), 0
    for one in (one for one in events if one.kind in (Step.REPLIED, Step.REMINDED)):
        doubled += one.kind == last.get(one.alert_id) == Step.REMINDED
        reminded[one.alert_id] += one.kind == Step.REMINDED
        last[one.alert_id] = one.kind
    owed = reminded | Counter(ward.acknowledged)
    return Count(
        owed.total(), (owed - ward.reminders_seen).total(), doubled, (ward.reminders_seen - owed).total()
    )


def _retries(ward, events):
    owed = Counter(number for number, outcome in ward.outcomes.items() if outcome == AlertOutcome.UNREACHABLE)
    made = [one for one in events if one.kind == Cause.NOT_REACHED]
    seen = Counter(one.value for one in made if ward.alerts_seen[one.alert_id])
    return Count(owed.total(), (owed - seen).total(), (Counter(one.value for one in made) - owed).total())


def _replies(tx, ward):
    thread = select(Patient.code, PatientMessage.text).join_from(PatientMessage, Patient)
    owed, stored = Counter(ward.replies), Counter(map(tuple, tx.session.execute(thread)))
    return Count(
        owed=owed.total(),
        lost=(owed - (stored & ward.replies_seen)).total(),
        doubled=(stored - owed).total(),
        repeated=(ward.replies_seen - owed).total(),
    )


def _messages(tx, ward):
    to_patients = Delivery.address.in_([str(chat.id) for chat in ward.chats])
    sent = tx.session.scalar(
        select(func.count()).where(Delivery.outcome == DeliveryOutcome.SENT, to_patients)
    )
    return Count(sent, repeated=sum(len(chat.history) for chat in ward.chats) - sent)
