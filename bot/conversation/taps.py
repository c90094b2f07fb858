"""What a tapped button does."""

from bot.conversation import (
    asides,
    clinician_alerts,
    clinician_commands,
    crisis_help,
    forms,
    free_text,
    guidance,
    identity,
    joining,
    patient_commands,
    preferences,
    stray_taps,
)
from bot.conversation.chat import Chat
from care.messaging.messages import Action
from care.treatment import assessments, sittings
from db.models import CONSENTED, Assessment
from locales.phrases import patient as say

_ACTIONS = {action.value: action for action in Action}
_ON_A_QUESTION = (Action.ANSWER, Action.SKIP, Action.BACK, Action.SWITCH)
_ON_A_PROMPT = {Action.START: forms.start, Action.LATER: forms.put_off, Action.DECLINE_FORM: forms.decline}
_ON_AN_ALERT = {
    Action.ACKNOWLEDGE: clinician_alerts.acknowledge,
    Action.RESOLVE: clinician_alerts.resolve_by_button,
}
# Their data goes on with the patient's id.
_FOR_THEIR_SAFETY = {
    Action.CALL: crisis_help.ask_for_call,
    Action.PLAN: crisis_help.show_plan,
    Action.NEED_HELP: free_text.need_help,
    Action.CAN_WAIT: free_text.can_wait,
    Action.SAFETY_QUESTIONS: asides.begin_safety_questions,
    Action.SAFETY_ANSWER: asides.answer_about_safety,
    Action.ANSWER_AGAIN: asides.answer_again,
}
_FOR_OUTSIDERS_TOO = (Action.NEED_HELP, Action.CAN_WAIT)


def handle(chat: Chat) -> None:
    name, *values = chat.incoming.text.split(":")
    action = _ACTIONS.get(name)
    if action in _ON_AN_ALERT:
        if chat.clinician:
            chat.as_clinician(chat.clinician)
        _ON_AN_ALERT[action](chat, values)
    elif action is None or chat.incoming.group_member:
        chat.toast = say.OLD_BUTTON(chat.language)
    elif action == Action.NOT_ME:
        identity.not_me(chat, values)
    elif action in _FOR_THEIR_SAFETY:
        for_their_safety(chat, chat.incoming.text)
    elif action in _ON_A_QUESTION or action in _ON_A_PROMPT or action == Action.AGAIN:
        if assessment := forms.owned(chat, values[0] if values else ""):
            _tap_on_form(chat, assessment, action, values[1:])
        elif not stray_taps.is_danger(chat, chat.incoming.text) and (
            standing := crisis_help.standing_of(chat)
        ):
            chat.toast = standing
    else:
        _choose(chat, action, ":".join(values))


def for_their_safety(chat: Chat, data: str) -> None:
    patient, (action, *values) = chat.subject, data.split(":")
    is_allowed = chat.patient or action in _FOR_OUTSIDERS_TOO
    if patient is None or values[:1] != [str(patient.id)] or not is_allowed:
        if not stray_taps.is_danger(chat, data):
            crisis_help.offer(chat, say.OLD_BUTTON(chat.language), say.NOT_WATCHED(chat.language))
        return
    was_aside = patient.aside
    _FOR_THEIR_SAFETY[Action(action)](chat, patient, values[1:])
    if was_aside and not patient.aside and (form := open_form(chat)):
        forms.repeat_question(chat, form)


def open_form(chat: Chat) -> Assessment | None:
    """For someone who is both clinician and patient, the form that was shown last."""
    patient = chat.patient
    rating = clinician_commands.open_rating(chat, chat.clinician) if chat.clinician else None
    own = assessments.in_progress(chat.tx, patient) if patient and patient.state in CONSENTED else None
    found = [form for form in (rating, own) if form and assessments.is_open(chat.tx, form)]
    return max(found, key=lambda form: form.shown_at or chat.tx.now, default=None)


def _tap_on_form(chat: Chat, assessment: Assessment, action: Action, values: list[str]) -> None:
    if action in _ON_A_QUESTION:
        forms.tap(chat, assessment, action, values)
    elif assessment.rater_id:
        chat.toast = say.OLD_BUTTON(chat.language)
    elif not guidance.is_taking_part(chat):
        return
    elif action == Action.AGAIN:
        asked = sittings.name_of(assessment.instrument, assessment.following)
        patient_commands.begin(chat, assessment.patient, asked, assessment.recall)
    else:
        _ON_A_PROMPT[action](chat, assessment)


def _choose(chat: Chat, action: Action, value: str) -> None:
    newcomer, is_preference = chat.newcomer, action in (Action.LANGUAGE, Action.ZONE)
    if newcomer and (
        action in (Action.AGREE, Action.DECLINE) or (is_preference and joining.lacks_choice(newcomer))
    ):
        chat.speak_as(newcomer)
    patient = chat.patient
    if newcomer and action == Action.AGREE:
        joining.agree(chat, newcomer, value)
    elif newcomer and action == Action.DECLINE:
        joining.decline(chat, newcomer)
    elif is_preference and preferences.chooser(chat):
        joining.prefer(chat, action, value)
    elif patient and action == Action.ERASE and value == str(patient.id):
        patient_commands.ask_for_erasure(chat, patient)
    elif patient and action == Action.CHECK_IN:
        if guidance.is_taking_part(chat):
            patient_commands.begin(chat, patient, value)
    else:
        chat.toast = say.OLD_BUTTON(chat.language)
