"""From what was found in a file to a wording, with an account of how each part was matched."""

from dataclasses import asdict, dataclass
from typing import Any

from care.catalog import wordings
from exchange.errors import ExchangeError
from exchange.wording.checking import check_doubts, check_extras, check_symptoms
from exchange.wording.clues import SUICIDE, Clues, clues_for, reads_as_english, symptom_of
from exchange.wording.files import same_language
from exchange.wording.findings import Findings
from exchange.wording.found import Found, Question, excerpt
from exchange.wording.options import Numbered, check_order, number_options
from exchange.wording.placing import Placement, place, unused
from instruments import Instrument, Item, ItemWording, Wording
from locales.languages import english_name

MAX_QUESTIONS = 1_000


@dataclass(frozen=True)
class ItemMatch:
    """`is_confirmed` says that the question's own words name the item's symptom."""

    item: str
    name: str
    is_safety: bool
    place: str
    matched_by: str
    is_confirmed: bool
    question: str
    options: dict[int, str]
    options_matched_by: str


@dataclass(frozen=True)
class Match:
    """Show all of it to a person before saving `wording`."""

    instrument: str
    language: str
    format: str
    items: tuple[ItemMatch, ...]
    left_out: tuple[str, ...]
    warnings: tuple[str, ...]
    source: str = ""  # The file's own text.

    @property
    def wording(self) -> Wording:
        return Wording({one.item: ItemWording(one.question, one.options) for one in self.items})

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "source"}


def match(
    found: Found, instrument: Instrument, language: str, guide: Wording | None, is_trusted: bool
) -> Match:
    if len(found.questions) > MAX_QUESTIONS:
        raise ExchangeError(
            f"It holds {len(found.questions):,} questions with options. Is it the right file?"
        )
    findings = Findings(is_trusted, list(found.notes))
    if not found.questions:
        findings.fault(None, 'No questions were found. Start each with its number, such as "1. …"')
        findings.stop_if_any(instrument, blank(instrument))
    if not any(question.text for question in found.questions) and found.is_numbered:
        raise ExchangeError(
            "The template is not filled in. Put your text in each msgstr, or in the text column."
        )
    clues = clues_for(instrument, language, found.questions)
    placement = place(found, instrument, clues, findings)
    extras = unused(found.questions, placement)
    check_doubts(found, placement, findings)
    confirmed = check_symptoms(placement, extras, clues, findings)
    if len(placement) == len(instrument.items):
        check_extras(placement, extras, findings)
    numbered = {
        item: options
        for item, one in placement.items()
        if (options := _usable_options(item, one.question, instrument, guide, findings))
    }
    check_order(numbered, clues, guide, findings)
    findings.stop_if_any(instrument, _so_far(found, instrument, placement, numbered))
    items = tuple(
        ItemMatch(
            item=item.id,
            name=item.name,
            is_safety=item.is_safety,
            place=one.question.place,
            matched_by=one.basis,
            is_confirmed=item in confirmed,
            question=one.question.text,
            options={value: option.text for value, option in numbered[item].options.items()},
            options_matched_by=numbered[item].basis,
        )
        for item, one in placement.items()
    )
    left_out = [*map(str, extras), *(excerpt(text) for text in dict.fromkeys(found.left_out) if text.strip())]
    warnings = findings.notes + _cautions(placement, confirmed, clues, language)
    return Match(instrument.id, language, found.format, items, tuple(left_out), tuple(warnings))


def blank(instrument: Instrument) -> Wording:
    return Wording({item.id: ItemWording("", dict.fromkeys(item.options, "")) for item in instrument.items})


def _so_far(
    found: Found, instrument: Instrument, placement: Placement, numbered: dict[Item, Numbered]
) -> Wording:
    """Where nothing could be placed, questions and options go in the file's order."""
    questions = {item: one.question for item, one in placement.items()}
    items = dict(blank(instrument).items)
    for item, question in (questions or dict(zip(instrument.items, found.questions, strict=False))).items():
        options = (
            numbered[item].options
            if item in numbered
            else dict(zip(item.options, question.options, strict=False))
        )
        items[item.id] = ItemWording(
            question.text, {value: options[value].text if value in options else "" for value in item.options}
        )
    return Wording(items)


def _usable_options(
    item: Item, question: Question, instrument: Instrument, guide: Wording | None, findings: Findings
) -> Numbered | None:
    if question.flaw or not question.text:
        findings.fault(item, f"at {question.place} {question.flaw or 'has no question. Add it'}")
        return None
    numbered = number_options(question, item, instrument, findings)
    if numbered is None:
        return None
    words = ItemWording(question.text, {value: option.text for value, option in numbered.options.items()})
    may_be_blank = (
        [value for value, text in guide.items[item.id].options.items() if not text] if guide else []
    )
    if blank := [value for value, text in words.options.items() if not text and value not in may_be_blank]:
        findings.fault(item, f"has no words for option {blank[0]} ({question.place}). Add them")
    if "\ufffd" in "".join([words.question, *words.options.values()]):
        findings.fault(item, f"has letters that were lost in copying ({question.place}). Type them again")
    if too_long := wordings.length_fault(words):
        findings.fault(item, too_long)
    return numbered


def _cautions(placement: Placement, confirmed: set[Item], clues: Clues, language: str) -> list[str]:
    name = english_name(language)
    unsure = [item for item, one in placement.items() if item not in confirmed and "LOINC" not in one.basis]
    cautions = []
    if not same_language(language, "en") and reads_as_english(one.question for one in placement.values()):
        cautions.append(f"The text reads as English, but it would be shown to those who chose {name}.")
    if unsure and not clues.knows_symptoms:
        but = ", but for the suicide item" if confirmed else ""
        cautions.append(
            f"Moodline cannot check symptoms in {name}{but}. Have someone who reads it check that each question "
            "is under the right symptom, and that its options run from least to most."
        )
    elif others := [item.id for item in unsure if symptom_of(item) != SUICIDE]:
        cautions.append(
            f"The words do not confirm the symptom of item {', '.join(others)}. Check them yourself."
        )
    cautions += [
        f"Item {item.id} ({item.name}) has an option that seems to be about something else: {excerpt(text)}. "
        "Check all its options against the form."
        for item, one in placement.items()
        if (text := clues.stray_option(item, one.question))
    ]
    cautions += [
        f"Item {item.id} raises the alerts, and Moodline could NOT confirm that it asks about suicide. Check it."
        for item in unsure
        if symptom_of(item) == SUICIDE
    ]
    return cautions
