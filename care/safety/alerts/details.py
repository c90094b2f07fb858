"""What an alert shows where one clinician reads it: the dashboard, and their own chat."""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import bindparam, select

from care.catalog import definitions, wordings
from care.core.transactions import Tx, read_together
from care.safety import crisis, plans, suicide_answers
from care.safety.alerts import history
from care.safety.safety_questions import QUESTIONS
from db.models import Alert, AlertEvent, Assessment, Cause, Connection, Ending, Patient, Step, Urgency
from locales import dates
from locales.phrases import clinician as say

ASKING_FOR_A_CALL = (Cause.CALL, Cause.NEED_HELP)

_EARLIER_ANSWERS = _WORK_SHOWN = 4
_OPEN = (
    select(Alert.patient_id, Alert.id)
    .where(Alert.patient_id.in_(bindparam("patients", expanding=True)), Alert.resolved_at.is_(None))
    .order_by(Alert.id)
)


class Entry(NamedTuple):
    at: datetime
    text: str
    words: str | None  # What the patient wrote, or the option that they chose.


class Background(NamedTuple):
    phone: str
    standing: list[str]
    earlier_answers: list[str] | None  # None where they have no bearing.
    procedure: str | None


def read_ahead(tx: Tx, alerts: Collection[Alert]) -> None:
    """For a page of them: three queries, instead of three for each."""
    history.causes_of_each(tx, {one.id for one in alerts})
    _work(tx, {one.id for one in alerts})
    _open_alert_ids(tx, {one.patient_id for one in alerts if one.patient_id})


def entry(tx: Tx, event: AlertEvent, language: str) -> Entry:
    if event.kind == Cause.SAFETY_ANSWER and event.item:
        meaning = "skipped" if event.value is None else QUESTIONS[event.item].options[event.value].meaning
        text = say.SAFETY_ANSWERS[event.item](language, answer=say.SAID[meaning](language))
        return Entry(event.at, _with_source(tx, event, text, language), None)
    text = _cause_text(tx, event, language)
    if event.kind == Cause.DANGER_WORDS and event.detail is None:
        text = f"{text} {say.WORDS_NOT_KEPT(language)}"
    if event.item in QUESTIONS:
        text = f"{text} {say.UNDER_QUESTION(language, question=QUESTIONS[event.item].text(language))}"
    return Entry(
        event.at, _with_source(tx, event, text, language), event.detail or _option_words(tx, event, language)
    )


def bare_text(tx: Tx, event: AlertEvent, language: str) -> str:
    """For e-mail, SMS and groups: that the patient wrote, and nothing of what about."""
    is_private = event.kind == Cause.DANGER_WORDS
    text = say.CAUSES[Cause.TEXT](language) if is_private else _cause_text(tx, event, language)
    return _with_source(tx, event, text, language)


def _cause_text(tx: Tx, event: AlertEvent, language: str) -> str:
    name, maximum = say.UNNAMED_FORM(language), "?"  # After a restore or an erasure, the form can be gone.
    if event.item and (assessment := tx.get(Assessment, event.assessment_id)):
        instrument = definitions.instrument_of(tx, assessment)
        name, maximum = instrument.name, str(max(instrument.item(event.item).options))
    return say.CAUSES[event.kind](
        language, instrument=name, item=event.item, value=event.value, maximum=maximum
    )


def _with_source(tx: Tx, event: AlertEvent, text: str, language: str) -> str:
    if not event.is_from_outside:
        return text
    connection, source = tx.get(Connection, event.connection_id), "old"
    if connection and not (connection.ended_at and connection.ended_at <= event.at):
        source = "signed-out" if connection.agreed_at and connection.agreed_at <= event.at else "joining"
    elif connection and connection.ending == Ending.NOT_ME:
        source = "not-me"
    return f"{text} {say.FROM_OUTSIDE[source](language)}"


def background(
    tx: Tx, alert: Alert, causes: Collection[AlertEvent], zone: str, language: str
) -> Background | None:
    if (patient := alert.patient) is None:
        return None
    phone = say.CALL_BACK(language, phone=patient.phone) if patient.phone else say.NO_PHONE(language)
    phone = missing_phone(patient, causes, language) or phone
    standing = (
        [say.ON_WATCH(language, day=dates.day(patient.watched_since, zone, language))]
        if patient.watched_since
        else []
    )
    standing += _other_open_alerts(tx, alert, patient, language)
    if not (alert.about_suicide or patient.watched_since or patient.last_answers_suicidal):
        return Background(
            phone, standing, None, crisis.procedure(tx) if alert.urgency == Urgency.URGENT else None
        )
    plan = plans.current(tx, patient)
    standing.append(
        say.HAS_PLAN(language, day=dates.day(plan.written_at, zone, language))
        if plan
        else say.HAS_NO_PLAN(language)
    )
    earlier = _earlier_answers(tx, patient, {event.assessment_id for event in causes}, zone, language)
    return Background(phone, standing, earlier, crisis.procedure(tx))


def work_so_far(tx: Tx, causes: Collection[AlertEvent], language: str) -> list[Entry]:
    """The newest notes and replies, with those of earlier attempts, for whoever takes over."""
    done = sorted(_work(tx, {event.alert_id for event in causes}), key=lambda event: event.id)
    return [
        Entry(one.at, say.WORK[one.kind](language, name=one.actor), _work_words(one, language))
        for one in done[-_WORK_SHOWN:]
    ]


def missing_phone(patient: Patient | None, causes: Collection[AlertEvent], language: str) -> str | None:
    kinds = {event.kind for event in causes}
    is_needed = (
        patient and not patient.phone and kinds.intersection(ASKING_FOR_A_CALL) and Cause.PHONE not in kinds
    )
    return say.PHONE_ASKED_FOR(language) if is_needed else None


@read_together
def _work(tx: Tx, alert_ids: list[int]) -> Iterable[tuple[int, AlertEvent]]:
    return ((event.alert_id, event) for event in history.of_each(tx, alert_ids, say.WORK))


@read_together
def _open_alert_ids(tx: Tx, patient_ids: list[int]) -> Iterable[tuple[int, int]]:
    return tx.session.execute(_OPEN, {"patients": patient_ids})


def _other_open_alerts(tx: Tx, alert: Alert, patient: Patient, language: str) -> list[str]:
    """With the safety answers that they hold, as the newest alert is often read first."""
    if not (numbers := [number for number in _open_alert_ids(tx, [patient.id]) if number != alert.id]):
        return []
    answers = select(AlertEvent).where(AlertEvent.alert_id.in_(numbers)).filter_by(kind=Cause.SAFETY_ANSWER)
    latest = {
        event.item: f"{entry(tx, event, language).text}." for event in tx.all(answers.order_by(AlertEvent.id))
    }
    return [say.ALSO_OPEN(language, numbers=", ".join(f"#{number}" for number in numbers)), *latest.values()]


def _work_words(event: AlertEvent, language: str) -> str | None:
    if event.kind != Step.RESOLVED:
        return event.detail
    outcome, colon, note = (event.detail or "").partition(":")
    return f"{say.OUTCOMES[outcome](language)}{colon}{note}"


def _option_words(tx: Tx, event: AlertEvent, language: str) -> str | None:
    """In the reader's language where there is one, and as the patient saw it."""
    assessment = tx.get(Assessment, event.assessment_id)
    if assessment is None or event.item is None or event.value is None:
        return None
    shown_in = wordings.shown_in(tx, assessment)
    shown = shown_in.items[event.item].options[event.value] if shown_in else None
    if shown and assessment.language == language:
        return shown
    choice = wordings.choose(tx, definitions.instrument_of(tx, assessment), language)
    item = choice.wording.items.get(event.item) if choice else None
    own = item.options.get(event.value) if item else None
    return (
        say.AS_SHOWN(language, words=own, shown=shown)
        if own and shown and own != shown
        else own or shown or None
    )


def _earlier_answers(
    tx: Tx, patient: Patient, but_for: Collection[int | None], zone: str, language: str
) -> list[str]:
    return [
        say.EARLIER_ANSWER(
            language,
            day=dates.day(one.at, zone, language),
            value=one.value,
            maximum=one.maximum,
            instrument=one.instrument,
        )
        for one in suicide_answers.newest_first(tx, patient)
        if one.value is not None and one.form_id not in but_for
    ][:_EARLIER_ANSWERS]
