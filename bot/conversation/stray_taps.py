"""A tap that may change nothing: from a connection that is not live, or on a form that is not the chat's.

A sign of danger still gets the crisis numbers, and alerts the clinician of whoever has this chat.
"""

from bot.conversation import crisis_help
from bot.conversation.chat import Chat
from bot.conversation.numbers import as_number
from care.catalog import definitions
from care.messaging.messages import Action
from care.safety.alerts import raising
from care.safety.safety_questions import QUESTIONS, is_urgent
from db.models import Assessment, Cause, Ending
from locales.phrases import patient as say

_OF_A_PATIENT = (Action.CALL, Action.NEED_HELP, Action.SAFETY_ANSWER, Action.ANSWER_AGAIN)


def is_danger(chat: Chat, data: str) -> bool:
    """If it is, the alert is raised and the numbers are shown."""
    action, *values = data.split(":")
    if action in _OF_A_PATIENT and not (values and _was_shown_here(chat, as_number(values.pop(0)))):
        return False
    if not _alert(chat, action, [*values, "", "", ""]):
        return False
    language, is_a_call = chat.language, action == Action.CALL
    chat.toast = say.CLINIC_ALERTED(language)
    closing = (
        say.NOT_AN_ANSWER(language) if action == Action.ANSWER else None,
        crisis_help.standing_of(chat),
    )
    (crisis_help.show if is_a_call else crisis_help.offer)(
        chat,
        say.CALL_REQUESTED(language) if is_a_call else f"{say.CRISIS_ON_REQUEST(language)} {chat.toast}",
        " ".join(filter(None, closing)),
    )
    return True


def _was_shown_here(chat: Chat, patient_id: int | None) -> bool:
    """With no live connection, the chat then speaks for that patient, unless it is known to be someone else's."""
    theirs = [one for one in chat.connections if one.patient_id == patient_id]
    own = next((one for one in theirs if one.agreed_at and one.ending != Ending.REASSIGNED), None)
    if own and chat.patient is None and not chat.incoming.connection_id:
        chat.speak_as(own)
    return bool(theirs)


def _alert(chat: Chat, action: str, values: list[str]) -> bool:
    tx, patient = chat.tx, chat.subject
    if patient is None:
        return False
    if action == Action.CALL:
        raising.for_call(tx, patient, **chat.source)
    elif action == Action.NEED_HELP:
        raising.for_need_of_help(tx, patient, None, **chat.source)
    elif action == Action.SAFETY_ANSWER:
        question, value = QUESTIONS.get(values[0]), as_number(values[1])
        if question is None or value not in range(len(question.options)) or not is_urgent(value):
            return False
        raising.for_safety_answer(tx, patient, values[0], value, **chat.source)
    else:
        is_answer = action in (Action.ANSWER, Action.ANSWER_AGAIN)
        return is_answer and _alert_for_answer(chat, as_number(values[0]), values[1], as_number(values[2]))
    return True


def _alert_for_answer(chat: Chat, form_id: int | None, item_id: str, value: int | None) -> bool:
    """A restore can have taken the form away. Then any instrument's suicide item of that number may be meant."""
    tx, form = chat.tx, chat.tx.get(Assessment, form_id)
    if (
        form_id is None
        or value is None
        or (form and (form.rater_id or not _was_shown_here(chat, form.patient_id)))
    ):
        return False
    asked = (
        [definitions.instrument_of(tx, form)]
        if form
        else [one for one in definitions.catalog(tx) if one.rater == "patient"]
    )
    items = (item for one in asked for item in one.items if item.id == item_id and value in item.options)
    if (level := max(filter(None, (item.level(value) for item in items)), default=None)) is None:
        return False
    cause = Cause.LATE_ANSWER if form else Cause.UNKNOWN_ANSWER
    facts = {"assessment_id": form and form.id, "item": item_id, "value": value}
    assert chat.subject
    raising.for_stray_answer(tx, chat.subject, level, cause, **facts, **chat.source)
    return True
