"""The crisis message, and what its buttons do: a call, and the safety plan."""

from bot.conversation.chat import Chat
from care.core import tokens
from care.messaging.messages import Action, Button, Message, button, column, paragraphs
from care.safety import crisis, plans
from care.safety.alerts import raising
from db.models import CONSENTED, Channel, Patient, TokenKind
from locales.phrases import patient as say


def show(chat: Chat, opening: str, closing: str | None = None, *buttons: Button) -> None:
    """The numbers, between our words. The safety plan is always one tap away."""
    patient, language = chat.subject, chat.language
    numbers = crisis.help_text(chat.tx, patient.country if patient else None, language)
    rows = column(*buttons, *plan_buttons(chat))
    chat.send(Message(paragraphs(opening, numbers, closing), rows, language, is_crisis=True))


def offer(chat: Chat, opening: str, closing: str | None = None, *buttons: Button) -> None:
    """The same, with a way to ask for a call."""
    show(chat, opening, closing, *call_buttons(chat), *buttons)


def standing_of(chat: Chat) -> str | None:
    """For a chat that has ended: that it has, and how to come back."""
    return say.NOT_CONNECTED(chat.language) if chat.outsider and chat.newcomer is None else None


def call_buttons(chat: Chat) -> list[Button]:
    patient = chat.subject
    return (
        [button(say.ASK_FOR_CALL(chat.language), Action.CALL, patient.id)]
        if patient and patient.joined_at
        else []
    )


def plan_buttons(chat: Chat) -> list[Button]:
    patient = chat.patient
    return [plans.opener(patient, chat.language)] if patient and plans.current(chat.tx, patient) else []


def after_answer(chat: Chat, was_skipped: bool) -> None:
    patient, language = chat.patient, chat.language
    opening = say.CRISIS_AFTER_SKIP if was_skipped else say.CRISIS_AFTER_ANSWER
    questions = (
        [button(say.TELL_HOW_I_AM(language), Action.SAFETY_QUESTIONS, patient.id)]
        if patient and patient.state in CONSENTED and not was_skipped
        else []
    )
    offer(chat, opening(language), say.CLINIC_ALERTED(language), *questions)


def on_request(chat: Chat) -> None:
    offer(chat, say.CRISIS_ON_REQUEST(chat.language), say.NOT_WATCHED(chat.language))


def ask_for_call(chat: Chat, patient: Patient, _: list[str]) -> None:
    raising.for_call(chat.tx, patient, **chat.source)
    show(chat, say.CALL_REQUESTED(chat.language), None if patient.phone else say.ASK_FOR_PHONE(chat.language))


def show_plan(chat: Chat, patient: Patient, _: list[str]) -> None:
    tx, language = chat.tx, chat.language
    if (plan := plans.current(tx, patient)) is None:
        offer(chat, say.NO_PLAN(language))
        return
    to_print = None
    if chat.incoming.channel != Channel.WEB:
        link = f"{tx.policy.public_url}/plan/{tokens.issue(tx, TokenKind.PLAN_LINK, patient_id=patient.id)}"
        to_print = say.PLAN_PRINT_AT(language, link=link)
    text = paragraphs(
        plans.as_text(plan, patient, language), crisis.help_text(tx, patient.country, language), to_print
    )
    chat.send(Message(text, column(*call_buttons(chat)), language, is_crisis=True))
