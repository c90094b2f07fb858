"""Time of the dashboard's pages in a large simulated clinic, from a real server on the encrypted file.

python -m benchmarks.pages [--patients N] [--requests N]

One clinician has every patient, which is the worst case for the caseload.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import httpx
from sqlalchemy import insert, select

from benchmarks import load
from benchmarks.population import populate
from benchmarks.report import print_table
from care.core import tokens
from care.safety.alerts import raising
from clinic.operations.configuration import LOCAL_ADDRESS
from clinic.people import clinicians
from db.models import (
    Alert,
    AlertEvent,
    AlertKind,
    AuditEntry,
    Cause,
    Notice,
    Patient,
    Review,
    Step,
    TokenKind,
    Treatment,
    TreatmentEntry,
    Urgency,
)
from tests.support.botapi import BotApi

TARGET_MS, OUTCOMES_MS = 200, 300
WEEKS = 52
OPEN_ALERTS = 20
NOTICES_EACH, PAST_ALERTS_EACH = 5, 2


def add_alerts_and_notices(clinic, count):
    with clinic.write() as tx:
        then, numbers = tx.now - timedelta(weeks=10), range(1, count + 1)
        steps = dict.fromkeys(("raised_at", "acknowledged_at", "resolved_at"), then)
        past = steps | {"kind": "message", "urgency": "review", "state": "resolved", "outcome": "contacted"}
        notice = {"kinds": ["response"], "text": "A simulated notice\nof two lines", "created_at": then}
        for model, row, each in ((Alert, past, PAST_ALERTS_EACH), (Notice, notice, NOTICES_EACH)):
            tx.session.connection().execute(
                insert(model), [row | {"patient_id": n} for n in [*numbers] * each]
            )
        add_histories(tx, then)
        add_treatments(tx, numbers, then)
        for number in numbers[:: max(count // OPEN_ALERTS, 1)]:
            raising.raise_alert(
                tx,
                tx.get(Patient, number),
                AlertKind.MESSAGE,
                Urgency.REVIEW,
                Cause.TEXT,
                detail="A simulated message",
            )
        return tokens.issue(tx, TokenKind.SESSION, clinician_id=clinicians.everyone(tx)[0].id)


def add_histories(tx, then):
    """Each past alert was taken after a wait of its own, which the outcomes page ranks."""
    rng, steps = random.Random(1), (Step.DELIVERED, Step.ACKNOWLEDGED, Step.RESOLVED)
    events = [
        {"alert_id": number, "kind": kind, "at": then + place * wait, "detail": "contacted"}
        for number in tx.session.scalars(select(Alert.id)).all()
        for wait in [timedelta(hours=rng.expovariate(1))]
        for place, kind in enumerate((Cause.TEXT, *steps))
    ]
    tx.session.connection().execute(insert(AlertEvent), events)


def add_treatments(tx, numbers, then):
    """Each is on a medicine with one change of dose, has been looked at often, and a third have a review due."""
    entry = {"made_by": "Clinician 0", "made_at": then}
    tables = {
        Treatment: [{"id": n, "patient_id": n, "name": "sertraline", "is_medicine": True} for n in numbers],
        TreatmentEntry: [
            entry
            | {"treatment_id": n, "move": move, "dose": dose, "day": then.date() + timedelta(weeks=week)}
            for n in numbers
            for move, dose, week in (("start", "50 mg", 0), ("change", "100 mg", 4))
        ],
        Review: [{"patient_id": n, "due_at": then, "week": 12} for n in numbers[::3]],
        AuditEntry: [
            {"patient_id": n, "at": then, "actor": "Clinician 0", "action": action}
            for action in ("view patient", "export results") * 10
            for n in numbers
        ],
    }
    for model, rows in tables.items():
        tx.session.connection().execute(insert(model), rows)


def cases(count):
    """Each gives its next address, and its target."""
    rng = random.Random(1)

    def any_page(order):
        return lambda: f"/dashboard?sort={order}&page={rng.randint(1, max(count // 25, 1))}"

    return [
        ("Caseload, first page", lambda: "/dashboard", TARGET_MS),
        ("Caseload, any page", any_page(""), TARGET_MS),
        *(
            (f"Caseload by {order}, any page", any_page(order), TARGET_MS)
            for order in ("latest", "week", "next")
        ),
        *(
            (f"Caseload, {need}", lambda need=need: f"/dashboard?need={need}", TARGET_MS)
            for need in ("review", "not-improving")
        ),
        ("Caseload, search", lambda: f"/dashboard?q={rng.randint(1, 99)}", TARGET_MS),
        ("Patient, any", lambda: f"/patients/{rng.randint(1, count)}", TARGET_MS),
        ("Review, any", lambda: f"/patients/{rng.randint(1, count)}/review", TARGET_MS),
        ("Open alerts, as polled", lambda: "/alerts/live", TARGET_MS),
        *(
            (f"Outcomes, {name}", lambda query=query: f"/outcomes{query}", OUTCOMES_MS)
            for name, query in (
                ("a year", ""),
                ("a quarter", "?period=quarter"),
                ("all time, own patients", "?period=all&own=yes"),
            )
        ),
    ]


def measure(client, name, address, target, requests):
    times = []
    for _ in range(1 + requests):
        began = time.perf_counter()
        client.get(address()).raise_for_status()
        times.append(1000 * (time.perf_counter() - began))
    first, *warm = times  # The first also compiles the page's template.
    slow = statistics.quantiles(warm, n=20, method="inclusive")[-1]
    figure = f"median {statistics.median(warm):.0f} ms, 95th percentile {slow:.0f} ms"
    if target == OUTCOMES_MS:  # It is opened seldom, so no cache may be what makes it quick.
        figure, slow = f"{figure}, first {first:.0f} ms", max(slow, first)
    return name, figure, f"{target} ms", slow <= target


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=10_000)
    parser.add_argument("--requests", type=int, default=40, help="for each page")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, BotApi() as api:
        folder = Path(name)
        clinic = populate(folder, options.patients, WEEKS, clinicians_wanted=1)
        cookies = {"moodline-session": add_alerts_and_notices(clinic, options.patients)}
        with load.moodline(api, folder):
            with clinic.read() as tx:
                url = tx.option(LOCAL_ADDRESS)["url"]
            with httpx.Client(base_url=url, cookies=cookies, trust_env=False, timeout=120) as client:
                rows = (measure(client, *case, options.requests) for case in cases(options.patients))
                all_met = print_table(
                    f"Pages: {options.patients:,} patients with {WEEKS} weekly results each", rows
                )
        clinic.database.close()
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
