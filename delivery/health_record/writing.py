"""Writing one result or summary so that a repeat adds nothing, whichever side chooses the ids."""

import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus

from delivery.health_record import subjects
from delivery.health_record.calls import Answer, member, members
from delivery.health_record.errors import NotTaken, SomeoneElse
from delivery.health_record.server import Server, carries, condition, place_in, place_of
from exchange.fhir import resources
from exchange.fhir.filed import Papers
from exchange.fhir.terms import IDS, Json

_ABSENT = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)


@dataclass
class Whereabouts:
    """Kept up as each part is written, since a later part may fail."""

    was_tried: bool  # Then it may be there, although no answer came.
    subject: Json | None = None
    places: dict[str, str] = field(default_factory=dict)  # Only where the server chose the id.


async def write(server: Server, papers: Papers, where: Whereabouts, base: str) -> None:
    """`base` is this clinic's own FHIR address."""
    if papers.is_void:
        await _withdraw(server, papers, where, base)
        return
    if server.patient_system is None:
        if not papers.is_final:
            where.subject = resources.subject(papers.who)
            await _write(server, papers.about(where.subject), where, base, papers.patient())
        return
    number = {"system": server.patient_system, "value": papers.who.code}
    with suppress(_Unreadable):
        held = await _subject_there(server, papers, where)
        if held and _is_the_records(held, papers) and held.get("identifier") != number:
            await _write(server, papers.about(held, as_void=True), where, base)
    try:
        subject = await subjects.records_own(server, papers.who.code, papers.born_on)
    except SomeoneElse:
        if where.subject and _is_the_records(where.subject, papers):
            await _write(server, papers.about(where.subject, as_void=True), where, base)
        raise
    if not papers.is_final:
        where.subject = subject
        await _write(server, papers.about(subject), where, base)


async def _withdraw(server: Server, papers: Papers, where: Whereabouts, base: str) -> None:
    patient = None
    try:
        subject = await _subject_there(server, papers, where)
    except _Unreadable:  # So it goes where it would have gone.
        if server.patient_system:
            subject = await subjects.records_own(server, papers.who.code, born_on=None)
        else:
            subject, patient = resources.subject(papers.who), papers.patient()
    if subject:
        await _write(server, papers.about(subject), where, base, patient)


class _Unreadable(Exception):
    pass


async def _subject_there(server: Server, papers: Papers, where: Whereabouts) -> Json | None:
    """Under whom the record holds it. Where no answer was ever recorded, the record is asked."""
    if where.subject or not where.was_tried:
        return where.subject
    for ours in (one for one in papers.about({}) if "subject" in one):
        held = (await server.read(_place(ours))).body
        if place_of(held, ours["resourceType"]) != _place(ours):
            try:
                held = next(
                    iter(await server.search(ours["resourceType"], members(ours, "identifier")[0])), {}
                )
            except NotTaken as error:
                raise _Unreadable from error
        if (place := place_of(held, ours["resourceType"])) and "reference" in member(held, "subject"):
            where.places |= {_place(ours): place} if place != _place(ours) else {}
            where.subject = held["subject"]
            break
    return where.subject


def _is_the_records(subject: Json, papers: Papers) -> bool:
    """And not the Patient that Moodline added, who is the same person whatever their code."""
    return member(subject, "identifier").get("system") != resources.code_system(papers.who.source)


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
    held = patient and await server.read(_place(patient))
    if patient and held:
        if held.body.get("id") == patient["id"]:
            await _keep_code_right(server, held.body, patient)
        elif held.status in _ABSENT:
            found = [patient, *found]
        else:  # It may not be read, so the server must look.
            stand_in = f"urn:uuid:{uuid.uuid4()}"
            request = {
                "method": "POST",
                "url": "Patient",
                "ifNoneExist": condition(patient["identifier"][0]),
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
    """Returns where it is. A Patient or a Questionnaire that is there is not replaced."""
    own, is_ours = members(resource, "identifier")[0], place == _place(resource)
    held = await server.read(place)
    # A server that was emptied may have given that id to something else.
    is_there = place_of(held.body, resource["resourceType"]) == place and (
        is_ours or carries(held.body, own) or _has_same_subject(held.body, resource)
    )
    if not is_there and (is_ours or held.is_ok or held.status in _ABSENT):
        place, is_new = await server.create(resource, own)
        if is_new:
            return place
        held = await server.read(place) if resource["resourceType"] == "Patient" else Answer(0, {})
    if "subject" in resource:
        await server.update(place, resource, member(held.body, "meta").get("versionId"))
    elif resource["resourceType"] == "Patient":
        await _keep_code_right(server, held.body, resource)
    return place


def _has_same_subject(held: Json, ours: Json) -> bool:
    """Some put identifiers of their own in the place of ours."""
    is_anothers = any(one.get("system") == IDS for one in members(held, "identifier"))
    theirs = place_in(member(held, "subject").get("reference"), "Patient")
    return not is_anothers and theirs is not None and theirs == member(ours, "subject").get("reference")


async def _keep_code_right(server: Server, held: Json, patient: Json) -> None:
    """On the Patient that Moodline added, by which the record links them to its own. All else stays as it is."""
    (code,) = (one for one in patient["identifier"] if one["system"] != IDS)
    before = members(held, "identifier")
    after = [one | code if one.get("system") == code["system"] else one for one in before]
    if after != before and (place := place_of(held, "Patient")):
        await server.update(place, held | {"identifier": after}, member(held, "meta").get("versionId"))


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
