"""A program written against a release keeps working."""

from pathlib import Path

import pytest

from tests.release import interface

RELEASES = sorted(Path(__file__).parent.glob("*/interface.txt"))


def breaks(released, now):
    """What has gone or changed, and what an old caller would now have to give."""
    callable_then = {line.partition(" ")[2] for line in released if line.startswith(("command ", "name "))}
    newly_required = {
        line
        for line in set(now) - set(released)
        if line.startswith("required ") and line.removeprefix("required ").split(":")[0] in callable_then
    }
    gone = {line for line in set(released) - set(now) if not line.startswith("required ")}
    return sorted(gone | newly_required)


@pytest.mark.parametrize("listing", RELEASES, ids=lambda path: path.parent.name)
def test_every_released_command_option_setting_route_and_name_is_still_there(site, listing):
    assert breaks(listing.read_text().splitlines(), interface.describe()) == []


def test_taking_away_or_requiring_more_is_a_break_and_adding_is_not():
    released = ["command moodline send", "option moodline send --all", "required moodline send: #1"]
    added = [*released[:2], "command moodline reply", "required moodline reply: #1"]
    assert RELEASES and breaks(released, added) == []
    assert breaks(released, released[:1]) == ["option moodline send --all"]
    assert breaks(released, [*released, "required moodline send: --by"]) == ["required moodline send: --by"]
