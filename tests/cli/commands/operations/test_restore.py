"""After a restore, nothing old fits a new row, and what the backup does not know is made safe."""

import os

import pytest

from tests.support import cast, pages
from tests.support.danger import alerts, is_watched, resolve, speak_of_suicide
from tests.support.records import enter_phq, totals


def back_up(site):
    site.settle()
    return site.do("backup", "backup.db")["file"]


def restore(site, *arguments, **settings):
    site.settle()
    site.stop()
    site.configure(**settings)
    found = site.do("restore", *arguments)
    site.start()
    return found


@pytest.mark.both_databases
def test_on_a_new_disk_an_old_button_fits_no_new_row(site, doctor, patient, request):
    other, backup = cast.add_patient(site, "P002"), back_up(site)
    numbers = []
    for disk in ("second", "third"):
        question = cast.answer(patient, cast.begin(site, patient), [0] * 8)
        patient.tap("3", question)
        old_alert = doctor.wait_for("level 3 of 3")
        site.settle()
        is_shared = request.node.callspec.params["site"] == "postgres"
        url = request.getfixturevalue("cluster").new_database() if is_shared else None
        site.clock.advance(minutes=1)
        assert not restore(site, backup, home=site.folder / disk, database_url=url)["was_compared"]

        speak_of_suicide(site, other, code="P002")
        cast.begin(site, patient)
        cast.tap_first(doctor, old_alert)
        patient.tap("3", question)
        assert "· P001" in doctor.wait_for("that the restored backup lacks").text
        assert alerts(site, "patient", "acknowledged_at") == [("P002", None), ("P001", None)]
        assert site.do("results", "P001")[-1]["answers"] == {}
        numbers += [one["id"] for one in site.do("alerts")]
        site.do("alerts", "resolve", numbers[-1], "--outcome", "contacted")
        site.advance(hours=3)
    assert len(set(numbers)) == 4


def test_over_a_later_database_the_safe_side_of_each_change_is_carried_over(site, api, doctor, patient):
    cast.add_clinician(site, "Dr Bo")
    bo = pages.sign_in(site, "Dr Bo")
    chats = {code: cast.add_patient(site, code, clinician="Dr Bo") for code in ("LEFT", "ERASED", "STOLEN")}
    site.do("schedule", "add", "LEFT", "phq-9", "daily 13:00")
    wrong, backup = enter_phq(12, code="STOLEN"), back_up(site)

    cy = cast.add_clinician(site, "Dr Cy")
    site.do("clinician", "remove", "Dr Bo", "--transfer-to", "Dr Cy")
    speak_of_suicide(site, patient)
    alert = doctor.wait_for(cast.is_alert)
    cast.tap_first(doctor, alert)
    newcomer = cast.add_patient(site, "NEW", "--phone", "555 0144", clinician="Dr Cy")
    newcomer.say("I want to die")
    cy.wait_for("want to die")
    chats["LEFT"].say("/stop")
    site.do("patient", "erase", "ERASED", "--yes")
    site.do("patient", "disconnect", "STOLEN")
    site.do("result", "void", wrong, "--reason", "Wrong patient")

    found = restore(site, backup)
    assert [(one["id"], one["patient"]) for one in found["alerts"]] == [(1, "P001"), (2, "NEW")]
    named = (
        "withdrawals",
        "erasures",
        "removed_clinicians",
        "disconnected",
        "changed_results",
        "lost_patients",
    )
    assert [found[name] for name in named] == [
        ["LEFT"],
        ["ERASED"],
        ["Dr Bo"],
        ["STOLEN"],
        ["STOLEN"],
        ["NEW"],
    ]
    assert "level 3" in doctor.wait_for("A backup was restored").text and is_watched(site)
    again = cy.wait_for("A backup was restored").text
    assert "want to die" in again and "555 0144" in again
    cast.tap_first(doctor, alert)
    assert alerts(site, "acknowledged_by") == [("Dr Ada",), (None,)]

    chats["STOLEN"].say("/progress")
    site.advance(hours=2)
    assert "no longer connected" in chats["STOLEN"].last.text and totals(site, "STOLEN") == []
    assert not any(map(cast.is_prompt, chats["LEFT"].history)) and bo.get("/dashboard").path == "/signin"
    assert {one["code"]: one["clinician"] for one in site.do("patient", "list")} == {
        "P001": "Dr Ada"
    } | dict.fromkeys(("LEFT", "STOLEN", "NEW"), "Dr Cy")


def test_as_is_brings_back_a_patient_who_was_erased_by_mistake(site, doctor, patient):
    backup = back_up(site)
    site.do("patient", "erase", "P001", "--yes")
    site.stop()
    assert "Ask the clinicians" in site.run("restore", backup, "--as-is").out
    assert [one["state"] for one in site.do("patient", "list")] == ["active"]


def test_another_clinics_database_is_not_taken_for_a_later_one(site, doctor, patient):
    backup = back_up(site)
    site.stop()
    site.configure(home=site.folder / "new")
    site.do("clinician", "add", "Dr Mistake")
    site.do("patient", "add", "X", "--clinician", "Dr Mistake")
    site.do("patient", "remove", "X")
    assert "same clinic" in site.refused("restore", backup, "--replaces", site.folder / "new" / "moodline.db")
    assert not site.do("restore", backup)["was_compared"] and site.do("patient", "list")[0]["code"] == "P001"


@pytest.mark.postgres_only
def test_on_postgresql_the_old_database_is_named(site, doctor, patient, cluster):
    backup, old = back_up(site), os.environ["MOODLINE_DATABASE_URL"]
    speak_of_suicide(site, patient)
    assert restore(site, backup, "--replaces", old, database_url=cluster.new_database())["watched"] == [
        "P001"
    ]
    doctor.wait_for("A backup was restored")
    assert site.do("clinician", "test", "Dr Ada")["id"] == 2


def test_whoever_has_joined_or_is_at_risk_since_is_still_heard_and_by_the_clinicians_new_phone(
    site, api, doctor
):
    invitation = site.do(
        "patient", "add", "P001", "--clinician", "Dr Ada", "--language", "en", "--timezone", "UTC"
    )
    old, backup = enter_phq(20, 9), back_up(site)
    joined, lost, new_phone = cast.join(api.user(), invitation), cast.add_patient(site, "LOST"), api.user()
    new_phone.start(site.do("clinician", "invite", "Dr Ada")["start"])
    for number, (chat, code) in enumerate(((joined, "P001"), (lost, "LOST")), 1):
        speak_of_suicide(site, chat, code=code)
        resolve(site, number)
    site.do("result", "correct", old, "--answer", "1=2", "--reason", "Misread")

    found = restore(site, backup)
    assert (found["connected"], found["watched"], found["alerts"]) == (["P001", "LOST"],) * 2 + ([],)
    assert totals(site) == [19] and site.do("patient", "export", "P001")["patient"]["last_answers_suicidal"]
    for chat, code in ((joined, "P001"), (lost, "LOST")):
        chat.say("I want to die")
        assert code in new_phone.wait_for("want to die").text
    assert "want to die" not in doctor.transcript()


def test_restoring_the_kept_file_undoes_a_restore(site, doctor):
    backup = back_up(site)
    browser, invitation = pages.add_patient(site), site.do("patient", "add", "P002", "--clinician", "Dr Ada")
    kept = restore(site, backup)["replaced"]
    assert browser.get("/chat").status == 401 and restore(site, kept)["backup_is_newer"]
    assert browser.get("/chat").status == browser.get(invitation["web"]).status == 200


def test_an_erasure_that_is_carried_over_spares_a_result_that_was_moved_back(site, doctor, patient):
    site.do("patient", "add", "P002", "--clinician", "Dr Ada")
    site.do("result", "move", own := enter_phq(12), "P002")
    backup = back_up(site)
    site.do("result", "restore", own)
    site.do("patient", "erase", "P002", "--yes")
    assert restore(site, backup)["erasures"] == ["P002"] and totals(site) == [12]


def test_a_medicine_that_was_stopped_stays_so_and_a_review_stays_due(site, doctor, patient):
    site.do("treatment", "add", "P001", "sertraline")
    backup = back_up(site)
    site.do(
        "review",
        "decide",
        "P001",
        "switch",
        "--to",
        "bupropion",
        "--same-episode",
        "--note",
        "Nausea",
        "--by",
        "Dr Ada",
    )
    cast.fill_in(site, patient, [3] * 5, "asrm")
    assert restore(site, backup)["changed_treatments"] == ["P001"]
    assert [(one["name"], bool(one["stop"])) for one in site.do("treatment", "list", "P001")] == [
        ("sertraline", True),
        ("bupropion", False),
    ]
    assert "Nausea. A review is due: mania screen." in site.run("summary", "P001").out
