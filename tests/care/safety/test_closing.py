"""Nobody closes what they have not read, and whoever takes over sees what was done."""

import pytest

from tests.support import cast, pages
from tests.support.danger import alerts, resolve, speak_of_suicide


def test_a_typed_resolve_first_shows_what_has_joined_the_alert_and_keeps_the_note(site, doctor, patient):
    patient.say("I want to die")
    patient.say("I have them here now")
    site.settle()
    doctor.say("/resolve 1 Spoke, calm")
    shown = doctor.wait_for("not resolved yet").text
    assert "I have them here now" in shown and "Spoke, calm" in shown
    assert alerts(site, "state") == [("acknowledged",)]
    doctor.say("/resolve 1 Ambulance sent")
    assert alerts(site, "note") == [("Ambulance sent",)]


@pytest.mark.parametrize("way", ["telegram", "dashboard", "terminal"])
def test_one_that_was_resolved_by_mistake_is_opened_again_and_followed_up(site, doctor, patient, way):
    speak_of_suicide(site, patient)
    resolve(site, 1)
    doctor.say("/note 1 Wrong patient")
    doctor.wait_for("/reopen 1")
    if way == "telegram":
        doctor.say("/reopen 1")
    elif way == "dashboard":
        pages.sign_in(site).get("/alerts/1").press("Resolved by mistake")
    else:
        site.do("alerts", "reopen", 1, "--by", "Dr Ada")
    assert alerts(site, "state", "outcome") == [("acknowledged", None)]
    assert "still open" in site.refused("alerts", "reopen", 1)
    site.advance(hours=2)
    doctor.wait_for("Reminder")


def test_after_a_transfer_the_former_clinician_can_neither_read_nor_close_it(site, team, patient):
    ada, _, cy = team
    speak_of_suicide(site, patient)
    cast.tap_first(ada, ada.wait_for(cast.is_alert))
    outcomes, browser = ada.wait_for("choose the outcome"), pages.sign_in(site)
    ada.say("/note 1 Do not ring her husband")
    ada.say("/reply P001 I ring at three")
    site.settle()
    site.do("patient", "edit", "P001", "--clinician", "Dr Cy")
    handed = cy.wait_for("Handed over").text
    assert "Do not ring her husband" in handed and "I ring at three" in handed
    ada.tap("No action needed", outcomes)
    assert alerts(site, "outcome") == [(None,)] and browser.get("/patients/1/messages").status == 404


def test_whoever_holds_it_is_told_when_someone_else_resolves_it(site, team, patient):
    speak_of_suicide(site, patient)
    site.do("alerts", "acknowledge", 1, "--by", "Dr Bo")
    resolve(site, 1)
    team[1].wait_for("was resolved by Dr Ada")


def test_another_attempt_shows_how_the_last_one_ended(site, doctor, patient):
    speak_of_suicide(site, patient)
    site.do("alerts", "resolve", 1, "--outcome", "unreachable", "--note", "Her sister has a key")
    site.advance(hours=2)
    assert "Could not reach the patient: Her sister has a key" in doctor.wait_for("Try again").text


def test_a_later_alert_names_the_open_one_and_words_come_with_their_question(site, doctor, patient):
    speak_of_suicide(site, patient, 1)
    patient.tap("2", patient.wait_for(cast.is_safety_question))
    patient.wait_for(cast.is_safety_question)
    patient.say("yes")
    later = doctor.wait_for("Alert #2").text
    assert "This question was open: Do you have a plan" in later
    assert "Also open for this patient: #1" in later and "right now: YES" in later
    assert "2 of 3" in patient.wait_for(cast.is_safety_question).text


def test_on_watch_blocking_the_bot_alerts_at_once(site, doctor, patient):
    site.do("watch", "start", "P001")
    patient.block()
    assert "No prompt reaches them" in doctor.wait_for(cast.is_alert).text


def test_on_watch_a_prompt_that_runs_out_during_a_pause_alerts(site, doctor, patient):
    site.do("watch", "start", "P001")
    patient.say("/pause")
    site.settle()
    site.do("send", "phq-9", "P001")
    site.advance(days=3, minutes=1)
    assert "No prompt reaches them" in doctor.wait_for(cast.is_alert).text


def test_on_watch_pausing_away_a_prompt_that_has_arrived_alerts(site, doctor, patient):
    site.do("watch", "start", "P001")
    site.do("send", "phq-9", "P001")
    patient.wait_for(cast.is_prompt)
    patient.say("/pause")
    assert "No prompt reaches them" in doctor.wait_for(cast.is_alert).text


@pytest.mark.parametrize("days_later", [0, 40])
def test_a_former_clinician_neither_reopens_it_nor_calls_off_the_attempt(site, team, patient, days_later):
    ada, outcome = team[0], "contacted" if days_later else "unreachable"
    speak_of_suicide(site, patient)
    cast.tap_first(ada, ada.wait_for(cast.is_alert))
    outcomes = ada.wait_for("choose the outcome")
    resolve(site, 1, outcome)
    site.advance(days=days_later)
    site.do("patient", "edit", "P001", "--clinician", "Dr Cy")
    ada.tap("No action needed", outcomes)
    ada.say("/reopen 1")
    assert alerts(site, "outcome") == [(outcome,)]


def test_a_transfer_to_whoever_holds_it_shuts_the_former_clinician_out_too(site, team, patient):
    speak_of_suicide(site, patient)
    site.do("alerts", "acknowledge", 1, "--by", "Dr Cy")
    site.settle()
    site.do("patient", "edit", "P001", "--clinician", "Dr Cy")
    team[0].say("/resolve 1 Done")
    assert alerts(site, "state", "acknowledged_by") == [("acknowledged", "Dr Cy")]


def test_an_old_page_does_not_overwrite_a_colleagues_outcome_unseen(site, team, patient):
    speak_of_suicide(site, patient)
    old_page = pages.sign_in(site, "Dr Bo").get("/alerts/1")
    resolve(site, 1, "unreachable")
    warned = old_page.press("Resolve the alert", outcome="no-action")
    assert "was resolved by Dr Ada" in warned and alerts(site, "outcome") == [("unreachable",)]
    warned.press("Save", outcome="contacted")
    team[0].wait_for("was resolved by Dr Bo: Spoke with the patient")


def test_one_that_is_reopened_for_someone_who_is_away_goes_to_the_backup(site, team, patient):
    speak_of_suicide(site, patient)
    resolve(site, 1)
    site.do("clinician", "edit", "Dr Ada", "--away")
    site.do("alerts", "reopen", 1, "--by", "Dr Ada")
    assert "opened again by Dr Ada" in team[1].wait_for(cast.is_alert).text
