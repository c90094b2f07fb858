"""The token that the record asks for: a fixed one, or one fetched and renewed by OAuth's client credentials."""

import base64
from datetime import datetime, timedelta
from urllib.parse import quote

from care.core.clock import Clock
from care.core.errors import remark
from clinic.operations.groups import is_protected
from clinic.operations.settings import Settings
from delivery.health_record import signing
from delivery.health_record.calls import Answer, Caller, member, members
from delivery.health_record.errors import NotTaken
from exchange.fhir.terms import MEDIA_TYPE

_USUAL_SECONDS, _LONGEST_SECONDS = 300, 86_400
_RENEWED_AT_SHARE = 0.8
_SIGNED = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
_JSON = {"Accept": "application/json"}


class Access:
    def __init__(self, settings: Settings, caller: Caller, clock: Clock) -> None:
        self._settings, self._caller, self._clock = settings, caller, clock
        self._token = settings.fhir_token and settings.fhir_token.get_secret_value()
        self._renew_at: datetime | None = None

    async def headers(self) -> dict[str, str]:
        if self._settings.fhir_client_id and (self._renew_at is None or self._clock() >= self._renew_at):
            await self._fetch()
        return {"Authorization": f"Bearer {self._token}"} if self._token else {}

    def forget(self) -> bool:
        """The record has turned the token down. Says whether another can be had."""
        self._renew_at = None
        return bool(self._settings.fhir_client_id)

    async def _fetch(self) -> None:
        asked_at, answer = self._clock(), await self._ask(await self._address())
        if answer.is_passing:
            raise answer.fault("token")
        if not (answer.is_ok and isinstance(token := answer.body.get("access_token"), str) and token):
            said = (answer.status, answer.body.get("error"), answer.body.get("error_description"))
            raise NotTaken(
                remark(
                    "The health record gives no token. Check the client ID, its secret or key, and the scope."
                ),
                ": ".join(str(one) for one in said if one),
                "fhir_client_id",
            )
        stated = str(answer.body.get("expires_in")).partition(".")[0]
        seconds = min(int(stated), _LONGEST_SECONDS) if stated.isdecimal() else _USUAL_SECONDS
        self._token, self._renew_at = token, asked_at + timedelta(seconds=seconds * _RENEWED_AT_SHARE)

    async def _ask(self, url: str) -> Answer:
        settings, post = self._settings, self._caller.call
        form = {"grant_type": "client_credentials", "scope": settings.fhir_scope or scope_for(settings)}
        if not settings.fhir_client_secret:
            proof = signing.assertion(settings, url, self._clock())
            form |= {"client_assertion_type": _SIGNED, "client_assertion": proof}
            return await post("POST", url, data=form, headers=_JSON)
        client, secret = str(settings.fhir_client_id), settings.fhir_client_secret.get_secret_value()
        basic = base64.b64encode(f"{quote(client, safe='')}:{quote(secret, safe='')}".encode()).decode()
        answer = await post("POST", url, data=form, headers=_JSON | {"Authorization": f"Basic {basic}"})
        if answer.is_ok or answer.is_passing:
            return answer
        # Some take the secret only in the form, or do not decode the header as OAuth says.
        return await post(
            "POST", url, data=form | {"client_id": client, "client_secret": secret}, headers=_JSON
        )

    async def _address(self) -> str:
        settings, base = self._settings, str(self._settings.fhir_url)
        if settings.fhir_token_url:
            return settings.fhir_token_url
        smart = await self._caller.call("GET", f"{base}/.well-known/smart-configuration", headers=_JSON)
        if smart.is_passing:
            raise smart.fault("smart-configuration")
        found = smart.body.get("token_endpoint") or await self._from_capabilities(base)
        if not isinstance(found, str) or is_protected(found) < is_protected(base):
            raise NotTaken(
                remark("The health record does not say where its tokens come from. Give the token address."),
                field="fhir_token_url",
            )
        return found

    async def _from_capabilities(self, base: str) -> object:
        """As SMART's first version has it."""
        stated = await self._caller.call("GET", f"{base}/metadata", headers={"Accept": MEDIA_TYPE})
        addresses = (
            one.get("valueUri")
            for rest in members(stated.body, "rest")
            for group in members(member(rest, "security"), "extension")
            for one in members(group, "extension")
            if one.get("url") == "token"
        )
        return next(addresses, None)


def scope_for(settings: Settings) -> str:
    """No wildcard: some records refuse them, and it would ask for too much."""
    written = [] if settings.fhir_patient_system else ["Patient"]
    if settings.fhir_sends != "summaries":
        written += ["Questionnaire", "QuestionnaireResponse", "Observation"]
    if settings.fhir_sends != "results":
        written += ["DocumentReference"]
    reading = (f"system/{kind}.read" for kind in dict.fromkeys(["Patient", *written]))
    return " ".join([*reading, *(f"system/{kind}.write" for kind in written)])
