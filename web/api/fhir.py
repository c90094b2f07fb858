"""A read-only FHIR API for other systems, behind bearer tokens."""

from collections.abc import Callable
from http import HTTPStatus
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool

from care.core import audit, tokens
from care.core.transactions import Clinic, Tx
from db.errors import StorageError
from db.models import Patient, TokenKind
from exchange.errors import ExchangeError
from exchange.fhir import finding, queries
from exchange.fhir.bundles import PATH
from exchange.fhir.finding import Found
from exchange.fhir.terms import MEDIA_TYPE, Json, pruned

_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_FORM = "application/x-www-form-urlencoded"
# Each refusal's type in an OperationOutcome, and the headers that HTTP asks for with it.
_REFUSALS: dict[HTTPStatus, tuple[str, dict[str, str]]] = {
    HTTPStatus.BAD_REQUEST: ("invalid", {}),
    HTTPStatus.UNAUTHORIZED: ("login", {"WWW-Authenticate": "Bearer"}),
    HTTPStatus.NOT_FOUND: ("not-found", {}),
    HTTPStatus.METHOD_NOT_ALLOWED: ("not-supported", {"Allow": "GET"}),
    HTTPStatus.SERVICE_UNAVAILABLE: ("transient", {}),
}


class _Refused(Exception):
    def __init__(self, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.status = status


def router(clinic: Clinic) -> APIRouter:
    routes = APIRouter(prefix=PATH)

    @routes.get("/metadata")
    def metadata() -> JSONResponse:
        return _json(_capabilities(clinic.policy.public_url + PATH, clinic.clock().date().isoformat()))

    @routes.get("/{kind}")
    @routes.api_route("/{kind}/_search", methods=["GET", "POST"])
    async def search(request: Request, kind: str) -> JSONResponse:
        asked = request.query_params.multi_items()
        if body := await request.body():
            if not request.headers.get("Content-Type", "").lower().startswith(_FORM):
                return _outcome(HTTPStatus.BAD_REQUEST, f"Send the parameters as {_FORM}.")
            asked += parse_qsl(body.decode(errors="replace"), keep_blank_values=True)
        return await run_in_threadpool(_answer, clinic, request, kind, lambda tx: _search(tx, kind, asked))

    @routes.get("/{kind}/{resource_id}")
    def read(request: Request, kind: str, resource_id: str) -> JSONResponse:
        return _answer(clinic, request, kind, lambda tx: _read(tx, kind, resource_id))

    @routes.api_route("", methods=["GET", "POST", "PUT", "PATCH", "DELETE"])
    @routes.api_route("/{rest:path}", methods=["GET", "POST", "PUT", "PATCH", "DELETE"])
    def anything_else(request: Request) -> JSONResponse:
        if request.method == "GET":
            return _outcome(HTTPStatus.NOT_FOUND, f"There is nothing here. See {PATH}/metadata.")
        return _outcome(HTTPStatus.METHOD_NOT_ALLOWED, "This API is read-only. Use GET.")

    return routes


def _answer(
    clinic: Clinic, request: Request, kind: str, work: Callable[[Tx], tuple[Json, list[Found]]]
) -> JSONResponse:
    try:
        with clinic.read() as tx:
            reader = _reader(tx, request)
            if kind not in queries.PARAMETERS:
                raise _Refused(HTTPStatus.NOT_FOUND, f"This API serves {', '.join(queries.PARAMETERS)}.")
            body, shown = work(tx)
        if patient_ids := {one.patient_id for one in shown if one.patient_id}:
            with clinic.write(reader) as tx:
                for patient_id in sorted(patient_ids):
                    audit.record(tx, "read through the API", tx.get(Patient, patient_id), kind)
    except _Refused as refusal:
        return _outcome(refusal.status, str(refusal))
    except ExchangeError as error:
        return _outcome(HTTPStatus.BAD_REQUEST, str(error))
    except StorageError:
        return _outcome(HTTPStatus.SERVICE_UNAVAILABLE, "The database is not available. Try again later.")
    return _json(body)


def _reader(tx: Tx, request: Request) -> str:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer" and (token := tokens.find(tx, secret.strip(), TokenKind.API)):
        return f"{token.label} (API token)"
    raise _Refused(HTTPStatus.UNAUTHORIZED, "Send a token from moodline token add as Authorization: Bearer.")


def _read(tx: Tx, kind: str, resource_id: str) -> tuple[Json, list[Found]]:
    if found := finding.read(tx, kind, resource_id):
        return found.resource, [found]
    raise _Refused(HTTPStatus.NOT_FOUND, f"There is no {kind} with that id.")


def _search(tx: Tx, kind: str, asked: list[tuple[str, str]]) -> tuple[Json, list[Found]]:
    base = tx.policy.public_url + PATH
    page, has_more, total = finding.search(tx, queries.parse(kind, asked))
    links = {"self": asked}
    if has_more:
        cursor = ".".join(map(str, page[-1].place))
        links["next"] = [*(pair for pair in asked if pair[0] != queries.AFTER), (queries.AFTER, cursor)]
    bundle = {
        "resourceType": "Bundle",
        "type": "searchset",
        "total": total,
        "link": [
            {"relation": relation, "url": f"{base}/{kind}?{urlencode(pairs)}".rstrip("?")}
            for relation, pairs in links.items()
        ],
        "entry": [
            {
                "fullUrl": f"{base}/{kind}/{one.resource['id']}",
                "resource": one.resource,
                "search": {"mode": "match"},
            }
            for one in page
        ],
    }
    return pruned(bundle), page


def _capabilities(base: str, today: str) -> Json:
    served = [
        {
            "type": kind,
            "interaction": [{"code": "read"}, {"code": "search-type"}],
            "searchParam": [{"name": name, "type": of_type} for name, of_type in parameters.items()],
        }
        for kind, parameters in queries.PARAMETERS.items()
    ]
    return {
        "resourceType": "CapabilityStatement",
        "status": "active",
        "date": today,
        "kind": "instance",
        "implementation": {"description": "Moodline", "url": base},
        "fhirVersion": "4.0.1",
        "format": [MEDIA_TYPE],
        "rest": [{"mode": "server", "security": {"description": "A bearer token."}, "resource": served}],
    }


def _outcome(status: HTTPStatus, reason: str) -> JSONResponse:
    code, headers = _REFUSALS[status]
    issue = {"severity": "error", "code": code, "diagnostics": reason}
    return _json({"resourceType": "OperationOutcome", "issue": [issue]}, status, headers)


def _json(body: Json, status: int = HTTPStatus.OK, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse(body, status, _HEADERS | (headers or {}), MEDIA_TYPE)
