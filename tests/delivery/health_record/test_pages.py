from tests.support import cast, pages
from tests.support.health_record import MRN, filed, form, settled, totals
from tests.support.site import eventually


def test_an_administrator_sets_it_up_and_mends_what_it_has_not_taken(site, record, patient):
    site.configure(fhir_url=None)
    site.restart()
    record.client, ada = ("moodline", "s3cret"), pages.sign_in(site)
    form("P001", days_ago=1)
    assert "None is set up" in ada.get("/admin/record") and "health record" not in ada.get("/patients/1")
    typed = {"fhir_url": record.url, "fhir_patient_system": MRN, "fhir_client_id": "moodline"}

    def test(**changes):
        return ada.get("/admin/settings/record").press(
            "Test", **typed | {"fhir_client_secret": "s3cret"} | changes
        )

    assert "Client ID: The health record gives no token" in test(fhir_client_secret="wrong")
    assert "beginning with https" in test(fhir_url="http://record.example/fhir")
    assert "system's whole name" in test(fhir_patient_system="MRN")
    assert "no patient with this code" in test(code="P001")
    passed = test()
    assert "lets Moodline in" in passed and "s3cret" not in passed.html
    passed.press("Save")

    page = ada.get("/admin/record")
    assert "Not sent yet 1" in page
    page.press("Send all that is missing")
    eventually(lambda: settled(site)["not_taken"])
    for path in ("/admin/record", "/patients/1"):
        assert "no patient with this code" in ada.get(path)
    assert "has not taken everything" in ada.get("/dashboard")
    assert "not in the health record" in ada.get("/patients/1/results")

    theirs = record.add_patient("P001")
    ada.get("/patients/1").press("Send again")
    cast.fill_in(site, patient, cast.phq_totalling(12))
    ada.get("/patients/1").press("Send to the health record")
    filed(site)
    assert totals(record, theirs) == [8, 12] and len(record.all("DocumentReference")) == 1
    page = ada.get("/patients/1")
    assert "The last one arrived" in page and "Not taken by" not in page
