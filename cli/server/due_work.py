"""All that a server does when its time comes, and how often it looks."""

from functools import partial

from care.catalog import added_languages
from care.core import batches, leases
from care.core.transactions import Tx
from care.messaging import notices
from care.safety.alerts import escalation, follow_up
from care.treatment import past_results, rejudging, reviews
from clinic.operations import unfiled
from clinic.people import privacy, taking_back
from db.models import BatchKind
from delivery import apprise_sender, health_checks
from scheduler import bulk_sending, prompts, slots
from scheduler.loop import Job, Task

_FINISHERS: dict[BatchKind, batches.Finisher] = {
    BatchKind.RESULTS: past_results.judge_some,
    BatchKind.TAKING_BACK: taking_back.take_back_some,
    BatchKind.SEND: bulk_sending.prompt_some,
}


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
    Job("escalate", 0.5, (escalation.escalate_due, follow_up.follow_up_due)),
    Job("prompt", 0.5, (_in_turn(prompts.wake_due, slots.open_due), _mark_alive)),
    Job(
        "review",
        1,
        (
            _in_turn(_in_turn(reviews.hold_due, reviews.tell_due), notices.send_due_digests),
            _refresh_languages,
            apprise_sender.load_if_needed,
        ),
    ),
    Job("finish", 1, (partial(batches.finish_abandoned, finishers=_FINISHERS), rejudging.go_on_with_any)),
    Job("record", 10, (unfiled.tell_if_troubled,)),
    Job("purge", 600, (privacy.purge,), batch=500),
)
