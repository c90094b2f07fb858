"""A small version of benchmarks/year.py."""

import subprocess
import sys
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from scheduler import timing
from tests.support.year import story
from tests.support.year.player import Player


def play(folder, **size):
    with closing(Player(story.write(**size), folder)) as player:
        player.play()
        return player.differences()


@pytest.mark.long
def test_a_season_gives_exactly_the_prompts_and_notices_of_the_reckoning(tmp_path):
    kinds, differences = play(tmp_path, patients=5, days=70, seed=9, eagerness=2)
    assert differences == []
    assert kinds["prompt"] > 150
    assert {"reminder", "step-up", "record: not-sent", "record: missed", "alert: silence"} <= set(kinds)
    assert {f"notice: {topic}" for topic in ("response", "remission", "relapse", "treatment review")} <= set(
        kinds
    )


def test_a_broken_rule_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(timing, "remind_after", lambda open_for: timedelta(minutes=59))
    _, differences = play(tmp_path, patients=1, days=3)
    assert {one[2] for one in differences} == {"reminder"}


def test_the_reckoning_loads_nothing_of_the_product():
    product = {"bot", "care", "clinic", "db", "delivery", "instruments", "locales", "scheduler"}
    code = "import sys, tests.support.year.reckoning; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[2], text=True)
    assert "tests.support.year.outcomes" in loaded and not product & set(loaded.split())
