"""Reading one resource, or a page of those that match a search."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from sqlalchemy import select

from care.core import installation
from care.core.transactions import Tx
from clinic.people import patients
from db.models import Patient
from exchange.fhir import questionnaires, resources
from exchange.fhir.queries import Query
from exchange.fhir.terms import Json
from exchange.records import extracts
from exchange.records.identities import Identity, row_id_in

_BATCH = 500


class Found(NamedTuple):
    resource: Json
    patient_id: int | None
    place: tuple[int, int]  # The row, and the resource among those that the row gives.


def read(tx: Tx, kind: str, resource_id: str) -> Found | None:
    row_id = None if kind == "Questionnaire" else row_id_in(resource_id) or 0
    candidates = _candidates(tx, Query(kind, after=(row_id or 0, -1)), row_id)
    return next((one for one in candidates if one.resource["id"] == resource_id), None)


def search(tx: Tx, query: Query) -> tuple[list[Found], bool]:
    """A page, and whether another follows."""
    matches = (
        one
        for one in _candidates(tx, query)
        if one.place > query.after and all(test(one.resource) for test in query.tests)
    )
    page = list(islice(matches, query.count + 1))
    return page[: query.count], len(page) > query.count


def _candidates(tx: Tx, query: Query, last: int | None = None) -> Iterator[Found]:
    if query.kind == "Questionnaire":
        for place, one in enumerate(questionnaires.all_in_use(tx)):
            yield Found(one.resource(), None, (place, 0))
    elif query.kind == "Patient":
        yield from _patients(tx, query, last)
    else:
        selection = extracts.Selection(
            _patient_ids(tx, query), query.since, query.until, answered_only=True, void_too=True
        )
        make = resources.observations if query.kind == "Observation" else resources.responses
        forms = questionnaires.Questionnaires(tx)
        for entry in extracts.in_order_of_id(tx, selection, query.after[0], last):
            for place, resource in enumerate(make(entry, forms.behind(entry))):
                yield Found(resource, entry.who.patient_id, (entry.result.id, place))


def _patients(tx: Tx, query: Query, only: int | None) -> Iterator[Found]:
    here, first = installation.of(tx), query.after[0]
    ids = _patient_ids(tx, query) if only is None else [only]
    chosen = select(Patient) if ids is None else select(Patient).where(Patient.id.in_(ids))
    while some := tx.all(chosen.where(Patient.id >= first).order_by(Patient.id).limit(_BATCH)):
        yield from (Found(resources.patient(Identity(here, one)), one.id, (one.id, 0)) for one in some)
        first = some[-1].id + 1


def _patient_ids(tx: Tx, query: Query) -> list[int] | None:
    if query.patient_keys is not None:
        return [row_id for key in query.patient_keys if (row_id := row_id_in(key))]
    if query.patient_codes is not None:
        return [patient.id for code in query.patient_codes if (patient := patients.with_code(tx, code))]
    return None
