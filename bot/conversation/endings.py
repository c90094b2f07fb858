"""What is said when a sitting is finished."""

from datetime import timedelta

from bot.conversation import asides, crisis_help
from bot.conversation.chat import Chat
from care.catalog import definitions, questions, wordings
from care.messaging.messages import Action, Message, button, column, lines, paragraphs
from care.safety import crisis
from care.safety.alerts.raising import SUICIDAL_IDEATION, SUICIDE_ITEM_SKIPPED
from care.treatment import assessments, due_reviews, readings, result_texts, sittings
from db.models import Assessment, Clinician, Origin, Recall, Status
from instruments import Instrument
from locales.phrases import clinician as say_to_clinician
from locales.phrases import patient as say
from scheduler import prompts, timing

STEP_UP_TO = {"vqids-sr5": "qids-sr16"}
STEP_UP_BANDS = ("severe", "very severe")
STEP_UP_AT_MOST_EVERY = timedelta(days=7)


def end(chat: Chat, assessment: Assessment) -> None:
    if assessment.rater_id and chat.clinician:
        chat.edit(Message(_rating_summary(chat, assessment, chat.clinician)), assessment.patient)
        return
    tx, patient, language = chat.tx, assessment.patient, chat.language
    done = sittings.finished_forms(tx, assessment)
    flags = {flag for one in done for flag in one.flags}
    scores = _scores(chat, done, SUICIDAL_IDEATION not in flags) if tx.policy.show_scores else []
    text = paragraphs(say.THANKS(language), *scores)
    if flags & {SUICIDAL_IDEATION, SUICIDE_ITEM_SKIPPED}:
        text = paragraphs(
            text, lines(say.CRISIS_AT_END(language), crisis.help_text(tx, patient.country, language))
        )
        rows = column(*crisis_help.call_buttons(chat), *crisis_help.plan_buttons(chat))
        chat.edit(Message(text, rows, language, is_crisis=True))
    else:
        chat.say_instead(text)
    asides.after_sitting(chat, patient, done)
    if assessment.sitting_id:
        due_reviews.tell_now(tx, patient)
    short = [one for one in done if all(other.instrument != STEP_UP_TO.get(one.instrument) for other in done)]
    if not any(_offer_step_up(chat, one) for one in short):
        prompts.offer_next(tx, patient, again=True)


def _scores(chat: Chat, done: list[Assessment], with_band: bool) -> list[str]:
    """After thoughts of suicide there is no band, as "none" would be a cold thing to say."""
    forms = [(one, definitions.instrument_of(chat.tx, one)) for one in done]
    shown = [(one, instrument) for one, instrument in forms if readings.is_for_the_patient(instrument)]
    return [
        lines(bool(shown[1:]) and instrument.name, _score_text(instrument, one, chat.language, with_band))
        for one, instrument in shown
    ]


def _score_text(instrument: Instrument, assessment: Assessment, language: str, with_band: bool) -> str:
    if assessment.total is None:
        return say.NO_SCORE(language)
    band = assessment.severity if with_band else None
    return lines(
        say.SCORE(language, total=assessment.total, maximum=instrument.max_total),
        band and say.SCORE_BAND(language, band=result_texts.band_name(band, language)),
    )


def _offer_step_up(chat: Chat, short: Assessment) -> bool:
    tx, patient, language = chat.tx, short.patient, chat.language
    longer_id = STEP_UP_TO.get(short.instrument)
    is_concerning = short.severity in STEP_UP_BANDS or "worsening" in short.flags
    is_too_soon = patient.stepped_up_at and tx.now - patient.stepped_up_at < STEP_UP_AT_MOST_EVERY
    if longer_id is None or short.recall != Recall.STANDARD or not is_concerning or is_too_soon:
        return False
    longer = definitions.instrument(tx, longer_id)
    choice = wordings.in_language(tx, longer, short.language or language)
    if choice is None or prompts.same_open(tx, patient, longer_id, Recall.STANDARD):
        return False
    item_map = definitions.catalog_of(tx, short).item_map(longer_id, short.instrument) or {}
    answers = {item_map[item]: value for item, value in short.answers.items()}
    offer = assessments.create(
        tx, patient, longer, Origin.STEP_UP, tx.now + timing.SITTING, answers=answers, carried=list(answers)
    )
    offer.due_at = short.moment  # By this the two are known as a pair.
    offer.status, offer.sent_at, patient.stepped_up_at = Status.PROMPTED, tx.now, tx.now
    offer.flags = [flag for flag in short.flags if flag == SUICIDAL_IDEATION]
    chat.say(
        say.STEP_UP(language, count=len(questions.steps(longer, offer))),
        button(say.START(language), Action.START, offer.id),
        button(say.NOT_NOW(language), Action.DECLINE_FORM, offer.id),
    )
    return True


def _rating_summary(chat: Chat, rating: Assessment, rater: Clinician) -> str:
    language, instrument = rater.language, definitions.instrument_of(chat.tx, rating)
    leading, _ = readings.of(chat.tx, rating)
    low, high = ("?" if bound is None else bound for bound in (rating.low, rating.high))
    incomplete = say_to_clinician.RATING_INCOMPLETE(language, instrument=instrument.name, low=low, high=high)
    return lines(
        say_to_clinician.RATING_SAVED(language, code=rating.patient.code),
        result_texts.cautions(rating, language),
        *(result_texts.reading_text(reading, rater, rating.recall) for reading in leading),
        incomplete if rating.status == Status.INCOMPLETE else None,
        result_texts.wording_text(rating, language),
    )
