import base64
import json
from pathlib import Path

import pytest

from tests.support import cast
from tests.support.health_record import MRN, filed, form, settled, totals
from tests.support.records import PHQ_HEADER, enrol, phq_row, saved
from tests.support.site import eventually

VOID = "entered-in-error"
either_ids = pytest.mark.parametrize("chooses_ids", [False, True])


def begin(site, **settings):
    site.configure(**settings)
    enrol(site, "P001", "P002")
    site.start()


def notes(record):
    return [
        (one["status"], base64.b64decode(one["content"][0]["attachment"]["data"]).decode())
        for one in record.all("DocumentReference")
    ]


@pytest.mark.both_databases
def test_each_new_result_is_sent_and_imported_ones_are_not(site, record, patient):
    site.configure(fhir_token="simulated")
    site.restart()
    site.do("import", "phq-9", saved("patient,date,total", "P001,2026-12-01,21"))
    cast.fill_in(site, patient, cast.phq_totalling(12))
    form("P001")
    cast.answer(patient, cast.begin(site, patient), [1])
    site.advance(days=1)
    filed(site)
    assert totals(record) == [12, 8, "final"]
    assert {call[2] for call in record.calls} == {"Bearer simulated"}
    assert [call[:2] for call in record.calls if call[0] != "GET"] == [("POST", "/r4")] * 3


@pytest.mark.parametrize("habit", ["plain", "chooses_ids", "is_write_only"])
def test_what_the_record_adds_to_our_patient_stays(site, record, habit):
    setattr(record, habit, True)
    begin(site)
    form("P001", days_ago=1)
    filed(site)
    (theirs,) = record.all("Patient")
    theirs |= {
        "name": [{"family": "Simulated"}],
        "identifier": [*theirs["identifier"], {"system": MRN, "value": "7"}],
    }
    before = json.dumps(theirs)
    form("P001", 9)
    filed(site)
    assert json.dumps(record.all("Patient")) == f"[{before}]"
    assert totals(record, f"Patient/{theirs['id']}") == [8, 9]


def test_what_the_first_release_sent_is_joined_and_followed(site, record):
    """It sent what an export holds, and kept no account."""
    site.configure(fhir_url=None)
    enrol(site, "P001")
    earlier = form("P001", days_ago=2)
    form("P001", 9, days_ago=1)
    site.do("export", "-o", "sent.json")
    record.transact(json.loads(Path("sent.json").read_text())["entry"])
    site.configure(fhir_url=record.url)
    site.start()
    form("P001", 10)
    site.do("result", "void", earlier, "--reason", "Mistyped")
    assert site.do("fhir", "send")["queued"] >= 1
    filed(site)
    assert (totals(record), len(record.all("Patient"))) == ([VOID, 9, 10], 1)


@either_ids
def test_a_repeat_adds_nothing(site, record, chooses_ids):
    record.chooses_ids, record.answers_to_lose = chooses_ids, 4
    begin(site)
    form("P001")
    eventually(lambda: site.clock.advance(seconds=5) or settled(site)["taken"])
    assert not record.answers_to_lose
    kinds = sorted(place.partition("/")[0] for place in record.held)
    assert kinds == ["Observation", "Patient", "Questionnaire", "QuestionnaireResponse"]


@pytest.mark.both_databases
@either_ids
def test_results_go_under_the_records_own_patient_and_follow_a_move(site, record, chooses_ids):
    record.chooses_ids, record.ignores_searches = chooses_ids, True
    first, second = record.add_patient("P001"), record.add_patient("P002")
    patients = json.dumps(record.all("Patient"))
    begin(site, fhir_patient_system=MRN)
    wrong = form("P001")
    filed(site)
    site.do("result", "move", wrong, "P002")
    filed(site)
    assert (totals(record, first), totals(record, second)) == ([VOID], [8])
    assert [("item" in one) for one in record.all("QuestionnaireResponse")] == [False, True]
    site.restart()
    site.do("result", "restore", wrong)
    filed(site)
    assert (totals(record, first), totals(record, second)) == ([8], [VOID])
    assert json.dumps(record.all("Patient")) == patients


@either_ids
def test_a_mistyped_code_leaves_nothing_under_the_wrong_person(site, record, chooses_ids):
    record.chooses_ids, wrong = chooses_ids, record.add_patient("P001")
    begin(site, fhir_patient_system=MRN)
    form("P001")
    site.do("fhir", "summary", "P001")
    filed(site)
    site.do("patient", "edit", "P001", "--code", "P010")
    assert settled(site)["not_taken"] == 1
    assert (totals(record, wrong), notes(record)) == ([VOID], [(VOID, "Entered in error.")])
    right = record.add_patient("P010")
    site.do("fhir", "send")
    filed(site)
    assert (totals(record, wrong), totals(record, right)) == ([], [8])


@pytest.mark.parametrize(
    ("held", "cause"),
    [
        ([], "no patient with this code"),
        ([{}, {}], "several patients"),
        ([{"birthDate": "1980-02-03"}], "another birth date"),
        ([{"active": False}], "no longer in use"),
    ],
)
def test_nothing_goes_to_a_patient_who_may_be_someone_else(site, record, held, cause):
    for more in held:
        record.add_patient("P001", **more)
    begin(site, fhir_patient_system=MRN)
    site.do("patient", "edit", "P001", "--born", "1990-02-03")
    result = form("P001")
    assert cause in settled(site)["problems"][0]["error"]
    site.do("result", "void", result, "--reason", "A test")
    filed(site)
    assert {call[0] for call in record.calls} == {"GET"}


def test_a_merged_patients_results_go_to_the_one_who_remains(site, record):
    remains = record.add_patient("P900")
    record.add_patient("P001", active=False, link=[{"type": "replaced-by", "other": {"reference": remains}}])
    begin(site, fhir_patient_system=MRN)
    form("P001")
    filed(site)
    assert totals(record, remains) == [8]


@pytest.mark.both_databases
def test_a_refusal_within_a_200_is_shown_told_and_mended(site, record, patient, doctor, caplog):
    record.refuses = {"Observation"}
    result = form("P001")
    (problem,) = settled(site)["problems"]
    assert (problem["patient"], problem["result"], problem["is_retried"]) == ("P001", result, False)
    assert "This Observation will not do" in problem["detail"]
    checks = {one["check"]: one["status"] for one in json.loads(site.run("doctor", "--json").out)["checks"]}
    assert checks["health record"] == "failed"
    site.advance(hours=1)
    assert sum("has not taken everything" in text for text in cast.texts(doctor)) == 1
    assert "was not taken" in caplog.text and "P001" not in caplog.text
    record.refuses = set()
    form("P001", 9)
    assert settled(site)["not_taken"] == 1 and totals(record) == [9]
    site.do("fhir", "send")
    filed(site)
    assert totals(record) == [9, 8] and len(record.all("QuestionnaireResponse")) == 2
    assert "OK       health record" in site.run("doctor").out


def test_it_is_tried_until_a_fhir_server_takes_it_however_long(site, record):
    record.faults += [(503, ""), (404, ""), (302, ""), (404, ""), (200, "<html>Sign in</html>"), (429, "")]
    begin(site)
    form("P001")
    eventually(lambda: record.calls)
    site.restart()
    eventually(lambda: site.clock.advance(days=2) or settled(site)["taken"])
    assert totals(record) == [8] and not record.faults


def test_an_answer_that_names_no_entry_is_no_acceptance(site, record):
    record.faults += [(404, ""), (200, {"resourceType": "Bundle", "type": "transaction-response"})]
    begin(site)
    form("P001")
    (problem,) = settled(site)["problems"]
    assert "did not say" in problem["error"]
    site.do("fhir", "give-up", problem["id"])
    assert settled(site)["problems"] == [] and "no longer waiting" in site.refused(
        "fhir", "give-up", problem["id"]
    )


@pytest.mark.both_databases
def test_earlier_results_are_sent_in_parts_and_imported_ones_if_asked(site, record):
    site.configure(fhir_url=None)
    enrol(site, "P001")
    form("P001")
    assert "No health record" in site.refused("fhir", "send")
    days = (f"2026-{month:02}-{day:02}" for month in (1, 2) for day in range(1, 28))
    site.do("import", "phq-9", saved(PHQ_HEADER, *(phq_row("P001", day, 5) for day in days)))
    site.configure(fhir_url=record.url)
    site.start()
    assert site.do("fhir", "send")["queued"] == 1
    filed(site)
    assert totals(record) == [8]
    assert site.do("fhir", "send", "--imported")["queued"] == 54
    filed(site)
    assert totals(record) == [8, *[5] * 54] and site.do("fhir", "send", "--imported")["queued"] == 0
    site.do("imports", "undo", site.do("imports", "list")[0]["id"], "--reason", "The wrong file", "--yes")
    filed(site)
    assert totals(record) == [8, *[VOID] * 54]


def test_naming_the_identifier_system_later_files_all_under_the_records_patient(site, record):
    theirs = record.add_patient("P001")
    begin(site)
    form("P001")
    filed(site)
    site.configure(fhir_patient_system=MRN)
    site.restart()
    assert site.do("fhir", "send")["queued"] == 1
    filed(site)
    assert totals(record) == totals(record, theirs) == [8]


def test_a_void_is_followed_even_by_a_command_that_does_not_know_of_the_record(site, record):
    begin(site)
    result = form("P001")
    filed(site)
    site.configure(fhir_url=None)
    site.do("result", "void", result, "--reason", "Mistyped")
    eventually(lambda: totals(record) == [VOID])


def test_an_id_that_now_names_something_else_is_not_written_to(site, record):
    record.chooses_ids = True
    begin(site)
    result = form("P001")
    filed(site)
    (other,) = record.all("Observation")
    other["identifier"] = [{"system": "urn:moodline:id", "value": "another"}]
    site.do("result", "void", result, "--reason", "Mistyped")
    filed(site)
    assert totals(record) == [8, VOID]


@pytest.mark.both_databases
def test_a_record_that_takes_only_notes_gets_one_summary_for_a_sitting_and_loses_a_false_one(site, record):
    record.takes_only_notes = record.chooses_ids = True
    theirs = record.add_patient("P001")
    begin(site, fhir_patient_system=MRN, fhir_sends="summaries")
    site.do("patient", "edit", "P001", "--name", "Simulated Person")
    form("P001", 9, days_ago=1)
    wrong = form("P001", 10)
    site.advance(minutes=11)
    filed(site)
    assert notes(record) == [("current", site.do("summary", "P001")["text"])]
    assert record.all("DocumentReference")[0]["subject"]["reference"] == theirs
    assert "Simulated Person" not in json.dumps(record.held) + notes(record)[0][1]
    site.do("result", "void", wrong, "--reason", "Mistyped")
    site.advance(minutes=11)
    filed(site)
    assert notes(record) == [(VOID, "Entered in error."), ("current", site.do("summary", "P001")["text"])]
    assert site.do("fhir", "send")["queued"] == 0
    decision = site.do("review", "decide", "P001", "continue", "--note", "As it is", "--by", "Dr Ada")
    site.advance(minutes=11)
    filed(site)
    assert "Dr Ada" in notes(record)[2][1]
    site.do("note", "undo", "P001", decision["id"], "--reason", "The wrong patient")
    assert not settled(site)["not_taken"] and [status for status, _ in notes(record)] == [
        VOID,
        "current",
        VOID,
    ]


def test_an_erased_patient_is_owed_nothing(site, record):
    record.refuses = {"Patient"}
    begin(site)
    form("P001")
    assert settled(site)["not_taken"] == 1
    assert site.do("patient", "export", "P001")["health_record"]
    site.do("patient", "erase", "P001", "--yes")
    assert settled(site)["not_taken"] == 0
