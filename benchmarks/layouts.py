"""The share of randomly laid-out forms that load. Every other must be stopped."""

from collections import Counter

from benchmarks.report import report
from tests.support import layouts

FORMS = {"text": 2000, "pdf": 500, "docx": 200}


def main() -> None:
    for medium, count in FORMS.items():
        outcomes = Counter(layouts.outcome(seed, medium) for seed in range(count))
        exact, stopped = outcomes["exact"], outcomes["stopped"]
        report(f"{medium}, {count} forms", f"{exact / count:.0%} exact, {count - exact - stopped} wrong")
