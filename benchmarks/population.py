"""A simulated clinic of any size, written straight into the encrypted file."""

import random
from datetime import timedelta
from itertools import islice

from sqlalchemy import insert

from care.core.transactions import Clinic
from care.messaging import destinations
from clinic.people import clinicians
from db.embedded import open_embedded
from db.models import Assessment, Connection, Course, Episode, Patient, Schedule
from instruments import builtin_catalog, irt
from scheduler import timing

DOCTOR_CHAT = 999
FIRST_CHAT = 1000
QIDS = builtin_catalog().get("qids-sr16")
_CASELOAD = 200


def populate(folder, count, weeks_of_history=0, due_in=timedelta(days=2), clinicians_wanted=None):
    """Patient n has the chat FIRST_CHAT + n and a weekly QIDS. Returns the clinic, still open."""
    clinic = Clinic(open_embedded(folder / "data", folder / "key"))
    with clinic.write() as tx:
        doctors = [
            clinicians.add(tx, f"Clinician {n}") for n in range(clinicians_wanted or count // _CASELOAD + 1)
        ]
        destinations.add(tx, doctors[0], "telegram", str(DOCTOR_CHAT))
        numbers, now = range(1, count + 1), tx.now
        sheets = _sheets()
        tables = {
            Patient: (
                _patient(n, doctors[n // _CASELOAD % len(doctors)].id, now, weeks_of_history, sheets)
                for n in numbers
            ),
            Connection: (_connection(n, now) for n in numbers),
            Schedule: (_schedule(n, now, now + due_in) for n in numbers),
        }
        if weeks_of_history:
            began = now - timedelta(weeks=weeks_of_history)
            series = {"instrument": QIDS.id, "recall": "standard", "measured": True}
            tables[Episode] = ({"id": n, "patient_id": n, "started_at": began} for n in numbers)
            tables[Course] = (
                series
                | {
                    "episode_id": n,
                    "baseline": _sheet(sheets, n, 0)["total"],
                    "previous": _sheet(sheets, n, weeks_of_history - 1)["total"],
                }
                for n in numbers
            )
            tables[Assessment] = (
                _result(n, began + timedelta(weeks=week), _sheet(sheets, n, week))
                for week in range(weeks_of_history)
                for n in numbers
            )
        for model, rows in tables.items():
            while batch := list(islice(rows, 5000)):
                tx.session.connection().execute(insert(model), batch)
    return clinic


def _sheets():
    rng, sheets = random.Random(1), []
    for _ in range(499):
        answers = irt.simulate_answers(QIDS.id, rng.gauss(-0.5, 1), rng) | {"12": 0}
        score = QIDS.score(answers)
        log = [[item, value, "2027-01-04T09:00:00.000+00:00"] for item, value in answers.items()]
        sheets.append(
            {"answers": answers, "answer_log": log, "severity": score.severity}
            | dict.fromkeys(("total", "low", "high"), score.total)
        )
    return sheets


def _sheet(sheets, number, week):
    return sheets[(number * 31 + week) % len(sheets)]


def _patient(number, clinician_id, now, weeks, sheets):
    row = {
        "id": number,
        "code": f"S{number}",
        "code_key": f"s{number}",
        "clinician_id": clinician_id,
        "state": "active",
    }
    row |= {"language": "en", "timezone": "UTC", "channel": "telegram", "address": str(FIRST_CHAT + number)}
    row |= {
        "quiet_from": timing.QUIET_HOURS[0],
        "quiet_until": timing.QUIET_HOURS[0],
        "created_at": now,
        "joined_at": now,
    }
    if weeks:
        total = _sheet(sheets, number, weeks - 1)["total"]
        row |= {"latest_instrument": QIDS.id, "latest_total": total, "latest_share": total / QIDS.max_total}
        row |= {"latest_at": now - timedelta(weeks=1), "baseline_total": _sheet(sheets, number, 0)["total"]}
    return row


def _connection(number, now):
    row = {"patient_id": number, "channel": "telegram", "address": str(FIRST_CHAT + number)}
    return row | {"opened_at": now, "agreed_at": now}


def _schedule(number, now, due):
    row = {
        "id": number,
        "patient_id": number,
        "instrument": QIDS.id,
        "rule": f"weekly {due:%a %H:%M}".lower(),
        "seed": 0,
    }
    return row | {
        "recall": "standard",
        "start": now.date(),
        "next_day": due.date(),
        "next_due_at": due,
        "created_at": now,
    }


def _result(number, at, sheet):
    row = {
        "patient_id": number,
        "schedule_id": number,
        "episode_id": number,
        "origin": "schedule",
        "status": "complete",
    }
    row |= {
        "instrument": QIDS.id,
        "instrument_version": QIDS.version,
        "recall": "standard",
        "language": "en",
        "wording": "built-in",
    }
    return row | sheet | dict.fromkeys(("due_at", "sent_at", "started_at", "completed_at"), at)
