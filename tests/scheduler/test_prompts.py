"""Prompts, reminders and expiry through the real bot. The patient lives in UTC, quiet from 22:00 to 08:00."""

from datetime import datetime, timedelta

import pytest
from sqlalchemy import select

from care.catalog import definitions, wordings
from cli import wiring
from db.models import Delivery
from tests.support import cast
from tests.support.diary import Reader, go_to, moment, near, newest_prompt, start, statuses, stay_down_until
from tests.support.records import read_csv
from tests.support.site import eventually

pytestmark = pytest.mark.both_databases


def schedule(site, when, *options, form="vqids-sr5", code="P001"):
    return site.do("schedule", "add", code, form, when, *options)["id"]


def waiting_in_outbox(site):
    with site.server.clinic.read() as tx:
        return tx.first(select(Delivery).where(Delivery.done_at.is_(None)))


def test_a_prompt_is_reminded_once_can_be_put_off_and_expires(site, patient):
    news = Reader(site, patient)
    schedule(site, "daily 19:00", "--count", 3)
    assert news.at("01-04 18:58") == []
    assert news.at("01-04 19:00") == ["prompt"]
    assert news.at("01-04 19:58") == []
    assert news.at("01-04 20:01", "01-04 21:50", "01-05 06:58") == ["reminder"]
    assert news.at("01-05 07:00") == [] and statuses(site) == ["missed"]

    patient.tap("Start")
    assert "has closed" in news()[0]
    patient.tap("Start a new")
    cast.answer(patient, patient.wait_for(cast.is_question), [0] * 6)
    assert statuses(site) == ["missed", "complete"]

    go_to(site, "01-05 19:00", "01-05 19:30")
    news()
    patient.tap("Later")
    assert "remind you at 8:30" in news()[0]
    assert news.at("01-05 20:20") == []
    assert news.at("01-05 21:30") == ["reminder"]
    patient.tap("Later")  # An hour from now is in quiet hours, and the morning is too late.
    assert "until 7:00" in news()[0]
    assert news.at("01-05 22:40", "01-06 08:01") == []
    assert news.at("01-06 19:00", "01-07 19:00", "01-08 19:00") == ["prompt"]


def test_times_are_kept_a_sitting_runs_out_and_haste_is_flagged(site, patient):
    news = Reader(site, patient)
    schedule(site, "weekly mon 13:00", form="phq-9")
    go_to(site, "01-04 13:02", "01-04 13:10")
    question = cast.answer(patient, start(site, patient), [3, 3])
    news()
    assert news.at("01-04 13:26", "01-04 15:08") == ["reminder"]
    assert "Question 3 of 9" in patient.last.text and statuses(site) == ["started"]
    go_to(site, "01-04 15:11")
    patient.tap("2", question)
    assert "Any answers you gave were kept" in news()[0]

    go_to(site, "01-11 13:02", "01-11 13:10")
    cast.answer(patient, start(site, patient), [1] * 8)
    go_to(site, "01-11 13:26")
    assert patient.last.text == "Your check-in is still open, whenever you are ready."  # No word of suicide.
    patient.tap("Start")
    cast.answer(patient, patient.wait_for("Question 9 of 9"), [0])
    cast.fill_in(site, patient, [1] * 8 + [0])
    left, slow, fast = site.do("results")
    assert [left[key] for key in ("status", "total", "low", "high")] == ["incomplete", None, 6, 27]
    assert left["answers"] == {"1": 3, "2": 3}
    for name, time in {
        "due_at": "13:00",
        "sent_at": "13:02",
        "started_at": "13:10",
        "completed_at": "13:26",
    }.items():
        assert near(slow[name], f"01-11 {time}")
    assert near(slow["answered_at"]["8"], "01-11 13:10") and near(slow["answered_at"]["9"], "01-11 13:26")
    assert (slow["total"], slow["flags"], fast["total"]) == (8, [], 8)
    took = datetime.fromisoformat(fast["answered_at"]["9"]) - datetime.fromisoformat(fast["started_at"])
    assert fast["flags"] == ["too-fast"] or took > timedelta(seconds=9)


def test_quiet_hours_hold_all_but_what_was_scheduled_in_them_even_after_an_outage(site, api, patient):
    news = Reader(site, patient)
    number = schedule(site, "weekly mon 23:00")
    assert news.at("01-04 23:00") == ["prompt"]
    assert news.at("01-05 23:05", "01-06 07:58") == []
    assert news.at("01-06 08:00") == ["reminder"]
    site.do("schedule", "edit", number, "weekly mon 21:00")

    def outage(begins, ends):
        api.fail("sendMessage", times=None)
        go_to(site, begins, ends)
        api.heal()
        site.advance(seconds=10)
        eventually(lambda: not waiting_in_outbox(site))

    outage("01-11 21:00", "01-11 22:30")
    assert news.at("01-12 07:58") == []
    assert news.at("01-12 08:00") == ["prompt"]
    outage("01-13 21:00", "01-13 22:30")
    assert news.at("01-14 07:58") == []
    assert news.at("01-14 08:00") == ["reminder"]

    outage("01-18 21:00", "01-18 21:40")
    assert news() == ["prompt"]
    assert news.at("01-19 21:30") == []  # The reminder counts from the arrival.
    assert news.at("01-19 21:42") == ["reminder"]
    outage("01-25 21:00", "01-29 12:00")
    assert news() == [] and statuses(site) == ["missed"] * 3 + ["not-sent"]


def test_two_forms_due_together_come_one_after_the_other(site, patient):
    news = Reader(site, patient)
    schedule(site, "daily 13:00")
    schedule(site, "daily 13:00", form="phq-9")
    assert news.at("01-04 13:00") == ["prompt"]
    start(site, patient)
    go_to(site, "01-04 13:25")
    assert statuses(site) == ["started", "queued"]
    cast.answer(patient, patient.wait_for("still open"), [0] * 6)
    assert news()[-1] == "prompt"
    assert "1 of 9" in start(site, patient).text

    go_to(site, "01-05 12:00")
    news()
    assert news.at("01-05 13:00", "01-05 13:43") == ["prompt"]
    first = newest_prompt(patient)
    assert news.at("01-05 13:46") == ["prompt"]
    start(site, patient)
    patient.tap("Start", first)
    patient.wait_for("finish the check-in you have started")


def test_after_downtime_what_is_in_its_window_is_sent_once_and_the_rest_is_not_held_against_them(
    site, api, doctor
):
    patient = cast.add_patient(site, "P001", "--protocol", "frequent-sampling", "--quiet", "off")
    news, notices = Reader(site, patient), Reader(site, doctor)
    stay_down_until(site, "01-28 20:00")
    site.restart()
    assert news() == ["prompt"]
    results = site.do("results")
    assert [one["due_at"][8:10] for one in results] == [f"{day:02}" for day in range(4, 29)]
    assert [one["due_at"][8:10] for one in results if one["instrument"] == "qids-sr16"] == [
        "04",
        "11",
        "18",
        "25",
    ]
    assert statuses(site) == ["not-sent"] * 24 + ["prompted"]

    stay_down_until(site, "01-30 06:55")  # Five minutes are no fair chance.
    assert news.at("01-30 07:01") == ["prompt"]
    api.fail("sendMessage", times=None)  # It is still in the outbox when the server stops.
    go_to(site, "01-30 19:00")
    site.stop()
    api.heal()
    site.clock.set(moment("01-31 12:00"))
    site.start()
    assert news() == notices() == []
    assert statuses(site)[24:] == ["missed", "cancelled", "not-sent"]


def test_pausing_and_leaving_stop_the_prompts_and_the_clinician_is_told(site, doctor, patient):
    news, notices = Reader(site, patient), Reader(site, doctor)
    schedule(site, "daily 13:00")
    assert news.at("01-04 13:00") == ["prompt"]
    patient.say("/pause")
    assert "paused" in news()[0]
    assert news.at("01-04 14:05", "01-05 13:00", "01-08 15:00") == []
    patient.say("/resume")
    assert news() == ["Check-ins are on.", "prompt"]
    assert statuses(site) == ["cancelled", "not-sent", "not-sent", "not-sent", "prompted"]

    patient.say("/stop")
    news()
    assert news.at("01-09 13:00", "01-12 14:00") == []
    patient.start(site.do("patient", "invite", "P001")["start"])
    cast.tap_first(patient, patient.wait_for(cast.has_button("agree:")))
    assert "prompt" not in news()
    assert news.at("01-13 13:00") == ["prompt"]
    assert statuses(site)[4:] == ["cancelled", "prompted"]
    assert [text.splitlines()[0] for text in notices()] == [
        "P001 · paused",
        "P001 · resumed",
        "P001 · withdrew",
        "P001 · joined again",
    ]


def test_clock_changes_journeys_restarts_and_new_wording_leave_one_prompt_a_day(site, doctor):
    site.clock.set(moment("03-13 12:00"))
    patient = cast.add_patient(site, timezone="America/New_York")
    news = Reader(site, patient)
    schedule(site, "daily 02:30", form="phq-9")
    assert news.at("03-14 07:28") == []
    assert news.at("03-14 07:30") == ["prompt"]  # 03:30, since 02:30 never came.
    patient.say("/timezone Los Angeles")  # Where today's time is still to come.
    news()
    assert news.at("03-14 10:31") == []
    go_to(site, "03-15 02:00")
    patient.say("/timezone Tokyo")  # Where it is 11:00, and today's time has passed.
    assert news()[1:] == ["prompt"]

    with wiring.transaction() as tx:
        phq = definitions.instrument(tx, "phq-9")
        wordings.load(tx, phq, "en", wordings.require(tx, phq, "en").wording, "a simulated file")
    site.restart()
    assert news() == []
    cast.answer(patient, start(site, patient), [0] * 9)
    news()
    assert news.at("03-15 17:30") == ["prompt"]
    assert [one["wording"] for one in site.do("results")] == [None, "loaded phq-9 v1", None]


@pytest.mark.parametrize("goes_on_with", ["the old", "the new"])
def test_an_idle_sitting_gives_way_to_the_next_prompt(site, patient, goes_on_with):
    schedule(site, "daily 13:00,16:00")
    go_to(site, "01-04 13:00", "01-04 14:55")
    cast.answer(patient, start(site, patient), [1])
    go_to(site, "01-04 15:11")
    nudge, news = patient.wait_for("still open"), Reader(site, patient)
    assert news.at("01-04 16:00") == ["prompt"]
    go_to(site, "01-04 16:20")
    if goes_on_with == "the old":
        cast.answer(patient, nudge, [1, 1, 1, 1, 0])
        assert statuses(site) == ["complete", "prompted"]
    else:
        cast.answer(patient, start(site, patient), [0] * 6)
        assert [(one["status"], one["answers"]["1"]) for one in site.do("results")] == [
            ("incomplete", 1),
            ("complete", 0),
        ]


def test_an_idle_form_with_answers_is_finished_before_another_instrument(site, patient):
    cast.answer(patient, cast.begin(site, patient, "phq-9"), [1])
    schedule(site, "daily 13:00")
    go_to(site, "01-04 13:00")
    patient.tap("Start", newest_prompt(patient))
    patient.wait_for("finish the check-in you have started")
    assert statuses(site) == ["started", "prompted"]


def test_the_export_tells_the_day_that_was_asked_about(site, patient):
    schedule(site, "daily 21:00")
    go_to(site, "01-04 21:00", "01-05 00:30")
    cast.answer(patient, start(site, patient), [0] * 6)
    go_to(site, "01-05 21:00")
    cast.answer(patient, start(site, patient), [0] * 6)
    site.do("export", "-o", "all.csv")
    days = [(row["date"], row["day_asked"]) for row in read_csv("all.csv")]
    assert days == [("2027-01-05", "2027-01-04"), ("2027-01-05", "2027-01-05")]
