"""Taps a second beside two plain bots, and the wait for one tap.

python -m benchmarks.taps [--seconds N]
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks import load
from benchmarks.population import populate
from benchmarks.report import print_table
from tests.support.botapi import BotApi

PATIENTS, LATENCY = 50, 0.05
TIMES_STOCK, TIMES_STATELESS, MEDIAN_MS = 25, 0.8, 20


def measure(bot, patients, latency, seconds):
    with tempfile.TemporaryDirectory() as name, BotApi() as api:
        folder = Path(name)
        populate(folder, patients).database.close()
        started = (
            load.moodline(api, folder)
            if bot == "moodline"
            else load.running(api, folder, "benchmarks.plain_bot", bot)
        )
        with started:
            api.latency = latency
            return load.tap_times(api, load.chats(api, patients), seconds, warm_up=3)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--seconds", type=float, default=15)
    seconds = parser.parse_args().seconds
    ours, stock, stateless = (
        len(measure(bot, PATIENTS, LATENCY, seconds)) / seconds for bot in ("moodline", "stock", "stateless")
    )
    alone = measure("moodline", 1, 0, seconds)
    median, slow = statistics.median(alone) * 1000, statistics.quantiles(alone, n=100)[94] * 1000
    all_met = print_table(
        "Taps",
        [
            (f"{PATIENTS} patients, {LATENCY * 1000:.0f} ms a call", f"{ours:.0f} taps/s", "", None),
            (
                f"Against the stock bot ({stock:.1f} taps/s)",
                f"{ours / stock:.1f}×",
                f"≥ {TIMES_STOCK}×",
                ours >= TIMES_STOCK * stock,
            ),
            (
                f"Against the stateless bot ({stateless:.0f} taps/s)",
                f"{ours / stateless:.2f}×",
                f"≥ {TIMES_STATELESS}×",
                ours >= TIMES_STATELESS * stateless,
            ),
            (
                "One patient, tap to next question",
                f"median {median:.1f} ms, 95th percentile {slow:.1f} ms",
                f"median < {MEDIAN_MS} ms",
                median < MEDIAN_MS,
            ),
        ],
    )
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
