"""The FHIR interactions that Moodline uses. Nothing counts as taken unless the answer says so."""

import json
import re
from contextlib import AsyncExitStack
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from care.core.clock import Clock
from care.core.errors import remark
from clinic.operations.settings import Settings
from delivery.health_record.access import Access
from delivery.health_record.calls import Answer, Caller, member, members
from delivery.health_record.errors import NotTaken, Refused
from exchange.fhir.terms import MEDIA_TYPE, Json

_ID = r"[A-Za-z0-9][A-Za-z0-9.-]*"


class Server:
    def __init__(self, settings: Settings, clock: Clock, cleanup: AsyncExitStack) -> None:
        self.url, self.patient_system = str(settings.fhir_url), settings.fhir_patient_system
        self.chooses_ids = False  # Learnt from its answers.
        self._caller = Caller(cleanup)
        self._access = self._access_for_notes = Access(settings, self._caller, clock)
        if (
            settings.fhir_sends == "results"
        ):  # A record may refuse every token that asks for more than it grants.
            self._access_for_notes = Access(
                settings.model_copy(update={"fhir_sends": "summaries"}), self._caller, clock
            )

    async def read(self, place: str) -> Answer:
        """The caller judges a refusal: a token may allow writing alone."""
        if (answer := await self._call("GET", place)).is_passing:
            raise answer.fault(place.partition("/")[0])
        return answer

    async def search(self, kind: str, identifier: Json) -> list[Json]:
        """A server may ignore what it is asked, and answer with everything."""
        answer = await self._call("GET", f"{kind}?{condition(identifier)}")
        if not answer.is_ok or answer.body.get("resourceType") != "Bundle":
            fault = answer.fault(kind)
            raise NotTaken(str(fault), fault.detail, fault.field)
        found = (member(entry, "resource") for entry in members(answer.body, "entry"))
        return [one for one in found if one.get("resourceType") == kind and carries(one, identifier)]

    async def transact(self, entries: list[Json]) -> list[tuple[str, Answer]]:
        """What it has not taken, and why. Some answer 200 for the whole, and refuse entry by entry."""
        bundle = {"resourceType": "Bundle", "type": "transaction", "entry": entries}
        if not (answer := await self._call("POST", "", bundle)).is_ok:
            return [("Bundle", answer)]
        if (
            answer.body.get("resourceType") != "Bundle"
        ):  # A sign-in page, or any other site, also answers 200.
            raise answer.fault("Bundle")
        responses = [member(one, "response") for one in members(answer.body, "entry")]
        statuses = [re.match(r"\s*([1-5]\d\d)\b", str(one.get("status"))) for one in responses]
        if len(statuses) != len(entries) or not all(statuses):
            raise Refused(remark("The health record did not say whether it took this."))
        answers = (
            (entry["resource"]["resourceType"], Answer(int(status[1]), member(response, "outcome")))
            for entry, response, status in zip(entries, responses, statuses, strict=True)
            if status
        )
        return [(kind, one) for kind, one in answers if not one.is_ok]

    async def create(self, resource: Json, unless: Json) -> tuple[str, bool]:
        """Where it now is, and whether it is new there."""
        kind, unnamed = (
            resource["resourceType"],
            {name: one for name, one in resource.items() if name != "id"},
        )
        answer = await self._call("POST", kind, unnamed, {"If-None-Exist": condition(unless)})
        place = place_in(answer.location, kind) or place_of(answer.body, kind)
        if place is None and answer.status in (HTTPStatus.OK, HTTPStatus.NOT_MODIFIED):
            place = next((place_of(one, kind) for one in await self.search(kind, unless)), None)
        if place is None or not (answer.is_ok or answer.status == HTTPStatus.NOT_MODIFIED):
            raise answer.fault(kind)
        return place, answer.status == HTTPStatus.CREATED

    async def update(self, place: str, resource: Json, version: object = None) -> None:
        kind, _, resource_id = place.partition("/")
        unchanged = {"If-Match": f'W/"{version}"'} if re.fullmatch(_ID, str(version or "")) else {}
        answer = await self._call("PUT", place, resource | {"id": resource_id}, unchanged)
        if not answer.is_ok:
            raise answer.fault(kind)

    async def _call(
        self, method: str, path: str, resource: Json | None = None, headers: dict[str, str] | None = None
    ) -> Answer:
        options: dict[str, Any] = {}
        headers = {"Accept": MEDIA_TYPE, **(headers or {})}
        if resource:
            options["data"] = json.dumps(resource, ensure_ascii=False).encode()
            headers["Content-Type"] = f"{MEDIA_TYPE}; charset=utf-8"
        url = f"{self.url}/{path}".rstrip("/")
        access = self._access_for_notes if path.startswith("DocumentReference") else self._access
        for _ in range(2):
            answer = await self._caller.call(method, url, headers=headers | await access.headers(), **options)
            if answer.status != HTTPStatus.UNAUTHORIZED or not access.forget():
                break
        return answer


def condition(identifier: Json) -> str:
    system, value = (re.sub(r"[\\|,$]", r"\\\g<0>", identifier[part]) for part in ("system", "value"))
    return f"identifier={quote(f'{system}|{value}', safe=':/')}"


def carries(resource: Json, identifier: Json) -> bool:
    wanted = identifier["system"], identifier["value"]
    return any((one.get("system"), one.get("value")) == wanted for one in members(resource, "identifier"))


def place_of(resource: Json, kind: str) -> str | None:
    return place_in(f"{resource.get('resourceType')}/{resource.get('id') or ''}", kind)


def place_in(address: object, kind: str) -> str | None:
    found = re.search(rf"(?:^|/)({kind}/{_ID})(/_history/.*)?$", str(address))
    return found[1] if found else None
