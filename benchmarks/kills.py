"""What is lost, repeated or delayed when servers and imports are killed under load.

python -m benchmarks.kills [--kills N] [--patients N] [--seed N]
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.report import print_table
from tests.support import killing
from tests.support.postgres import Cluster, find_binaries

RESUME_SECONDS = 5


def rows_of(tally):
    def kept(case, count):
        figure = f"{count.lost} lost and {count.doubled} recorded twice, of {count.owed:,}"
        return case, figure, "0", count.lost == count.doubled == 0 and count.owed > 0

    waits, broken, states = tally.seconds_to_resume, tally.broken_promises, tally.import_kills
    resumed = (
        f"median {statistics.median(waits):.1f} s, worst {max(waits):.1f} s of {len(waits)}"
        if waits
        else "none were waiting"
    )
    repeats = {
        "Alerts": tally.alerts,
        "Reminders": tally.reminders,
        "Replies": tally.replies,
        "Messages to patients": tally.messages,
    }
    return [
        kept("Answers", tally.answers),
        kept("Assessments", tally.assessments),
        kept("Alerts", tally.alerts),
        kept("Reminders of acknowledged alerts", tally.reminders),
        kept("New attempts after “not reached”", tally.retries),
        kept("Clinicians' replies", tally.replies),
        kept("Imports, each whole or absent", tally.imports),
        (
            "Importing commands killed, besides",
            f"{states['staged']} while writing, {states['accepted']} while judging, {states['done']} at the end",
            "counted",
            None,
        ),
        ("Promises found broken on the way", "; ".join([str(len(broken)), *broken[:3]]), "0", not broken),
        *(
            (f"{name} that arrived twice", f"{count.repeated} of {count.owed:,}", "counted", None)
            for name, count in repeats.items()
        ),
        (
            "From a cold restart until all unsent alerts and replies have left",
            resumed,
            f"within {RESUME_SECONDS} s",
            max(waits) <= RESUME_SECONDS if waits else None,
        ),
    ]


def measure(title, kills, options, database_url=None):
    with tempfile.TemporaryDirectory() as folder:
        tally = killing.run(Path(folder), kills, options.patients, options.seed, database_url)
    return print_table(
        f"{tally.kills} kills, {options.patients} simulated patients answering: {title}", rows_of(tally)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--kills", type=int, default=1000, help="of servers, shared between the two databases"
    )
    parser.add_argument("--patients", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    half = options.kills // 2
    all_met = measure("the embedded file", options.kills - half, options)
    if not find_binaries():
        sys.exit("PostgreSQL is not installed, so its half was not run.")
    with Cluster(durable=True) as cluster:
        all_met &= measure("PostgreSQL, one of two processes", half, options, cluster.new_database())
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
