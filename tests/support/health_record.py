"""A FHIR server and its token service, on loopback, with the habits of real ones as switches."""

import base64
import json
import secrets
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

from fhir.resources.R4B import get_fhir_model_class
from joserfc import jwt
from joserfc.jwk import KeySet
from sqlalchemy import select

from clinic.operations import unfiled
from db.models import Filing
from tests.support.records import enter
from tests.support.site import eventually

MRN = "https://hospital.example/mrn"


def outcome(text):
    return {
        "resourceType": "OperationOutcome",
        "issue": [{"severity": "error", "code": "invalid", "diagnostics": text}],
    }


def _listed(held):
    return held if isinstance(held, list) else [held]


class Record(ThreadingHTTPServer):
    def __init__(self, clock):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.clock, self.url = clock, f"http://127.0.0.1:{self.server_port}/r4"
        self.held, self.calls, self.turn = {}, [], threading.Lock()
        self.faults = []  # Answers that it gives before it does anything.
        self.refuses = set()  # Kinds of resource.
        self.chooses_ids = self.is_write_only = self.ignores_searches = self.takes_only_notes = False
        self.answers_to_lose = 0
        self.client, self.tokens, self.grants = None, {}, []

    def add_patient(self, number, **more):
        patient = {
            "resourceType": "Patient",
            "id": secrets.token_hex(4),
            "identifier": [{"system": MRN, "value": number}],
        }
        self.held[f"Patient/{patient['id']}"] = patient | more
        return f"Patient/{patient['id']}"

    def all(self, kind):
        with self.turn:
            return [one for place, one in self.held.items() if place.startswith(f"{kind}/")]

    def grant(self, form, authorization):
        """`client` is its id, with its secret or its set of public keys."""
        name, proof = self.client
        if isinstance(proof, str):
            given = base64.b64decode(authorization.removeprefix("Basic ")).decode().split(":")
            is_known = [unquote(one) for one in given] == [name, proof]
        else:
            token = jwt.decode(form["client_assertion"], KeySet.import_key_set(proof), ["RS384", "ES384"])
            claims, used = token.claims, [one.get("jti") for one in self.grants]
            is_known = (
                (claims["iss"], claims["sub"], claims["aud"]) == (name, name, f"{self.url}/token")
                and 0 < claims["exp"] - self.clock().timestamp() <= 300
                and claims["jti"] not in used
                and token.header["typ"] == "JWT"
                and form["client_assertion_type"].endswith(":jwt-bearer")
            )
            form |= claims
        if not is_known or form["grant_type"] != "client_credentials":
            return 401, {"error": "invalid_client"}
        self.grants.append(form)
        self.tokens[token := secrets.token_hex(8)] = self.clock().timestamp() + 300
        return 200, {"access_token": token, "token_type": "bearer", "expires_in": 300}

    def interact(self, method, url, resource=None, unless=None):
        place, kind = urlsplit(url).path, url.split("?")[0].split("/")[0]
        if method == "GET":
            if self.is_write_only:
                return 403, outcome("No reading")
            if place == kind:
                found = self.search(kind, "" if self.ignores_searches else urlsplit(url).query)
                return 200, {
                    "resourceType": "Bundle",
                    "type": "searchset",
                    "entry": [{"resource": one} for one in found],
                }
            return (200, self.held[place]) if place in self.held else (404, outcome("Not found"))
        if self.takes_only_notes and kind != "DocumentReference":
            return 404, outcome("Not here")
        get_fhir_model_class(resource["resourceType"]).model_validate(resource)
        if not kind:
            return 200, self.transact(resource["entry"])
        links = [resource.get("subject"), resource.get("source"), *resource.get("derivedFrom", [])]
        if kind in self.refuses or any(link and link["reference"] not in self.held for link in links):
            return 422, outcome(f"This {kind} will not do")
        if method == "POST":
            if unless and (found := self.search(kind, unless)):
                return 200, found[0]
            resource = resource | {"id": secrets.token_hex(4)}
            place = f"{kind}/{resource['id']}"
        elif self.chooses_ids and place not in self.held:
            return 400, outcome("Invalid id")
        assert place == f"{kind}/{resource['id']}"
        status, self.held[place] = 200 if place in self.held else 201, resource
        return status, resource

    def transact(self, entries):
        """Entry by entry, and 200 for the whole, as Medplum does."""
        responses, stand_ins = [], {}
        for entry in entries:
            request, text = entry["request"], json.dumps(entry["resource"])
            for stand_in, place in stand_ins.items():
                text = text.replace(stand_in, place)
            status, body = self.interact(
                request["method"], request["url"], json.loads(text), request.get("ifNoneExist")
            )
            if request["method"] == "POST" and status < 300:
                stand_ins[entry["fullUrl"]] = f"{body['resourceType']}/{body['id']}"
            responses.append(
                {"response": {"status": f"{status} Said", **({"outcome": body} if status >= 300 else {})}}
            )
        return {"resourceType": "Bundle", "type": "transaction-response", "entry": responses}

    def search(self, kind, query):
        found = [one for place, one in self.held.items() if place.startswith(f"{kind}/")]
        for token in parse_qs(query).get("identifier", []):
            wanted = dict(zip(("system", "value"), token.split("|"), strict=True))
            found = [one for one in found if wanted in _listed(one.get("identifier"))]
        return found


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        record, body = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with record.turn:
            status, answer = self._answer(record, self.path.removeprefix("/r4").lstrip("/"), body)
            record.calls.append((self.command, self.path, self.headers.get("Authorization"), status))
            if record.answers_to_lose and self.command != "GET" and status < 300:
                record.answers_to_lose -= 1
                return
        self.send_response(status)
        self.end_headers()
        self.wfile.write((answer if isinstance(answer, str) else json.dumps(answer)).encode())

    def do_POST(self):
        self.do_GET()

    def do_PUT(self):
        self.do_GET()

    def _answer(self, record, url, body):
        authorization = self.headers.get("Authorization", "")
        if record.faults:
            return record.faults.pop(0)
        if url == ".well-known/smart-configuration":
            return 200, {"token_endpoint": f"{record.url}/token"}
        if url == "token":
            return record.grant(
                {name: one for name, (one,) in parse_qs(body.decode()).items()}, authorization
            )
        if (
            record.client
            and record.tokens.get(authorization.removeprefix("Bearer "), 0) < record.clock().timestamp()
        ):
            return 401, outcome("Sign in")
        return record.interact(
            self.command, url, body and json.loads(body), self.headers.get("If-None-Exist")
        )

    def log_message(self, *_):
        pass


def form(code, total=8, **more):
    """Enters a PHQ-9 on paper, and gives its id."""
    return enter(code, "phq-9", dict.fromkeys("12345678", 1) | {"1": total - 7, "9": 0}, **more)


def settled(site):
    """Waits until all that is due has had its try. Gives the status."""

    def is_quiet():
        with site.server.clinic.read() as tx:
            untried = select(Filing).where(Filing.due_at <= tx.now, Filing.attempts == 0)
            return not tx.first(untried) and not unfiled.is_catching_up(tx)

    eventually(is_quiet, timeout=90)
    return site.do("fhir", "status")


def filed(site):
    """Waits until nothing is owed."""
    eventually(lambda: not any(settled(site)[name] for name in ("waiting", "not_taken")))


def totals(record, subject=None):
    theirs = (one for one in record.all("Observation") if subject in (None, one["subject"]["reference"]))
    return [one.get("valueQuantity", {}).get("value", one["status"]) for one in theirs]
