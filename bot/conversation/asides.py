"""Questions that are no part of a form, and hold none up: three about safety, and a hasty answer asked again."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from bot.conversation import crisis_help
from bot.conversation.chat import Chat
from bot.conversation.numbers import LARGEST_ATTEMPT, as_number
from care.catalog import definitions, questions, wordings
from care.core.transactions import Tx
from care.messaging.messages import Action, Button, Message, Question, button, column, lines, paragraphs
from care.safety.alerts import history, raising
from care.safety.safety_questions import QUESTIONS, is_urgent
from care.treatment import assessments
from db.models import AlertEvent, Assessment, Cause, Channel, Medium, Patient
from instruments import Item
from locales.phrases import patient as say
from scheduler import timing

TOO_QUICK = timedelta(seconds=0.5)  # Perhaps the second half of a double tap on the question before.
_SKIPPED = "skip"


def open_one(tx: Tx, patient: Patient) -> str | None:
    """The data of its buttons, up to the option's number."""
    is_fresh = patient.aside_shown_at and tx.now - patient.aside_shown_at < timing.STILL_ON_SCREEN
    return patient.aside if is_fresh else None


def open_about_safety(tx: Tx, patient: Patient) -> str | None:
    """The name of the safety question that waits."""
    action, *about = (open_one(tx, patient) or "").split(":")
    return about[1] if action == Action.SAFETY_ANSWER else None


def has_option(tx: Tx, patient: Patient, number: int) -> bool:
    """From someone in danger, any other number is a message: it may count tablets."""
    name = open_about_safety(tx, patient)
    return number < len(QUESTIONS[name].options) if name else number <= LARGEST_ATTEMPT


def after_thoughts(chat: Chat, patient: Patient, forms: list[Assessment]) -> bool:
    """True if these forms held thoughts of suicide."""
    has_thoughts = any(raising.SUICIDAL_IDEATION in form.flags for form in forms)
    if has_thoughts and (unanswered := _unanswered(chat.tx, patient)):
        ask_about_safety(chat, patient, unanswered[0], with_intro=len(unanswered) == len(QUESTIONS))
    return has_thoughts


def after_sitting(chat: Chat, patient: Patient, forms: list[Assessment]) -> None:
    if after_thoughts(chat, patient, forms):
        return
    for form in forms if chat.incoming.channel == Channel.TELEGRAM else ():
        if item := _answered_too_quickly(chat.tx, form):
            _ask_again(chat, form, item)
            return


def begin_safety_questions(chat: Chat, patient: Patient, _: list[str]) -> None:
    unanswered = _unanswered(chat.tx, patient) or list(QUESTIONS)
    ask_about_safety(chat, patient, unanswered[0], with_intro=len(unanswered) == len(QUESTIONS))


def answer_about_safety(chat: Chat, patient: Patient, values: list[str]) -> None:
    name, given = [*values, "", ""][:2]
    language, value = chat.language, as_number(given)
    if name not in QUESTIONS or (given != _SKIPPED and value not in range(len(QUESTIONS[name].options))):
        chat.toast = say.OLD_BUTTON(language)
        return
    if not raising.for_safety_answer(chat.tx, patient, name, value, **chat.source):
        return
    names, patient.aside = list(QUESTIONS), None
    chat.retire(lines(_heading(name, language), say.SAVED(language)))
    following = next(iter(names[names.index(name) + 1 :]), None)
    if is_urgent(value):
        crisis_help.offer(chat, say.MARKED_URGENT(language))
    if following:
        ask_about_safety(chat, patient, following)
    elif not is_urgent(value):
        chat.say(say.SAFETY_DONE(language))


def answer_again(chat: Chat, patient: Patient, values: list[str]) -> None:
    """The score stands. A higher answer alerts as a late tap does."""
    form_id, item_id, given = [*values, "", "", ""][:3]
    form, value = chat.tx.get(Assessment, as_number(form_id)), as_number(given)
    is_theirs = form is not None and form.patient_id == patient.id
    items = definitions.instrument_of(chat.tx, form).items if form and is_theirs else ()
    item = next((one for one in items if one.id == item_id and one.is_safety), None)
    if form is None or item is None or value is None or value not in item.options:
        _refuse(chat, item.options if item else ())
        return
    patient.aside = None
    if raising.for_late_answer(chat.tx, form, item, value):
        crisis_help.after_answer(chat, was_skipped=False)
        chat.retire(say.SAVED(chat.language))
        begin_safety_questions(chat, patient, [])
    else:
        chat.say_instead(say.THANKS(chat.language))


def ask_about_safety(chat: Chat, patient: Patient, name: str, with_intro: bool = False) -> None:
    language, question = chat.language, QUESTIONS[name]
    about = (Action.SAFETY_ANSWER, patient.id, name)
    answers = [
        button(f"{value} · {option.label(language)}", *about, value)
        for value, option in enumerate(question.options)
    ]
    heading, text = _heading(name, language), question.text(language)
    intro = say.SAFETY_INTRO(language) if with_intro else ""
    alarming = [one.data for value, one in enumerate(answers) if is_urgent(value)]
    parts = Question(heading, intro, text, list(QUESTIONS).index(name) + 1, len(QUESTIONS), alarming)
    _ask(
        chat,
        patient,
        paragraphs(intro, heading, text),
        answers,
        button(say.SKIP(language), *about, _SKIPPED),
        parts=parts,
    )


def _ask_again(chat: Chat, form: Assessment, item: Item) -> None:
    instrument, wording = definitions.instrument_of(chat.tx, form), wordings.shown_in(chat.tx, form)
    assert wording and form.language, "a started form has its wording"
    words, about = wording.items[item.id], (Action.ANSWER_AGAIN, form.patient_id, form.id, item.id)
    answers = [button(label, *about, value) for value, label in questions.option_labels(item, words).items()]
    recall = questions.recall_text(form.recall, item.recall_days or instrument.recall_days, form.language)
    _ask(
        chat, form.patient, paragraphs(say.ASKED_AGAIN(form.language), lines(recall, words.question)), answers
    )


def _ask(
    chat: Chat,
    patient: Patient,
    text: str,
    answers: list[Button],
    *more: Button,
    parts: Question | None = None,
) -> None:
    patient.aside, patient.aside_shown_at = answers[0].data.rpartition(":")[0] + ":", chat.tx.now
    if form := assessments.in_progress(chat.tx, patient):
        questions.bury(form)
    text = paragraphs(text, lines(*(one.label for one in answers)))
    chat.send(Message(text, column(*answers, *more), chat.language, question=parts))


def _refuse(chat: Chat, options: Sequence[int]) -> None:
    if options and chat.incoming.medium == Medium.TEXT:
        chat.say(say.PICK_A_NUMBER(chat.language, first=min(options), last=max(options)))
    else:
        chat.toast = say.OLD_BUTTON(chat.language)


def _heading(name: str, language: str) -> str:
    return say.SAFETY_HEADING(language, number=list(QUESTIONS).index(name) + 1, total=len(QUESTIONS))


def _unanswered(tx: Tx, patient: Patient) -> list[str]:
    """Since their last suicide answer."""
    last = tx.first(history.of_patient(patient, Cause.ANSWER, Cause.LATE_ANSWER))
    since = history.of_patient(patient, Cause.SAFETY_ANSWER).where(AlertEvent.id > (last.id if last else 0))
    answered = {event.item for event in tx.all(since)}
    return [name for name in QUESTIONS if name not in answered]


def _answered_too_quickly(tx: Tx, form: Assessment) -> Item | None:
    """Each question was shown as the one before it was answered."""
    instrument, shown_at = definitions.instrument_of(tx, form), form.started_at or tx.now
    hasty: dict[str, bool] = {}
    for item_id, value, moment in form.answer_log:
        answered_at = datetime.fromisoformat(moment)
        hasty[item_id], shown_at = value is not None and answered_at - shown_at < TOO_QUICK, answered_at
    return next((item for item in instrument.items if item.is_safety and hasty.get(item.id)), None)
