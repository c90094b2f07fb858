"""What a FHIR search may ask. Anything else is refused, since to ignore it would return too much."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from exchange.errors import ExchangeError
from exchange.fhir.dates import Limit
from exchange.fhir.terms import Json, coding

PAGE_SIZE, MAX_PAGE_SIZE = 50, 500
AFTER, UPDATED = "_after", "_lastUpdated"
_OF_A_RESULT = {
    "_id": "token",
    UPDATED: "date",
    "patient": "reference",
    "subject": "reference",
    "status": "token",
}
# Each kind of resource, with its search parameters and their types.
PARAMETERS = {
    "Patient": {"_id": "token", UPDATED: "date", "identifier": "token"},
    "Questionnaire": {"_id": "token", "url": "uri", "code": "token", "status": "token"},
    "QuestionnaireResponse": {**_OF_A_RESULT, "authored": "date", "questionnaire": "reference"},
    "Observation": {**_OF_A_RESULT, "date": "date", "code": "token", "category": "token"},
}
# Each of these is a choice among fixed values. fhirpy counts with `_totalMethod`.
_CHOICES = {
    "_summary": ("false", "data", "count"),
    "_total": ("none", "estimate", "accurate"),
    "_totalMethod": ("count",),
    "_pretty": ("true", "false"),
}
_STATUS_SYSTEMS = {
    "Observation": "observation-status",
    "Questionnaire": "publication-status",
    "QuestionnaireResponse": "questionnaire-answers-status",
}
_MOST_CHOICES = 1000

_BY_CODE = re.compile(r"(patient|subject)(?:(?::Patient)?\.|:)identifier")
_CURSOR = re.compile(r"(\d{1,18})\.(\d{1,3})", re.ASCII)

Test = Callable[[Json], bool]
Place = tuple[int, int]  # The row, and the resource among those that the row gives.
START: Place = (0, -1)


@dataclass
class Query:
    """The ids, keys, codes and times only narrow what is read. The tests decide."""

    kind: str
    tests: list[Test] = field(default_factory=list)
    ids: list[str] | None = None
    patient_keys: list[str] | None = None
    patient_codes: list[str] | None = None
    since: date | None = None
    until: date | None = None
    changed_since: datetime | None = None
    order: list[str] = field(default_factory=list)  # A minus before a name reverses it.
    count: int = PAGE_SIZE
    wants_total: bool = False
    is_count_only: bool = False
    after: Place = START


def parse(kind: str, parameters: Iterable[tuple[str, str]]) -> Query:
    query = Query(kind)
    for given, value in parameters:
        name = re.sub(r"^(patient|subject):Patient$", r"\1", given)
        if not value:
            raise ExchangeError(f"The parameter {name[:40]!r} is empty. Give it a value, or leave it out.")
        if name in PARAMETERS[kind] or (_BY_CODE.fullmatch(name) and "patient" in PARAMETERS[kind]):
            query.tests.append(_test(query, name, value))
        elif not _take_shaping(query, name, value):
            known = ", ".join([*PARAMETERS[kind], "_count", "_sort", "_summary", "_total"])
            raise ExchangeError(f"A search of {kind} has no parameter {name[:40]!r}. Use {known}.")
    return query


def value_of(resource: Json, name: str) -> Any:
    """Of `_id`, or of a date parameter."""
    if name == "_id":
        return resource["id"]
    if name == UPDATED:
        return datetime.fromisoformat(resource["meta"]["lastUpdated"])
    return datetime.fromisoformat(resource.get("authored") or resource["effectiveDateTime"])


def _take_shaping(query: Query, name: str, value: str) -> bool:
    if name == "_count":
        if not re.fullmatch(r"[0-9]{1,9}", value):
            raise ExchangeError(f"_count must be a number from 0 to {MAX_PAGE_SIZE}.")
        query.count = min(int(value), MAX_PAGE_SIZE)
        query.is_count_only |= not query.count
    elif name == AFTER:
        if not (cursor := _CURSOR.fullmatch(value)):
            raise ExchangeError(f"{AFTER} is not understood. Follow the Bundle's next link as it is.")
        query.after = int(cursor[1]), int(cursor[2])
    elif name == "_sort":
        sortable = [
            one for one, of_type in PARAMETERS[query.kind].items() if one == "_id" or of_type == "date"
        ]
        query.order = list(dict.fromkeys([*query.order, *value.split(",")]))
        if any(one.removeprefix("-") not in sortable for one in query.order):
            raise ExchangeError(f"A search of {query.kind} can be sorted by {', '.join(sortable)}.")
    elif name in _CHOICES:
        if value not in _CHOICES[name]:
            raise ExchangeError(f"{name} may be {', '.join(_CHOICES[name])}.")
        query.is_count_only |= (name, value) == ("_summary", "count")
        query.wants_total |= value in ("estimate", "accurate", "count")
    else:
        return name == "_format" and "json" in value
    return True


def _test(query: Query, name: str, value: str) -> Test:
    if len(choices := re.split(r"(?<!\\),", value)) > _MOST_CHOICES:
        raise ExchangeError(f"Give {name} at most {_MOST_CHOICES:,} values.")
    if PARAMETERS[query.kind].get(name) == "date":
        return _date_test(query, name, [Limit.parse(name, choice) for choice in choices])
    if name == "_id":
        query.ids = choices
        return lambda found: found["id"] in choices
    if name in ("patient", "subject"):
        keys = query.patient_keys = [choice.rpartition("Patient/")[2] for choice in choices]
        return lambda found: found["subject"]["reference"].rpartition("/")[2] in keys
    if name in ("url", "questionnaire"):
        return lambda found: found[name] in choices
    wanted = [_token(choice) for choice in choices]
    if name.endswith("identifier") and all(code for _, code in wanted):
        query.patient_codes = [code for _, code in wanted]
    return lambda found: any(
        system in (None, held["system"]) and code in ("", held.get("code", held.get("value")))
        for held in _coded(found, name)
        for system, code in wanted
        if system or code
    )


def _token(text: str) -> tuple[str | None, str]:
    parts = [re.sub(r"\\(.)", r"\1", part) for part in re.split(r"(?<!\\)\|", text, maxsplit=1)]
    return parts[0] if parts[1:] else None, parts[-1]


def _coded(resource: Json, name: str) -> list[Json]:
    if name == "status":
        return [coding(f"http://hl7.org/fhir/{_STATUS_SYSTEMS[resource['resourceType']]}", resource[name])]
    held = resource["subject"]["identifier"] if _BY_CODE.fullmatch(name) else resource[name]
    concepts = held if isinstance(held, list) else [held]
    return [one for concept in concepts for one in concept.get("coding", [concept])]


def _date_test(query: Query, name: str, limits: list[Limit]) -> Test:
    earliest, latest = (None, None) if limits[1:] else (limits[0].earliest, limits[0].latest)
    if name == UPDATED:
        query.changed_since = earliest or query.changed_since
    else:  # Two zones' calendars can be two days apart.
        query.since = (earliest - timedelta(days=2)).date() if earliest else query.since
        query.until = (latest + timedelta(days=2)).date() if latest else query.until
    return lambda found: any(limit.admits(value_of(found, name)) for limit in limits)
