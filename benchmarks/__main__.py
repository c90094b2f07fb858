"""All benchmarks, one after another, or those named: python -m benchmarks [NAME…]. They need Linux."""

import subprocess
import sys

NAMES = ("taps", "burst", "interference", "scale", "kills", "year", "pages", "scoring", "layouts")

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(NAMES)}.")
codes = [
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode
    for name in sys.argv[1:] or NAMES
]
sys.exit(any(codes))
