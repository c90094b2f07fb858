"""One common scale for the PHQ-A, QIDS-SR16 and VQIDS-SR5, from Nandy's youth sample (2024, Table 3)."""

import random
from collections.abc import Mapping
from functools import cache
from typing import Any

from instruments._catalog import builtin_catalog
from instruments._errors import InstrumentError
from instruments._graded import Estimate, GradedModel
from instruments._instrument import Instrument
from instruments._model import shared_items
from instruments._toml import packaged

__all__ = [
    "Estimate",
    "GradedModel",
    "expected_total",
    "has_model",
    "information",
    "link",
    "model_for",
    "simulate_answers",
    "theta_for_answers",
    "theta_for_total",
]


def has_model(id: str) -> bool:
    return id.strip().lower() in _parameters()


def model_for(id: str) -> GradedModel:
    """The published model, with one item for each of the instrument's domains, in their order."""
    if not has_model(id):
        raise InstrumentError(f"'{id}' has no item-response model. These do: {', '.join(_parameters())}.")
    return _model(id.strip().lower())


def theta_for_total(id: str, total: int) -> Estimate:
    return model_for(id).theta_for_total(total)


def theta_for_answers(id: str, answers: Mapping[Any, Any]) -> Estimate:
    """From answers as `Instrument.score` takes them. A partial sheet gives a wider error."""
    model = model_for(id)
    domains = builtin_catalog().get(id).score(answers).domains
    if all(points is None for points in domains.values()):
        raise InstrumentError("No scored item is answered. Theta needs at least one.")
    return model.theta_for_answers(list(domains.values()))


def information(id: str, theta: float) -> float:
    return model_for(id).information(theta)


def expected_total(id: str, theta: float) -> float:
    return model_for(id).expected_total(theta)


def link(source: str, target: str) -> dict[int, int]:
    """Summed-score linking. For the published table, which rules, use `instruments.convert`."""
    return model_for(source).link(model_for(target))


def simulate_answers(id: str, theta: float, rng: random.Random) -> dict[str, int]:
    """A simulated patient's answers to the form as it is asked: one item of each either/or pair.

    Items with no model here (the VQIDS's safety question, the PHQ-9) are drawn from a form that has one.
    """
    form = builtin_catalog().get(id)
    own = [form] if has_model(id) else []
    others = [builtin_catalog().get(other) for other in _parameters() if other != form.id]
    answers: dict[str, int] = {}
    for modelled in own + others:
        if lacking := {
            here: there for here, there in shared_items(form, modelled).items() if here not in answers
        }:
            drawn = _draw(modelled, theta, rng)
            answers |= {here: drawn[there] for here, there in lacking.items() if there in drawn}
        if all(any(item.id in answers for item in step) for step in form.steps()):
            return {item.id: answers[item.id] for item in form.items if item.id in answers}
    raise InstrumentError(f"The {form.name} has no item-response model, so it cannot be simulated.")


def _draw(form: Instrument, theta: float, rng: random.Random) -> dict[str, int]:
    asked = {rng.choice(step).id for step in form.steps()}
    answers: dict[str, int] = {}
    for domain, highest in zip(form.domains, _model(form.id).simulate_answers(theta, rng), strict=True):
        ids = [id for id in domain.items if id in asked]
        worst = rng.choice(ids)
        answers |= {id: highest if id == worst else rng.randint(0, highest) for id in ids}
    return answers


@cache
def _parameters() -> dict[str, Any]:
    return packaged("tables", "item-response.toml").data


@cache
def _model(id: str) -> GradedModel:
    items = [_parameters()[id][domain.name] for domain in builtin_catalog().get(id).domains]
    return GradedModel([item["a"] for item in items], [item["b"] for item in items])
