"""All benchmarks, or those named: python -m benchmarks [NAME…]. They need Linux."""

import subprocess
import sys
import time

NAMES = ("taps", "burst", "scale", "pages", "scoring", "kills", "interference", "year", "layouts")

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(NAMES)}.")
all_met = True
for name in sys.argv[1:] or NAMES:  # One at a time: even processor time grows when a core is shared.
    began = time.monotonic()
    all_met &= subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode == 0
    print(f"\n`{name}` took {(time.monotonic() - began) / 60:.1f} min.", flush=True)
sys.exit(not all_met)
