"""Whether the words of each placed question agree with the item that it was taken for."""

from exchange.wording.clues import SUICIDE, Clues, symptom_of
from exchange.wording.findings import Findings
from exchange.wording.found import Found, Question
from exchange.wording.placing import Placement
from instruments import Item


def check_symptoms(
    placement: Placement, extras: list[Question], clues: Clues, findings: Findings
) -> set[Item]:
    """Returns the items whose symptom the words confirm."""
    topics = {item: clues.topics(one.question) for item, one in placement.items()}
    confirmed = {item for item in placement if symptom_of(item) in topics[item]}
    slots = [item for item in placement if symptom_of(item) == SUICIDE]
    for item, (question, _) in placement.items():
        if item in slots:
            if item not in confirmed and clues.knows_suicide:
                _suicide_unconfirmed(item, placement, extras, clues, len(confirmed), findings)
        elif clues.is_about_suicide(question) and not item.is_safety:
            proper = f"The suicide item is {slots[0].id}" if slots else "An answer here raises no alert"
            findings.fault(item, f"speaks of suicide: {question}. {proper}. Put each item in its place")
        elif item not in confirmed and clues.can_check(item):
            others = [other for other in placement if other not in slots and other.symptom in topics[item]]
            if others:
                findings.suspect(
                    item,
                    f"is {question}, which reads like item {others[0].id} ({others[0].name}). Check their order",
                )
    return confirmed


def check_extras(placement: Placement, extras: list[Question], findings: Findings) -> None:
    """Numbers past the last item suggest another instrument. But a grid may end with one more question."""
    kinds = {_kind(one.question) for one in placement.values()}
    if not any(one.is_by_number for one in placement.values()):
        return
    for question in extras:
        is_afterword = len(kinds) == 1 and (len(extras) == 1 or _kind(question) not in kinds)
        if question.label and not is_afterword:
            findings.suspect(
                None, f"There is no item {question.label}, so {question} has no place. Remove it"
            )


def _kind(question: Question) -> frozenset[str]:
    return frozenset(option.text for option in question.options)


def _suicide_unconfirmed(
    item: Item, placement: Placement, extras: list[Question], clues: Clues, confirmed: int, findings: Findings
) -> None:
    question = placement[item].question
    others = [one.question for other, one in placement.items() if symptom_of(other) != SUICIDE] + extras
    elsewhere = [one for one in others if clues.is_about_suicide(one)] or list(
        filter(clues.mentions_death, others)
    )
    silent = f"is {question}, which says nothing of death or suicide"
    if elsewhere:
        findings.fault(item, f"{silent}, while {elsewhere[0]} does. Put each item in its place")
    elif clues.topics(question):
        findings.fault(item, f"{silent}, and reads like another symptom. Put the suicide item there")
    elif confirmed > len(placement) / 2:
        findings.suspect(item, f"{silent}. Put the suicide item there")


def check_doubts(found: Found, placement: Placement, findings: Findings) -> None:
    """From the first item to the last, nothing may be left over. What follows them is another matter."""
    items = {id(one.question): item for item, one in placement.items()}
    placed = [index for index, question in enumerate(found.questions) if id(question) in items]
    for doubt in found.doubts:
        findings.fault(None, doubt)
    for index, question in enumerate(found.questions[: placed[-1] + 1] if placed else ()):
        if item := items.get(id(question)):
            for doubt in question.doubts + question.doubts_above * (index > placed[0]):
                findings.fault(item, f"is in doubt: {doubt}")
        elif found.is_laid_out and (
            index > placed[0] or _kind(question) == _kind(found.questions[placed[0]])
        ):
            findings.fault(None, f"{question} stands among the items, and is none of them")
