from datetime import date, datetime, time, timedelta
from itertools import islice
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from care.core.errors import CareError
from scheduler.recurrence import parse_when

SPELLINGS = {
    "daily 20:00": [
        "DAILY 8PM",
        "every day at 8 p.m.",
        "Everyday 20.00",
        "8pm daily",
        "daily at 20",
        "daily 20h00",
        "daily 20:00:00",
        "once a day at 8:00 pm",
        "mon-sun 20:00",
        "\ufeff daily\u00a0２０:００.\r\n",
    ],
    "daily 21:30": ["daily 9.30pm", "each day at 9:30\u202fPM", "daily at 9.30 pm"],
    "daily 00:00,12:00": ["daily noon and midnight", "daily 12am, 12pm", "daily at 12 noon & 0:00"],
    "daily 00:30,12:30": ["daily 12:30am,12:30pm"],
    "daily 09:00,21:00": ["daily 21:00, 9:00", "twice daily at 9am and 9pm", "daily 09:00,9pm"],
    "every 3 days 09:00": ["every three days at 9 am"],
    "every 2 days 09:00": ["every other day 9am"],
    "weekly mon 09:00": ["weekly mon 9am", "Mondays at 9am", "every Monday 9:00", "once a week on Mon. 9am"],
    "mon,thu 18:30": ["Thursday and Monday at 6:30pm", "weekly mon, thurs 18:30", "mon/thu 18.30"],
    "tue,wed,sat 09:00": ["Tuesdays, Wednesdays and Saturdays 9am", "tues weds sat 9am"],
    "mon,tue,wed,thu,fri 08:00": ["weekdays 8am", "Mon–Fri 8am", "every weekday 8am", "monday to friday 8am"],
    "mon,fri,sat,sun 08:00": ["fri-mon 8am"],
    "sat,sun 10:00": ["weekends at 10am"],
    "every 2 weeks mon 09:00": [
        "fortnightly on Monday 9am",
        "every other week mon 9am",
        "every other Monday 9am",
    ],
    "monthly 31 09:00": ["monthly last 9am", "monthly on the 31st at 9am", "last day of every month 9am"],
    "monthly 1,15 09:00": ["monthly 15, 1 9am", "every month on the 1st and 15th at 9am"],
    "monthly 9 21:00": ["monthly 9 9 pm", "monthly day 9 at 21"],
    "every 3 months 1 09:00": ["quarterly 1 9am"],
    "3x daily 09:00-21:00": [
        "3X Daily 9am – 9pm",
        "3× daily 09:00—21:00",
        "three times a day between 9am and 9pm",
        "3x/day from 9am to 9pm",
    ],
    "2x daily 12:00-24:00": ["twice a day noon-midnight", "2x daily 12:00-00:00"],
    "12x daily 09:00-15:00": [],
    "sat,sun 2x daily 10:00-20:00": ["2x daily weekends 10am-8pm"],
    "every 2 days 1x daily 10:00-20:00": [],
    "daily 09:00,09:30": [],
}


@pytest.mark.parametrize("canonical", SPELLINGS)
def test_every_spelling_gives_the_same_rule_and_text(canonical):
    rule = parse_when(canonical)
    assert str(rule) == canonical
    for text in SPELLINGS[canonical]:
        assert {parse_when(text)} == {rule}, text


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "on which days"),
        ("20:00", "on which days"),
        ("whenever", "not understood from 'whenever"),
        ("daily", "needs a time"),
        ("monthly 15", "needs a time"),
        ("daily 9", "9am or 9pm"),
        ("monthly 1 at 9", "9am or 9pm"),
        ("3x daily 9-5pm", "9am or 9pm"),
        ("3x daily 1:00-5:00pm", "1:00am or 1:00pm"),
        ("daily 25:00", "not a time"),
        ("daily 09:60", "not a time"),
        ("daily 13pm", "not a time"),
        ("daily 24:00", "next day"),
        ("daily 9:5", "not understood"),
        ("daily 20.5", "not understood"),
        ("daily -20:00", "not understood"),
        ("daily 9am,09:00", "same time twice"),
        ("daily 20:00 UTC", "not understood from 'utc"),
        ("daily 20:00 except sun", "not understood from 'except"),
        ("weekly 09:00", "day of the week"),
        ("weekly mun 09:00", "not understood from 'mun"),
        ("biweekly mon 09:00", "not understood"),
        ("3x weekly mon 09:00", "not understood"),
        ("monthly 09:00", "day of the month"),
        ("monthly 32 09:00", "day of the month"),
        ("monthly 0 09:00", "day of the month"),
        ("monthly last fri 09:00", "days of the week go only"),
        ("every 2nd monday 09:00", "days of the month go only"),
        ("every 3 days mon 09:00", "days of the week go only"),
        ("every 20 mondays 09:00", "not understood"),
        ("daily monthly 1 09:00", "more than once"),
        ("every 0 days 09:00", "from 1 to 366"),
        ("every 53 weeks mon 09:00", "from 1 to 52"),
        ("every 5 minutes", "not understood"),
        ("mon 09:00, thu 18:00", "a schedule for each"),
        ("9am mon and 6pm thu", "a schedule for each"),
        ("monthly 1 09:00, 15 18:00", "a schedule for each"),
        ("daily 09:00-21:00", "number of prompts"),
        ("0x daily 09:00-21:00", "number of prompts"),
        ("3x daily 09:00,21:00", "as many times"),
        ("2x daily 09:00-12:00 18:00", "one window"),
        ("daily 20:00" + " " * 1_000_000, "longer than 300"),
    ],
    ids=lambda value: value[:30],
)
def test_unclear_text_gets_its_reason_and_examples(text, reason):
    with pytest.raises(CareError, match=reason) as refusal:
        parse_when(text)
    assert '"weekly mon 9am"' in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("13x daily 06:00-23:00", "at most 12"),
        ("daily " + ",".join(f"{hour:02}:00" for hour in range(8, 21)), "at most 12"),
        ("daily 09:00,09:29", "09:00 and 09:29 are too close"),
        ("daily 00:05,23:50", "23:50 and 00:05 are too close"),
        ("3x daily 09:00-10:29", "too short"),
        ("3x daily 23:30-00:30", "23:30-00:30 is too short"),
        ("3x daily 09:00-5:00", "morning or evening"),
        ("3x daily 09:00-09:00", "close at another time"),
    ],
)
def test_floods_and_empty_windows_are_refused(text, reason):
    with pytest.raises(CareError, match=reason):
        parse_when(text)


WORDS = sorted({word for texts in SPELLINGS.values() for text in texts for word in text.split()})


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=2), max_size=2), st.sampled_from(list(SPELLINGS)))
def test_any_text_is_refused_cleanly_or_survives_being_stored(noise, text):
    try:
        rule = parse_when(" ".join([*noise[:1], text, *noise[1:]]))
    except CareError:
        return
    assert parse_when(str(rule)) == rule


@pytest.mark.parametrize(
    ("text", "gap", "period"),
    [
        ("daily 20:00", timedelta(days=1), (14, 14)),
        ("every 3 days 20:00", timedelta(days=3), (14, 14)),
        ("3x daily 09:00-21:00", timedelta(hours=8), (14, 14)),
        ("weekly sun 09:00", timedelta(days=7), (12, 18)),
        ("mon,thu 18:30", timedelta(days=3.5), (12, 18)),
        ("every 2 weeks mon 09:00", timedelta(days=14), (12, 18)),
        ("monthly 31 09:00", timedelta(days=30), (1, 29)),
    ],
)
def test_a_rule_knows_its_pace_and_natural_period(text, gap, period):
    rule = parse_when(text)
    assert rule.typical_gap == gap
    assert rule.period(date(2024, 2, 14)) == tuple(date(2024, 2, day) for day in period)


def test_a_window_may_cross_midnight_and_its_times_belong_to_the_day_on_which_it_opens():
    rule, zone = parse_when("3x daily 8pm-5am"), ZoneInfo("Europe/Berlin")
    assert str(rule) == "3x daily 20:00-05:00" and parse_when(str(rule)) == rule
    slots = list(islice(rule.occurrences(zone, date(2027, 3, 20), seed=7), 60))  # The clocks go forward.
    for slot in slots:
        opens = datetime.combine(slot.day, time(20), zone)
        assert opens <= slot.at < opens + timedelta(hours=9)
    assert [slot.index for slot in slots] == [0, 1, 2] * 20
    assert {slot.at.astimezone(zone).date() - slot.day for slot in slots} == {timedelta(0), timedelta(days=1)}
