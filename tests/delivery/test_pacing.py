from itertools import pairwise

import pytest

from delivery.pacing import Pacer
from tests.support.botapi.flood import FloodLimits


def send_times(addresses, rate=25):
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
            now += 0.01
    return times


def test_a_burst_leaves_at_the_send_rate():
    assert send_times(map(str, range(1, 1001)))[-1] == pytest.approx(1000 / 25, rel=0.01)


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
    assert pacer.allowance() == 2
