"""Reading one resource, or a page of those that match a search."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, select

from care.core import installation
from care.core.transactions import Tx
from clinic.people import patients
from db.models import Assessment, Batch, Patient
from exchange.errors import ExchangeError
from exchange.fhir import questionnaires, resources
from exchange.fhir.queries import PARAMETERS, START, Place, Query, value_of
from exchange.fhir.terms import Json
from exchange.records import extracts
from exchange.records.identities import Identity, row_id_in

MOST_AT_ONCE = 20_000  # Results that one search may read in order to sort or count them.
_BATCH = 500


class Found(NamedTuple):
    resource: Json
    patient_id: int | None
    place: Place


class Page(NamedTuple):
    found: list[Found]
    has_more: bool
    total: int | None


def read(tx: Tx, kind: str, resource_id: str) -> Found | None:
    candidates = _candidates(tx, Query(kind, ids=[resource_id]))
    return next((one for one in candidates if one.resource["id"] == resource_id), None)


def search(tx: Tx, query: Query) -> Page:
    if query.order or query.wants_total or query.is_count_only:
        return _out_of_all(tx, query)
    page = list(islice(_matches(tx, query), query.count + 1))
    has_more = len(page) > query.count
    return Page(page[: query.count], has_more, None if has_more or query.after != START else len(page))


def _out_of_all(tx: Tx, query: Query) -> Page:
    """Only places and sort keys are held. The page is then read again."""
    whole = replace(query, after=START)
    if "patient" in PARAMETERS[query.kind] and extracts.size(tx, _selection(tx, whole)) > MOST_AT_ONCE:
        raise ExchangeError(
            f"To sort or count, a search may cover {MOST_AT_ONCE:,} results at most. Narrow it by patient or date."
        )
    keys: list[tuple[Any, ...]] = [
        (
            *(value_of(one.resource, name.removeprefix("-")) for name in query.order),
            one.resource["id"],
            one.place,
        )
        for one in _matches(tx, whole)
    ]
    if query.is_count_only:
        return Page([], False, len(keys))
    for index, name in reversed(list(enumerate(query.order))):
        keys.sort(key=itemgetter(index), reverse=name.startswith("-"))
    places = [START, *(key[-1] for key in keys)]
    if query.after not in places:
        raise ExchangeError("What the last page ended with has changed. Begin the search again.")
    rest = keys[places.index(query.after) :]
    ids = [key[-2] for key in rest[: query.count]]
    by_id = {one.resource["id"]: one for one in _candidates(tx, Query(query.kind, ids=ids))}
    return Page([by_id[one] for one in ids if one in by_id], len(rest) > query.count, len(keys))


def _matches(tx: Tx, query: Query) -> Iterator[Found]:
    later = (one for one in _candidates(tx, query) if one.place > query.after)
    return (one for one in later if all(test(one.resource) for test in query.tests))


def _candidates(tx: Tx, query: Query) -> Iterator[Found]:
    if query.kind == "Questionnaire":
        for place, one in enumerate(questionnaires.all_in_use(tx)):
            yield Found(one.resource(), None, (place, 0))
    elif query.kind == "Patient":
        yield from _patients(tx, query)
    else:
        make = resources.observations if query.kind == "Observation" else resources.responses
        forms = questionnaires.Questionnaires(tx)
        accepted = _imports(tx)
        for entry in extracts.in_order_of_id(tx, _selection(tx, query), query.after[0]):
            result = entry.result
            times = (
                result.moment,
                result.changed_at,
                accepted.get(result.batch_id or 0),
                entry.who.coded_at,
            )
            for place, resource in enumerate(make(entry, forms.behind(entry))):
                yield Found(_dated(resource, times), entry.who.patient_id, (result.id, place))


def _selection(tx: Tx, query: Query) -> extracts.Selection:
    also: list[ColumnElement[bool]] = [] if query.ids is None else [Assessment.id.in_(_rows(query.ids))]
    if since := query.changed_since:
        also.append(
            (since <= extracts.MOMENT)
            | (Assessment.changed_at >= since)
            | Assessment.batch_id.in_(select(Batch.id).where(since <= Batch.accepted_at))
            | Assessment.patient_id.in_(select(Patient.id).where(Patient.coded_at >= since))
        )
    return extracts.Selection(
        _patient_ids(tx, query), query.since, query.until, answered_only=True, void_too=True, also=also
    )


def _patients(tx: Tx, query: Query) -> Iterator[Found]:
    here, first = installation.of(tx), query.after[0]
    ids = _patient_ids(tx, query) if query.ids is None else _rows(query.ids)
    accepted = _imports(tx)
    chosen = select(Patient) if ids is None else select(Patient).where(Patient.id.in_(ids))
    while some := tx.all(chosen.where(Patient.id >= first).order_by(Patient.id).limit(_BATCH)):
        for one in some:
            times = (one.created_at, one.coded_at, accepted.get(one.batch_id or 0))
            yield Found(_dated(resources.patient(Identity(here, one)), times), one.id, (one.id, 0))
        first = some[-1].id + 1


def _imports(tx: Tx) -> dict[int, datetime | None]:
    """When each began to count."""
    return dict(tx.session.execute(select(Batch.id, Batch.accepted_at)).all())


def _dated(resource: Json, times: Iterable[datetime | None]) -> Json:
    updated = max(filter(None, times)).isoformat(timespec="microseconds")
    return resource | {"meta": resource.get("meta", {}) | {"lastUpdated": updated}}


def _patient_ids(tx: Tx, query: Query) -> list[int] | None:
    if query.patient_keys is not None:
        return _rows(query.patient_keys)
    if query.patient_codes is not None:
        return [patient.id for code in query.patient_codes if (patient := patients.with_code(tx, code))]
    return None


def _rows(keys: list[str]) -> list[int]:
    return [row_id for key in keys if (row_id := row_id_in(key))]
