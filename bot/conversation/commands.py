"""What a typed command does, for whoever typed it."""

from bot.conversation import (
    clinician_commands,
    crisis_help,
    groups,
    guidance,
    joining,
    patient_commands,
    preferences,
    typed,
)
from bot.conversation.chat import Chat
from care.messaging.messages import Action
from locales import danger
from locales.languages import match_language
from locales.phrases import patient as say


def handle(chat: Chat, name: str, argument: str) -> None:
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
    elif name == "timezone" and argument and preferences.chooser(chat) and joining.takes_zone(chat, argument):
        return
    elif name == "language" and match_language(argument) and preferences.chooser(chat):
        joining.prefer(chat, Action.LANGUAGE, argument)
    else:
        if argument:  # Whatever follows a command is a message like any other.
            typed.pass_on(chat)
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
        if guidance.is_taking_part(chat) and patient:
            patient_commands.WHILE_TAKING_PART[name](chat, patient)
    elif chat.subject and name not in ("start", *say.COMMANDS) and not chat.incoming.text.strip().count(" "):
        typed.handle(chat)  # "/suicide" is no command, and no typing error to brush aside.
    elif not (patient and name == "start") or guidance.is_taking_part(chat):
        guidance.offer_help(chat)
