"""Two real servers on one PostgreSQL database, directly and through PgBouncer in transaction mode."""

import signal
import time
from datetime import UTC, datetime

import pytest

from care.core import leases
from care.messaging import outbox
from care.messaging.messages import Message
from cli import wiring
from db.models import Channel, Priority
from tests.support import cast
from tests.support.probes import WAIT, answers, calls, unsent
from tests.support.process import Serve
from tests.support.site import eventually

pytestmark = [pytest.mark.postgres_only(pooled=True), pytest.mark.long]
RATE = 10


@pytest.fixture
def servers(site, api):
    """The first leads, unless the machine stalls for as long as a lease."""
    site.clock.set(datetime.now(UTC))
    with Serve(site.folder, send_rate=RATE) as first:
        api.wait_until(lambda: calls(api, "getUpdates"), 60)
        with Serve(site.folder, send_rate=RATE) as second:
            second.wait_for("bot is connected")
            eventually(lambda: len(living()) == 2)
            yield first, second


def living():
    with wiring.reading() as tx:
        return leases.living(tx)


def queue(chats, texts, priority):
    with wiring.transaction() as tx:
        for text in texts:
            for chat in chats:
                outbox.queue(tx, Channel.TELEGRAM, str(chat.id), Message(text), priority)


def test_they_share_the_work_in_order_and_at_one_rate_until_one_dies(site, api, servers):
    doctor, patient = cast.add_clinician(site), cast.add_patient(site)
    api.latency = 0.02
    chats, wanted = [api.user(started=True) for _ in range(10)], [str(number) for number in range(15)]
    crowd, began = [api.user(started=True) for _ in range(3 * RATE)], time.monotonic()
    queue(crowd, ["a prompt"], Priority.PROMPT)
    queue(chats, wanted, Priority.REPLY)
    cast.begin(site, patient)
    for value in (3, 0, 2, 1, 1, 3, 0, 2):
        patient.say(str(value))
    eventually(lambda: len(answers()) == 8 and not unsent(), WAIT)

    assert list(answers().values()) == [3, 0, 2, 1, 1, 3, 0, 2]
    assert all(cast.texts(chat) == wanted for chat in chats)
    assert all(len(chat.history) == 1 for chat in crowd)
    assert max(chat.history[0].at for chat in crowd) - began >= len(crowd) / RATE - 0.5  # One catch-up.
    assert not calls(api, "getUpdates", 409)

    servers[0].kill()
    patient.say("3")
    doctor.wait_for(cast.is_alert, WAIT)
    queue(crowd[:1], ["paced by the other"], Priority.PROMPT)
    crowd[0].wait_for("paced by the other", WAIT)


def test_a_frozen_leader_is_replaced_and_what_it_was_sending_is_sent(site, api, servers):
    first, second = servers
    chat = api.user(started=True)
    second.process.send_signal(signal.SIGSTOP)
    api.fail("sendMessage", chat_id=chat.id, hang=True)
    queue([chat], ["one", "two"], Priority.REPLY)
    api.wait_until(lambda: calls(api, "sendMessage"), WAIT)
    first.process.send_signal(signal.SIGSTOP)
    second.process.send_signal(signal.SIGCONT)

    chat.wait_for("two", WAIT)
    stranger = api.user()
    stranger.say("/crisis")
    stranger.wait_for("988", WAIT)
    first.process.send_signal(signal.SIGCONT)
    api.heal()
    eventually(lambda: len(living()) == 2)
    assert first.stop() == 0
    assert cast.texts(chat) == ["one", "two"] and len(stranger.history) == 1
