"""Deciding what an input is, and who may act on it."""

import logging
import re

from bot.conversation import (
    asides,
    clinician_alerts,
    clinician_commands,
    crisis_help,
    forms,
    free_text,
    groups,
    joining,
    patient_commands,
)
from bot.conversation.chat import Chat, Incoming
from bot.conversation.numbers import as_number
from care.core.transactions import Tx
from care.messaging import destinations, notices
from care.messaging.messages import Action, paragraphs
from care.safety.alerts import handing_over, raising
from care.treatment import assessments
from clinic.people import patients, replies
from db.models import AlertKind, Assessment, Cause, Medium, Patient, PatientState, Urgency
from delivery import deliveries
from locales import danger
from locales.languages import match_language
from locales.phrases import patient as say

_COMMAND = re.compile(r"/([A-Za-z_]+)(?:@\w+)?(?:\s+(.*))?", re.DOTALL)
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

log = logging.getLogger(__name__)


def converse(tx: Tx, incoming: Incoming) -> str | None:
    """Returns a few words for a channel that can flash them at whoever tapped."""
    chat = _open(tx, incoming)
    command = (
        _COMMAND.fullmatch(incoming.text.strip())
        if incoming.medium == Medium.TEXT and not incoming.is_edit
        else None
    )
    if incoming.medium == Medium.MOVED:
        deliveries.move_chat(tx, incoming.address, incoming.text)
    elif incoming.medium in (Medium.BLOCKED, Medium.UNBLOCKED):
        _membership(chat, blocked=incoming.medium == Medium.BLOCKED)
    elif incoming.medium == Medium.TAP:
        _tap(chat)
    elif command:
        _command(chat, command[1].lower(), (command[2] or "").strip())
    elif not incoming.group_member:
        _words(chat)
    return chat.toast


def apologise(tx: Tx, incoming: Incoming) -> None:
    """What they sent could not be handled, and may have been the worst answer, so a person is told at once."""
    chat = _open(tx, incoming)
    if chat.patient:
        may_keep = incoming.medium != Medium.TAP and patients.has_consent(tx, chat.patient)
        words = free_text.kept_words(incoming.text) if may_keep else None
        raising.raise_alert(tx, chat.patient, AlertKind.FAULT, Urgency.URGENT, Cause.FAULT, detail=words)
        try:
            with tx.session.begin_nested():
                crisis_help.offer(chat, say.SOMETHING_FAILED(chat.language))
        except Exception:  # The reply may be the very thing that fails. The alert must outlive it.
            log.exception("The apology could not be written.")
    elif chat.clinician:
        chat.say(say.SOMETHING_FAILED(chat.clinician.language))


def _open(tx: Tx, incoming: Incoming) -> Chat:
    patient = None if incoming.group_member else patients.at(tx, incoming.channel, incoming.address)
    chat = Chat(tx, incoming, patient)
    tx.actor = "the patient"
    if patient and patient.blocked_at and incoming.medium != Medium.BLOCKED:
        patients.set_blocked(tx, patient, False)
    return chat


def _membership(chat: Chat, blocked: bool) -> None:
    incoming = chat.incoming
    here = destinations.at(chat.tx, incoming.channel, incoming.address)
    for destination in here:
        if blocked:
            notices.mark_failing(chat.tx, destination, "the bot was blocked or removed")
        else:
            destination.failure = None
    if blocked and here:
        handing_over.move_stranded(chat.tx)
    if chat.patient:
        patients.set_blocked(chat.tx, chat.patient, blocked)
    if incoming.group_member and not blocked:
        groups.greet(chat)


def _tap(chat: Chat) -> None:
    name, *values = chat.incoming.text.split(":")
    action = _ACTIONS.get(name)
    if action in _ON_AN_ALERT:
        if chat.clinician:
            chat.as_clinician(chat.clinician)
        _ON_AN_ALERT[action](chat, values)
    elif action is None or chat.incoming.group_member:
        chat.toast = say.OLD_BUTTON(chat.language)
    elif action in _FOR_THEIR_SAFETY:
        _for_their_safety(chat, chat.incoming.text)
    elif action in _ON_A_QUESTION or action in _ON_A_PROMPT or action == Action.AGAIN:
        if assessment := forms.owned(chat, values[0] if values else ""):
            _tap_on_form(chat, assessment, action, values[1:])
    elif chat.patient:
        _patient_choice(chat, chat.patient, action, ":".join(values))
    else:
        chat.toast = say.OLD_BUTTON(chat.language)


def _for_their_safety(chat: Chat, data: str) -> None:
    patient, (action, *values) = chat.patient, data.split(":")
    if patient is None or values[:1] != [str(patient.id)]:
        crisis_help.offer(chat, say.OLD_BUTTON(chat.language), say.NOT_WATCHED(chat.language))
        return
    was_aside = patient.aside
    _FOR_THEIR_SAFETY[Action(action)](chat, patient, values[1:])
    if was_aside and not patient.aside and (form := _open_form(chat)):
        forms.repeat_question(chat, form)


def _tap_on_form(chat: Chat, assessment: Assessment, action: Action, values: list[str]) -> None:
    if action in _ON_A_QUESTION:
        forms.tap(chat, assessment, action, values)
    elif assessment.rater_id:
        chat.toast = say.OLD_BUTTON(chat.language)
    elif not _is_taking_part(chat, assessment.patient):
        return
    elif action == Action.AGAIN:
        patient_commands.begin(chat, assessment.patient, assessment.instrument, assessment.recall)
    else:
        _ON_A_PROMPT[action](chat, assessment)


def _patient_choice(chat: Chat, patient: Patient, action: Action, value: str) -> None:
    if action == Action.LANGUAGE:
        joining.set_language(chat, patient, value)
    elif action == Action.ZONE:
        joining.set_zone(chat, patient, value)
    elif action == Action.AGREE:
        joining.agree(chat, patient, value)
    elif action == Action.DECLINE:
        joining.decline(chat, patient)
    elif action == Action.ERASE and value == str(patient.id):
        patient_commands.ask_for_erasure(chat, patient)
    elif action == Action.CHECK_IN and _is_taking_part(chat, patient):
        patient_commands.begin(chat, patient, value)


def _command(chat: Chat, name: str, argument: str) -> None:
    patient, clinician = chat.patient, chat.clinician
    if chat.incoming.group_member:
        if name == "start":
            groups.link(chat, argument)
        elif name == "crisis":
            crisis_help.on_request(chat)
    elif (
        name == "start" and argument and len(argument.split()) == 1 and not danger.speaks_of_danger(argument)
    ):
        joining.accept_invitation(chat, argument)
    elif clinician and name in clinician_commands.COMMANDS:
        chat.as_clinician(clinician)
        clinician_commands.COMMANDS[name](chat, clinician, argument)
    elif patient and name == "timezone" and argument and joining.type_zone(chat, patient, argument):
        return
    elif patient and name == "language" and match_language(argument):
        joining.set_language(chat, patient, argument)
    else:
        if patient and argument:  # Whatever follows a command is a message like any other.
            free_text.pass_on(chat, patient)
        _plain_command(chat, name)


def _plain_command(chat: Chat, name: str) -> None:
    patient = chat.patient
    if patient:
        patient.asked_for_zone = False
    if name == "crisis":
        crisis_help.on_request(chat)
    elif name == "privacy":
        patient_commands.privacy(chat)
    elif patient and name in patient_commands.ALWAYS:
        patient_commands.ALWAYS[name](chat, patient)
    elif patient and name in patient_commands.WHILE_TAKING_PART:
        if _is_taking_part(chat, patient):
            patient_commands.WHILE_TAKING_PART[name](chat, patient)
    elif patient and name not in ("help", "start") and not chat.incoming.text.strip().count(" "):
        _words(chat)  # "/suicide" is no command, and no typing error to brush aside.
    elif not (patient and name == "start") or _is_taking_part(chat, patient):
        _help(chat)


def _help(chat: Chat) -> None:
    if not (chat.patient or chat.clinician) and danger.speaks_of_danger(
        free_text.kept_words(chat.incoming.text)
    ):
        crisis_help.on_request(chat)  # Nobody can be told, since we do not know who it is.
    for_patient = patient_commands.help_text(chat.language) if chat.patient else None
    for_clinician = clinician_commands.help_text(chat.clinician.language) if chat.clinician else None
    chat.say(paragraphs(for_clinician, for_patient) or say.NOT_INVITED(chat.language))


def _words(chat: Chat) -> None:
    patient, incoming, form = chat.patient, chat.incoming, _open_form(chat)
    is_typed = incoming.medium == Medium.TEXT and not incoming.is_edit
    if form and is_typed and not (patient and asides.open_one(chat.tx, patient)):
        forms.note_typing(chat, form)
    number = as_number(incoming.text) if incoming.medium == Medium.TEXT else None
    if number is not None and _is_an_answer(chat, form, number):
        return
    if patient is None:
        _help(chat)
        return
    if is_typed and patient.asked_for_zone and joining.type_zone(chat, patient, incoming.text):
        return
    safety_question = asides.open_about_safety(chat.tx, patient)
    free_text.pass_on(chat, patient, safety_question)
    if safety_question:
        asides.ask_about_safety(chat, patient, safety_question)
    elif form:
        patient.asked_for_zone = False
        forms.repeat_question(chat, form)
    elif patient.asked_for_zone:
        joining.ask_zone(chat, patient, text=say.ZONE_NOT_FOUND(chat.language))
    elif patient.state == PatientState.JOINING:
        joining.continue_joining(chat, patient)


def _is_an_answer(chat: Chat, form: Assessment | None, number: int) -> bool:
    """A number answers the question that was shown last, which may be a clinician's. True if it was ours."""
    patient = chat.patient
    if chat.incoming.is_edit:
        return patient is not None and forms.edit_into_answer(chat, patient, number)
    aside = patient and not (form and form.rater_id) and asides.open_one(chat.tx, patient)
    if patient and aside:
        if is_option := asides.has_option(chat.tx, patient, number):
            _for_their_safety(chat, f"{aside}{number}")
        return is_option
    if form:
        return not replies.has_buried(chat.tx, form) and forms.type_number(chat, form, number)
    return patient is not None and forms.type_too_late(chat, patient, number)


def _open_form(chat: Chat) -> Assessment | None:
    """For someone who is both clinician and patient, the form that was shown last."""
    patient = chat.patient
    rating = clinician_commands.open_rating(chat, chat.clinician) if chat.clinician else None
    own = (
        assessments.in_progress(chat.tx, patient) if patient and patient.state in patients.CONSENTED else None
    )
    found = [form for form in (rating, own) if form and assessments.is_open(chat.tx, form)]
    return max(found, key=lambda form: form.shown_at or chat.tx.now, default=None)


def _is_taking_part(chat: Chat, patient: Patient) -> bool:
    """If not, they are told what to do next."""
    if patient.state in (PatientState.JOINING, PatientState.INVITED):
        patient.state = PatientState.JOINING
        joining.continue_joining(chat, patient)
    elif patient.state not in patients.CONSENTED:
        chat.say(say.NOT_TAKING_PART(chat.language))
    return patient.state in patients.CONSENTED
