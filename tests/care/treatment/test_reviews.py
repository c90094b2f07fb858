"""From a score or a side effect to a recorded decision."""

from pathlib import Path

import pytest

from tests.support import cast
from tests.support.diary import Reader
from tests.support.records import enrol, enter, enter_phq, saved, topics

WHY = ("--reason", "A slip")
INTOLERABLE = {"1": 5, "2": 5, "3": 5}


@pytest.fixture
def records(site):
    enrol(site, "P001", "P002", timezone="UTC")
    site.do("treatment", "add", "P001", "sertraline", "--dose", "50 mg", "--date", "2026-12-07")


def due(site):
    return [f"{one['patient']} {one['cause']}" for one in site.do("review", "due")]


def decide(site, decision, *options):
    return site.do(
        "review", "decide", "P001", decision, "--note", "Agreed today", "--by", "Dr Ada", *options
    )["id"]


def treated(site):
    return [(one["name"], one["dose"], one["stop"]) for one in site.do("treatment", "list", "P001")]


def held(site):
    patient = site.do("patient", "export", "P001")["patient"]
    return patient["latest_instrument"], patient["latest_total"], patient["baseline_total"]


@pytest.mark.both_databases
def test_a_review_holds_this_weeks_answers_and_stays_due_until_it_is_decided(site, doctor, patient):
    site.do("treatment", "add", "P001", "sertraline", "--dose", "50 mg")
    cast.fill_in(site, patient, cast.phq_totalling(18))
    site.advance(days=28)
    told = Reader(site, doctor)
    cast.fill_in(site, patient, [*cast.phq_totalling(15), 3, 2, 3, 2, 0], "phq-9+fibser+adherence")
    assert [text.splitlines()[:-1] for text in told()] == [
        [
            "P001 · treatment review",
            "It was answered implausibly fast.",
            "Week 4 of treatment, and not in remission.",
            "PHQ-9: 15 of 27 (moderately severe)",
            "Baseline 18, change -3 (-17%).",
            "Treatment: sertraline 50 mg, 4 weeks at this dose (since Jan 4, 2027).",
            "Side effects (FIBSER, Feb 1, 2027): burden 3 of 6 (needs attention); frequency 3 of 6; intensity 2 of 6.",
            "Adherence (Feb 1, 2027): days with a missed dose 2 of 7 (70% or more taken); main reason “I forgot”.",
            "Suicide item: 0 of 3 (Feb 1, 2027), and the same the time before.",
            "A review is due until a decision is recorded in the dashboard.",
        ]
    ]
    site.advance(days=7)
    cast.fill_in(site, patient, cast.phq_totalling(3))
    site.do("episode", "restart", "P001")
    assert due(site) == ["P001 week 4"]
    doctor.say("/patients")
    doctor.wait_for("review due")

    decide(site, "continue", "--again", "2027-02-20")
    site.advance(days=11)
    assert due(site) == []
    site.advance(days=1)
    assert "Dr Ada asked to look again now" in doctor.last.text and "Agreed today" not in doctor.last.text
    assert due(site) == ["P001 as planned"]


def test_a_review_does_not_wait_for_ever_for_the_rest_of_a_sitting(site, doctor, patient):
    site.do("treatment", "add", "P001", "sertraline")
    enter_phq(18, 28)
    cast.fill_in(site, patient, cast.phq_totalling(15), "phq-9+fibser")
    site.advance(minutes=21)
    assert "Side effects: no answers on record." in doctor.wait_for("treatment review").text


def test_a_day_to_look_again_comes_though_there_is_no_score(site, doctor, patient):
    decide(site, "refer", "--again", "2027-01-06")
    site.advance(days=2)
    assert "The decision of Jan 4, 2027 was: refer." in doctor.wait_for("treatment review").text


def test_a_review_goes_with_the_result_behind_it(site, records):
    _, flagged = enter_phq(18, 28), enter_phq(15)
    site.do("result", "void", flagged, *WHY)
    assert due(site) == []
    site.do("result", "restore", flagged)
    assert due(site) == ["P001 week 4"]
    corrected = site.do("result", "correct", flagged, "--answer", "1=2", *WHY)["id"]
    assert due(site) == ["P001 week 4"]
    site.do("result", "correct", corrected, *(f"--answer={item}=0" for item in "1234"), *WHY)
    assert due(site) == []


@pytest.mark.both_databases
def test_taking_back_a_switch_takes_back_all_that_it_did(site, records):
    enter_phq(18, 28), enter_phq(15)
    before = treated(site), held(site), due(site)
    switch = ("switch", "--to", "mirtazapine", "--dose", "15 mg", "--again", "2027-01-18")
    assert "--new-episode or --same-episode" in site.refused(
        "review", "decide", "P001", *switch, "--note", "x", "--by", "Dr Ada"
    )
    number = decide(site, *switch, "--new-episode")
    assert treated(site) == [("sertraline", "50 mg", "2027-01-04"), ("mirtazapine", "15 mg", None)]
    assert (held(site), due(site)) == (("phq-9", 15, None), [])
    site.do("note", "undo", "P001", number, *WHY)
    site.clock.advance(days=15)
    assert (treated(site), held(site), due(site)) == before
    assert site.do("note", "list", "P001")[0]["undo_reason"] == "A slip"


def test_a_decision_that_is_refused_leaves_nothing_half_done(site, records):
    enter_phq(18, 28), enter_phq(15)
    switch = ("review", "decide", "P001", "switch", "--to", "lithium", "--new-episode", "--by", "Dr Ada")
    assert "after today" in site.refused(*switch, "--note", "x", "--again", "2027-01-04")
    assert "Write a note" in site.refused(*switch, "--note", " ")
    assert (treated(site), due(site)) == ([("sertraline", "50 mg", None)], ["P001 week 4"])
    assert site.do("note", "list", "P001") == [] and held(site)[2] == 18


def test_an_earlier_decision_taken_back_leaves_a_later_one_in_force(site, records):
    enter("P001", "fibser", INTOLERABLE)
    first, second = decide(site, "continue"), decide(site, "change-dose", "--dose", "25 mg")
    site.do("note", "undo", "P001", first, *WHY)
    assert due(site) == []
    site.do("note", "undo", "P001", second, *WHY)
    assert (due(site), treated(site)) == (["P001 side effects"], [("sertraline", "50 mg", None)])


def test_a_discharge_ends_what_was_due_and_planned(site, records):
    decide(site, "continue", "--again", "2027-01-11")
    enter("P001", "fibser", INTOLERABLE)
    site.do("patient", "discharge", "P001")
    site.clock.advance(days=8)
    assert due(site) == []


def test_a_concern_follows_its_result_and_an_import_or_an_overtaken_form_raises_none(site, records):
    site.do("import", "asrm", saved("patient,date,total", "P001,2026-12-01,12"))
    wrong = enter("P002", "fibser", INTOLERABLE)
    enter("P002", "fibser", INTOLERABLE, days_ago=9)
    assert (topics(site), topics(site, "P002")) == ([], ["side-effects"])
    site.do("result", "move", wrong, "P001")
    assert "P001 side effects" in due(site)
    assert "burden 5 of 6 (intolerable)" in site.do("notices", "P001")[-1]["text"]


def test_intolerable_side_effects_wait_for_no_digest(site, doctor, patient):
    site.do("clinician", "edit", "Dr Ada", "--digest", "08:00")
    site.do("treatment", "add", "P001", "sertraline", "--dose", "50 mg")
    cast.fill_in(site, patient, [4, 4, 6], "fibser")
    assert "sertraline 50 mg, under a week at this dose" in doctor.wait_for("P001 · side effects").text


def test_no_other_instrument_displaces_the_depression_score_or_begins_an_episode(site, records):
    enter("P001", "gad-7", dict.fromkeys("1234567", 3), days_ago=60)
    enter_phq(18, 7)
    for name, count in (("gad-7", 7), ("asrm", 5), ("fibser", 3), ("adherence", 1)):
        enter("P001", name, dict.fromkeys("1234567"[:count], 0))
    everything = site.do("patient", "export", "P001")
    assert held(site) == ("phq-9", 18, 18) and topics(site) == []
    assert [one["started_at"][:10] for one in everything["episodes"]] == ["2026-12-28"]
    assert [one["instrument"] for one in everything["courses"]] == ["phq-9"]
    assert "not one" in site.refused("thresholds", "gad-7", "--remission", 4)


def test_a_severe_first_result_is_told_and_a_worsening_says_against_what(site, records):
    enter_phq(19, code="P002"), enter_phq(24)
    assert (topics(site), topics(site, "P002")) == (["severe"], [])
    site.do("episode", "restart", "P001")
    for total in (10, 22, 17):
        site.clock.advance(days=8)
        enter_phq(total)
    assert "Worsening: 17 is 7 above the baseline of 10." in site.do("notices", "P001")[-1]["text"]
    enter_phq(9, 1, "P002"), enter_phq(16, 0, "P002")
    assert "Worsening: 16 is 7 above the result before, 9." in site.do("notices", "P002")[-1]["text"]


def test_the_visit_summary(site, records):
    enter_phq(18, 28, suicide=2)
    site.do(
        "alerts", "resolve", 1, "--outcome", "safety-plan", "--note", "Seen the\nsame day", "--by", "Dr Ada"
    )
    enter("P001", "fibser", INTOLERABLE, days_ago=1)
    enter_phq(9)
    decide(site, "change-dose", "--dose", "25 mg", "--again", "2027-01-18")
    assert site.run("summary", "P001").out.splitlines() == [
        "Moodline summary for P001, Jan 4, 2027. Week 4 of this episode.",
        "PHQ-9: 9 of 27 (mild), Jan 4, 2027. Baseline 18, change -9 (-50%). Response.",
        "Treatment: sertraline 25 mg, under a week at this dose (since Jan 4, 2027); "
        "before that 50 mg; begun Dec 7, 2026.",
        "Side effects (FIBSER, Jan 3, 2027, before the last change of medicine or dose): burden 5 of 6 (intolerable); "
        "frequency 5 of 6; intensity 5 of 6.",
        "Adherence: no answers on record.",
        "Suicide item, newest first: 0 of 3 (Jan 4, 2027); 2 of 3 (Dec 7, 2026).",
        "Alert of Jan 4, 2027 (suicide risk, urgent): Safety plan made or reviewed (Dr Ada). Seen the same day.",
        "On watch since Jan 4, 2027. There is no safety plan yet.",
        "Decision of Jan 4, 2027 (Dr Ada): change the dose. Agreed today. Look again: Jan 18, 2027.",
        "Wording of PHQ-9, FIBSER: paper form.",
    ]
    assert "no depression score" in site.do("summary", "P002")["text"]


def test_a_back_dated_change_is_still_todays_decision(site, records):
    decide(site, "change-dose", "--dose", "100 mg", "--date", "2026-12-20")
    text = site.run("summary", "P001").out
    assert "100 mg, 2 weeks at this dose" in text and "Decision of Jan 4, 2027" in text


def test_a_corrected_concern_keeps_its_review_decided_or_not(site, records):
    old = enter("P001", "asrm", dict.fromkeys("12345", 3), days_ago=7)
    enter("P001", "asrm", dict.fromkeys("12345", 0))
    corrected = site.do("result", "correct", old, "--answer", "1=4", *WHY)["id"]
    text = site.run("summary", "P001").out
    assert "16 of 20 (positive screen)" in text and "A review is due: mania screen." in text
    decide(site, "continue")
    site.do("result", "correct", corrected, "--answer", "1=2", *WHY)
    assert due(site) == [] and topics(site) == ["mania"]


def test_a_concern_that_a_wrong_result_had_overtaken_is_told_once_that_is_gone(site, records):
    wrong = enter("P001", "fibser", dict.fromkeys("123", 0))
    enter("P001", "fibser", INTOLERABLE, days_ago=1)
    site.do("result", "move", wrong, "P002")
    assert due(site) == ["P001 side effects"]


def test_a_review_comes_with_a_late_correction_and_goes_with_a_wrong_baseline(site, records):
    baseline, mistyped = enter_phq(18, 33), enter_phq(3, 5)
    site.do("result", "correct", mistyped, *(f"--answer={item}=3" for item in "234"), *WHY)
    assert due(site) == ["P001 week 4"]
    site.do("result", "move", baseline, "P002")
    assert due(site) == []


def test_after_a_discharge_a_concern_is_told_and_nothing_is_due_or_planned(site, records):
    enter_phq(12)
    decide(site, "continue", "--again", "2027-02-01")
    site.do("patient", "discharge", "P001")
    enter("P001", "fibser", INTOLERABLE)
    text = site.run("summary", "P001").out
    assert "is discharged" in text and "Look again" not in text and "Week" not in text
    assert due(site) == [] and topics(site) == ["side-effects"]


def test_the_summary_keeps_an_old_suicide_answer_and_names_any_open_alert(site, doctor, patient):
    site.do("import", "phq-9", saved("patient,date,total,phq9_9", "P001,2026-01-05,20,3"))
    for days_ago in range(14, 0, -1):
        enter_phq(12, days_ago)
    patient.say("I have a rash")
    doctor.wait_for(cast.is_alert)
    text = site.run("summary", "P001").out
    assert (
        "The last that alerted: 3 of 3 (Jan 5, 2026)." in text
        and "(message from the patient, review): STILL OPEN" in text
    )


def test_a_clinics_own_gad_7_keeps_its_outcomes_and_leads_only_without_a_depression_score(site, records):
    enter("P001", "gad-7", dict.fromkeys("1234567", 1), days_ago=20)
    site.do("instruments", "add", Path(__file__).parents[3] / "docs/examples/gad-7.toml")
    enter("P001", "gad-7", dict.fromkeys("1234567", 2), days_ago=14)
    assert held(site) == ("gad-7", 14, 14)
    enter_phq(16, 7)
    enter("P001", "gad-7", dict.fromkeys("1234567", 0))
    assert held(site) == ("phq-9", 16, 16) and topics(site) == ["response remission"]
    assert site.run("summary", "P001").out.splitlines()[1].startswith("PHQ-9")
