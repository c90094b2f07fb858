"""What the simulated doctor prescribes and decides, and how the simulated patients bear it."""

import random
from dataclasses import dataclass, field, replace
from datetime import timedelta

from care.core.clock import today_of
from care.core.transactions import Tx
from care.treatment import due_reviews, treatments
from clinic.people import decisions
from clinic.people.decisions import Choice
from db.models import Decision, Patient

_LOOK_AGAIN = timedelta(weeks=4)
_CONTINUE = Choice(Decision.CONTINUE, "Simulated: agreed to go on as before.")


@dataclass(frozen=True)
class Script:
    """Each by the week."""

    name: str
    dose: str
    choices: dict[int, Choice] = field(default_factory=dict)
    burdens: dict[int, int] = field(default_factory=dict)
    days_missed: dict[int, int] = field(default_factory=dict)


def raise_to(dose: str) -> Choice:
    return Choice(Decision.CHANGE_DOSE, "Simulated: little change so far, and well tolerated.", dose=dose)


def add(name: str, dose: str) -> Choice:
    return Choice(Decision.ADD, "Simulated: the patient would like to try this too.", name=name, dose=dose)


def switch_to(name: str, dose: str) -> Choice:
    note = "Simulated: cannot bear the nausea."
    return Choice(Decision.SWITCH, note, reason="side effects", name=name, dose=dose, begins_episode=True)


def begin(tx: Tx, patient: Patient, script: Script) -> None:
    treatments.start(tx, patient, script.name, script.dose)


def review(tx: Tx, patient: Patient, script: Script, week: int) -> None:
    if choice := script.choices.get(week) or (_CONTINUE if due_reviews.of_each(tx, [patient.id]) else None):
        decisions.record(tx, patient, replace(choice, look_again=today_of(patient, tx.now) + _LOOK_AGAIN))


def answers(instrument_id: str, script: Script, week: int, rng: random.Random) -> dict[str, int]:
    if instrument_id == "adherence":
        days = script.days_missed.get(week, rng.choice((0, 0, 0, 1)))
        return {"1": days} | ({"2": 1 if week in script.burdens else 0} if days else {})
    burden = script.burdens.get(week, rng.choice((0, 1, 1, 2)))
    return {"1": burden, "2": burden, "3": burden}
