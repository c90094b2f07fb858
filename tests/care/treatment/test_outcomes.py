"""Outcomes depend on the results alone: not on the order of entry, nor on how long the history is."""

import random
from dataclasses import replace
from datetime import timedelta

import pytest

from care.catalog import definitions
from care.treatment import assessments, episodes, rejudging, restarts, results
from cli import wiring
from clinic.people import patients
from tests.support import cast
from tests.support.records import enrol, saved
from tests.support.site import MONDAY_NOON

FORMS = ("phq-9", "qids-sr16", "vqids-sr5")


def random_history(rng, tx):
    sheets = []
    for _ in range(14):
        instrument, level = definitions.instrument(tx, rng.choice(FORMS)), rng.choice([0, 0, 1, 2, 3])
        answers = {
            step[0].id: 0 if step[0].is_safety else max(level - rng.randrange(2), 0)
            for step in instrument.steps()
        }
        sheets.append((rng.choice([90, 89, 62, 62, 61, 48, 40, 27, 27, 6, 5]), instrument, answers))
    return sheets


def judged(tx, patient):
    history = [(one.moment, one.instrument, one.total, one.flags) for one in tx.all(results.history(patient))]
    stretches = [(one.started_at, one.ended_at, one.review_week) for one in episodes.of(tx, patient)]
    return sorted(history), stretches, patient.standing, patient.baseline_total, patient.latest_total


@pytest.mark.parametrize("seed", range(6))
def test_any_order_of_entering_the_same_results_gives_the_same_flags(site, monkeypatch, seed):
    enrol(site, *(codes := ["A", "B", "C"]))
    rng, found = random.Random(seed), []
    monkeypatch.setattr(rejudging, "RESULTS_A_STEP", rng.choice([3, 250]))
    with wiring.transaction() as tx:
        sheets = sorted(random_history(rng, tx), key=lambda sheet: -sheet[0])
        for patient in (patients.find(tx, code) for code in codes):
            if seed % 2:
                restarts.restart(replace(tx, now=MONDAY_NOON - timedelta(days=35)), patient)
            for days_ago, instrument, answers in sheets:
                results.enter(tx, patient, instrument, answers, MONDAY_NOON - timedelta(days=days_ago), None)
            while patient.rejudging:
                rejudging.go_on(tx, patient)
            found.append(judged(tx, patient))
            rng.shuffle(sheets)
    assert found[0] == found[1] == found[2] and any(flags for *_, flags in found[0][0])


def test_a_new_answer_costs_the_database_no_more_after_a_thousand_results_than_after_ten(site):
    enrol(site, "TEN", "THOUSAND")
    days = [MONDAY_NOON.date() - timedelta(days=2 + number) for number in range(1000)]
    rows = [f"{code},{day},12" for code, count in (("TEN", 10), ("THOUSAND", 1000)) for day in days[:count]]
    site.do("import", "phq-9", saved("patient,date,total", *rows))

    def instructions(code):
        """Counted by SQLite's virtual machine, so no clock is involved."""
        counted = []
        with wiring.transaction() as tx:
            patient, instrument = patients.find(tx, code), definitions.instrument(tx, "phq-9")
            form = assessments.create(tx, patient, instrument, "patient", tx.now + timedelta(hours=1))
            form.answers = dict(zip("123456789", cast.phq_totalling(3), strict=True))
            tx.session.connection().connection.set_progress_handler(lambda: counted.append(1), 1)
            assessments.finish(tx, form)
            tx.session.flush()
            assert "remission" in form.flags
        return len(counted)

    assert 0 < instructions("THOUSAND") < 1.1 * instructions("TEN")
