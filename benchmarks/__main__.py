"""All benchmarks, one after another, or those named: python -m benchmarks [NAME…]. They need Linux."""

import subprocess
import sys
import time

NAMES = ("taps", "burst", "interference", "scale", "kills", "year", "pages", "scoring", "layouts")

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(NAMES)}.")
codes = []
for name in sys.argv[1:] or NAMES:
    began = time.monotonic()
    codes.append(subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode)
    print(f"\n`{name}` took {(time.monotonic() - began) / 60:.1f} min.", flush=True)
sys.exit(any(codes))
