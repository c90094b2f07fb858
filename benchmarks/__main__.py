"""All benchmarks, or those named: python -m benchmarks [NAME…]. They need Linux."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

NAMES = ("taps", "burst", "scale", "pages", "scoring", "kills", "interference", "year", "layouts")
# These time nothing by the clock, so they take what processor time the longest one leaves over.
LONGEST, BESIDE_IT = "interference", ("year", "layouts")


def run(name, is_beside=False):
    """True if every target was met. One that runs beside another prints all at its end."""
    began, command = time.monotonic(), [sys.executable, "-m", f"benchmarks.{name}"]
    ran = subprocess.run(
        ["nice", "-n", "19", *command] if is_beside else command,
        stdout=subprocess.PIPE if is_beside else None,
        text=True,
        check=False,
    )
    return (
        ran.returncode == 0,
        f"{ran.stdout or ''}\n`{name}` took {(time.monotonic() - began) / 60:.1f} min.",
    )


def outcomes(wanted):
    beside = [name for name in wanted if name in BESIDE_IT and LONGEST in wanted]
    for name in (one for one in wanted if one not in beside):
        with ThreadPoolExecutor(1) as spare:
            others = [spare.submit(run, one, is_beside=True) for one in beside if name == LONGEST]
            yield run(name)
            yield from (one.result() for one in others)


if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(NAMES)}.")
all_met = True
for is_met, report in outcomes(sys.argv[1:] or NAMES):
    print(report, flush=True)
    all_met &= is_met
sys.exit(not all_met)
