"""Start-up, memory, tap time and idle cost, with ten times the patients.

python -m benchmarks.scale [--patients N]
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks import load
from benchmarks.population import populate
from benchmarks.report import print_table
from tests.support.botapi import BotApi

WEEKS_OF_HISTORY, ROUNDS, SECONDS = 12, 3, 8
START_SECONDS, MEGABYTES, GROWTH = 3, 200, 1.5


class Figures(NamedTuple):
    start: float
    megabytes: float
    tap_ms: float
    idle: float


def measure(folder, round_number):
    """Each round has a patient of its own: a new Bot API would repeat the ids of the last one's taps."""
    with BotApi() as api, load.moodline(api, folder) as (process, start):
        time.sleep(2)
        before = load.cpu_seconds(process)
        time.sleep(SECONDS)
        idle = (load.cpu_seconds(process) - before) / SECONDS
        tap = statistics.median(
            load.tap_times(api, load.chats(api, round_number + 1)[-1:], SECONDS, warm_up=1)
        )
        return Figures(start, load.peak_megabytes(process), tap * 1000, idle)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--patients", type=int, default=100_000)
    sizes = (parser.parse_args().patients // 10, parser.parse_args().patients)
    with tempfile.TemporaryDirectory() as name:
        folders = [Path(name) / str(size) for size in sizes]
        for folder, size in zip(folders, sizes, strict=True):
            populate(folder, size, WEEKS_OF_HISTORY).database.close()
        rounds = [[measure(folder, number) for folder in folders] for number in range(ROUNDS)]
    small, large = (
        Figures(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*rounds, strict=True)
    )
    all_met = print_table(
        f"{sizes[0]:,}, then {sizes[1]:,} patients with {WEEKS_OF_HISTORY} weekly results each",
        [
            (
                "Start-up to the first poll",
                f"{small.start:.2f} s, then {large.start:.2f} s",
                f"< {START_SECONDS} s",
                max(small.start, large.start) < START_SECONDS,
            ),
            (
                "Peak memory",
                f"{small.megabytes:.0f} MB, then {large.megabytes:.0f} MB",
                f"< {MEGABYTES} MB",
                max(small.megabytes, large.megabytes) < MEGABYTES,
            ),
            (
                "Median tap",
                f"{small.tap_ms:.1f} ms, then {large.tap_ms:.1f} ms",
                f"≤ {GROWTH}×",
                large.tap_ms <= GROWTH * small.tap_ms,
            ),
            (
                "Idle, share of one core",
                f"{small.idle:.1%}, then {large.idle:.1%}",
                f"≤ {GROWTH}×",
                large.idle <= GROWTH * small.idle,
            ),
        ],
    )
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
