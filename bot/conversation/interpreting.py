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
    identity,
    joining,
    patient_commands,
    preferences,
    stray_taps,
)
from bot.conversation.chat import Chat, Incoming
from bot.conversation.numbers import as_number
from care.core.transactions import Tx
from care.messaging import destinations, notices
from care.messaging.messages import Action, lines, paragraphs
from care.safety import reachability
from care.safety.alerts import handing_over, raising
from care.treatment import assessments
from clinic.people import patients, replies
from db.models import (
    CONSENTED,
    AlertKind,
    Assessment,
    Cause,
    Connection,
    Medium,
    Urgency,
)
from delivery import deliveries
from locales import danger
from locales.languages import match_language
from locales.phrases import patient as say
from scheduler import prompts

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
_FOR_OUTSIDERS_TOO = (Action.NEED_HELP, Action.CAN_WAIT)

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
    if patient := chat.subject:
        may_keep = incoming.medium != Medium.TAP and free_text.may_keep(chat, patient)
        words = free_text.kept_words(incoming.text) if may_keep else None
        raising.raise_alert(
            tx, patient, AlertKind.FAULT, Urgency.URGENT, Cause.FAULT, detail=words, **chat.source
        )
        try:
            with tx.session.begin_nested():
                crisis_help.offer(chat, say.SOMETHING_FAILED(chat.language))
        except Exception:  # The reply may be the very thing that fails. The alert must outlive it.
            log.exception("The apology could not be written.")
    elif chat.clinician:
        chat.say(say.SOMETHING_FAILED(chat.clinician.language))


def _open(tx: Tx, incoming: Incoming) -> Chat:
    is_private = not (incoming.group_member or incoming.signed_out_of)
    patient = patients.at(tx, incoming.channel, incoming.address) if is_private else None
    chat = Chat(tx, incoming, patient)
    tx.actor = "the patient"
    if patient is None and chat.connections:
        chat.speak_as(tx.get(Connection, incoming.signed_out_of) or chat.newcomer or chat.connections[0])
    elif patient and reachability.is_blocked(patient) and incoming.medium != Medium.BLOCKED:
        prompts.set_blocked(tx, patient, False)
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
        prompts.set_blocked(chat.tx, chat.patient, blocked)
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
    elif action == Action.NOT_ME:
        identity.not_me(chat, values)
    elif action in _FOR_THEIR_SAFETY:
        _for_their_safety(chat, chat.incoming.text)
    elif action in _ON_A_QUESTION or action in _ON_A_PROMPT or action == Action.AGAIN:
        if assessment := forms.owned(chat, values[0] if values else ""):
            _tap_on_form(chat, assessment, action, values[1:])
        elif not stray_taps.is_danger(chat, chat.incoming.text) and (
            standing := crisis_help.standing_of(chat)
        ):
            chat.toast = standing
    else:
        _choose(chat, action, ":".join(values))


def _for_their_safety(chat: Chat, data: str) -> None:
    patient, (action, *values) = chat.subject, data.split(":")
    is_allowed = chat.patient or action in _FOR_OUTSIDERS_TOO
    if patient is None or values[:1] != [str(patient.id)] or not is_allowed:
        if not stray_taps.is_danger(chat, data):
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
    elif not _is_taking_part(chat):
        return
    elif action == Action.AGAIN:
        patient_commands.begin(chat, assessment.patient, assessment.instrument, assessment.recall)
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
        _prefer(chat, action, value)
    elif patient and action == Action.ERASE and value == str(patient.id):
        patient_commands.ask_for_erasure(chat, patient)
    elif patient and action == Action.CHECK_IN:
        if _is_taking_part(chat):
            patient_commands.begin(chat, patient, value)
    else:
        chat.toast = say.OLD_BUTTON(chat.language)


def _prefer(chat: Chat, action: Action, value: str) -> None:
    if action == Action.ZONE:
        preferences.set_zone(chat, value)
        _after_zone(chat)
    elif preferences.set_language(chat, value) and chat.outsider:
        joining.go_on(chat)


def _takes_zone(chat: Chat, text: str) -> bool:
    if is_understood := preferences.type_zone(chat, text):
        _after_zone(chat)
    return is_understood


def _after_zone(chat: Chat) -> None:
    if chat.outsider and not preferences.awaits_zone(chat):
        joining.go_on(chat)


def _command(chat: Chat, name: str, argument: str) -> None:
    clinician = chat.clinician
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
    elif name == "timezone" and argument and preferences.chooser(chat) and _takes_zone(chat, argument):
        return
    elif name == "language" and match_language(argument) and preferences.chooser(chat):
        _prefer(chat, Action.LANGUAGE, argument)
    else:
        if argument:  # Whatever follows a command is a message like any other.
            _pass_on(chat)
        _plain_command(chat, name)


def _plain_command(chat: Chat, name: str) -> None:
    patient, may_choose = chat.patient, preferences.chooser(chat)
    preferences.await_zone(chat, False)
    if name == "crisis":
        crisis_help.on_request(chat)
    elif name == "privacy":
        patient_commands.privacy(chat)
    elif may_choose and name in ("language", "timezone"):
        (preferences.ask_language if name == "language" else preferences.ask_zone)(chat)
    elif name == "start" and chat.newcomer:
        joining.go_on(chat)
    elif name == "stop" and patient:
        patient_commands.stop(chat, patient)
    elif name == "stop" and chat.newcomer:
        joining.decline(chat, chat.newcomer)
    elif chat.subject and name in patient_commands.WHILE_TAKING_PART:
        if _is_taking_part(chat) and patient:
            patient_commands.WHILE_TAKING_PART[name](chat, patient)
    elif chat.subject and name not in ("start", *say.COMMANDS) and not chat.incoming.text.strip().count(" "):
        _words(chat)  # "/suicide" is no command, and no typing error to brush aside.
    elif not (patient and name == "start") or _is_taking_part(chat):
        _help(chat)


def _help(chat: Chat) -> None:
    if not (chat.subject or chat.clinician) and danger.speaks_of_danger(
        free_text.kept_words(chat.incoming.text)
    ):
        crisis_help.on_request(chat)  # Nobody can be told, since we do not know who it is.
    for_patient = patient_commands.help_text(chat.language) if preferences.chooser(chat) else None
    for_clinician = clinician_commands.help_text(chat.clinician.language) if chat.clinician else None
    identity.say_whose(chat, paragraphs(for_clinician, for_patient) or _not_in(chat))


def _not_in(chat: Chat) -> str:
    if standing := crisis_help.standing_of(chat):
        return lines(standing, f"/crisis – {say.COMMANDS['crisis'](chat.language)}")
    return (say.NOT_TAKING_PART if chat.patient else say.NOT_INVITED)(chat.language)


def _words(chat: Chat) -> None:
    patient, incoming, form = chat.patient, chat.incoming, _open_form(chat)
    is_typed = incoming.medium == Medium.TEXT and not incoming.is_edit
    if form and is_typed and not (patient and asides.open_one(chat.tx, patient)):
        forms.note_typing(chat, form)
    number = as_number(incoming.text) if incoming.medium == Medium.TEXT else None
    if number is not None and _is_an_answer(chat, form, number):
        return
    if patient and (newcomer := chat.newcomer) and newcomer.asked_for_zone and is_typed:
        chat.speak_as(newcomer)
        if _takes_zone(chat, incoming.text):
            return
        chat.patient, chat.outsider = patient, None
    if is_typed and preferences.awaits_zone(chat) and _takes_zone(chat, incoming.text):
        return
    safety_question = asides.open_about_safety(chat.tx, patient) if patient else None
    if not _pass_on(chat, safety_question):
        _help(chat)
    elif patient and safety_question:
        asides.ask_about_safety(chat, patient, safety_question)
    elif form:
        preferences.await_zone(chat, False)
        forms.repeat_question(chat, form)
    elif preferences.awaits_zone(chat):
        preferences.ask_zone(chat, text=say.ZONE_NOT_FOUND(chat.language))
    elif chat.outsider and not chat.outsider.has_declined:
        joining.go_on(chat)


def _pass_on(chat: Chat, safety_question: str | None = None) -> bool:
    """A clinician who once tried it out as a patient is heard as one only in danger."""
    is_past_trial = chat.outsider and chat.outsider.ended_at and chat.clinician
    if chat.subject is None or (
        is_past_trial and not danger.speaks_of_danger(free_text.kept_words(chat.incoming.text))
    ):
        return False
    free_text.pass_on(chat, chat.subject, safety_question)
    return True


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
    if chat.outsider and chat.outsider.last_question:
        return stray_taps.is_danger(chat, f"{chat.outsider.last_question}{number}")
    return patient is not None and forms.type_too_late(chat, patient, number)


def _open_form(chat: Chat) -> Assessment | None:
    """For someone who is both clinician and patient, the form that was shown last."""
    patient = chat.patient
    rating = clinician_commands.open_rating(chat, chat.clinician) if chat.clinician else None
    own = assessments.in_progress(chat.tx, patient) if patient and patient.state in CONSENTED else None
    found = [form for form in (rating, own) if form and assessments.is_open(chat.tx, form)]
    return max(found, key=lambda form: form.shown_at or chat.tx.now, default=None)


def _is_taking_part(chat: Chat) -> bool:
    """If not, they are told what to do next."""
    if chat.patient and chat.patient.state in CONSENTED:
        return True
    if chat.newcomer:
        joining.go_on(chat)
    else:
        chat.say(_not_in(chat))
    return False
