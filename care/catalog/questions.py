"""The open question of a form, as a message."""

from care.catalog import definitions, wordings
from care.core.transactions import Tx
from care.messaging.messages import Action, Button, Message, Question, button, column, lines, paragraphs
from db.models import Assessment, Recall
from instruments import Instrument, Item, ItemWording
from locales.phrases import clinician as say_to_clinician
from locales.phrases import patient as say

_BARE_NUMBERS_IN_A_ROW = 7

Step = tuple[Item, ...]


def steps(instrument: Instrument, assessment: Assessment) -> list[Step]:
    return [
        step
        for step in instrument.steps()
        if step[0].id not in assessment.carried and step[0].is_asked(assessment.answers)
    ]


def progress(tx: Tx, assessment: Assessment, asked: list[Step], index: int) -> tuple[int, int]:
    """Its number and the count, over the whole sitting. A follow-up keeps its question's number."""
    counts, before = [step[0].asked_if is None for step in asked], assessment.asked_before or 0
    to_come = sum(definitions.instrument(tx, one).question_count for one in assessment.following or ())
    return before + sum(counts[: index + 1]), before + sum(counts) + to_come


def position(asked: list[Step], item_id: str | None) -> int:
    return next(index for index, step in enumerate(asked) if any(item.id == item_id for item in step))


def anew(tx: Tx, assessment: Assessment) -> Message:
    """The open question, to be sent as a new message."""
    assessment.shown_at, assessment.copies = tx.now, assessment.copies + 1
    return current(tx, assessment)


def bury(assessment: Assessment) -> None:
    """Something has been said below the open question, so the next one must not take its place up there."""
    assessment.copies += 2


def is_newest_copy(assessment: Assessment, message_id: int) -> bool:
    """False where it is not certain. Messages are numbered upwards in every channel."""
    if assessment.shown_at is None:
        return True
    if assessment.copies == 0:
        return message_id == assessment.shown_in
    return assessment.copies == 1 and message_id > (assessment.shown_in or 0)


def current(tx: Tx, assessment: Assessment) -> Message:
    """The open question. From now on, a typed number answers this one."""
    if assessment.rater_id is None and assessment.patient.aside:
        assessment.patient.aside = None
    instrument, wording = definitions.instrument_of(tx, assessment), wordings.shown_in(tx, assessment)
    assert wording and assessment.language, "a started form has its wording"
    asked, language = steps(instrument, assessment), assessment.language
    index = position(asked, assessment.current_item)
    item = instrument.item(str(assessment.current_item))
    words = wording.items[item.id]
    number, total = progress(tx, assessment, asked, index)
    heading = say.PROGRESS(language, number=number, total=total)
    if assessment.rater_id:
        rating = say_to_clinician.RATING(language, code=assessment.patient.code, instrument=instrument.name)
        heading = f"{rating} · {heading}"
    recall = recall_text(assessment.recall, item.recall_days or instrument.recall_days, language)
    options = option_labels(item, words)
    has_words = any(words.options.values())
    other_way, switch = (say.IF_UP, say.WENT_UP) if item is asked[index][0] else (say.IF_DOWN, say.WENT_DOWN)
    asking = lines(words.question, item.alternative and other_way(language))
    text = paragraphs(lines(heading, recall), asking, lines(*options.values()) if has_words else None)

    def on_item(label: str, action: Action, *values: int) -> Button:
        return button(label, action, assessment.id, item.id, *values)

    chosen = assessment.answers.get(item.id)
    answers = [
        on_item(label + " ✓" * (value == chosen), Action.ANSWER, value) for value, label in options.items()
    ]
    rows = column(*answers) if has_words or len(answers) > _BARE_NUMBERS_IN_A_ROW else (tuple(answers),)
    if item.alternative:
        rows = column(on_item(switch(language), Action.SWITCH)) + rows
    back = (on_item(say.BACK(language), Action.BACK),) if index else ()
    rows += ((*back, on_item(say.SKIP(language), Action.SKIP)),)
    alarming = [one.data for one, value in zip(answers, options, strict=True) if item.level(value)]
    alarming += [rows[-1][-1].data] if item.is_safety else []
    question = Question(heading, recall, asking, number, total, alarming)
    return Message(text, rows, language, question=question)


def option_labels(item: Item, words: ItemWording) -> dict[int, str]:
    return {value: f"{value} · {words.options[value]}".removesuffix(" · ") for value in item.options}


def recall_text(recall: str, days: int | None, language: str) -> str:
    if recall != Recall.STANDARD:
        return (say.RECALL_TODAY if recall == Recall.TODAY else say.RECALL_SINCE_LAST)(language)
    if not days:
        return ""
    in_weeks = days > 7 and days % 7 == 0
    return say.RECALL_WEEKS(language, count=days // 7) if in_weeks else say.RECALL_DAYS(language, count=days)
