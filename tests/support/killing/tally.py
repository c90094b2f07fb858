"""What a trial counts."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Count:
    owed: int = 0
    lost: int = 0
    doubled: int = 0  # In the record, which must never happen.
    repeated: int = 0  # On the phone, as when a kill comes between sending and noting it.


@dataclass
class Tally:
    kills: int = 0
    answers: Count = field(default_factory=Count)
    alerts: Count = field(default_factory=Count)
    assessments: Count = field(default_factory=Count)  # One is lost if it never finished.
    reminders: Count = field(default_factory=Count)  # Of acknowledged alerts.
    retries: Count = field(default_factory=Count)  # After "not reached".
    replies: Count = field(default_factory=Count)
    imports: Count = field(
        default_factory=Count
    )  # One is lost if it was accepted and is not whole and judged.
    messages: Count = field(default_factory=Count)
    import_kills: Counter = field(default_factory=Counter)  # By the state in which each left its batch.
    broken_promises: list = field(default_factory=list)  # As found in the database on the way.
    seconds_to_resume: list = field(default_factory=list)
