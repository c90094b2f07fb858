import json
from pathlib import Path

import httpx
import pytest
from fhir.resources.R4B import get_fhir_model_class

from tests.support.records import PHQ_HEADER, enrol, enter, phq_row, saved


@pytest.fixture
def client(site):
    enrol(site, "P001", "P002")
    rows = [phq_row("P001", "2026-01-05 22:00", 20), phq_row("P001", "2026-02-05", 10)]
    site.do("import", "phq-9", saved(PHQ_HEADER, *rows, phq_row("P002", "2026-03-05", 5)))
    enter("P002", "qids-sr16", {str(number): int(number != 12) for number in range(1, 17)})
    site.start()
    token = site.do("token", "add", "Records")
    headers = {"Authorization": f"Bearer {token['token']}"}
    with httpx.Client(base_url=token["url"], headers=headers, trust_env=False) as made:
        yield made


def valid(response, status=200):
    assert response.status_code == status, response.text
    assert "no-store" in response.headers["cache-control"]
    assert response.headers["content-type"] == "application/fhir+json"
    get_fhir_model_class(response.json()["resourceType"]).model_validate(response.json())
    return response.json()


def every_page(client, url):
    found = []
    while url:
        page = valid(client.get(url))
        found += [entry["resource"] for entry in page.get("entry", [])]
        url = next((link["url"] for link in page["link"] if link["relation"] == "next"), None)
    return found


@pytest.mark.both_databases
def test_it_serves_the_resources_of_the_export_by_search_and_by_id(site, client):
    site.do("export", "-o", "out.json")
    exported = {
        one["request"]["url"]: one["resource"] for one in json.loads(Path("out.json").read_text())["entry"]
    }
    kinds = [one["type"] for one in valid(client.get("/metadata"))["rest"][0]["resource"]]
    searched = [one for kind in kinds for one in every_page(client, f"/{kind}?_count=1")]
    assert len(searched) == len(exported) == 13
    assert {f"{one['resourceType']}/{one['id']}": one for one in searched} == exported
    assert all(valid(client.get(f"/{url}")) == resource for url, resource in exported.items())


def test_a_search_narrows_by_patient_code_and_date(client):
    def totals(query):
        return [one["valueQuantity"]["value"] for one in every_page(client, f"/Observation?_count=2&{query}")]

    (patient,) = every_page(client, "/Patient?identifier=P001")
    assert totals(f"patient=Patient/{patient['id']}") == totals("subject:identifier=P001") == [20, 10]
    assert totals("patient.identifier=P404") == totals("patient=other-1-0") == totals("patient=1") == []
    assert totals("code=http://loinc.org|44261-6") == [20, 10, 5]
    assert totals("code=vqids-sr5,qids-sr16") == [8, 5]
    assert totals("date=2026-01-05") == [20]
    assert totals("date=gt2026-01-05&date=le2026-03-05") == [10, 5]
    assert totals("date=lt2026-01-06T03:00:01Z") == [20]
    assert totals("date=lt2026-01-06T03:00:00Z") == []


def test_only_a_token_in_force_gets_in(site, client):
    session = site.do("patient", "invite", "P001")["start"]
    for header in ("", "Bearer wrong", f"Bearer {session}"):
        refused = client.get("/Observation", headers={"Authorization": header})
        assert valid(refused, 401)["issue"][0]["code"] == "login"
    assert [one["name"] for one in site.do("token", "list")] == ["Records"]
    assert "already is a token" in site.refused("token", "add", "records")
    site.do("token", "revoke", "records")
    valid(client.get("/Observation"), 401)
    assert "no token" in site.refused("token", "revoke", "Records")


def test_each_read_is_audited_for_the_patients_shown(site, client):
    valid(client.get("/QuestionnaireResponse?patient.identifier=P002"))
    reads = [
        (one["actor"], one["patient"]) for one in site.do("audit") if one["action"] == "read through the API"
    ]
    assert reads == [("Records (API token)", "P002")]


def test_what_it_cannot_do_is_an_operation_outcome(client):
    for method, url, status in [
        ("GET", "/Observation?subjcet=1", 400),
        ("GET", "/Observation?patient=", 400),
        ("GET", "/Observation?date=yesterday", 400),
        ("GET", "/Observation?_count=0", 400),
        ("GET", "/Observation?_after=x", 400),
        ("GET", "/Observation/other-1-0", 404),
        ("GET", f"/Patient/a-{'9' * 30}-0", 404),
        ("GET", "/Medication", 404),
        ("GET", "/Patient/1/_history", 404),
        ("DELETE", "/Patient/1", 405),
        ("POST", "", 405),
    ]:
        assert valid(client.request(method, url), status)["resourceType"] == "OperationOutcome"
