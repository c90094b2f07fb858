"""Against another project's FHIR code: Medplum's router, validator and in-memory store."""

import os
import subprocess
from pathlib import Path

import httpx
import pytest

from tests.support.health_record import MRN, filed, form
from tests.support.records import PHQ_HEADER, enrol, enter, phq_row, saved

FOLDER = Path(__file__).parent / "medplum"
pytestmark = pytest.mark.long


@pytest.fixture(params=["", "--own-ids", "--own-ids --transactions"])
def medplum(request, site):
    if not (FOLDER / "node_modules").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "make test-long installs Medplum where there is npm"
        )
    with subprocess.Popen(
        ["node", FOLDER / "serve.js", *request.param.split()], stdout=subprocess.PIPE
    ) as node:
        try:
            site.configure(fhir_url=(url := f"http://127.0.0.1:{int(node.stdout.readline())}"))
            with httpx.Client(base_url=url, trust_env=False) as client:
                yield client
        finally:
            site.stop()
            node.kill()


def found(medplum, search):
    return [one["resource"] for one in medplum.get(search).raise_for_status().json().get("entry", [])]


def test_results_summaries_a_move_and_a_backlog_reach_its_own_patients(site, medplum):
    first, second = (
        medplum.post(
            "/Patient", json={"resourceType": "Patient", "identifier": [{"system": MRN, "value": code}]}
        ).json()
        for code in ("P001", "P002")
    )
    site.configure(fhir_patient_system=MRN, fhir_sends="both")
    enrol(site, "P001", "P002")
    days = (f"2026-{month:02}-{day:02}" for month in (1, 2) for day in range(1, 28))
    site.do("import", "phq-9", saved(PHQ_HEADER, *(phq_row("P002", day, 5) for day in days)))
    site.start()
    wrong = enter("P001", "qids-sr16", {str(number): int(number != 12) for number in range(1, 17)})
    site.do("fhir", "summary", "P001")
    filed(site)
    site.do("result", "move", wrong, "P002", "--yes")
    site.do("fhir", "send", "--imported")
    site.advance(minutes=11)
    filed(site)

    def statuses(kind, patient):
        return sorted(
            one["status"] for one in found(medplum, f"/{kind}?subject=Patient/{patient['id']}&_count=100")
        )

    assert statuses("Observation", first) == ["entered-in-error"] * 2
    assert statuses("Observation", second) == ["final"] * 56
    assert statuses("DocumentReference", first) == ["current", "entered-in-error"]
    assert found(medplum, "/Patient") == [first, second]
    (total,) = found(medplum, "/Observation?code=qids-sr16&status=final")
    assert len(medplum.get(total["derivedFrom"][0]["reference"]).json()["item"]) == 16


def test_our_own_patient_is_made_once_and_keeps_what_it_is_given(site, medplum):
    enrol(site, "P001")
    site.start()
    first = form("P001", days_ago=1)
    filed(site)
    (ours,) = found(medplum, "/Patient")
    named = medplum.put(f"/Patient/{ours['id']}", json=ours | {"name": [{"family": "Simulated"}]}).json()
    site.restart()
    form("P001", 9)
    site.do("result", "void", first, "--reason", "Mistyped")
    site.do("result", "restore", first)
    filed(site)
    assert found(medplum, "/Patient") == [named]
    assert [
        one["valueQuantity"]["value"] for one in found(medplum, f"/Observation?patient=Patient/{ours['id']}")
    ] == [8, 9]
