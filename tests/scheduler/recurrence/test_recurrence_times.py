from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from itertools import islice, pairwise, takewhile
from zoneinfo import ZoneInfo

import pytest
from dateutil import rrule
from hypothesis import given, settings
from hypothesis import strategies as st

from care.core.errors import CareError
from scheduler.recurrence import parse_when

GREENWICH = ZoneInfo("UTC")
NEW_YORK = ZoneInfo("America/New_York")
HALF_HOUR = timedelta(minutes=30)
seeded = settings(derandomize=True, deadline=None, max_examples=60)


def first(count, text, start, zone=GREENWICH, **options):
    return list(islice(parse_when(text).occurrences(zone, start, **options), count))


def local(count, text, start, zone):
    return [f"{each.at.astimezone(zone):%m-%d %H:%M%z}" for each in first(count, text, start, zone)]


def test_a_time_in_a_gap_moves_forward_by_the_gap():
    assert local(2, "daily 02:30", date(2026, 3, 8), NEW_YORK) == ["03-08 03:30-0400", "03-09 02:30-0400"]


def test_a_repeated_time_fires_once():
    assert local(2, "daily 01:30", date(2026, 11, 1), NEW_YORK) == ["11-01 01:30-0400", "11-02 01:30-0500"]


def test_two_times_on_one_instant_fire_once():
    times = local(2, "daily 02:30,03:30", date(2026, 3, 8), NEW_YORK)
    assert times == ["03-08 03:30-0400", "03-09 02:30-0400"]


def test_positions_follow_the_clock_when_a_gap_swaps_two_times():
    found = first(2, "daily 02:30,03:00", date(2026, 3, 8), NEW_YORK)
    assert [(each.index, f"{each.at.astimezone(NEW_YORK):%H:%M}") for each in found] == [
        (0, "03:00"),
        (1, "03:30"),
    ]


def test_a_day_that_never_happened_hands_its_prompt_to_the_next():
    apia = ZoneInfo("Pacific/Apia")
    assert [each.day.day for each in first(3, "daily 09:00", date(2011, 12, 29), apia)] == [29, 31, 1]
    (friday,) = first(1, "weekly fri 09:00", date(2011, 12, 29), apia)
    assert (friday.day.day, friday.at.astimezone(apia).day) == (30, 31)


@pytest.mark.parametrize(
    ("text", "start", "days"),
    [
        ("monthly 31 09:00", date(2028, 1, 1), "01-31 02-29 03-31 04-30"),
        ("monthly 30,31 09:00", date(2027, 1, 31), "01-31 02-28 03-30 03-31"),
        ("every 2 months 15 09:00", date(2027, 1, 16), "02-15 04-15 06-15 08-15"),
        ("every 2 weeks mon 09:00", date(2027, 1, 5), "01-11 01-25 02-08 02-22"),
        ("every 2 weeks mon,thu 09:00", date(2027, 1, 5), "01-07 01-18 01-21 02-01"),
        ("every 3 days 09:00", date(2027, 2, 25), "02-25 02-28 03-03 03-06"),
    ],
)
def test_rules_count_from_the_first_matching_day(text, start, days):
    assert " ".join(f"{each.day:%m-%d}" for each in first(4, text, start)) == days


def test_the_end_of_the_calendar_is_explained():
    with pytest.raises(CareError, match="Check the year"):
        first(5, "daily 20:00", date(9999, 12, 30))


def watch_the_wall_clock(zone, year):
    """When each quarter hour of local time falls, found from UTC alone by watching the clock tick."""
    step = timedelta(minutes=15)
    now = datetime(year - 1, 12, 29, tzinfo=UTC)
    expected = now.astimezone(zone).replace(tzinfo=None)
    instants = {}
    while now < datetime(year + 1, 1, 5, tzinfo=UTC):
        shown = now.astimezone(zone).replace(tzinfo=None)
        for skipped in range((shown - expected) // step):
            instants[expected + skipped * step] = now + skipped * step
        instants.setdefault(shown, now)
        now, expected = now + step, shown + step
    return instants


AWKWARD = [
    ("America/New_York", 2026),
    ("Europe/Dublin", 2026),  # Winter is the exception.
    ("Australia/Lord_Howe", 2026),  # Half an hour.
    ("America/Santiago", 2026),  # No midnight.
    ("America/Havana", 2026),  # Two midnights.
    ("America/Nuuk", 2025),  # The gap ends at midnight.
    ("Pacific/Apia", 2011),  # No 30 December.
    ("Pacific/Kwajalein", 1969),  # 23 hours over again.
    ("Asia/Kathmandu", 1986),  # A quarter of an hour.
    ("Africa/Casablanca", 2025),  # Back for Ramadan.
    ("Antarctica/Troll", 2026),  # Two hours.
    ("Pacific/Chatham", 2026),  # Changes at 02:45.
]
SWEPT_DAYS = {
    "daily": lambda day: True,
    "weekly sun": lambda day: day.weekday() == 6,
    "fri,sat": lambda day: day.weekday() in (4, 5),
    "monthly 31": lambda day: (day + timedelta(days=1)).day == 1,
}
SWEPT_TIMES = [
    "00:00",
    "02:30",
    "00:00,00:30,01:00,01:30,02:00,02:30,03:00,03:30,12:00,23:00,23:30",
    "00:15,02:45,23:45",
]


@pytest.mark.parametrize(("name", "year"), AWKWARD)
def test_a_whole_year_matches_a_watched_clock(name, year):
    zone, start = ZoneInfo(name), date(year, 1, 1)
    instants = watch_the_wall_clock(zone, year)
    end = datetime(year + 1, 1, 2, tzinfo=UTC)
    by_time = defaultdict(list)
    for wall, at in instants.items():
        if wall.date() >= start and at < end:
            by_time[wall.time().isoformat("minutes")].append((wall.date(), at))
    for days, falls_on in SWEPT_DAYS.items():
        for times in SWEPT_TIMES:
            expected = {at for time in times.split(",") for day, at in by_time[time] if falls_on(day)}
            found = parse_when(f"{days} {times}").occurrences(zone, start)
            assert [each.at for each in takewhile(lambda each: each.at < end, found)] == sorted(expected)


@pytest.mark.parametrize(
    ("name", "start"), [("Pacific/Apia", date(2011, 12, 27)), ("America/Nuuk", date(2025, 3, 27))]
)
@pytest.mark.parametrize("text", ["daily 00:00,23:00,23:30", "12x daily 00:00-24:00", "fri,sat 23:30"])
def test_jumping_to_a_day_near_a_clock_change_gives_the_same_occurrences(name, start, text):
    zone = ZoneInfo(name)
    everything = first(150, text, start, zone)
    assert all(a.at < b.at for a, b in pairwise(everything))
    for day in (start + timedelta(days=n) for n in range(-1, 7)):
        assert first(30, text, start, zone, first_day=day) == [e for e in everything if e.day >= day][:30]


PATTERNS = {
    "every {} days": (rrule.DAILY, {}),
    "every {} weeks sun": (rrule.WEEKLY, {"byweekday": rrule.SU}),
    "every {} weeks mon,thu": (rrule.WEEKLY, {"byweekday": (rrule.MO, rrule.TH)}),
    "every {} months 1,15": (rrule.MONTHLY, {"bymonthday": (1, 15)}),
    "every {} months 30": (rrule.MONTHLY, {"bymonthday": (28, 29, 30), "bysetpos": -1}),
    "every {} months last": (rrule.MONTHLY, {"bymonthday": -1}),
}


@pytest.mark.parametrize("pattern", PATTERNS)
@seeded
@given(st.integers(1, 12), st.dates(date(2023, 1, 1), date(2029, 1, 1)), st.integers(-40, 900))
def test_dates_agree_with_dateutil(pattern, interval, start, jump):
    frequency, options = PATTERNS[pattern]
    anchor = rrule.rrule(frequency, start, wkst=rrule.MO, **options)[0]
    reckoned = (each.date() for each in rrule.rrule(frequency, anchor, interval, rrule.MO, **options))
    first_day = start + timedelta(days=jump)
    found = first(6, pattern.format(interval) + " 09:00", start, first_day=first_day)
    assert [each.day for each in found] == list(islice((day for day in reckoned if day >= first_day), 6))


@st.composite
def windows(draw):
    count = draw(st.integers(1, 12))
    length = draw(st.integers(30 * count, 1440) | st.sampled_from([30 * count, 30 * count + 1, 1440]))
    return count, draw(st.integers(0, 1440 - length)), length


@seeded
@given(windows(), st.integers())
def test_random_times_keep_to_their_blocks_and_apart(window, seed):
    count, opens, length = window
    edges = "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (opens, opens + length))
    found = first(count * 40, f"{count}x daily {edges}", date(2027, 1, 1), seed=seed)
    assert [each.index for each in found] == list(range(count)) * 40
    for each in found:
        assert (each.at.date(), each.at.second) == (each.day, 0)
        assert (each.at.hour * 60 + each.at.minute - opens) * count // length == each.index
    assert all(b.at - a.at >= HALF_HOUR for a, b in pairwise(found))


def test_random_times_reach_every_minute_of_the_window():
    found = first(6000, "3x daily 09:00-13:00", date(2027, 1, 1))
    assert {each.at.hour * 60 + each.at.minute for each in found} == set(range(9 * 60, 13 * 60))


def test_random_times_depend_on_the_seed_and_day_alone():
    def wall_times(zone, start, seed):
        found = first(3, "3x daily 09:00-21:00", start, zone, seed=seed, first_day=date(2027, 1, 1))
        return [f"{each.at.astimezone(zone):%H:%M}" for each in found]

    # Pinned, because an upgrade must not move the prompts of a stored schedule.
    pinned = ["10:02", "13:54", "17:44"]
    assert wall_times(GREENWICH, date(2027, 1, 1), 7) == pinned
    assert wall_times(ZoneInfo("Asia/Kathmandu"), date(2020, 5, 5), 7) == pinned
    assert wall_times(GREENWICH, date(2027, 1, 1), 8) != pinned
