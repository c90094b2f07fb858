"""Writing one result or summary so that a repeat adds nothing, whichever side chooses the ids."""

import uuid
from dataclasses import dataclass, field
from http import HTTPStatus

from delivery.health_record import subjects
from delivery.health_record.calls import member, members
from delivery.health_record.errors import NotTaken, Refused
from delivery.health_record.server import Server, carries, condition, place_of
from exchange.fhir import resources
from exchange.fhir.filed import Papers
from exchange.fhir.terms import Json

_ABSENT = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)


@dataclass
class Whereabouts:
    """Kept up as each part is written, since a later part may fail."""

    was_tried: bool  # Then it may be there, although no answer came.
    subject: Json | None = None
    places: dict[str, str] = field(default_factory=dict)  # Only where the server chose the id.


async def write(server: Server, papers: Papers, where: Whereabouts, base: str) -> None:
    """`base` is this clinic's own FHIR address."""
    before = where.subject and {name: where.subject[name] for name in ("reference", "identifier")}
    if papers.is_void and before:
        await _write(server, papers.about(before), where, base)
    elif papers.is_void and not where.was_tried:
        # The first release kept no account of what it sent.
        ours = resources.subject(papers.who)
        if not _is_note(papers.resources) and (await server.read(ours["reference"])).status not in _ABSENT:
            await _write(server, papers.about(ours), where, base)
    elif server.patient_system is None:
        where.subject = resources.subject(papers.who)
        await _write(server, papers.about(where.subject), where, base, papers.patient())
    else:
        if (
            before and before["identifier"]["value"] != papers.who.code
        ):  # Whether or not the new code is found.
            await _write(server, papers.about(before, as_void=True), where, base)
        try:
            subject = await subjects.records_own(server, papers.who.code, papers.born_on)
        except Refused:
            if papers.is_void:  # It was never filed.
                return
            raise
        where.subject = subject | {"by_code": True}
        await _write(server, papers.about(subject), where, base)


async def _write(
    server: Server, found: list[Json], where: Whereabouts, base: str, patient: Json | None = None
) -> None:
    if _is_note(found) or server.chooses_ids or where.places:
        await _one_by_one(server, found, where, patient)
    elif found and (refusals := await server.transact(await _entries(server, found, base, patient))):
        kind, answer = refusals[0]
        if (
            answer.is_passing
            or answer.status == HTTPStatus.UNAUTHORIZED
            or answer.status < HTTPStatus.BAD_REQUEST
        ):
            raise answer.fault(kind)
        try:
            await _one_by_one(server, found, where, patient)
        except NotTaken as second:  # One that takes only Bundles had the better reason.
            raise answer.fault(kind) if second.field == "fhir_url" else second from None
        server.chooses_ids = bool(where.places)


async def _entries(server: Server, found: list[Json], base: str, patient: Json | None) -> list[Json]:
    """Under our own ids, as an export has them."""
    first = []
    if patient and (held := await server.read(_place(patient))).body.get("id") != patient["id"]:
        if held.status in _ABSENT:
            found = [patient, *found]
        else:  # It may not be read, so the server must look.
            stand_in = f"urn:uuid:{uuid.uuid4()}"
            request = {
                "method": "POST",
                "url": "Patient",
                "ifNoneExist": condition(patient["identifier"][-1]),
            }
            unnamed = {name: value for name, value in patient.items() if name != "id"}
            first = [{"fullUrl": stand_in, "resource": unnamed, "request": request}]
            found = [_relinked(one, {_place(patient): stand_in}) for one in found]
    return first + [
        {
            "fullUrl": f"{base}/{_place(one)}",
            "resource": one,
            "request": {"method": "PUT", "url": _place(one)},
        }
        for one in found
    ]


async def _one_by_one(server: Server, found: list[Json], where: Whereabouts, patient: Json | None) -> None:
    """In order, so that nothing refers to what was refused."""
    known: dict[str, str] = {}
    for resource in [patient, *found] if patient else found:
        ours = _place(resource)
        known[ours] = await _keep(server, _relinked(resource, known), where.places.get(ours, ours))
        if known[ours] != ours:
            where.places[ours] = known[ours]
        if resource is patient and where.subject:
            where.subject = where.subject | {"reference": known[ours]}


async def _keep(server: Server, resource: Json, place: str) -> str:
    """Returns where it is. A Patient or a Questionnaire that is there stays as it is."""
    own, is_ours = members(resource, "identifier")[0], place == _place(resource)
    held = await server.read(place)
    # A server that was emptied may have given that id to something else.
    is_there = place_of(held.body, resource["resourceType"]) == place and (
        is_ours or carries(held.body, own) or "identifier" not in held.body
    )
    if not is_there and (is_ours or held.is_ok or held.status in _ABSENT):
        place, is_new = await server.create(resource, own)
        if is_new:
            return place
    if "subject" in resource:
        await server.update(place, resource, is_there and member(held.body, "meta").get("versionId"))
    return place


def _relinked(resource: Json, places: dict[str, str]) -> Json:
    def moved(link: Json) -> Json:
        return link | {"reference": places.get(link["reference"], link["reference"])}

    single = {name: moved(resource[name]) for name in ("subject", "source") if name in resource}
    several = {name: list(map(moved, resource[name])) for name in ("derivedFrom",) if name in resource}
    return resource | single | several


def _is_note(found: list[Json]) -> bool:
    """A record that takes only notes takes no Bundle."""
    return any(one["resourceType"] == "DocumentReference" for one in found)


def _place(resource: Json) -> str:
    return f"{resource['resourceType']}/{resource['id']}"
