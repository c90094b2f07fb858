"""The code systems in use, and the marks that keep a result from being taken for more than it is."""

from typing import Any, NamedTuple

from care.catalog.wordings import BUILT_IN
from db.models import Recall

Json = dict[str, Any]

MEDIA_TYPE = "application/fhir+json"
LOINC = "http://loinc.org"
INSTRUMENTS = "urn:moodline:instrument"
ITEMS = "urn:moodline:item"
ANSWERS = "urn:moodline:answer"
SEVERITIES = "urn:moodline:severity"
IDS = "urn:moodline:id"
MARKS = "urn:moodline:mark"

_PERIODS = {Recall.TODAY.value: "today", Recall.SINCE_LAST.value: "the time since the last check-in"}


class Mark(NamedTuple):
    code: str
    text: str


def coding(system: str, code: str, display: str | None = None) -> Json:
    return pruned({"system": system, "code": code, "display": display})


def pruned(element: Json) -> Json:
    """FHIR allows no null, and no empty text, list or object."""
    return {name: value for name, value in element.items() if value not in (None, "", [], {})}


def tags(marks: list[Mark]) -> Json:
    return {"tag": [coding(MARKS, *mark) for mark in marks]}


def is_loaded(wording: str | None) -> bool:
    return (wording or "").startswith("loaded ")


def how_asked(wording: str | None, language: str | None, recall: str) -> list[Mark]:
    spoken = f" ({language})" if language else ""
    if wording == BUILT_IN:
        translated = " The translation is model-written." if language not in (None, "en") else ""
        text = f"Asked in Moodline's built-in wording{spoken}, which is not the official, validated form."
        marks = [Mark("built-in-wording", text + translated)]
    elif is_loaded(wording):
        marks = [Mark("loaded-wording", f"Asked in a wording that the clinic holds: {wording}{spoken}.")]
    else:
        marks = [Mark("other-wording", f"Wording: {wording or 'not recorded'}{spoken}.")]
    if recall != Recall.STANDARD:
        text = f"Asked about {_PERIODS.get(recall, recall)}, not the instrument's own recall period."
        marks.append(Mark("non-standard-recall", f"{text} Published thresholds do not apply."))
    return marks
