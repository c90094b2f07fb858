"""Filling in a form, by a patient or by a clinician who rates one."""

from sqlalchemy import select

from bot.conversation import asides, crisis_help, endings
from bot.conversation.chat import Chat
from bot.conversation.numbers import LARGEST_ATTEMPT, as_number
from care.catalog import definitions, questions, wordings
from care.core.clock import zone_of
from care.messaging.messages import DOUBLE_TAP, Action, Message, button, column, lines
from care.safety.alerts import raising
from care.treatment import assessments, sittings
from clinic.people import replies
from db.models import CONSENTED, Assessment, Patient, Status
from instruments import Item
from locales import dates
from locales.phrases import clinician as say_to_clinician
from locales.phrases import patient as say
from scheduler import prompts, timing

_FORMS_THAT_MAY_BE_EDITED = 50


def owned(chat: Chat, number: str) -> Assessment | None:
    """The assessment on a button, if it is the sender's own."""
    assessment = chat.tx.get(Assessment, as_number(number))
    if assessment and assessment.rater_id is None and assessment.patient is chat.patient:
        return assessment
    if assessment and assessment.rater_id and chat.clinician and assessment.rater_id == chat.clinician.id:
        chat.tx.lock(assessment.patient)
        chat.tx.session.flush()  # Or the refresh would undo what this transaction has done to it.
        chat.tx.session.refresh(assessment)
        return assessment
    chat.toast = say.OLD_BUTTON(chat.language)
    return None


def start(chat: Chat, assessment: Assessment) -> None:
    tx, patient = chat.tx, assessment.patient
    if not _is_open(chat, assessment):
        return
    if assessment.status == Status.STARTED:
        show(chat, assessment)
        return
    other = None if assessment.rater_id else assessments.in_progress(tx, patient)
    if other and prompts.would_give_way(tx, other, assessment):
        assessments.expire(tx, other)
    elif other and assessments.is_open(tx, other):
        chat.say(say.FINISH_FIRST(chat.language))
        repeat_question(chat, other)
        return
    if assessment.rater_id is None:
        asked = sittings.ready(tx, assessment)
        assessment.following = [one.id for one in asked[1:]] or None
        if not asked:
            _cancel(chat, assessment)
            return
    _begin(chat, assessment)


def _cancel(chat: Chat, assessment: Assessment) -> None:
    assessments.cancel(chat.tx, assessment)
    chat.say_instead(say.NOTHING_TO_ASK(chat.language))


def _begin(chat: Chat, assessment: Assessment) -> None:
    tx, patient, instrument = chat.tx, assessment.patient, definitions.instrument_of(chat.tx, assessment)
    reader = chat.clinician if assessment.rater_id else patient
    choice = wordings.choose(tx, instrument, reader.language if reader else None)
    if choice is None:
        _cancel(chat, assessment)
        return
    if assessment.rater_id is None:
        patient.asked_for_zone, assessment.connection_id = False, chat.live.id if chat.live else None
    wordings.pin(tx, assessment, choice)
    if assessment.status == Status.PROMPTED:
        prompts.delivered(tx, assessment)
        assessments.drop_prompts(tx, assessment)
    assessment.status, assessment.started_at, assessment.expires_at = (
        Status.STARTED,
        tx.now,
        tx.now + timing.SITTING,
    )
    assessment.current_item = questions.steps(instrument, assessment)[0][0].id
    show(chat, assessment)


def put_off(chat: Chat, assessment: Assessment) -> None:
    tx, patient, language = chat.tx, assessment.patient, chat.language
    if not _is_open(chat, assessment):
        return
    if assessment.status == Status.STARTED:
        show(chat, assessment)
        return
    closes = assessment.expires_at or tx.now
    remind_at = timing.after_quiet(patient, tx.now + min(timing.SNOOZE, (closes - tx.now) / 2))
    assessments.wake_at(assessment, remind_at)
    zone = zone_of(patient).key
    time, day = dates.clock_time(min(remind_at, closes), zone, language), dates.day(closes, zone, language)
    text = (
        say.REMIND_AT(language, time=time)
        if remind_at < closes
        else say.OPEN_UNTIL(language, time=time, day=day)
    )
    chat.say_instead(text, button(say.START(language), Action.START, assessment.id))


def decline(chat: Chat, assessment: Assessment) -> None:
    if assessment.status == Status.PROMPTED:
        assessments.cancel(chat.tx, assessment)
        chat.say_instead(say.THAT_IS_FINE(chat.language))
        prompts.offer_next(chat.tx, assessment.patient, again=True)


def tap(chat: Chat, assessment: Assessment, action: Action, values: list[str]) -> None:
    instrument = definitions.instrument_of(chat.tx, assessment)
    item = next((item for item in instrument.items if [item.id] == values[:1]), None)
    value = as_number(values[1]) if len(values) == 2 else None
    if item is None or (action == Action.ANSWER and value not in item.options):
        chat.toast = say.OLD_BUTTON(chat.language)
    elif not assessments.is_open(chat.tx, assessment) or assessment.current_item != item.id:
        _stale(chat, assessment, item, value if action == Action.ANSWER else None)
    elif action in (Action.ANSWER, Action.SKIP):
        answer(chat, assessment, item, value if action == Action.ANSWER else None)
    else:
        assessment.current_item = _neighbour(chat, assessment, item, action)
        show(chat, assessment)


def type_number(chat: Chat, assessment: Assessment, number: int) -> bool:
    """False if it is no attempt at an answer, such as a phone number."""
    item = definitions.instrument_of(chat.tx, assessment).item(str(assessment.current_item))
    if number in item.options:
        answer(chat, assessment, item, number)
    elif number <= LARGEST_ATTEMPT:
        chat.say(say.PICK_A_NUMBER(chat.language, first=min(item.options), last=max(item.options)))
        repeat_question(chat, assessment)
    return number in item.options or number <= LARGEST_ATTEMPT


def answer(chat: Chat, assessment: Assessment, item: Item, value: int | None) -> None:
    """None skips the item."""
    tx, before = chat.tx, assessment.answers.get(item.id)
    instrument = definitions.instrument_of(tx, assessment)
    others = {
        name: given for name, given in assessment.answers.items() if name not in (item.id, item.alternative)
    }
    answers = others if value is None else others | {item.id: value}
    assessment.answers = {
        name: given for name, given in answers.items() if instrument.item(name).is_asked(answers)
    }
    assessment.answer_log = [
        *assessment.answer_log,
        [item.id, value, tx.now.isoformat(timespec="milliseconds")],
    ]
    if assessment.rater_id is None:
        assessment.patient.missed_in_row = 0
    asked = questions.steps(instrument, assessment)
    following = questions.position(asked, item.id) + 1
    if (
        item.is_safety
        and raising.for_answer(tx, assessment, item, value, before)
        and assessment.rater_id is None
    ):
        crisis_help.after_answer(chat, was_skipped=value is None)
        language = assessment.language or chat.language
        number, total = questions.progress(tx, assessment, asked, following - 1)
        chat.retire(lines(say.PROGRESS(language, number=number, total=total), say.SAVED(language)))
    if following < len(asked):
        assessment.current_item = _entry_to(asked[following], assessment)
        show(chat, assessment)
        return
    assessments.finish(tx, assessment)
    if next_form := sittings.open_next(tx, assessment, timing.SITTING):
        _begin(chat, next_form)
        asides.after_thoughts(chat, assessment.patient, [assessment])  # They may not stay for the rest.
    else:
        endings.end(chat, assessment)


def show(chat: Chat, assessment: Assessment) -> None:
    """The open question must be the last one in the chat, or a typed number would answer another."""
    tx, tapped = chat.tx, as_number(chat.incoming.tapped or "")
    is_in_place = chat.can_edit and tapped is not None and questions.is_newest_copy(assessment, tapped)
    if tapped is not None:
        assessment.shown_in, assessment.copies = max(tapped, assessment.shown_in or 0), 0
    if is_in_place:
        assessments.wake_at(assessment, tx.now + timing.NUDGE_AFTER)
        assessment.shown_at = tx.now
        chat.edit(questions.current(tx, assessment), assessment.patient)
    else:
        chat.retire("↓")
        repeat_question(chat, assessment)


def repeat_question(chat: Chat, assessment: Assessment) -> None:
    assessments.wake_at(assessment, chat.tx.now + timing.NUDGE_AFTER)
    chat.send(questions.anew(chat.tx, assessment), assessment.patient)


def note_typing(chat: Chat, assessment: Assessment) -> None:
    """What is typed under a suicide question may later be edited into an answer to it."""
    item = definitions.instrument_of(chat.tx, assessment).item(str(assessment.current_item))
    if item.is_safety and chat.incoming.message_id:
        assessment.typed_under = (assessment.typed_under or {}) | {chat.incoming.message_id: item.id}


def edit_into_answer(chat: Chat, patient: Patient, number: int) -> bool:
    """True if the edit makes a suicide answer, which then counts as a tap. Any other edit changes no answer."""
    typed_on = select(Assessment).filter_by(patient_id=patient.id).where(Assessment.typed_under.is_not(None))
    for form in chat.tx.all(typed_on.order_by(Assessment.due_at.desc()).limit(_FORMS_THAT_MAY_BE_EDITED)):
        if form.rater_id is None and (item_id := (form.typed_under or {}).get(str(chat.incoming.message_id))):
            item, recorded = definitions.instrument_of(chat.tx, form).item(item_id), form.answers.get(item_id)
            is_higher = number in item.options and (
                recorded is None or item.points(number) > item.points(recorded)
            )
            if is_higher and item.level(number):
                tap(chat, form, Action.ANSWER, [item.id, str(number)])
                return True
    return False


def type_too_late(chat: Chat, patient: Patient, number: int) -> bool:
    """A number under a suicide question whose sitting has run out counts as a tap on it. True if it did."""
    begun = select(Assessment).filter_by(patient_id=patient.id, rater_id=None)
    recent = begun.where(Assessment.shown_at > chat.tx.now - timing.STILL_ON_SCREEN)
    last = chat.tx.first(recent.order_by(Assessment.shown_at.desc()))
    if last is None or last.completed_at or not last.answer_log or replies.has_buried(chat.tx, last):
        return False
    asked = questions.steps(definitions.instrument_of(chat.tx, last), last)
    item = asked[min(questions.position(asked, last.answer_log[-1][0]) + 1, len(asked) - 1)][0]
    if number not in item.options or not item.level(number):
        return False
    _stale(chat, last, item, number)
    return True


def _entry_to(step: questions.Step, assessment: Assessment) -> str:
    """Of an either/or pair, the one that was answered, else the first."""
    return next((item.id for item in step if item.id in assessment.answers), step[0].id)


def _neighbour(chat: Chat, assessment: Assessment, item: Item, action: Action) -> str:
    if action == Action.SWITCH:
        return item.alternative or item.id
    asked = questions.steps(definitions.instrument_of(chat.tx, assessment), assessment)
    return _entry_to(asked[max(questions.position(asked, item.id) - 1, 0)], assessment)


def _stale(chat: Chat, assessment: Assessment, item: Item, value: int | None) -> None:
    is_cry = (
        value is not None and item.is_safety and raising.for_late_answer(chat.tx, assessment, item, value)
    )
    if is_cry and assessment.rater_id is None:
        crisis_help.after_answer(chat, was_skipped=False)
    going_on = assessments.in_progress(chat.tx, assessment.patient) if assessment.following else None
    if going_on and going_on.sitting_id == (assessment.sitting_id or assessment.id):
        assessment = going_on
    if not _is_open(chat, assessment):
        return
    chat.toast = say.ALREADY_ANSWERED(chat.language)
    # A second tap right behind the first needs no answer: the next question is on its way.
    is_double_tap = assessment.shown_at and chat.tx.now - assessment.shown_at < DOUBLE_TAP
    if assessment.status == Status.STARTED and (is_cry or not is_double_tap):
        repeat_question(chat, assessment)


def _is_open(chat: Chat, assessment: Assessment) -> bool:
    """If it is not, the sender is told why."""
    if assessments.is_open(chat.tx, assessment):
        return True
    language = chat.language
    if assessment.completed_at:
        chat.toast = say.ALREADY_FINISHED(language)
    elif assessment.rater_id and chat.clinician:
        chat.say(say_to_clinician.RATING_CLOSED(chat.clinician.language))
    elif assessment.patient.state not in CONSENTED:
        chat.say(say.NOT_TAKING_PART(language))
    else:
        again = button(say.START_NEW(language), Action.AGAIN, assessment.id)
        chat.send(Message(say.EXPIRED(language), column(again), language))
    return False
