"""However a patient travels and their schedule is edited, each day, week or month keeps its prompts."""

import random
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import pytest
from sqlalchemy import select

from cli import wiring
from clinic.people import clinicians, patients
from db.models import Assessment
from scheduler import schedules, slots, timing
from scheduler.recurrence import parse_when
from tests.support.diary import moment

ZONES = ("Pacific/Pago_Pago", "America/Los_Angeles", "Europe/Berlin", "Asia/Kathmandu", "Pacific/Kiritimati")
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
START = moment("03-10 12:00")  # The clocks change on 03-14 in Los Angeles, and on 03-28 in Berlin.


def times(rng, count):
    return ",".join(f"{hour:02}:{rng.choice((0, 20)):02}" for hour in rng.sample(range(0, 24, 2), count))


RULES = {
    "daily": (lambda rng, n: f"daily {times(rng, n)}", timedelta(days=7)),
    "random": (
        lambda rng, n: f"{n}x daily {rng.randrange(10):02}:00-{rng.randrange(14, 24)}:00",
        timedelta(days=7),
    ),
    "weekly": (lambda rng, n: f"{','.join(rng.sample(WEEKDAYS, n))} {times(rng, 1)}", timedelta(weeks=6)),
    "monthly": (
        lambda rng, n: f"monthly {','.join(map(str, rng.sample(range(1, 28), n)))} {times(rng, 1)}",
        timedelta(days=150),
    ),
}


def live(tx, rng, code, kind, counts):
    """Forty changes at random moments, with the server sometimes down. Returns what was opened."""
    write_rule, span = RULES[kind]
    tx.now = START
    patient = patients.add(tx, code, clinicians.find(tx, "Dr Ada"), {"timezone": rng.choice(ZONES)})
    schedule, _ = schedules.add(tx, patient, schedules.Plan("vqids-sr5", write_rule(rng, counts[0])))
    for _ in range(40):
        tx.now += span / 13 * rng.choice((0, 0.001, rng.random(), rng.random(), rng.random(), 1))
        if rng.random() < 0.7:
            slots.catch_up(tx, schedule)
        if rng.random() < 0.4:
            patients.edit(tx, patient, {"timezone": rng.choice(ZONES)})
        else:
            when = rng.choice((schedule.rule, *(write_rule(rng, n) for n in counts * 3)))
            schedules.edit(tx, schedule, replace(schedules.plan_of(schedule), when=when))
    tx.now += span / 3
    slots.catch_up(tx, schedule)
    opened = tx.all(select(Assessment).filter_by(patient_id=patient.id).order_by(Assessment.id))
    return parse_when(schedule.rule), opened


@pytest.mark.both_databases
def test_no_run_of_journeys_and_edits_repeats_or_skips_a_prompt(site):
    site.do("clinician", "add", "Dr Ada")
    for seed in range(92, 100):
        kind, counts = list(RULES)[seed % 4], [(1,), (3,), (2, 3)][seed % 3]
        with wiring.transaction() as tx:
            rule, opened = live(tx, random.Random(seed), f"S{seed}", kind, counts)
        by_period = Counter(rule.period(one.slot_day) for one in opened)
        periods = sorted(by_period)
        assert len(periods) > 3
        assert all(later[0] - earlier[1] == timedelta(days=1) for earlier, later in pairwise(periods)), seed
        assert {by_period[period] for period in periods[1:-1]} <= set(counts), (seed, by_period)
        assert all(b.due_at - a.due_at >= timedelta(minutes=30) for a, b in pairwise(opened)), seed


def test_quiet_hours_end_in_an_hour_that_the_clocks_repeat(site):
    site.do("clinician", "add", "Dr Ada")
    site.do(
        "patient",
        "add",
        "P001",
        "--clinician",
        "Dr Ada",
        "--timezone",
        "America/New_York",
        "--quiet",
        "22:00-01:30",
    )
    with wiring.reading() as tx:
        assert timing.after_quiet(patients.find(tx, "P001"), moment("11-07 06:10")) == moment("11-07 06:30")
