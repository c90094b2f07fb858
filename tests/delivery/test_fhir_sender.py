import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from fhir.resources.R4B.bundle import Bundle
from sqlalchemy import select

from cli import wiring
from db.models import Channel, Delivery
from tests.support import cast
from tests.support.records import enter, saved
from tests.support.site import eventually

ACCEPTED = (200, json.dumps({"resourceType": "Bundle", "type": "transaction-response"}))
SHEET = dict.fromkeys("12345678", 1) | {"9": 0}


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        bundle = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status, body = reply = self.server.faults.pop(0) if self.server.faults else ACCEPTED
        if reply == ACCEPTED:
            self.server.held |= {entry["request"]["url"]: entry["resource"] for entry in bundle["entry"]}
        self.server.calls.append((self.path, dict(self.headers), bundle))
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def record(site):
    """A health record on loopback, which gives the replies in `faults` before it accepts anything."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.faults, server.calls, server.held = [], [], {}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        site.configure(fhir_url=f"http://127.0.0.1:{server.server_port}/r4", fhir_token="simulated")
        yield server
        server.shutdown()


def totals(record):
    return [
        one.get("valueQuantity", {}).get("value")
        for url, one in list(record.held.items())
        if "Observation" in url
    ]


def outcomes():
    with wiring.reading() as tx:
        return [
            one.outcome
            for one in tx.all(select(Delivery).filter_by(channel=Channel.FHIR).order_by(Delivery.id))
        ]


@pytest.mark.both_databases
def test_each_new_result_is_sent_and_imported_ones_are_not(site, record, patient):
    site.do("import", "phq-9", saved("patient,date,total", "P001,2026-12-01,21"))
    cast.fill_in(site, patient, cast.phq_totalling(12))
    enter("P001", "phq-9", SHEET)
    cast.answer(patient, cast.begin(site, patient), [1])
    site.advance(days=1)
    eventually(lambda: outcomes() == ["sent"] * 3)
    assert totals(record) == [12, 8, None]
    path, headers, bundle = record.calls[0]
    assert (path, headers["Authorization"]) == ("/r4", "Bearer simulated")
    assert Bundle.model_validate(bundle).type == "transaction"


def test_a_result_is_sent_again_until_a_fhir_server_takes_it(site, record, patient, caplog):
    record.faults += [(503, ""), (302, ""), (200, "<html>Sign in</html>")]
    enter("P001", "phq-9", SHEET)
    eventually(lambda: record.calls)
    site.restart()
    eventually(lambda: outcomes() == ["sent"])
    assert totals(record) == [8] and [call[0] for call in record.calls] == ["/r4"] * 4
    assert "answered 503" in caplog.text and "P001" not in caplog.text


def test_a_rejected_result_holds_up_no_other(site, record, patient):
    record.faults.append((422, "{}"))
    enter("P001", "phq-9", SHEET, days_ago=1)
    enter("P001", "phq-9", SHEET | {"1": 3})
    eventually(lambda: outcomes() == ["failed", "sent"])
    assert totals(record) == [10]


def test_nothing_is_queued_without_a_server(site, patient):
    enter("P001", "phq-9", SHEET)
    assert outcomes() == []


def test_a_moved_result_is_entered_in_error_for_one_patient_and_new_for_the_other(site, record, patient):
    site.do("patient", "add", "P002", "--clinician", "Dr Ada")
    wrong = enter("P001", "phq-9", SHEET)
    site.settle()
    site.do("result", "move", wrong, "P002")
    site.settle()
    held = [one for one in record.held.values() if one["resourceType"] == "Observation"]
    assert [
        (one["subject"]["identifier"]["value"], one["status"], "valueQuantity" in one) for one in held
    ] == [
        ("P001", "entered-in-error", False),
        ("P002", "final", True),
    ]
