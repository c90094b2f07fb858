"""A whole instrument: its structure, its scoring and its own wordings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from instruments._model import Structure
from instruments._scoring import Missing, Score, score_answers
from instruments._wording import Wording


@dataclass(frozen=True)
class Instrument(Structure):
    wordings: Mapping[str, Wording] = field(default_factory=dict, hash=False, repr=False)

    def score(self, answers: Mapping[Any, Any], missing: Missing = "strict") -> Score:
        """Score answers keyed by item number. None, NaN and absent items are unanswered."""
        return score_answers(self, answers, missing)
