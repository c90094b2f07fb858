"""Where treatment stands, as the clinician reads it in the chat."""

import pytest

from tests.support import cast
from tests.support.diary import Reader, go_to, qids_totalling, start, statuses

SEVERE_VQIDS = [2, 2, 2, 2, 2, 0]


def headings(texts):
    return [text.splitlines()[0] for text in texts]


def phq(site, patient, total, code="P001"):
    cast.fill_in(site, patient, cast.phq_totalling(total), "phq-9", code)


def test_outcomes_are_told_once_however_the_score_wobbles(site, doctor, patient):
    told = Reader(site, doctor)

    def topics_after(total):
        phq(site, patient, total)
        return "".join(heading.removeprefix("P001 · ") for heading in headings(told()))

    assert [topics_after(total) for total in (18, 9, 10, 9, 4, 5, 4)] == [
        "",
        "response",
        "",
        "",
        "remission",
        "",
        "",
    ]
    assert [topics_after(total) for total in (10, 17)] == ["relapse, worsening", ""]
    assert "worsening" in site.do("results")[-1]["flags"]
    site.advance(days=7)
    assert [topics_after(total) for total in (24, 4)] == ["worsening", "response, remission"]

    site.do("episode", "restart", "P001", "--note", "A new medicine")
    assert site.do("thresholds", "phq-9", "--remission", 7, "--response", 0.25)["remission"] == 7
    assert [topics_after(total) for total in (12, 6)] == ["", "remission"]
    assert "Baseline 12, change -6 (-50%)" in doctor.last.text
    assert "must be above" in site.refused("thresholds", "phq-9", "--remission", 10)
    assert "Remission: 4 or under" in site.run("thresholds", "phq-9", "--reset").out


@pytest.mark.both_databases
def test_treatment_is_reviewed_at_weeks_4_6_9_and_12_unless_in_remission(site, doctor, patient):
    told = Reader(site, doctor)

    def after(day, total):
        go_to(site, f"{day} 09:00")
        cast.fill_in(site, patient, qids_totalling(total), "qids-sr16")
        return "\n".join(told())

    assert after("01-05", 12) == after("02-01", 11) == ""
    fourth = after("02-02", 9)
    assert "Week 4 " in fourth and "9 or over" in fourth and "Baseline 12, change -3" in fourth
    assert site.do("results")[-1]["flags"][-1] == "treatment-review"
    assert after("02-09", 8) == "" and told.at("02-19 11:58") == []
    (sixth,) = told.at("02-19 12:00")  # No result came that week.
    assert "Week 6 " in sixth and "6–8" in sixth and "last result is from Feb 9" in sixth
    assert "review" not in after("03-09", 5)
    assert "Week 12 " in after("03-30", 6)
    assert told.at("06-01 12:00") == []

    site.do("episode", "restart", "P001")
    assert after("06-08", 10) == ""
    assert ["Week 6 " in text for text in told.at("07-20 12:00")] == [True]  # Only the latest, after a gap.


def test_a_review_rests_on_the_weekly_qids_and_not_on_a_days_five_items(site, doctor, patient):
    told = Reader(site, doctor)
    for day in ("01-05", "02-01"):
        go_to(site, f"{day} 09:00")
        cast.fill_in(site, patient, qids_totalling(12), "qids-sr16")
    go_to(site, "02-02 09:00")
    cast.fill_in(site, patient, [0] * 6, "vqids-sr5")
    (review,) = told.at("02-05 12:00")
    assert "Week 4 " in review and "QIDS-SR16: 12" in review

    cast.fill_in(site, patient, qids_totalling(18), "qids-sr16")  # Worse only on the five items.
    totals = [line for line in told()[0].splitlines() if "QIDS-SR16:" in line or "VQIDS-SR5:" in line]
    assert totals == ["QIDS-SR16: 18 of 27 (severe)", "VQIDS-SR5: 6 of 15 (moderate) · relapse, worsening"]


def test_other_recall_periods_form_their_own_series_that_can_only_worsen_or_alert(site, doctor, patient):
    told = Reader(site, doctor)
    site.do("schedule", "add", "P001", "vqids-sr5", "daily 13:00", "--recall", "today")
    cast.fill_in(site, patient, [0] * 6, "vqids-sr5")

    def today(day, values):
        go_to(site, f"{day} 13:00")
        question = start(site, patient)
        assert question.text.splitlines()[1] == "Today"
        cast.answer(patient, question, values)
        return told()

    assert today("01-04", SEVERE_VQIDS) == today("01-05", [0] * 6) == []
    alert, notice = today("01-06", [2, 2, 2, 2, 2, 2])
    assert alert.startswith("URGENT") and notice.startswith("P001 · worsening") and "about today" in notice
    assert not any("more questions" in text for text in cast.texts(patient))
    doctor.say("/patients")
    assert "worsening" in told()[0]
    today("01-07", [0] * 6)
    doctor.say("/patients")
    assert "worsening" not in told()[0]

    question = cast.begin(site, patient, "vqids-sr5", "P001", "--recall", "since-last")
    assert question.text.splitlines()[1] == "Since your last check-in"
    assert [one["recall"] for one in site.do("results")] == ["standard", *["today"] * 4, "since-last"]
    assert not {"response", "remission"} & {flag for one in site.do("results") for flag in one["flags"]}


def test_a_severe_or_worse_vqids_offers_the_rest_of_the_qids_at_most_weekly(site, patient):
    news = Reader(site, patient)

    def is_offered(values):
        cast.fill_in(site, patient, values, "vqids-sr5")
        return "8 more questions" in news()[-1]

    assert not is_offered([1, 0, 0, 0, 0, 0])
    assert is_offered([2, 1, 1, 1, 1, 0])
    patient.tap("Start")
    cast.answer(patient, patient.wait_for("Question 1 of 8"), [1] * 8)
    full = site.do("results")[-1]
    assert (full["instrument"], full["origin"], full["total"], full["answers"]["5"]) == (
        "qids-sr16",
        "step-up",
        9,
        2,
    )
    site.advance(days=6)
    assert not is_offered(SEVERE_VQIDS)
    site.advance(days=1)
    assert is_offered(SEVERE_VQIDS)
    assert news.at("01-11 13:30", "01-11 15:00") == []
    assert statuses(site)[-1] == "cancelled"


@pytest.mark.both_databases
def test_silence_is_told_after_three_misses_and_after_one_that_follows_suicidal_thoughts(
    site, doctor, patient
):
    told = Reader(site, doctor)
    site.do("schedule", "add", "P001", "vqids-sr5", "daily 09:00")

    def miss(*days):
        return told.at(*(f"01-{day:02} {time}" for day in days for time in ("09:00", "21:00")))

    def resolve():
        site.settle()
        site.do("alerts", "resolve", site.do("alerts")[-1]["id"], "--outcome", "contacted")
        site.do("watch", "end", "P001")
        told()

    assert miss(5, 6) == []
    assert miss(7) == ["P001 · not answering\nThe last 3 check-ins were missed."]
    assert miss(8) == []

    go_to(site, "01-09 09:00")
    question = cast.answer(patient, start(site, patient), [0] * 5)
    cast.answer(patient, question, [1])
    resolve()
    (alert,) = miss(10)
    assert "REVIEW" in alert and "No answer after suicidal thoughts" in alert
    resolve()
    patient.tap("3", question)  # On a closed form, so the run of misses goes on.
    resolve()
    assert "No answer after suicidal thoughts" in miss(11)[0]
    resolve()
    assert headings(miss(12, 13)) == ["P001 · not answering"]


def test_a_digest_holds_routine_notices_and_never_alerts_or_bad_news(site, doctor, patient):
    site.do("clinician", "edit", "Dr Ada", "--digest", "08:00", "--timezone", "Europe/Berlin")
    told = Reader(site, doctor)
    for total in (12, 4):
        phq(site, patient, total)
    assert told() == []
    cast.fill_in(site, patient, [3, 3, 3, 3, 0, 0, 0, 0, 2])
    assert headings(told()) == ["URGENT · Alert #1 · P001", "P001 · relapse, worsening"]
    site.do("alerts", "resolve", 1, "--outcome", "contacted")
    told()
    site.restart()
    assert told.at("01-05 06:58") == []
    (digest,) = told.at("01-05 07:00")
    assert digest.startswith("Daily digest: 1 notice") and "P001 · response, remission" in digest
    assert told.at("01-06 07:00") == []

    patient.say("/pause")  # Silence can no longer be noticed, and their last answers were suicidal.
    assert headings(told()) == ["P001 · paused"]


def test_the_caseload_puts_those_who_need_attention_first(site, doctor):
    chats = {code: cast.add_patient(site, code) for code in ("A", "B", "C", "D", "E", "F")}
    site.do("patient", "add", "AA", "--clinician", "Dr Ada")
    site.do("schedule", "add", "C", "phq-9", "daily 13:00,15:00,17:00")
    go_to(site, "01-04 13:00", "01-04 15:00", "01-04 17:00", "01-04 19:00")
    for code, total in (("A", 3), ("B", 20), ("D", 2), ("D", 9)):
        phq(site, chats[code], total, code)
    chats["E"].say("Can someone call me?")
    cast.fill_in(site, chats["F"], [0] * 8 + [3], "phq-9", "F")
    told = Reader(site, doctor)
    doctor.say("/patients")
    lines = told()[0].splitlines()[1:]
    assert [line.split()[0] for line in lines] == ["F", "E", "D", "C", "B", "A", "AA"]
    assert lines[2:4] == ["D · PHQ-9 2 → 9 · worsening", "C · no result yet · 3 missed in a row"]
