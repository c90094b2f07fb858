import json
from pathlib import Path

import httpx
import pytest
from fhir.resources.R4B import get_fhir_model_class
from fhirpy import SyncFHIRClient

from exchange.fhir import finding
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


def undated(resource):
    resource["meta"].pop("lastUpdated", None)
    return {name: value for name, value in resource.items() if value}


@pytest.mark.both_databases
def test_it_serves_the_resources_of_the_export_by_search_and_by_id(site, client):
    site.do("export", "-o", "out.json")
    exported = {
        one["request"]["url"]: one["resource"] for one in json.loads(Path("out.json").read_text())["entry"]
    }
    kinds = [one["type"] for one in valid(client.get("/metadata"))["rest"][0]["resource"]]
    searched = [one for kind in kinds for one in every_page(client, f"/{kind}?_count=1")]
    assert len(searched) == len(exported) == 13
    assert {f"{one['resourceType']}/{one['id']}": undated(one) for one in searched} == exported
    assert all(undated(valid(client.get(f"/{url}"))) == resource for url, resource in exported.items())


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
    assert (
        totals("date=2026")
        == totals("code=http://loinc.org|")
        == totals("date=gt0001&date=lt2027")
        == [20, 10, 5]
    )
    assert totals("date=ge2026-02&date=le2026-03") == totals("date=sa2026-01&date=eb2027") == [10, 5]
    assert totals("date=2026-01,2026-03") == totals("date=ne2026-02&date=lt2027") == [20, 5]
    assert totals("date=2026-01-05T22:00") == totals("date=2026-01-06T03:00Z") == [20]
    assert totals("code=|44261-6") == totals("status=preliminary") == totals("date=ge9999-12-31") == []
    assert totals(f"patient.identifier={patient['identifier'][0]['system']}|&status=final") == [
        20,
        10,
        5,
        8,
        5,
    ]


@pytest.mark.both_databases
def test_fhirpy_reads_sorts_and_counts(client):
    theirs = SyncFHIRClient(str(client.base_url), authorization=client.headers["Authorization"])
    phq = theirs.resources("Observation").search(code="http://loinc.org|")
    newest_first = phq.sort("-date").limit(2).fetch_all()
    assert [one.valueQuantity.value for one in newest_first] == [5, 10, 20]
    assert (phq.count(), theirs.resources("Observation").count(), theirs.resources("Patient").count()) == (
        3,
        5,
        2,
    )
    assert phq.search(date__ge="2026-02").sort("date").first().valueQuantity.value == 10
    assert phq.search(_id=newest_first[2].id).get().subject.to_resource().identifier[0].value == "P001"
    assert len(phq.search(patient__identifier="P001").fetch_all()) == 2


def test_a_posted_search_is_a_search(client):
    page = valid(
        client.post(
            "/Observation/_search?_count=1", data={"patient.identifier": "P001", "_total": "accurate"}
        )
    )
    assert (page["total"], len(every_page(client, page["link"][0]["url"]))) == (2, 2)
    assert (
        "entry" not in (counted := valid(client.get("/Observation?_summary=count"))) and counted["total"] == 5
    )
    valid(client.post("/Observation/_search", json={"patient.identifier": "P001"}), 400)
    valid(client.post("/Observation/_search", headers={"Authorization": ""}), 401)


@pytest.mark.both_databases
def test_a_poll_finds_all_that_has_changed_whatever_its_date(site, client):
    def news(change):
        site.advance(minutes=1)
        since = site.clock().isoformat().replace("+00:00", "Z")
        change()
        found = every_page(client, f"/Observation?_lastUpdated=gt{since}&_sort=_lastUpdated")
        return [one.get("valueQuantity", {}).get("value", one["status"]) for one in found]

    assert news(lambda: None) == []
    assert news(lambda: enter("P001", "phq-9", dict.fromkeys("12345678", 1) | {"9": 0}, days_ago=30)) == [8]
    assert news(lambda: site.do("import", "phq-9", saved(PHQ_HEADER, phq_row("P002", "2026-04-05", 3)))) == [
        3
    ]
    assert news(lambda: site.do("result", "void", 1, "--reason", "Mistyped")) == ["entered-in-error"]
    assert len(news(lambda: site.do("patient", "edit", "P002", "--code", "P003"))) == 4


def test_too_much_to_sort_is_refused_with_the_remedy(client, monkeypatch):
    monkeypatch.setattr(finding, "MOST_AT_ONCE", 3)
    assert "Narrow it" in valid(client.get("/Observation?_sort=date"), 400)["issue"][0]["diagnostics"]
    assert valid(client.get("/Observation?_sort=date&patient.identifier=P001"))["total"] == 2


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
        ("GET", "/Observation?_count=-1", 400),
        ("GET", "/Observation?date=2026-13", 400),
        ("GET", "/Observation?_sort=code", 400),
        ("GET", "/Observation?_after=x", 400),
        ("GET", "/Observation/other-1-0", 404),
        ("GET", f"/Patient/a-{'9' * 30}-0", 404),
        ("GET", "/Medication", 404),
        ("GET", "/Patient/1/_history", 404),
        ("DELETE", "/Patient/1", 405),
        ("POST", "", 405),
    ]:
        assert valid(client.request(method, url), status)["resourceType"] == "OperationOutcome"
