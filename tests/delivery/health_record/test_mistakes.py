"""Nothing stays under the wrong person, and no withdrawal counts as done until it is."""

import pytest
from sqlalchemy import update

from db.models import Filing
from tests.support import cast, pages
from tests.support.health_record import MRN, filed, form, settled, totals
from tests.support.records import enrol

VOID = "entered-in-error"


@pytest.fixture(params=[False, True], ids=["our ids", "its ids"])
def wrong(request, site, record):
    """The record's patient P001, who holds result 1 and a summary."""
    record.chooses_ids, theirs = request.param, record.add_patient("P001", birthDate="1980-02-03")
    site.configure(fhir_patient_system=MRN)
    enrol(site, "P001", "P002")
    site.start()
    form("P001")
    site.do("fhir", "summary", "P001")
    filed(site)
    return theirs


def standing(record):
    kinds = ("Observation", "QuestionnaireResponse", "DocumentReference")
    return [one for kind in kinds for one in record.all(kind) if one["status"] != VOID]


@pytest.mark.parametrize("loss", ["another address", "a stop before the answer"])
def test_what_has_no_known_place_is_looked_for(site, record, wrong, loss):
    if loss == "another address":
        site.configure(fhir_url=record.url.replace("127.0.0.1", "localhost"))
        site.restart()
    else:
        with site.server.clinic.write() as tx:
            tx.session.execute(update(Filing).values(server=None, subject=None, places=None))
    site.do("patient", "edit", "P001", "--code", "P010")
    assert settled(site)["not_taken"] == 1 and standing(record) == []


@pytest.mark.both_databases
def test_a_corrected_identifier_system_withdraws_all(site, record, wrong):
    site.configure(fhir_patient_system="urn:oid:1.2.3")
    site.restart()
    site.do("fhir", "send")
    assert settled(site)["not_taken"] == 1 and standing(record) == []


def test_a_birth_date_that_comes_later_checks_what_was_filed(site, record, wrong):
    summary = record.all("DocumentReference")
    site.do("patient", "edit", "P001", "--born", "1980-02-03")
    filed(site)
    assert len(standing(record)) == 3 and record.all("DocumentReference") == summary
    site.do("patient", "edit", "P001", "--born", "1990-02-03")
    assert settled(site)["not_taken"] == 2 and standing(record) == []


def test_a_refused_withdrawal_says_so_holds_up_an_erasure_and_is_sent_with_all(site, record, wrong):
    record.refuses = {"Observation"}
    site.do("result", "void", 1, "--reason", "Mistyped")
    (problem,) = settled(site)["problems"]
    assert "may still stand in the health record" in pages.sign_in(site).get("/patients/1")
    assert "may still hold" in site.refused("patient", "erase", "P001", "--yes")
    site.do("fhir", "give-up", problem["id"])
    record.refuses = set()
    site.do("fhir", "send")
    filed(site)
    assert standing(record) == []


def test_a_note_whose_identifier_was_replaced_is_still_withdrawn(site, record, wrong):
    record.all("DocumentReference")[0]["identifier"] = [{"system": "urn:theirs", "value": "1"}]
    site.do("result", "void", 1, "--reason", "Mistyped")
    filed(site)
    assert standing(record) == []


def test_a_restore_knows_what_was_filed_and_corrected_since(site, record):
    first, second = record.add_patient("P001"), record.add_patient("P002")
    site.configure(fhir_patient_system=MRN)
    enrol(site, "P001", "P002")
    result = form("P001")
    site.do("backup", "earlier.db")
    site.start()
    filed(site)
    site.stop()
    site.do("result", "move", result, "P002")
    for old, new in (("P001", "X"), ("P002", "P001"), ("X", "P002")):
        site.do("patient", "edit", old, "--code", new)
    site.do("restore", "earlier.db")
    site.start()
    filed(site)
    assert (totals(record, first), totals(record, second)) == ([VOID, 8], [])


def test_a_form_that_was_open_in_the_backup_does_not_replace_its_finished_self(site, record, patient):
    question = cast.answer(patient, cast.begin(site, patient), [2, 2])
    site.do("backup", "earlier.db")
    cast.answer(patient, question, [2] * 6 + [0])
    filed(site)
    site.stop()
    site.do("restore", "earlier.db")
    site.start()
    site.advance(days=3)
    filed(site)
    assert totals(record) == [16]


@pytest.mark.parametrize("habit", ["plain", "chooses_ids", "is_write_only"])
def test_our_own_patients_keep_their_results_when_they_exchange_codes(site, record, habit):
    setattr(record, habit, True)
    enrol(site, "P001", "P002")
    site.start()
    form("P001", 8, days_ago=1)
    form("P002", 9, days_ago=1)
    filed(site)
    record.all("Patient")[0]["gender"] = "other"
    for old, new in (("P001", "X"), ("P002", "P001"), ("X", "P002")):
        site.do("patient", "edit", old, "--code", new)
    form("P002", 10)
    filed(site)
    first, _ = record.all("Patient")
    assert totals(record, f"Patient/{first['id']}") == [8, 10] and first["gender"] == "other"
    assert first["identifier"][1]["value"] == ("P001" if habit == "is_write_only" else "P002")


def test_what_is_voided_before_it_left_is_never_sent(site, record):
    enrol(site, "P001")
    site.do("result", "void", form("P001"), "--reason", "Mistyped")
    site.start()
    filed(site)
    assert record.calls == []


def test_a_login_in_the_address_is_not_stored(site, record):
    site.configure(fhir_url=record.url.replace("//", "//moodline:s3cret@"))
    enrol(site, "P001")
    site.start()
    form("P001")
    assert settled(site)["taken"] == 1 and "s3cret" not in site.run("patient", "export", "P001").out
