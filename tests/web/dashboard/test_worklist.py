"""The caseload as a list of what needs doing, and the pages on which it is done."""

import re

import pytest

from cli import wiring
from clinic.views import caseload_rows
from tests.support import pages
from tests.support.records import enter, enter_phq

INTOLERABLE = {"1": 5, "2": 5, "3": 5}


def codes(page):
    return sorted(re.findall(r'<th scope="row">\s*<a [^>]*>([^<]+)</a>', page.html))


@pytest.mark.both_databases
def test_each_filter_finds_its_patients_and_counts_them(site, ada):
    chats = {
        code: pages.add_patient(site, code)
        for code in ("ALERT", "CUT", "DUE", "QUIET", "RISING", "WATCH", "WELL")
    }
    for _ in range(3):
        site.do("send", "phq-9", "QUIET")
        site.advance(days=4)
    for code, first, last in (("DUE", 15, 15), ("WELL", 3, 4)):
        enter_phq(first, 28, code), enter_phq(last, 0, code)
    enter_phq(10, 9, "RISING"), enter_phq(22, 5, "RISING"), enter_phq(17, 0, "RISING")
    chats["ALERT"].get("/chat").press("Send", text="About parking")
    site.do("watch", "start", "WATCH")
    site.do("patient", "disconnect", "CUT")
    ada = pages.sign_in(site)
    needs = ("alert", "watch", "review", "not-improving", "silent", "unreachable")
    found = [codes(ada.get(f"/dashboard?need={need}")) for need in needs]
    assert found == [["ALERT"], ["WATCH"], ["DUE"], ["DUE", "RISING"], ["QUIET"], ["CUT"]]
    page = ada.get("/dashboard?need=nonsense")
    assert "All 7 Alert 1 On watch 1 Review due 1 Not improving 2 Silent 1 Unreachable 1" in page
    assert "DUE Review due: week 4" in page and "worsening: +7 on baseline" in page


def test_it_filters_by_clinician_and_shows_the_treatment_and_who_last_looked(site, ada, phone):
    bo = pages.add_clinician(site, "Dr Bo")
    pages.add_clinician(site, "Dr Cy")
    site.do("clinician", "edit", "Dr Ada", "--backup", "Dr Bo")
    for code, name in (("P002", "Dr Bo"), ("P003", "Dr Cy")):
        site.do("patient", "add", code, "--clinician", name)
    site.do("treatment", "add", "P001", "<b>sertraline</b>", "--dose", "50 mg", "--date", "2026-12-14")
    assert [codes(bo.get(f"/dashboard?clinician={number}")) for number in (1, 2, 3)] == [
        ["P001"],
        ["P002"],
        ["P001", "P002"],
    ]
    page = ada.get("/dashboard")
    assert "<b>sertraline</b> 50 mg 3 weeks at this dose" in page and "never" in page
    bo.get("/patients/1")
    assert "Jan 4 Dr Bo" in ada.get("/dashboard")


@pytest.mark.both_databases
def test_each_row_has_its_own_last_twelve_totals(site, ada, phone):
    for code in ("P002", "P003", "P004"):
        site.do("patient", "add", code, "--clinician", "Dr Ada")
    for total in range(20, 6, -1):
        enter_phq(total, days_ago=total)
    enter_phq(15, 30, "P002"), enter_phq(4, 1, "P002")
    (
        enter_phq(12, 9, "P003"),
        enter("P003", "qids-sr16", {str(item): 0 for item in (*range(1, 7), 8, *range(10, 17))}),
    )
    with wiring.reading() as tx:
        trends = [row.trend for row in caseload_rows.rows(tx, [4, 2, 1, 3])]
    assert trends == [[], [15, 4], list(range(18, 6, -1)), [0]]


def test_the_last_scores_stay_in_sight_after_many_missed_prompts(site, ada, phone):
    enter_phq(17)
    for _ in range(6):
        site.do("send", "phq-9", "P001")
        site.advance(days=4)
    page = pages.sign_in(site).get("/patients/1")
    assert "Jan 4, 2027 PHQ-9 17 moderately severe" in page and "The last 6 check-ins were missed." in page


def test_a_decision_is_saved_once_and_closes_nothing_unseen(site, ada, phone):
    site.do("treatment", "add", "P001", "sertraline", "--dose", "50 mg")
    form, choice = (
        ada.get("/patients/1/review"),
        {"decision": "change-dose", "dose": "100 mg", "note": "Tolerated"},
    )
    enter("P001", "fibser", INTOLERABLE)
    again = form.press("Save the decision", **choice)
    assert "the record has changed" in again and "intolerable" in again and 'value="100 mg"' in again.html
    for _ in range(2):
        assert "The decision is saved" in again.press("Save the decision", **choice | {"dose": "25 mg"})
    assert len(site.do("note", "list", "P001")) == 1 and site.do("review", "due") == []


def test_a_switch_is_not_saved_until_it_says_whether_an_episode_begins(site, ada, phone):
    site.do("treatment", "add", "P001", "sertraline")
    form, choice = (
        ada.get("/patients/1/review"),
        {"decision": "switch", "name": "bupropion", "note": "No benefit"},
    )
    assert "Say whether the switch begins a new episode" in form.press("Save the decision", **choice)
    site.do("treatment", "stop", "P001", "sertraline")
    assert "the record has changed" in form.press("Save, and keep", **choice)


def test_a_decision_is_not_saved_over_a_new_alert_or_a_discharge_and_keeps_its_note(site, ada, phone):
    form = ada.get("/patients/1/review")
    enter_phq(12, suicide=3)
    form = form.press("Save the decision", decision="discharge", note="Doing well")
    assert "the record has changed" in form and site.do("note", "list", "P001") == []
    site.do("patient", "discharge", "P001")
    assert "Doing well" in form.press("Save the decision", decision="continue").press("Save it as a note")


def test_treatments_are_kept_on_their_own_page_which_asks_about_a_switch(site, ada, phone):
    enter_phq(18, 10)
    page = ada.get("/patients/1/treatment").press("Add", name="sertraline", dose="50 mg", date="2026-12-01")
    page = page.press("Change the dose", to="100 mg").press("Stop", why="side effects")
    assert "Stopped sertraline: side effects" in page and "This is a switch" not in page
    page = page.press("Add", name="mirtazapine")
    assert "Does a new episode begin on Jan 4, 2027" in page
    assert "the next result is the baseline" in page.press("Begin a new episode")
    page = ada.get("/patients/1/treatment").press("Take it back", reason="Wrong patient")
    assert "Taken back by Dr Ada" in page and len(site.do("treatment", "list", "P001")) == 1


def test_notes_are_dated_stay_text_and_never_reach_the_chat(site, ada, phone):
    page = ada.get("/patients/1/notes")
    assert "in the future" in page.press("Save the note", note="Early", date="2027-03-01")
    page.press("Save the note", note="Rang <i>twice</i>", date="2027-01-02")
    assert "Jan 2, 2027 Dr Ada written Jan 4, 2027 Rang <i>twice</i>" in ada.get("/patients/1")
    assert "Rang" not in phone.get("/chat")
    ada.get("/patients/1/notes").press("Take it back", reason="Wrong patient")
    assert "Rang" not in ada.get("/patients/1") and "Wrong patient" in ada.get("/patients/1/notes")


def test_a_sitting_is_sent_and_scheduled_by_ticking_what_follows(site, ada, phone):
    ticked = {"instrument": "phq-9", "also-gad-7": "yes", "also-fibser": "yes"}
    page = ada.get("/patients/1/schedules")
    assert "BDI" not in page
    assert (
        "The PHQ-9 + GAD-7 is queued" in (sent := page.press("Send now", **ticked))
        and "no medicine on record" in sent
    )
    assert "Question 1 of 16" in phone.get("/chat").press("Start")
    assert "PHQ-9 + FIBSER + GAD-7" in ada.get("/patients/1/schedules/new").press(
        "Save the schedule", **ticked
    )
