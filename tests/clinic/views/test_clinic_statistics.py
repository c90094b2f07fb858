"""The figures that the database aggregates, against the same worked out a row at a time."""

import random
from collections import Counter, defaultdict
from datetime import timedelta
from statistics import median

import pytest
from sqlalchemy import event, insert, select

import instruments
from care.catalog import definitions, thresholds
from care.core import batches
from care.treatment.assessments import ASKED_BY_THE_CLINIC
from cli import wiring
from clinic.people import clinicians, patients
from clinic.views import caseload_rows, clinic_statistics
from db.models import (
    Alert,
    AlertEvent,
    Assessment,
    BatchKind,
    BatchState,
    Course,
    Episode,
    Origin,
    Patient,
    PatientState,
    Recall,
    Status,
    Step,
    Urgency,
)
from tests.support import records

PERIODS = (None, timedelta(days=91), timedelta(days=365))
TICK = timedelta(microseconds=1)


def plain_recoveries(tx, theirs, is_in_period):
    episodes, found = {one.id: one for one in tx.all(select(Episode))}, defaultdict(Counter)
    for course in tx.all(select(Course)):
        episode = episodes[course.episode_id]
        patient = theirs.get(episode.patient_id)
        if not (
            patient and course.measured and course.recall == "standard" and is_in_period(episode.started_at)
        ):
            continue
        limits = thresholds.current(tx, definitions.instrument(tx, course.instrument))
        if (
            None in (course.baseline, course.previous, limits.remission)
            or course.baseline <= limits.remission
        ):
            continue
        begun = instruments.Course(course.baseline, course.baseline)
        is_silent = patient.missed_in_row >= tx.policy.missed_limit
        is_lost = not episode.ended_at and (patient.state == "withdrawn" or patient.blocked_at or is_silent)
        found[course.instrument].update(instruments.judge(begun, course.previous, tx.now, limits).flags)
        found[course.instrument].update(all=1, lost=bool(is_lost))
    return {
        name: [(counts[part], counts["all"]) for part in ("response", "remission", "lost")]
        for name, counts in found.items()
    }


def plain_completion(tx, theirs, is_in_period):
    asked = Counter(
        one.status
        for one in tx.all(select(Assessment))
        if one.patient_id in theirs and one.origin in ASKED_BY_THE_CLINIC and is_in_period(one.due_at)
    )
    return asked["complete"], asked["complete"] + asked["incomplete"] + asked["missed"]


def plain_acknowledgement(tx, theirs, is_in_period, urgency):
    times, target = defaultdict(list), tx.policy.time_to_acknowledge(urgency)
    for one in tx.all(select(AlertEvent)):
        times[one.alert_id, one.kind].append(one.at)
    waits, untaken = [], []
    for alert in tx.all(select(Alert).filter_by(urgency=urgency)):
        if alert.patient_id in theirs and is_in_period(alert.raised_at):
            since = min(times[alert.id, Step.MADE_URGENT], default=alert.raised_at)
            if taken := [at for at in times[alert.id, Step.ACKNOWLEDGED] if at >= since]:
                waits.append(min(taken) - since)
            else:
                untaken.append(tx.now - since)
    nine_tenths = (one for one in waits if 10 * sum(other <= one for other in waits) >= 9 * len(waits))
    return clinic_statistics.Acknowledgement(
        urgency,
        target,
        (sum(one <= target for one in waits), len(waits) + sum(one > target for one in untaken)),
        (len(waits), len(waits) + len(untaken)),
        median(waits) if waits else None,
        min(nine_tenths, default=None),
    )


def checked_figures(now=None):
    """For every period, and for the whole clinic and each clinician."""
    figures = []
    with wiring.reading() as tx:
        tx.now = now or tx.now
        everyone = tx.all(select(Patient))
        for period, clinician in ((one, who) for one in PERIODS for who in (None, *clinicians.everyone(tx))):
            scope = clinic_statistics.Scope(period and tx.now - period, clinician)
            theirs = {one.id: one for one in everyone if clinician in (None, one.clinician)}
            given = (tx, theirs, lambda moment, since=scope.since: not since or moment >= since)
            recoveries = {
                one.instrument.id: [one.response, one.remission, one.lost]
                for one in clinic_statistics.recoveries(tx, scope)
            }
            assert recoveries == plain_recoveries(*given)
            completion = clinic_statistics.completion(tx, scope)
            assert completion == plain_completion(*given)
            taken = clinic_statistics.acknowledgements(tx, scope)
            assert taken == [
                plain_acknowledgement(*given, urgency) for urgency in (Urgency.URGENT, Urgency.REVIEW)
            ]
            figures.append((recoveries, completion, taken))
        assert {
            row.patient.id: row.completion for row in caseload_rows.rows(tx, [one.id for one in everyone])
        } == {one.id: plain_completion(tx, {one.id}, lambda _: True) for one in everyone}
    return figures


def simulate_rows(tx, rng, count=60):
    """Of every kind, with many times on a boundary or a microsecond from it."""

    def moment():
        anywhen = timedelta(days=rng.uniform(0, 500))
        return tx.now - rng.choice([anywhen, anywhen, *PERIODS[1:], *targets]) + rng.randint(-1, 1) * TICK

    def store(model, rows):
        tx.session.connection().execute(insert(model), list(rows))

    targets = [tx.policy.time_to_acknowledge(urgency) for urgency in Urgency]
    doctors = [clinicians.add(tx, name) for name in ("Dr Ada", "Dr Bo", "Dr Cy")][:2]
    ids = []
    for number in range(count):
        patient = patients.add(tx, f"S{number}", rng.choice(doctors))
        patient.state, patient.missed_in_row = rng.choice(list(PatientState)), rng.randint(0, 3)
        patient.blocked_at = rng.choice([None, None, None, tx.now])
        ids.append(patient.id)
    store(
        Episode,
        (
            {"patient_id": one, "started_at": moment(), "ended_at": rng.choice([None, None, tx.now])}
            for one in ids * 2
        ),
    )
    totals = [None, 2, 5, 6, 10, 11, 20]
    store(
        Course,
        (
            {"episode_id": episode, "instrument": name, "recall": recall, "measured": rng.random() < 0.8}
            | {"baseline": rng.choice(totals), "previous": rng.choice(totals)}
            for episode in tx.session.scalars(select(Episode.id)).all()
            for name in ("phq-9", "qids-sr16", "gad-7")
            for recall in (Recall.STANDARD, Recall.TODAY)
        ),
    )
    form = {"instrument": "phq-9", "instrument_version": "1", "recall": Recall.STANDARD}
    store(
        Assessment,
        (
            form | {"patient_id": rng.choice(ids), "origin": origin, "status": status, "due_at": moment()}
            for origin in [*Origin] * 6
            for status in Status
        ),
    )
    alert = {"kind": "message", "state": "raised"}
    store(
        Alert,
        (
            alert | {"patient_id": one, "urgency": urgency, "raised_at": moment()}
            for one in [None, *ids] * 2
            for urgency in Urgency
        ),
    )
    store(
        AlertEvent,
        (
            {"alert_id": one.id, "kind": kind, "at": one.raised_at + wait + rng.randint(0, 1) * TICK}
            for one in tx.all(select(Alert))
            for kind in rng.choices(
                [Step.ACKNOWLEDGED, Step.ACKNOWLEDGED, Step.MADE_URGENT, Step.DELIVERED], k=rng.randint(0, 3)
            )
            for wait in [rng.choice([*targets, timedelta(days=rng.uniform(0, 2))])]
        ),
    )


@pytest.mark.both_databases(always=True)
def test_the_figures_are_those_of_the_plain_computation_also_while_rows_are_hidden(site):
    with wiring.transaction() as tx:
        simulate_rows(tx, random.Random(1))
    seen = [checked_figures(tx.now)]
    for kind, model in ((BatchKind.RESULTS, Assessment), (BatchKind.ERASURE, Patient)):
        with wiring.transaction() as hiding:
            rows = hiding.all(select(model).where(model.id % 3 == 0))
            batch = batches.begin(hiding, kind, BatchState.STAGED)
            for row in rows:
                row.batch_id = batch.id
        seen.append(checked_figures(tx.now))
        assert seen[-1] != seen[-2]


@pytest.mark.both_databases(always=True)
def test_the_figures_follow_every_change_at_once(site):
    records.enrol(site, "P001", "P002", "P003")
    site.do("clinician", "add", "Dr Bo")
    for code in ("P001", "P002", "P003"):
        records.enter_phq(20, days_ago=30, code=code)
    result = records.enter_phq(3, days_ago=2)
    old = records.saved(records.PHQ_HEADER, records.phq_row("P003", "2026-02-01", 2))
    before = checked_figures()
    for change in (
        ("result", "void", result, "--reason", "A mistake"),
        ("result", "restore", result),
        ("patient", "edit", "P001", "--clinician", "Dr Bo"),
        ("result", "move", result, "P002", "--reason", "A mistake", "--yes"),
        ("import", "phq-9", old, "--yes"),
        ("patient", "erase", "P001", "--yes"),
    ):
        site.do(*change)
        after = checked_figures()
        assert after != before, change
        before = after
    site.do("patient", "discharge", "P002")
    assert checked_figures() == before


def test_forms_and_acknowledgements_are_counted_from_their_own_indexes(site):
    with wiring.reading() as tx:
        asked, connection = [], tx.session.connection()
        event.listen(connection, "before_cursor_execute", lambda *call: asked.append(call[2:4]))
        scope = clinic_statistics.Scope(tx.now - PERIODS[1])
        clinic_statistics.completion(tx, scope)
        clinic_statistics.acknowledgements(tx, scope)
        plans = [
            connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {sql}", values).all() for sql, values in asked[:]
        ]
    for index in ("completed", "left_undone", "acknowledged", "made_urgent"):
        assert f"_{index} (" in str(plans)
