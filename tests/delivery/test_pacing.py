import random
from itertools import pairwise

import pytest

from delivery.pacing import Pacer
from tests.support.botapi.flood import FloodLimits


def send_times(addresses, rate=25, pause=lambda: 0.01):
    """Sends as eagerly as the pacer allows, on a simulated clock. The flood limits raise at a 429."""
    now, waiting, times = 0.0, list(addresses), []
    pacer, flood = Pacer(rate, lambda: now), FloodLimits(lambda: now)
    while waiting:
        resting = pacer.resting()
        if pacer.allowance() and (address := next((one for one in waiting if one not in resting), None)):
            waiting.remove(address)
            pacer.spend(address)
            flood.spend(int(address))
            times.append(now)
        else:
            now += pause()
    return times


@pytest.mark.parametrize("rate", [0.5, 3, 25])
def test_a_burst_leaves_at_the_send_rate(rate):
    assert send_times(map(str, range(1, 1001)), rate)[-1] == pytest.approx(1000 / rate, rel=0.01)


def test_a_machine_that_stalls_keeps_the_rate_and_leaves_room_for_replies_in_every_second():
    chance = random.Random(1)
    times = send_times(
        map(str, range(1, 1001)), pause=lambda: chance.uniform(0.1, 0.3) if chance.random() < 0.1 else 0.02
    )
    assert times[-1] == pytest.approx(1000 / 25, rel=0.03)
    assert min(later - earlier for earlier, later in zip(times, times[27:], strict=False)) > 0.999


def test_the_wait_for_a_turn_covers_a_second_that_is_full():
    now = 0.0
    pacer = Pacer(25, lambda: now)
    for now in (1, 1.5, 1.9):  # noqa: B007
        for _ in range(pacer.allowance()):
            pacer.spend("5")
    assert pacer.allowance() == 0 and pacer.seconds_to_next() == pytest.approx(0.1)


@pytest.mark.parametrize(("address", "seconds"), [("5", 1), ("-5", 3)])
def test_a_chat_gets_one_a_second_and_a_group_twenty_a_minute(address, seconds):
    gaps = [later - earlier for earlier, later in pairwise(send_times([address] * 60))]
    assert seconds <= min(gaps) <= max(gaps) < seconds * 1.1


def test_a_break_is_not_made_up_for_afterwards():
    now = 0.0
    pacer = Pacer(25, lambda: now)
    pacer.hold(30)
    now = 29.9
    assert pacer.allowance() == 0
    now = 3600
    assert pacer.allowance() == 12
