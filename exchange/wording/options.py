"""Which of a question's options is which answer, and whether they run the right way."""

import re
from typing import NamedTuple

from exchange.wording.clues import Clues
from exchange.wording.findings import Findings
from exchange.wording.found import Option, Question, excerpt
from instruments import Instrument, Item, Wording

_DECLINING = re.compile(
    r"prefer not|declin|refus|don.t know|do not know|not applicable|no answer|missing", re.I
)


class Numbered(NamedTuple):
    options: dict[int, Option]
    basis: str


def number_options(
    question: Question, item: Item, instrument: Instrument, findings: Findings
) -> Numbered | None:
    options = question.options
    if len(options) > len(item.options):  # The bot has its own Skip.
        options = [one for one in options if not _DECLINING.match(one.english or one.text)]
    numbered = _numbered(options, item, instrument)
    if numbered is None:
        given = ", ".join(str(one.number) if one.number is not None else "unnumbered" for one in options[:12])
        needed = ", ".join(map(str, item.options))
        findings.fault(item, f"needs the options {needed}, but {question} has {given or 'none'}. Mend them")
        return None
    stated = [one.number for one in numbered.options.values() if one.number is not None]
    if numbered.basis == "LOINC" and stated != sorted(stated):
        findings.fault(
            item, f"has options whose scores and LOINC codes disagree ({question.place}). Mend them"
        )
    texts = [one.text.casefold() for one in numbered.options.values() if one.text]
    if len(set(texts)) < len(texts):
        findings.fault(item, f"has the same words for two options ({question.place}). Mend them")
    return numbered


def check_order(items: dict[Item, Numbered], clues: Clues, guide: Wording | None, findings: Findings) -> None:
    by_words: dict[frozenset[str], dict[tuple[str, ...], list[Item]]] = {}
    for item, numbered in items.items():
        texts = tuple(one.english or one.text for one in numbered.options.values())
        if not item.scored and not item.is_safety:
            continue
        # A clinic's own instrument may run from most to least.
        if guide and Clues("en", frozenset()).out_of_order(list(guide.items[item.id].options.values())):
            continue
        if pair := clues.out_of_order(texts):
            first, second = (f"{item.options[index]} is {excerpt(texts[index])}" for index in pair)
            report = findings.fault if item.is_safety else findings.suspect
            report(
                item,
                f"has options reversed or out of order: {first} and {second}. Number them from least to most",
            )
        elif all(texts):
            by_words.setdefault(frozenset(texts), {}).setdefault(texts, []).append(item)
    for orders in by_words.values():
        usual, *unusual = sorted(orders.values(), key=len, reverse=True)
        for item in (item for group in unusual for item in group):
            report = findings.fault if item.is_safety else findings.suspect
            report(item, f"has the options of item {usual[0].id} reversed or out of order. Number them alike")


def _numbered(options: list[Option], item: Item, instrument: Instrument) -> Numbered | None:
    numbers = [one.number for one in options if one.number is not None]
    ascending = sorted(options, key=lambda one: one.number or 0)
    if instrument.rater == "clinician" and len(options) > 2 and sorted(numbers) == list(item.options[::2]):
        described = {one.number: one for one in options}  # The MADRS describes every other step.
        return Numbered({value: described.get(value, Option("")) for value in item.options}, "number")
    if len(options) != len(item.options):
        return None
    if instrument.loinc_answers and {one.code for one in options} == set(instrument.loinc_answers):
        ordered, basis = (
            sorted(options, key=lambda one: instrument.loinc_answers.index(str(one.code))),
            "LOINC",
        )
    elif not numbers:
        ordered, basis = options, "order"
    elif tuple(numbers) == item.option_points:
        ordered, basis = options, "order, as the file's numbers are this item's points"
    elif sorted(numbers) == list(item.options):
        ordered, basis = ascending, "number"
    elif sorted(numbers) in (list(range(start, start + len(options))) for start in (0, 1)):
        ordered, basis = ascending, f"number, counted from {min(numbers)} in the file"
    else:
        return None
    return Numbered(dict(zip(item.options, ordered, strict=True)), basis)
