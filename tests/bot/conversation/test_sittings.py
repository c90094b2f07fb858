"""Several instruments behind one prompt."""

import re

import pytest

from tests.support import cast
from tests.support.diary import Reader, go_to, start, statuses
from tests.support.records import topics

WEEKLY = "phq-9+fibser+adherence"
WELL = [0] * 9


@pytest.fixture
def treated(site, patient):
    site.do("treatment", "add", "P001", "sertraline", "--dose", "50 mg")
    return patient


def heading(question):
    return question.text.splitlines()[0]


def asked(site):
    return [(one["instrument"], one["status"]) for one in site.do("results")]


@pytest.mark.both_databases
def test_one_prompt_one_count_and_one_ending(site, doctor, treated):
    news = Reader(site, treated)
    question = cast.begin(site, treated, WEEKLY)
    headings = []
    for value in [1] * 8 + [0] + [1, 1, 1] + [0]:
        headings.append(heading(question))
        question = cast.answer(treated, question, [value])
    assert headings == [f"Question {number} of 13" for number in range(1, 14)]
    prompt, *asking, ending, _hasty_answer_asked_again = news()
    assert prompt == "prompt" and len(asking) == 13 and "8 out of 27" in ending
    assert ending.count("Thank you") == ending.count("Your score is") == 1
    assert asked(site) == [("phq-9", "complete"), ("fibser", "complete"), ("adherence", "complete")]
    assert topics(site) == []


def test_the_reason_is_asked_only_after_a_missed_dose_and_goes_with_it(site, treated):
    reason = cast.answer(treated, cast.begin(site, treated, "adherence+fibser"), [2])
    assert "main reason" in reason.text and heading(reason) == "Question 1 of 4"
    treated.tap("Back", reason)
    following = cast.answer(treated, treated.wait_for(cast.is_question), [0])
    assert heading(following) == "Question 2 of 4" and site.do("results")[0]["answers"] == {"1": 0}


def test_the_medicine_questions_are_only_for_someone_on_a_medicine(site, patient):
    site.do("treatment", "add", "P001", "CBT")
    assert "no medicine on record" in site.refused("send", "fibser", "P001")
    assert "no medicine on record" in site.run("schedule", "add", "P001", "fibser", "daily 13:00").err
    question = cast.begin(site, patient, "fibser,phq-9")
    assert heading(question) == "Question 1 of 9"
    cast.answer(patient, question, WELL)
    news = Reader(site, patient)
    assert news.at("01-04 13:00") == []
    site.do("treatment", "add", "P001", "sertraline")
    assert news.at("01-05 13:00") == ["prompt"]
    site.do("treatment", "stop", "P001", "sertraline")
    patient.tap("Start")
    site.settle()
    assert asked(site) == [("phq-9", "complete"), ("fibser", "cancelled")]


def test_a_medicine_that_is_recorded_after_the_prompt_is_asked_about(site, patient):
    site.do("send", WEEKLY, "P001")
    site.do("treatment", "add", "P001", "sertraline")
    assert heading(start(site, patient)) == "Question 1 of 13"


def test_after_a_suicide_answer_the_safety_questions_come_at_once_and_hold_up_nothing(site, doctor, treated):
    question = cast.answer(treated, cast.begin(site, treated, WEEKLY), [0] * 8 + [2])
    doctor.wait_for(cast.is_alert)
    treated.wait_for(cast.is_safety_question)
    assert cast.is_crisis(treated.history[-4]) and heading(question) == "Question 10 of 13"
    ending = cast.answer(treated, question, [0, 0, 0, 0])
    assert "988" in ending.text and "Symptom level" not in ending.text
    treated.wait_for(cast.is_safety_question)


def test_a_late_suicide_answer_is_followed_by_the_sittings_open_question(site, doctor, treated):
    last = cast.answer(treated, cast.begin(site, treated, WEEKLY), [0] * 8)
    cast.answer(treated, last, [0])
    treated.tap("2", last)
    doctor.wait_for(cast.is_alert)
    treated.wait_for(cast.is_crisis)
    assert heading(treated.wait_for(cast.is_question)) == "Question 10 of 13"


def test_sending_again_in_the_middle_asks_nothing_twice(site, treated):
    question = cast.answer(treated, cast.begin(site, treated, WEEKLY), [*WELL, 0])
    site.do("send", f"{WEEKLY}+gad-7", "P001")
    cast.answer(treated, question, [0] * 10)
    assert [name for name, _ in asked(site)] == ["phq-9", "fibser", "adherence", "gad-7"]


def test_two_schedules_that_begin_alike_lose_no_instrument(site, treated):
    for name in ("phq-9+gad-7", WEEKLY):
        site.do("schedule", "add", "P001", name, "daily 13:00")
    go_to(site, "01-04 13:00")
    assert heading(start(site, treated)) == "Question 1 of 20"


@pytest.mark.parametrize(("newer", "gives_way"), [("phq-9", True), ("vqids-sr5", False)])
def test_a_sitting_that_is_idle_at_a_seam_gives_way_only_to_its_like(site, treated, newer, gives_way):
    cast.answer(treated, cast.begin(site, treated, WEEKLY), WELL)
    site.do("schedule", "add", "P001", newer, "daily 13:00")
    go_to(site, "01-04 13:00")
    assert heading(start(site, treated)) == ("Question 1 of 9" if gives_way else "Question 10 of 13")


def test_a_sitting_that_is_left_keeps_its_score_and_still_tells_of_missed_doses(site, doctor, treated):
    cast.answer(treated, cast.begin(site, treated, "phq-9+adherence+fibser"), [*WELL, 5])
    site.advance(hours=3)
    assert "days with a missed dose 5 of 7" in doctor.wait_for("P001 · missed doses").text
    assert asked(site) == [("phq-9", "complete"), ("adherence", "incomplete")]
    assert site.do("patient", "export", "P001")["patient"]["missed_in_row"] == 0


def test_a_missed_sitting_is_one_miss_and_its_button_starts_all_of_it_anew(site, treated):
    site.do("send", WEEKLY, "P001")
    prompt = treated.wait_for(cast.is_prompt)
    site.advance(days=4)
    assert statuses(site) == ["missed"]
    cast.tap_first(treated, prompt)
    cast.tap_first(treated, treated.wait_for(cast.has_button("again:")))
    assert heading(treated.wait_for(cast.is_question)) == "Question 1 of 13"


def test_the_medication_protocol_keeps_a_usual_week_under_four_minutes(site, treated):
    site.do("patient", "edit", "P001", "--protocol", "medication")
    counts = []
    for day in ("01-11", "01-18", "01-25", "02-01", "02-08"):
        go_to(site, f"{day} 09:00")
        question = start(site, treated)
        counts.append(int(re.search(r"of (\d+)", question.text)[1]))
        cast.answer(treated, question, [0] * counts[-1])
    assert counts == [23, 18, 18, 18, 23]  # The prompts reckon with five a minute.
    treated.say("/checkin")
    assert heading(treated.wait_for(cast.is_question)) == "Question 1 of 18"


def test_a_step_up_follows_the_whole_sitting(site, treated):
    cast.fill_in(site, treated, [2, 2, 2, 2, 2, 0, 0], "vqids-sr5+adherence")
    cast.tap_first(treated, treated.wait_for("Could you answer 8 more"))
    assert heading(treated.wait_for(cast.is_question)) == "Question 1 of 8"


def test_each_score_is_named_and_a_screen_is_for_the_clinician_to_tell(site, doctor, patient):
    ending = cast.fill_in(site, patient, [*WELL, *[2] * 7, *[2] * 5], "phq-9+gad-7+asrm").text
    assert "PHQ-9\nYour score is 0 out of 27" in ending and "GAD-7\nYour score is 14 out of 21" in ending
    assert "ASRM" not in ending and "screen" not in ending
    assert "Mania (ASRM, Jan 4, 2027): 10 of 20 (positive screen)." in doctor.wait_for("mania screen").text


def test_the_medicine_questions_keep_their_own_period(site, treated):
    assert "own period" in site.refused("send", "vqids-sr5+adherence", "P001", "--recall", "today")
    assert "no instrument 'fisber'" in site.refused("send", "phq-9+fisber", "P001")
