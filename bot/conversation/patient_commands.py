"""What a patient can ask for."""

from collections.abc import Callable

from sqlalchemy import select

from bot.conversation import forms, joining
from bot.conversation.chat import Chat
from care.catalog import definitions, wordings
from care.core.clock import zone_of
from care.messaging.messages import Action, Message, button, lines
from care.treatment import assessments, readings
from clinic.people import patients
from db.models import Assessment, Origin, Patient, Recall, Status
from locales import dates
from locales.phrases import patient as say
from scheduler import prompts, schedules, timing


def check_in(chat: Chat, patient: Patient) -> None:
    tx = chat.tx
    still_open = [one for one in assessments.open_for(tx, patient) if assessments.is_open(tx, one)]
    if still_open:
        forms.start(chat, min(still_open, key=lambda one: one.status != Status.STARTED))
        return
    choices = _choices(chat, patient)
    if len(choices) > 1:
        buttons = []
        for instrument_id in choices:
            instrument = definitions.instrument(tx, instrument_id)
            label = say.FORM_CHOICE(chat.language, name=instrument.name, count=len(instrument.steps()))
            buttons.append(button(label, Action.CHECK_IN, instrument_id))
        chat.say(say.WHICH_CHECK_IN(chat.language), *buttons)
    else:
        begin(chat, patient, next(iter(choices), ""))


def begin(chat: Chat, patient: Patient, instrument_id: str, recall: str | None = None) -> None:
    """A form of the patient's own accord. With no recall period given, it must be one that the clinic asks of them."""
    tx = chat.tx
    recall = recall or _choices(chat, patient).get(instrument_id)
    if recall is None:
        chat.say(say.NOTHING_TO_ASK(chat.language))
        return
    assessment = prompts.same_open(tx, patient, instrument_id, recall) or assessments.create(
        tx,
        patient,
        definitions.instrument(tx, instrument_id),
        Origin.PATIENT,
        tx.now + timing.SITTING,
        recall,
    )
    forms.start(chat, assessment)


def progress(chat: Chat, patient: Patient) -> None:
    tx, language = chat.tx, chat.language
    if not tx.policy.show_scores:
        chat.say(say.SCORES_HIDDEN(language))
        return
    own = readings.counted(patient).filter_by(rater_id=None).where(Assessment.total.is_not(None))
    newest_first = tx.session.scalars(own.order_by(Assessment.completed_at.desc()))
    latest = next(
        (one for one in newest_first if definitions.instrument_of(tx, one).rater == "patient"), None
    )
    newest_first.close()
    if latest is None:
        chat.say(say.NO_RESULTS(language))
        return
    instrument = readings.of(tx, latest)[0][0].instrument
    day = dates.day(latest.completed_at or tx.now, zone_of(patient).key, language)
    score = say.LATEST_SCORE(
        language, name=instrument.name, day=day, total=latest.total, maximum=instrument.max_total
    )
    chart = {"patient_id": patient.id, "for_clinician": False}
    chat.send(Message(lines(score, say.CHART_LOWER_IS_BETTER(language)), language=language, chart=chart))


def pause(chat: Chat, patient: Patient) -> None:
    patients.set_paused(chat.tx, patient, True)
    chat.say(say.PAUSED(chat.language))


def resume(chat: Chat, patient: Patient) -> None:
    patients.set_paused(chat.tx, patient, False)
    chat.say(say.RESUMED(chat.language))
    prompts.offer_next(chat.tx, patient)


def stop(chat: Chat, patient: Patient) -> None:
    """Stops at once: withdrawing must be as easy as agreeing was."""
    if patients.has_consent(chat.tx, patient):
        patients.withdraw(chat.tx, patient)
    chat.say(say.STOPPED(chat.language), button(say.ASK_FOR_ERASURE(chat.language), Action.ERASE, patient.id))


def ask_for_erasure(chat: Chat, patient: Patient) -> None:
    patients.request_erasure(chat.tx, patient)
    chat.say(say.ERASURE_REQUESTED(chat.language))


def privacy(chat: Chat, _: Patient | None = None) -> None:
    chat.say(say.PRIVACY(chat.language, channel=joining.about_the_channel(chat)))


def help_text(language: str) -> str:
    commands = (f"/{name} – {phrase(language)}" for name, phrase in say.COMMANDS.items())
    return lines(say.HELP(language), *commands, say.NOT_WATCHED(language))


def _choices(chat: Chat, patient: Patient) -> dict[str, str]:
    """The recall period of each instrument that the clinic asks of this patient, or last asked."""
    tx = chat.tx
    choices = {one.instrument: one.recall for one in reversed(schedules.of(tx, patient))}
    asked = select(Assessment).where(
        Assessment.patient_id == patient.id, Assessment.origin.in_(assessments.ASKED_BY_THE_CLINIC)
    )
    if not choices and (last := tx.first(asked.order_by(Assessment.due_at.desc()))):
        choices = {last.instrument: last.recall or Recall.STANDARD}
    return {
        name: recall
        for name, recall in sorted(choices.items())
        if wordings.choose(tx, definitions.instrument(tx, name), patient.language)
    }


WHILE_TAKING_PART: dict[str, Callable[[Chat, Patient], None]] = {
    "checkin": check_in,
    "progress": progress,
    "pause": pause,
    "resume": resume,
}
