"""Which Patient of the record a result goes under. It is never written to."""

from datetime import date

from care.core.errors import remark
from delivery.health_record.calls import member, members
from delivery.health_record.errors import Refused, SomeoneElse
from delivery.health_record.server import Server, place_in, place_of
from exchange.fhir.terms import Json


async def records_own(server: Server, code: str, born_on: date | None) -> Json:
    """The one whose number, in the record's identifier system, is the patient's code."""
    number = {"system": server.patient_system, "value": code}
    found = {_after_merging(one): one for one in await server.search("Patient", number)}
    if not found:
        raise Refused(remark("The health record has no patient with this code."))
    if len(found) > 1:
        raise Refused(remark("The health record has several patients with this code."))
    ((place, patient),) = found.items()
    if place is None or (patient.get("active") is False and place == place_of(patient, "Patient")):
        raise Refused(remark("The health record's patient with this code is no longer in use."))
    # A code that is mistyped can be another person's.
    if born_on and not born_on.isoformat().startswith(str(patient.get("birthDate") or "")):
        raise SomeoneElse(remark("The health record's patient with this code has another birth date."))
    return {"reference": place, "identifier": number}


def _after_merging(patient: Json) -> str | None:
    successors = (
        member(one, "other") for one in members(patient, "link") if one.get("type") == "replaced-by"
    )
    return next(
        (place_in(one.get("reference"), "Patient") for one in successors), place_of(patient, "Patient")
    )
