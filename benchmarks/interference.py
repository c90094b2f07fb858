"""Suicide answers tapped during each heavy job at its limit, and beside a hung mail server, on both databases.

python -m benchmarks.interference [--share 0.1] [--database embedded|postgres] [JOB…]
"""

import argparse
import json
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from benchmarks import load
from benchmarks.population import DOCTOR_CHAT, populate
from benchmarks.report import print_table
from exchange import roster
from exchange.records import importing
from tests.support import cast, pages, sinks
from tests.support.botapi import BotApi
from tests.support.postgres import Cluster

LONGEST_WAIT = 1
BETWEEN_ALERTS = 1.5  # Telegram takes one message a second for each chat, and the clinician has one.
PATIENTS, AT_RISK = 12_000, 2000
RESULTS_EACH, LONG_HISTORY, HUNG_PROMPTS, REPEATS = 100, 1095, 40, 5
UNDONE_ROWS = 100_000
DOCTOR, TODAY = "Clinician 0", datetime.now(UTC).date()


class Bench:
    """A running clinic, and the jobs that weigh on it."""

    def __init__(self, api, hook, folder, share, settings):
        self.folder, self.share, self.hook = folder, share, hook
        self.environment = load.environment_for(api, folder, **settings)
        self.doctor, self.fresh = (
            api.user(id=DOCTOR_CHAT, started=True),
            iter(load.chats(api, PATIENTS)[:AT_RISK]),
        )
        self.others = [f"S{number}" for number in range(AT_RISK + 1, PATIENTS + 1)]

    def do(self, *words):
        command = [sys.executable, "-m", "cli", *map(str, words), "--json"]
        with tempfile.TemporaryFile() as printed:
            ran = subprocess.run(
                command,
                cwd=self.folder,
                env=self.environment,
                stdout=printed,
                stderr=subprocess.PIPE,
                check=False,
            )
            assert ran.returncode == 0, ran.stderr.decode()
            # Parsing a long listing would stall the simulated patients, who share this process.
            return json.load(printed) if printed.tell() < 10_000 and not printed.seek(0) else None

    def write(self, name, header, lines):
        with (self.folder / name).open("w") as file:
            file.writelines(f"{line}\n" for part in ([header], lines) for line in part)
        return name

    def history(self, codes, each, days_ago=2):
        days = [TODAY - timedelta(days=days_ago + each - day) for day in range(each)]
        lines = (f"{code},{day},{day.toordinal() * 7 % 25}" for code in codes for day in days)
        return self.write("history.csv", "patient,date,total", lines)

    def rating(self):
        self.do("import", "phq-9", self.history(self.others[-1:], LONG_HISTORY))
        link = self.do("clinician", "login", DOCTOR)["url"]
        browser = pages.Browser(f"http://{urlsplit(link).netloc}")
        browser.get(link).press("Sign in")
        answers = {f"item-{number}": 0 for number in range(1, 10)}
        yield f"Paper forms, each older than a patient's {LONG_HISTORY:,} results"
        for earlier in range(LONG_HISTORY + 3, LONG_HISTORY + 3 + 4 * REPEATS):
            form = browser.get(f"/patients/{PATIENTS}/enter/phq-9")
            day = TODAY - timedelta(days=earlier)
            asked = form.press("Save and score", date=day, **answers)
            saved = asked.press("Save and score", date=day, confirmed="yes", **answers)
            assert "Saved" in saved, saved

    def mail(self):
        with socket.create_server(("127.0.0.1", 0), backlog=100) as silent:
            codes = [f"W{number}" for number in range(HUNG_PROMPTS)]
            for code in codes:
                address = (
                    f"mailto://127.0.0.1:{silent.getsockname()[1]}?from=a@example.org&to={code}@example.org"
                )
                details = (
                    "--clinician",
                    DOCTOR,
                    "--language",
                    "en",
                    "--timezone",
                    "UTC",
                    "--notify",
                    address,
                )
                link = self.do("patient", "add", code, *details)["web"]
                pages.Browser(f"http://{urlsplit(link).netloc}").get(link).press("Continue").press("I agree")
            yield f"{HUNG_PROMPTS} prompts to a mail server that never greets"
            self.do("send", "phq-9", *codes)
            silent.settimeout(10)
            with silent.accept()[0]:
                time.sleep(30)

    def results(self):
        codes = self.others[: int(importing.MAX_ROWS * self.share) // RESULTS_EACH]
        name = self.history(codes, RESULTS_EACH)
        yield f"`import`, {len(codes) * RESULTS_EACH:,} rows"
        self.do("import", "phq-9", name)

    def undo(self):
        """Of a smaller import, since it goes in the same short steps at any size."""
        codes = self.others[: int(UNDONE_ROWS * self.share) // RESULTS_EACH]
        self.do("import", "phq-9", self.history(codes, RESULTS_EACH, days_ago=2 * RESULTS_EACH))
        imported = self.do("imports", "list")[0]
        yield f"`imports undo`, {imported['rows']:,} rows"
        self.do("imports", "undo", imported["id"], "--reason", "A benchmark")

    def erasure(self):
        codes = self.others[-REPEATS:]
        self.do("import", "phq-9", self.history(codes[:-1], LONG_HISTORY))
        yield f"{REPEATS} erasures of {LONG_HISTORY:,} results each, beside an export of everything"
        with ThreadPoolExecutor() as pool:
            export = pool.submit(self.do, "export", "--output", "all.csv")
            time.sleep(3)
            for code in codes:
                self.do("patient", "erase", code, "--yes")
            export.result()

    def roster(self):
        count = int(roster.MAX_ROWS * self.share)
        lines = (f"R{number},{DOCTOR},UTC,{'' if number % 10 else 'primary-care'}" for number in range(count))
        name = self.write("roster.csv", "code,clinician,timezone,protocol", lines)
        yield f"`patient import`, {count:,} rows, a tenth with a protocol"
        self.do("patient", "import", name)

    def send(self):
        codes = self.others[: int(len(self.others) * self.share)][:-REPEATS]
        yield f"`send` to {len(codes):,} patients"
        self.do("send", "phq-9", *codes)

    def answer_until_suicide(self):
        """Returns the slowest wait for a question, and the wait for the alert in both Telegram and the webhook."""
        chat, waits = next(self.fresh), []
        chat.say("/checkin")
        question = chat.wait_for(cast.is_question, timeout=120)
        for _ in range(cast.QIDS_SUICIDE_STEP):
            tapped = time.monotonic()
            chat.tap("0", question)
            question = chat.wait_for(cast.is_question, timeout=120)
            waits.append(question.at - tapped)
        hooked, tapped = len(self.hook.received), time.monotonic()
        chat.tap("3", question)
        self.doctor.wait_for(cast.is_alert, timeout=120)
        while len(self.hook.received) == hooked and time.monotonic() < tapped + 120:
            time.sleep(0.005)
        return max(waits), time.monotonic() - tapped

    def measure(self, job):
        """A job prepares, yields its name, and then works."""
        steps = getattr(self, job)()
        case, waits, began = next(steps), [], time.monotonic()
        with ThreadPoolExecutor() as pool:
            working = pool.submit(next, steps, None)
            while not working.done():
                next_at = time.monotonic() + BETWEEN_ALERTS
                waits.append(self.answer_until_suicide())
                time.sleep(max(next_at - time.monotonic(), BETWEEN_ALERTS / 2))
            working.result()
        taken = time.monotonic() - began
        answers, alerts = zip(*waits, strict=True)
        figure = (
            f"{len(alerts)} alerts in {taken:.0f} s: median {statistics.median(alerts):.2f} s, "
            f"slowest {max(alerts):.2f} s. Slowest answer {max(answers):.2f} s"
        )
        return case, figure, f"< {LONGEST_WAIT} s", max(alerts + answers) < LONGEST_WAIT


JOBS = ("rating", "mail", "undo", "results", "erasure", "roster", "send")


def run(database, jobs, share):
    with ExitStack() as stack:
        folder, api = Path(stack.enter_context(tempfile.TemporaryDirectory())), stack.enter_context(BotApi())
        populate(folder, PATIENTS, clinicians_wanted=1).database.close()
        # Nobody acknowledges these alerts, and their escalations would be taken for new ones.
        settings = {"ESCALATE_URGENT": "12h"}
        if database == "postgres":
            settings["DATABASE_URL"] = stack.enter_context(Cluster(durable=True)).new_database()
        hook = stack.enter_context(sinks.web_server())
        bench = Bench(api, hook, folder, share, settings)
        if database == "postgres":
            bench.do("db", "copy")
        bench.do("clinician", "edit", DOCTOR, "--notify", f"json://{hook.place}")
        stack.enter_context(load.moodline(api, folder, **settings))
        return print_table(f"Alerts during other work: {database}", map(bench.measure, jobs))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of each limit")
    parser.add_argument("--database", choices=("embedded", "postgres"))
    parser.add_argument("jobs", nargs="*", help=", ".join(JOBS))
    options = parser.parse_args()
    databases = [options.database] if options.database else ["embedded", "postgres"]
    verdicts = [run(one, options.jobs or JOBS, options.share) for one in databases]
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
