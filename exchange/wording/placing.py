"""Which of a file's questions is which item: by LOINC code, then number, then words, then order."""

from collections import Counter
from typing import NamedTuple

from exchange.wording.clues import SUICIDE, Clues, symptom_of
from exchange.wording.findings import Findings
from exchange.wording.found import Found, Question
from instruments import Instrument, Item, builtin_catalog


class Placed(NamedTuple):
    question: Question
    basis: str

    @property
    def is_by_number(self) -> bool:
        return "number" in self.basis


Placement = dict[Item, Placed]


def place(found: Found, instrument: Instrument, clues: Clues, findings: Findings) -> Placement:
    placement = _by_code(found.questions, instrument, findings)
    if len(placement) < len(instrument.items):
        labels = Counter(question.label for question in found.questions)
        if found.is_numbered or all(labels[item.id.upper()] == 1 for item in instrument.items):
            guessed = _by_number(found.questions, instrument, clues, findings)
        else:
            guessed = _unnumbered(found.questions, instrument, clues, placement, findings)
        for item, one in guessed.items():
            if item not in placement and not unused([one.question], placement):
                findings.fault(
                    item, f"would be {one.question}, but that has another item's LOINC code. Mend it"
                )
        placement = guessed | placement
    return {item: placement[item] for item in instrument.items if item in placement}


def unused(questions: list[Question], placement: Placement) -> list[Question]:
    used = {id(one.question) for one in placement.values()}
    return [question for question in questions if id(question) not in used]


def _by_code(questions: list[Question], instrument: Instrument, findings: Findings) -> Placement:
    placement: Placement = {}
    for item in instrument.items:
        code = _loinc(item)
        coded = [question for question in questions if code in question.codes]
        if coded[1:] or (coded and not unused(coded, placement)):
            findings.fault(item, f"shares its question or its code {code} with another: {coded[-1]}. Mend it")
        if coded:
            placement[item] = Placed(coded[0], f"LOINC {code}")
    return placement


def _loinc(item: Item) -> str | None:
    """An item that was taken from another form is also known by its code there."""
    form, _, number = item.origin.partition(":")
    catalog = builtin_catalog()
    is_borrowed = (
        form in catalog and catalog.get(form).is_about_depression
    )  # Other ids may be a clinic's own.
    return item.loinc or (catalog.get(form).item(number).loinc if is_borrowed else None)


def _by_number(
    questions: list[Question], instrument: Instrument, clues: Clues, findings: Findings
) -> Placement:
    by_label: dict[str | None, list[Question]] = {}
    for question in questions:
        by_label.setdefault(question.label, []).append(question)
    for item in instrument.items:
        same = by_label.get(item.id.upper(), [])
        if not same:
            findings.fault(item, "is missing. Add it, with its number")
        elif same[1:]:
            findings.fault(item, f"is there twice: {same[0]} and {same[1]}. Remove or renumber one")

    def numbered_as(form: Instrument) -> Placement:
        labels = {item.origin: item.id.upper() for item in form.items}
        basis = "number" if form is instrument else f"its number on the {form.name}"
        return {
            item: Placed(by_label[label][0], "number" if label == item.id.upper() else basis)
            for item in instrument.items
            if (label := labels[item.origin]) in by_label
        }

    return max(map(numbered_as, _numberings(instrument)), key=lambda one: _agreement(one, clues))


def _numberings(instrument: Instrument) -> list[Instrument]:
    """Its own, then that of any form with the same items in another order, as the PHQ-A is to the PHQ-9."""
    origins = {item.origin for item in instrument.items}
    return [
        instrument,
        *(form for form in builtin_catalog() if {one.origin for one in form.items} == origins),
    ]


def _agreement(placement: Placement, clues: Clues) -> int:
    return sum(symptom_of(item) in clues.topics(one.question) for item, one in placement.items())


def _unnumbered(
    questions: list[Question], instrument: Instrument, clues: Clues, coded: Placement, findings: Findings
) -> Placement:
    run = _run(questions, instrument, clues)
    in_order = {item: Placed(one, "order") for item, one in zip(instrument.items, run, strict=False)}
    by_words = _by_words(questions, instrument, clues, coded) if clues.knows_symptoms else dict(coded)
    if len(by_words) == len(instrument.items):
        return by_words
    if in_order and all(in_order[item].question is one.question for item, one in by_words.items()):
        return in_order
    for item in instrument.items:
        if item not in by_words:
            rivals = [one for one in unused(questions, by_words) if symptom_of(item) in clues.topics(one)]
            findings.fault(
                item,
                f"could be {rivals[0]} or {rivals[1]}. Remove one, or number the questions"
                if rivals[1:]
                else f"cannot be told among the file's {len(questions)} questions. Add it, or number the questions",
            )
    return by_words


def _by_words(questions: list[Question], instrument: Instrument, clues: Clues, coded: Placement) -> Placement:
    """An item takes the one question that names its symptom, which may leave only one for another."""
    topics = {id(question): clues.topics(question) for question in questions}
    placement = dict(coded)
    while True:
        open_items = [item for item in instrument.items if item not in placement]
        free = unused(questions, placement)
        sure = {}
        for item in open_items:
            naming = [one for one in free if symptom_of(item) in topics[id(one)]]
            fitting = [one for one in naming if len(one.options) == len(item.options)] or naming
            if len(fitting) == 1:
                sure[item] = fitting[0]
        claims = Counter(map(id, sure.values()))
        settled = {item: Placed(one, "words") for item, one in sure.items() if claims[id(one)] == 1}
        if not settled:
            return placement
        placement |= settled


def _run(questions: list[Question], instrument: Instrument, clues: Clues) -> list[Question]:
    """The questions that are the form, where others stand around them. Empty if that cannot be told."""
    count = len(instrument.items)
    if len(questions) <= count:
        return questions if len(questions) == count else []
    alike: dict[frozenset[str], list[Question]] = {}
    for question in questions:
        alike.setdefault(frozenset(option.text for option in question.options), []).append(question)
    runs = [group for group in alike.values() if len(group) == count]
    slots = [index for index, item in enumerate(instrument.items) if symptom_of(item) == SUICIDE]
    if not runs and slots and len(questions) < 1.25 * count:
        windows = (questions[start : start + count] for start in range(len(questions) - count + 1))
        runs = [window for window in windows if clues.is_about_suicide(window[slots[0]])]
    return runs[0] if len(runs) == 1 else []
