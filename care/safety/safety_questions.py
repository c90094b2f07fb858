"""The three questions after a suicide answer. They give no score: any answer but the first is urgent."""

from typing import NamedTuple

from locales.phrase import Phrase
from locales.phrases import patient as say


class Option(NamedTuple):
    label: Phrase
    meaning: str  # A key of the clinician's `SAID`.


class SafetyQuestion(NamedTuple):
    text: Phrase
    options: tuple[Option, ...]


_UNSURE = Option(say.NOT_SURE, "unsure")
QUESTIONS = {
    "now": SafetyQuestion(
        say.SAFETY_NOW, (Option(say.SAFETY_NOW_NO, "no"), _UNSURE, Option(say.SAFETY_NOW_YES, "yes"))
    ),
    "plan": SafetyQuestion(
        say.SAFETY_PLAN_OR_MEANS,
        (Option(say.SAFETY_PLAN_NO, "no"), _UNSURE, Option(say.SAFETY_PLAN_YES, "yes")),
    ),
    "safe": SafetyQuestion(
        say.SAFETY_STAY_SAFE, (Option(say.SAFETY_STAY_YES, "yes"), _UNSURE, Option(say.SAFETY_STAY_NO, "no"))
    ),
}


def is_urgent(value: int | None) -> bool:
    return bool(value)
