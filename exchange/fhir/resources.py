"""A patient, their answers and their totals as FHIR resources."""

import hashlib

from db.models import Origin, Recall
from exchange.fhir import terms
from exchange.fhir.questionnaires import Questionnaire
from exchange.fhir.terms import Json, Mark, coding, pruned
from exchange.records.extracts import Entry
from exchange.records.identities import Identity
from instruments import Instrument

_SURVEY = coding("http://terminology.hl7.org/CodeSystem/observation-category", "survey", "Survey")
_UNKNOWN = coding("http://terminology.hl7.org/CodeSystem/data-absent-reason", "unknown", "Unknown")
_SCORE = {"unit": "score", "system": "http://unitsofmeasure.org", "code": "{score}"}
_KEPT_WHEN_VOID = (
    "resourceType",
    "id",
    "questionnaire",
    "category",
    "code",
    "subject",
    "authored",
    "effectiveDateTime",
)


def code_system(source: str) -> str:
    return f"urn:moodline:{source}:patient"


def patient(who: Identity) -> Json:
    return {"resourceType": "Patient", "id": who.key, "identifier": [_identifier(who)]}


def responses(entry: Entry, asked: Questionnaire) -> list[Json]:
    """None for a total that was imported without its answers."""
    result = entry.result
    if not result.answers:
        return []
    items = [
        {
            "linkId": item.id,
            "text": asked.question(item),
            "answer": [{"valueCoding": asked.option(item, result.answers[item.id])}],
        }
        for item in entry.form.instrument.items
        if item.id in result.answers
    ]
    response = {
        "resourceType": "QuestionnaireResponse",
        "id": entry.key,
        "meta": terms.tags(_marks(entry, asked)),
        "language": asked.language,
        "questionnaire": asked.url,
        "status": "completed" if result.completed_at else "stopped",
        "subject": subject(entry.who),
        "authored": _time(entry),
        "author": {"display": entry.rater} if entry.rater else None,
        "source": subject(entry.who) if entry.form.instrument.rater == "patient" else None,
        "item": items,
    }
    return [_unless_void(entry, pruned(response))]


def observations(entry: Entry, asked: Questionnaire) -> list[Json]:
    """The form's own total, then those of the shorter forms within it."""
    result, (instrument, catalog) = entry.result, entry.form
    marks = _marks(entry, asked)
    found = []
    if instrument.has_total:
        gap = f"Incomplete, so there is no total. The answers leave {result.low} to {result.high} possible."
        own = [Mark("incomplete", gap)] if result.total is None else []
        found.append(_observation(entry, instrument, result.total, own + marks))
    # A step-up's shorter form has gone out as a result of its own.
    for name, total in ({} if result.carried else result.derived).items():
        derived = Mark("derived-total", f"Worked out exactly from the answers to the {instrument.name}.")
        found.append(_observation(entry, catalog.get(name), total, [derived, *marks]))
    return [_unless_void(entry, one) for one in found]


def in_error(resource: Json) -> Json:
    kept = {name: resource[name] for name in _KEPT_WHEN_VOID if name in resource}
    return kept | {"status": "entered-in-error"}


def _unless_void(entry: Entry, resource: Json) -> Json:
    return in_error(resource) if entry.is_void else resource


def _observation(entry: Entry, scale: Instrument, total: int | None, marks: list[Mark]) -> Json:
    is_standard = entry.result.recall == Recall.STANDARD
    band = scale.band(total) if total is not None and is_standard else None
    name = f"{scale.name} total" + ("" if is_standard else f" (recall: {entry.result.recall})")
    # Another period gets another code, so that no chart joins the two series.
    codes = [coding(terms.LOINC, scale.loinc_total)] if scale.loinc_total and is_standard else []
    codes.append(
        coding(terms.INSTRUMENTS, scale.id if is_standard else f"{scale.id}:{entry.result.recall}", name)
    )
    return pruned(
        {
            "resourceType": "Observation",
            "id": f"{entry.key}-{hashlib.sha256(scale.id.encode()).hexdigest()[:8]}",
            "meta": terms.tags(marks),
            "status": "final",
            "category": [{"coding": [_SURVEY]}],
            "code": {"coding": codes, "text": name},
            "subject": subject(entry.who),
            "effectiveDateTime": _time(entry),
            "valueQuantity": None if total is None else {"value": total, **_SCORE},
            "dataAbsentReason": {"coding": [_UNKNOWN]} if total is None else None,
            "interpretation": band and [{"coding": [coding(terms.SEVERITIES, band)], "text": band}],
            "note": [{"text": mark.text} for mark in marks],
            "derivedFrom": [{"reference": f"QuestionnaireResponse/{entry.key}"}]
            if entry.result.answers
            else [],
        }
    )


def _marks(entry: Entry, asked: Questionnaire) -> list[Mark]:
    marks = list(asked.marks)
    if entry.safety:
        marks.insert(0, Mark("suicide-answer", f"Holds an answer about suicide (level: {entry.safety})."))
    if entry.result.origin == Origin.IMPORT:
        marks.append(Mark("imported", "Imported from the clinic's earlier records."))
    return marks


def _identifier(who: Identity) -> Json:
    return {"system": code_system(who.source), "value": who.code}


def subject(who: Identity) -> Json:
    return {"reference": f"Patient/{who.key}", "identifier": _identifier(who)}


def _time(entry: Entry) -> str:
    return entry.moment.isoformat(timespec="seconds")
