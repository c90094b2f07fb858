"""Twelve weeks of a clinic, lived through by the real schedules, scoring and alerts on a clock that jumps."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import select

from bot.conversation import Incoming, converse
from care.catalog import definitions, wordings
from care.core.transactions import Clinic, Tx
from care.messaging import destinations
from care.safety.alerts import escalation, handling, raising
from care.treatment import assessments, due_reviews, reviews, sittings
from cli.demo import prescribing
from cli.demo.prescribing import Script, add, raise_to, switch_to
from cli.server.due_work import JOBS
from clinic.people import clinicians, connections, patients
from db.models import Alert, Assessment, Channel, Clinician, Medium, Patient, Status, Urgency
from instruments import irt
from scheduler import loop, prompts, schedules, timing

WEEKS = 12
_PATIENTS = 18
_SEED = 4
_ANSWERED_AFTER = timedelta(hours=3)
_SECONDS_A_QUESTION = 9
_MISS_RATE = 0.08
# The model was fitted to young people, who report suicidal thoughts far more often than an adult clinic hears.
_SUICIDE_ITEM_SHIFT = -1.7
_MESSAGE = "The new tablets make me feel sick in the morning. Should I keep taking them?"


@dataclass(frozen=True)
class _Course:
    """Severity on the item-response scale, by the week."""

    theta: Callable[[float], float]
    script: Script
    stops_answering: int = WEEKS + 1


def _falling(start: float, end: float, halfway: float) -> Callable[[float], float]:
    return lambda week: end + (start - end) / (1 + math.exp(0.9 * (week - halfway)))


_COURSES = (
    _Course(_falling(1.3, -1.0, 5), Script("sertraline", "50 mg", {4: raise_to("100 mg")})),
    _Course(_falling(1.0, -2.4, 3), Script("escitalopram", "10 mg")),
    _Course(
        _falling(1.2, -2.2, 9),
        Script(
            "sertraline",
            "50 mg",
            {4: raise_to("100 mg"), 6: switch_to("mirtazapine", "30 mg")},
            {5: 3, 6: 5},
            {6: 2},
        ),
    ),
    _Course(
        lambda week: _falling(1.0, -2.6, 2.5)(week) + max(week - 9, 0) * 1.1,
        Script("fluoxetine", "20 mg", days_missed={10: 2, 11: 2, 12: 5}),
    ),
    _Course(_falling(0.7, -2.2, 5), Script("cognitive behavioural therapy", "weekly")),
    _Course(
        _falling(0.8, 0.1, 4),
        Script(
            "venlafaxine", "75 mg", {4: raise_to("150 mg"), 9: add("counselling", "weekly")}, {11: 3, 12: 5}
        ),
    ),
    _Course(_falling(0.6, -0.3, 3), Script("citalopram", "20 mg"), stops_answering=7),
)


@dataclass(frozen=True)
class Cast:
    clinician_id: int
    patient_id: int  # Whose chat the visitor gets.


def simulate(clinic: Clinic) -> Cast:
    """Ends at the clinic's present. Each patient's check-in falls on the weekday of today."""
    rng, now = random.Random(_SEED), clinic.clock()
    moment = now - timedelta(weeks=WEEKS) - 2 * _ANSWERED_AFTER
    past = replace(clinic, clock=lambda: moment)
    with past.write() as tx:
        doctor = _add_clinicians(tx)
    joined: dict[int, tuple[_Course, int]] = {}
    for week in range(WEEKS + 1):
        due = now - timedelta(weeks=WEEKS - week) - _ANSWERED_AFTER
        moment = due - timedelta(hours=1)
        with past.write() as tx:
            for number in (n for n in range(_PATIENTS) if _joining_week(n) == week):
                course = _COURSES[number % len(_COURSES)]
                joined[_enrol(tx, doctor, number, due, course).id] = (course, week)
        moment = due + timedelta(minutes=1)
        loop.work_off(past, JOBS)
        moment = due + _ANSWERED_AFTER - timedelta(minutes=10)
        with past.write() as tx:
            for patient_id, (course, began) in joined.items():
                _live_a_week(tx, tx.session.get_one(Patient, patient_id), course, week - began, rng)
            reviews.tell_due(tx, _PATIENTS)
            _handle_alerts(tx, doctor, rng, is_over=week < WEEKS)
        moment += timedelta(hours=1)
        with past.write(doctor.name) as tx:
            for patient_id, (course, began) in joined.items() if week < WEEKS else ():
                prescribing.review(tx, tx.session.get_one(Patient, patient_id), course.script, week - began)
    with clinic.write() as tx:
        return Cast(doctor.id, _set_the_stage(tx, list(joined)))


def _joining_week(number: int) -> int:
    return 0 if number < 2 * len(_COURSES) - 3 else number - 9


def _add_clinicians(tx: Tx) -> Clinician:
    backup, doctor = (
        clinicians.add(tx, "Simulated backup"),
        clinicians.add(tx, "Simulated doctor", admin=True),
    )
    clinicians.set_backup(tx, doctor, backup)
    clinicians.set_preferences(tx, doctor, scales=["hamd-17"])
    for one in (doctor, backup):
        destinations.add(tx, one, Channel.APPRISE, "simulated://")
    return doctor


def _enrol(tx: Tx, doctor: Clinician, number: int, due: datetime, course: _Course) -> Patient:
    details = {"language": "en", "timezone": "UTC", "quiet": "off", "phone": f"202-555-01{number + 1:02}"}
    patient = patients.add(tx, f"SIM-{number + 1:02}", doctor, details)
    connections.take_over(tx, connections.open_new(tx, patient, Channel.WEB, patient.code))
    patient.notify_url = "simulated://"
    instrument = "phq-9" if number % 4 == 1 else "qids-sr16"
    schedules.add(tx, patient, schedules.Plan(f"{instrument}+fibser+adherence", f"weekly {due:%a %H:%M}"))
    prescribing.begin(replace(tx, actor=doctor.name), patient, course.script)
    return patient


def _live_a_week(tx: Tx, patient: Patient, course: _Course, week: int, rng: random.Random) -> None:
    for assessment in assessments.open_for(tx, patient):
        prompts.delivered(tx, assessment)
        if week < course.stops_answering and (
            week in (0, *course.script.burdens) or rng.random() > _MISS_RATE
        ):
            assessment.following = [one.id for one in sittings.ready(tx, assessment)[1:]] or None
            _answer(tx, assessment, _draw(tx, assessment, course.theta(week), rng))
            while following := sittings.open_next(tx, assessment, timing.SITTING):
                assessment = following
                _answer(tx, assessment, prescribing.answers(assessment.instrument, course.script, week, rng))
            due_reviews.tell_now(tx, patient)


def _draw(tx: Tx, assessment: Assessment, theta: float, rng: random.Random) -> dict[str, int]:
    """Every answer comes from the model, the suicide item's at a lower severity."""
    answers, milder = (
        irt.simulate_answers(assessment.instrument, theta + shift, rng) for shift in (0, _SUICIDE_ITEM_SHIFT)
    )
    items = definitions.instrument_of(tx, assessment).items
    return answers | {item.id: milder[item.id] for item in items if item.is_safety}


def _answer(tx: Tx, assessment: Assessment, answers: dict[str, int]) -> None:
    """All at once: thousands of single taps would keep the visitor waiting."""
    instrument = definitions.instrument_of(tx, assessment)
    wordings.pin(tx, assessment, wordings.require(tx, instrument, "en"))
    assessment.status, assessment.answers, assessment.patient.missed_in_row = Status.STARTED, answers, 0
    assessment.started_at = tx.now - timedelta(seconds=_SECONDS_A_QUESTION * len(answers))
    assessment.connection_id = connections.of(tx, assessment.patient)[0].id
    assessment.answer_log = [[item, value, tx.now.isoformat()] for item, value in answers.items()]
    for item in (one for one in instrument.items if one.is_safety):
        raising.for_answer(tx, assessment, item, answers[item.id], before=None)
    assessments.finish(tx, assessment)


def _handle_alerts(tx: Tx, doctor: Clinician, rng: random.Random, is_over: bool) -> None:
    for alert in tx.all(select(Alert).filter_by(resolved_at=None)):
        escalation.delivered(tx, alert, destinations.of(tx, doctor)[0])
        minutes = rng.lognormvariate(1.8 if alert.urgency == Urgency.URGENT else 4, 0.7) if is_over else 4
        later = replace(tx, now=tx.now + timedelta(minutes=minutes), actor=doctor.name)
        handling.resolve(
            later, alert, doctor, "safety-plan" if alert.urgency == Urgency.URGENT else "contacted"
        )


def _set_the_stage(tx: Tx, patient_ids: list[int]) -> int:
    """One alert is open, and the visitor's patient has a prompt waiting."""
    writer, visitor = (tx.session.get_one(Patient, patient_ids[index]) for index in (5, 0))
    converse(tx, Incoming(Channel.WEB, str(writer.address), Medium.TEXT, _MESSAGE))
    tx.actor = "the simulation"
    prompts.send(tx, visitor, sittings.named(tx, "qids-sr16+fibser+adherence"))
    return visitor.id
