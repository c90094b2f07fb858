"""When a schedule prompts: WHEN text in, instants out. Pure: no clock and no database."""

from scheduler.recurrence._limits import MIN_GAP
from scheduler.recurrence._parse import parse_when
from scheduler.recurrence._rule import Occurrence, Rule

__all__ = ["MIN_GAP", "Occurrence", "Rule", "parse_when"]
