"""What a patient can ask for."""

import textwrap
from collections.abc import Callable

from sqlalchemy import bindparam, select

from bot.conversation import forms, joining
from bot.conversation.chat import Chat
from care.catalog import definitions, wordings
from care.core.clock import zone_of
from care.core.transactions import Tx
from care.messaging.messages import Action, Message, button, lines
from care.treatment import assessments, readings, regimen, sittings
from clinic.people import patients
from db.models import Assessment, Origin, Patient, Schedule, Status
from instruments import Instrument
from locales import dates
from locales.phrases import patient as say
from scheduler import prompts, schedules, timing

_LONGEST_LIST = 600  # A picture's caption holds 1,024 characters.
_LAST_ASKED = (
    select(Assessment)
    .where(
        Assessment.patient_id == bindparam("patient"), Assessment.origin.in_(assessments.ASKED_BY_THE_CLINIC)
    )
    .order_by(Assessment.due_at.desc())
    .limit(1)
)


def check_in(chat: Chat, patient: Patient) -> None:
    tx = chat.tx
    still_open = [one for one in assessments.open_for(tx, patient) if assessments.is_open(tx, one)]
    if still_open:
        forms.start(chat, min(still_open, key=lambda one: one.status != Status.STARTED))
        return
    choices = _choices(chat, patient)
    if len(choices) > 1:
        buttons = []
        for first, (asked, _) in choices.items():
            name, count = asked[0].name, sum(one.question_count for one in asked)
            buttons.append(
                button(say.FORM_CHOICE(chat.language, name=name, count=count), Action.CHECK_IN, first)
            )
        chat.say(say.WHICH_CHECK_IN(chat.language), *buttons)
    else:
        _begin(chat, patient, *next(iter(choices.values()), ([], "")))


def begin(chat: Chat, patient: Patient, name: str, recall: str | None = None) -> None:
    """A sitting of the patient's own accord. With no recall period, it must be one that the clinic asks of them."""
    tx = chat.tx
    asked, recall = (
        (sittings.named(tx, name), recall) if recall else _choices(chat, patient).get(name, ([], ""))
    )
    _begin(chat, patient, asked, recall)


def _begin(chat: Chat, patient: Patient, asked: list[Instrument], recall: str) -> None:
    tx = chat.tx
    if not (asked := sittings.fitting(tx, patient, asked)):
        chat.say(say.NOTHING_TO_ASK(chat.language))
        return
    assessment = prompts.same_open(tx, patient, asked[0].id, recall) or assessments.create(
        tx, patient, asked[0], Origin.PATIENT, tx.now + timing.SITTING, recall
    )
    if assessment.status != Status.STARTED:
        sittings.add_to(assessment, [one.id for one in asked])
    forms.start(chat, assessment)


def progress(chat: Chat, patient: Patient) -> None:
    tx, language = chat.tx, chat.language
    if not tx.policy.show_scores:
        chat.say(say.SCORES_HIDDEN(language))
        return
    if (latest := _latest_score(tx, patient)) is None:
        chat.say(say.NO_RESULTS(language))
        return
    instrument = definitions.instrument_of(tx, latest)
    day = dates.day(latest.moment, zone_of(patient).key, language)
    running = ", ".join(one.label for one in regimen.running(regimen.of(tx, patient)))
    text = lines(
        say.LATEST_SCORE(
            language, name=instrument.name, day=day, total=latest.total, maximum=instrument.max_total
        ),
        say.CHART_LOWER_IS_BETTER(language),
        running
        and say.YOUR_TREATMENT(language, names=textwrap.shorten(running, _LONGEST_LIST, placeholder=" …")),
    )
    chat.send(Message(text, language=language, chart={"patient_id": patient.id, "for_clinician": False}))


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


def _latest_score(tx: Tx, patient: Patient) -> Assessment | None:
    """Of depression, if they have one."""
    own = readings.counted(patient).filter_by(rater_id=None).where(Assessment.total.is_not(None))
    shown = [one.id for one in definitions.catalog(tx) if readings.is_for_the_patient(one)]
    is_beside = Assessment.instrument.in_(
        [one.id for one in definitions.catalog(tx) if definitions.is_beside(one)]
    )
    return tx.first(
        own.where(Assessment.instrument.in_(shown)).order_by(is_beside, Assessment.completed_at.desc())
    )


def _choices(chat: Chat, patient: Patient) -> dict[str, tuple[list[Instrument], str]]:
    """By its first instrument, each sitting that the clinic asks of this patient, or last asked, with its recall."""
    tx = chat.tx
    planned: list[Schedule | Assessment] = [*schedules.of(tx, patient)]
    planned += [] if planned else tx.all(_LAST_ASKED, patient=patient.id)
    choices: dict[str, tuple[list[Instrument], str]] = {}
    for one in planned:
        wanted = sittings.fitting(
            tx, patient, sittings.named(tx, sittings.name_of(one.instrument, one.following))
        )
        if worded := [
            instrument for instrument in wanted if wordings.choose(tx, instrument, patient.language)
        ]:
            choices.setdefault(worded[0].id, (worded, one.recall))
    return dict(sorted(choices.items()))


WHILE_TAKING_PART: dict[str, Callable[[Chat, Patient], None]] = {
    "checkin": check_in,
    "progress": progress,
    "pause": pause,
    "resume": resume,
}
