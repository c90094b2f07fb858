"""All that a server does when its time comes, and how often it looks."""

from care.catalog import added_languages
from care.core import leases
from care.core.transactions import Tx
from care.messaging import notices
from care.safety.alerts import escalation
from care.treatment import judging
from clinic.people import privacy
from delivery import health_checks
from scheduler import prompts, slots
from scheduler.loop import Job, Task


def _mark_alive(tx: Tx, _: int) -> int:
    leases.mark(tx, health_checks.SCHEDULER)
    return 0


def _refresh_languages(tx: Tx, _: int) -> int:
    added_languages.refresh(tx)
    return 0


def _in_turn(first: Task, second: Task) -> Task:
    """The second waits while the first has a backlog, so that downtime does not change their order."""

    def both(tx: Tx, limit: int) -> int:
        done = first(tx, limit)
        return done if done == limit else done + second(tx, limit)

    return both


JOBS = (
    Job("escalate", 0.5, (escalation.escalate_due,)),
    Job("prompt", 0.5, (_in_turn(prompts.wake_due, slots.open_due), _mark_alive)),
    Job("review", 1, (_in_turn(judging.review_due, notices.send_due_digests), _refresh_languages)),
    Job("purge", 600, (privacy.purge,), batch=500),
)
