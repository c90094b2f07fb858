"""Asking a patient to fill in a form: the prompt, its reminder and its expiry."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import bindparam, select
from sqlalchemy.orm import contains_eager

from care.catalog import definitions, questions, wordings
from care.core import audit, profile, tokens
from care.core.errors import CareError, remark
from care.core.transactions import Tx, claiming
from care.messaging import outbox
from care.messaging.messages import Action, Button, Message, button, column, paragraphs
from care.safety import reachability
from care.treatment import assessments, sittings
from db.models import Assessment, Channel, Origin, Patient, PatientState, Priority, Recall, Status, TokenKind
from instruments import Instrument
from locales.languages import english_name
from locales.phrases import patient as say
from scheduler import timing

_QUESTIONS_A_MINUTE = 5
GONE = (PatientState.WITHDRAWN, PatientState.DISCHARGED)

_DUE = claiming(
    select(Assessment)
    .join(Patient)
    .options(contains_eager(Assessment.patient))
    .where(Assessment.wake_at <= bindparam("now"))
    .order_by(Assessment.wake_at, Assessment.id)
    .limit(bindparam("limit")),
    Assessment,
    Patient,
)


def check_askable(tx: Tx, patient: Patient, asked: Sequence[Instrument]) -> str | None:
    """Refuses what cannot be asked of this patient. Returns a warning that the clinic should see, if any."""
    return " ".join(filter(None, [_check_one(tx, patient, instrument) for instrument in asked])) or None


def check_fitting(tx: Tx, patient: Patient, asked: Sequence[Instrument], is_now: bool) -> str | None:
    """Says what is left out for lack of a medicine. A prompt for now is refused if that leaves nothing."""
    fitting = sittings.fitting(tx, patient, asked)
    if not (left_out := " and ".join(one.name for one in asked if one not in fitting)):
        return None
    reason = remark(
        f"{patient.code} has no medicine on record, and the {left_out} questions are asked only of someone on one. "
        f"To record it: moodline treatment add {patient.code} NAME"
    )
    if is_now and not fitting:
        raise CareError(reason, "instrument")
    return reason


def _check_one(tx: Tx, patient: Patient, instrument: Instrument) -> str | None:
    if instrument.rater != "patient":
        raise CareError(
            f"The {instrument.name} is rated by a clinician and is never sent to a patient. "
            f"Use /rate {patient.code} {instrument.id} in the chat, or the dashboard.",
            "instrument",
        )
    if patient.state in GONE:
        raise CareError(
            f"{patient.code} is {patient.state}. To take part again they need a new invitation: "
            f"moodline patient invite {patient.code}"
        )
    shown_in = wordings.require(tx, instrument, patient.language).language
    if patient.language and shown_in != patient.language:
        return remark(
            f"The {instrument.name} has no wording in {english_name(patient.language)}, so {patient.code} will see "
            f"it wholly in {english_name(shown_in)}. You can load one with moodline wording load."
        )
    return None


def send(
    tx: Tx, patient: Patient, asked: Sequence[Instrument], recall: str = Recall.STANDARD
) -> tuple[Assessment, str | None]:
    """Prompt now, quiet hours or not. A form that is already open is prompted again, not opened twice."""
    warnings = (check_askable(tx, tx.lock(patient), asked), check_fitting(tx, patient, asked, is_now=True))
    warning, instrument = " ".join(filter(None, warnings)) or None, sittings.fitting(tx, patient, asked)[0]
    has_joined = patient.state not in (PatientState.INVITED, PatientState.JOINING)
    wait = timing.ONE_OFF if has_joined else tokens.LIFETIMES[TokenKind.PATIENT_INVITATION] or timing.ONE_OFF
    assessment = (
        _under_way(tx, patient, instrument.id, recall)
        or same_open(tx, patient, instrument.id, recall)
        or assessments.create(tx, patient, instrument, Origin.CLINIC, tx.now + wait, recall)
    )
    is_begun = assessment.status == Status.STARTED
    held = sittings.instruments_of(tx, assessment) if is_begun else []
    wanted = sittings.fitting(tx, patient, asked) if is_begun else asked
    sittings.add_to(assessment, [one.id for one in wanted if one.id not in held])
    audit.record(tx, "send", patient, "+".join(one.id for one in asked))
    if not is_reachable(patient):
        if not has_joined:
            reason = (
                remark(f"{patient.code} is disconnected.")
                if patient.blocked_at
                else remark(f"{patient.code} has not joined yet.")
            )
        elif reachability.is_blocked(patient):
            reason = remark(f"{patient.code} has blocked the bot.")
        else:
            reason = remark(f"{patient.code} is paused.")
        return assessment, remark(
            f"{reason} The prompt waits for up to {wait.days} days. {warning or ''}"
        ).strip()
    if not is_begun:  # An older prompt may have only minutes left.
        assessment.expires_at = max(assessment.expires_at or tx.now, tx.now + timing.SITTING)
    _prompt(tx, assessment, Priority.PROMPT, send_by=None)
    return assessment, warning


def same_open(tx: Tx, patient: Patient, instrument_id: str, recall: str) -> Assessment | None:
    same = (
        one
        for one in assessments.open_for(tx, patient)
        if (one.instrument, one.recall) == (instrument_id, recall)
    )
    return next((one for one in same if not one.carried and assessments.is_open(tx, one)), None)


def would_give_way(tx: Tx, started: Assessment, newer: Assessment) -> bool:
    """An idle sitting does, if the newer one asks it again or it holds no answer. Any other is finished first."""
    first = tx.get(Assessment, started.sitting_id) or started
    is_repeated = first.instrument == newer.instrument or not first.answer_log
    return is_repeated and started.due_at < newer.due_at and _idle_from(started) <= tx.now


def is_reachable(patient: Patient) -> bool:
    return patient.state == PatientState.ACTIVE and not reachability.is_blocked(patient)


def set_blocked(tx: Tx, patient: Patient, blocked: bool) -> None:
    if blocked != reachability.is_blocked(patient):
        reachability.set_blocked(tx, patient, blocked)
        if blocked:
            stand_down(tx, patient, started_too=False)
        else:
            wake_queued(tx, patient)


def wake_due(tx: Tx, limit: int) -> int:
    found = tx.all(_DUE, now=tx.now, limit=limit)
    tx.each(found, wake, "wake_at")
    return len(found)


def wake(tx: Tx, assessment: Assessment) -> None:
    if not assessments.is_open(tx, assessment):
        return
    assessment.wake_at = assessment.expires_at
    if not is_reachable(assessment.patient) or assessment.rater_id:
        return
    if wait := _reason_to_wait(tx, assessment):
        assessments.wake_at(assessment, wait)
    elif assessment.status == Status.QUEUED:
        _prompt(tx, assessment, Priority.PROMPT, _send_by(tx, assessment.patient, assessment.due_at))
    else:
        _remind(tx, assessment)


def offer_next(tx: Tx, patient: Patient, again: bool = False) -> None:
    """The patient is in the chat and free, so the next form need not wait. `again` repeats an unstarted prompt."""
    forms = [one for one in assessments.open_for(tx, patient) if assessments.is_open(tx, one)]
    if not is_reachable(patient) or any(one.status == Status.STARTED for one in forms):
        return
    waiting = [
        one for one in forms if one.status == Status.QUEUED or (again and one.origin != Origin.STEP_UP)
    ]
    for one in waiting[1:]:
        if one.status == Status.QUEUED:
            assessments.wake_at(one, tx.now)
    if waiting:
        _prompt(tx, waiting[0], Priority.REPLY, _send_by(tx, patient, tx.now))


def wake_queued(tx: Tx, patient: Patient) -> None:
    """What these were waiting for may have changed."""
    for assessment in assessments.open_for(tx, patient):
        if assessment.status == Status.QUEUED:
            assessments.wake_at(assessment, tx.now)


def send_again(tx: Tx, patient: Patient) -> None:
    """Their unstarted prompts went where they may not have arrived."""
    for assessment in assessments.open_for(tx, patient):
        if assessment.status == Status.PROMPTED and assessment.origin in assessments.ASKED_BY_THE_CLINIC:
            assessment.status, assessment.sent_at = Status.QUEUED, None
    wake_queued(tx, patient)


def stand_down(tx: Tx, patient: Patient, started_too: bool) -> None:
    """The patient cannot be expected to answer for now."""
    for assessment in assessments.open_for(tx, patient):
        if started_too or assessment.status == Status.PROMPTED:
            assessments.cancel(tx, assessment)


def delivered(tx: Tx, assessment: Assessment) -> None:
    """The reminder counts from when the prompt arrived."""
    if assessment.sent_at or assessment.started_at:
        return
    assessment.sent_at = tx.now
    if assessment.status == Status.NOT_SENT:  # It was closed while its prompt was on the way.
        assessment.status = Status.CANCELLED
    elif assessment.expires_at and assessment.wake_at == assessment.expires_at:
        opened_at = tx.now if assessment.origin == Origin.CLINIC else assessment.due_at
        assessments.wake_at(assessment, tx.now + timing.remind_after(assessment.expires_at - opened_at))


def undelivered(tx: Tx, assessment: Assessment) -> None:
    """The prompt or reminder could not leave in time, so it waits for its next chance."""
    if assessment.status == Status.PROMPTED:
        assessment.status = Status.PROMPTED if assessment.sent_at else Status.QUEUED
        assessments.wake_at(assessment, tx.now)


def repeat_open_questions(tx: Tx) -> None:
    """After downtime, taps may have been lost, so each open question is sent again."""
    started = (
        select(Assessment)
        .join(Patient)
        .where(Assessment.wake_at.is_not(None), Assessment.status == Status.STARTED)
    )
    for assessment in tx.all(
        claiming(started.where(Patient.channel == Channel.TELEGRAM), Assessment, Patient)
    ):
        assessments.wake_at(assessment, tx.now)


def start_buttons(assessment: Assessment, language: str) -> tuple[tuple[Button, ...], ...]:
    return (
        (
            button(say.START(language), Action.START, assessment.id),
            button(say.LATER(language), Action.LATER, assessment.id),
        ),
    )


def _under_way(tx: Tx, patient: Patient, instrument_id: str, recall: str) -> Assessment | None:
    """The open form of a sitting that holds this instrument."""
    started = assessments.in_progress(tx, patient)
    if started and started.recall == recall and not started.carried and assessments.is_open(tx, started):
        return started if instrument_id in sittings.instruments_of(tx, started) else None
    return None


def _reason_to_wait(tx: Tx, assessment: Assessment) -> datetime | None:
    patient, now = assessment.patient, tx.now
    if timing.is_quiet(patient, now) and not _was_scheduled_there(tx, assessment):
        return timing.after_quiet(patient, now)
    if assessment.status == Status.STARTED:
        return None
    halfway = assessment.due_at + ((assessment.expires_at or now) - assessment.due_at) / 2
    for other in assessments.open_for(tx, patient):
        if other is assessment or not assessments.is_open(tx, other):
            continue
        if other.status == Status.STARTED and (assessment.status != Status.QUEUED or now < _idle_from(other)):
            return _idle_from(other) if assessment.status == Status.QUEUED else other.expires_at
        turn_ends = min((other.sent_at or now) + timing.TURN, halfway, other.expires_at or now)
        if other.status == Status.PROMPTED and assessment.status == Status.QUEUED and now < turn_ends:
            return turn_ends
    return None


def _idle_from(started: Assessment) -> datetime:
    last = datetime.fromisoformat(started.answer_log[-1][2]) if started.answer_log else started.moment
    return min(last + timing.IDLE_AFTER, started.expires_at or last)


def _was_scheduled_there(tx: Tx, assessment: Assessment) -> bool:
    is_fresh = assessment.status == Status.QUEUED and tx.now < assessment.due_at + timing.QUIET_GRACE
    return is_fresh and timing.is_quiet(assessment.patient, assessment.due_at)


def _send_by(tx: Tx, patient: Patient, meant_for: datetime) -> datetime | None:
    """An outage must not carry a prompt into quiet hours, or deep into them."""
    if timing.is_quiet(patient, tx.now):
        return meant_for + timing.QUIET_GRACE
    return timing.next_quiet(patient, tx.now)


def _prompt(tx: Tx, assessment: Assessment, priority: Priority, send_by: datetime | None) -> None:
    patient, language = assessment.patient, assessment.patient.language or "en"
    if assessment.status == Status.STARTED:
        asked = sittings.named(tx, sittings.name_of(assessment.instrument, assessment.following))
    elif not (asked := sittings.ready(tx, assessment, is_told=assessment.status == Status.QUEUED)):
        assessments.cancel(tx, assessment)
        return
    if started := assessments.in_progress(tx, patient):
        questions.bury(started)
    if assessment.status == Status.QUEUED:
        assessment.status = Status.PROMPTED
        if assessment.origin == Origin.CLINIC:
            assessment.expires_at = tx.now + timing.ONE_OFF
        assessment.wake_at = assessment.expires_at
    else:
        assessments.drop_prompts(tx, assessment)
    minutes = math.ceil(sum(one.question_count for one in asked) / _QUESTIONS_A_MINUTE)
    message = Message(say.PROMPT(language, count=minutes), start_buttons(assessment, language), language)
    _deliver(tx, assessment, message, priority, send_by)


def _remind(tx: Tx, assessment: Assessment) -> None:
    patient = assessment.patient
    language = patient.language or "en"
    send_by = timing.next_quiet(patient, tx.now)
    if assessment.status == Status.STARTED:
        if patient.channel != Channel.WEB:
            _deliver(tx, assessment, _behind_a_reminder(tx, assessment), Priority.PROMPT, send_by)
    elif assessment.sent_at:
        message = Message(say.REMINDER(language), start_buttons(assessment, language), language)
        _deliver(tx, assessment, message, Priority.PROMPT, send_by)


def _behind_a_reminder(tx: Tx, assessment: Assessment) -> Message:
    """A lock screen shows a message's first lines, so those say nothing of the question.

    It may show more, so the suicide question is left out altogether. Start brings it back.
    """
    if definitions.instrument_of(tx, assessment).item(str(assessment.current_item)).is_safety:
        language = assessment.patient.language or "en"
        start = button(say.START(language), Action.START, assessment.id)
        return Message(say.REMINDER(language), column(start), language)
    question = questions.anew(tx, assessment)
    return Message(
        paragraphs(say.REMINDER(question.language), question.text), question.rows, question.language
    )


def _deliver(
    tx: Tx, assessment: Assessment, message: Message, priority: Priority, send_by: datetime | None
) -> None:
    patient, closes = assessment.patient, assessment.expires_at or tx.now
    send_by = min(send_by or closes, closes)  # After downtime, the outbox may run before the expiry does.
    if (clinic := profile.of(tx)).name and clinic.is_named_in_prompts:
        message = replace(message, text=f"{clinic.name}: {message.text}")
    outbox.to_patient(tx, patient, message, priority, assessment.id, send_by)
    if patient.channel != Channel.WEB:
        return
    about = {"assessment_id": assessment.id, "send_by": send_by}
    if priority == Priority.PROMPT and outbox.call_to_browser(tx, patient, message.text, priority, **about):
        return
    if priority != Priority.PROMPT or tokens.any_alive(tx, patient.id, TokenKind.CHAT_SESSION):
        delivered(tx, assessment)
        if patient.notify_url is None:
            reachability.prompt_arrived(tx, patient)
    else:
        reachability.prompt_failed(tx, patient, "no browser is signed in, and there is no address for a link")
