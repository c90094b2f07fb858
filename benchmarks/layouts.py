"""The share of randomly laid-out forms that load. Every other must be stopped."""

import sys
from collections import Counter

from benchmarks.report import print_table
from tests.support import layouts

FORMS = {"text": 2000, "pdf": 400, "docx": 200}


def main():
    rows = []
    for medium, count in FORMS.items():
        outcomes = Counter(layouts.outcome(seed, medium) for seed in range(count))
        wrong = count - outcomes["exact"] - outcomes["stopped"]
        figure = f"{outcomes['exact'] / count:.0%} load exactly, {wrong} wrongly"
        rows.append((f"{count} as {medium}", figure, "None wrongly", not wrong))
    all_met = print_table("Reading forms", rows)
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
