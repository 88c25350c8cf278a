"""Every benchmark, side by side: python -m examples.benchmarks [NAME ...]."""

import os
import pkgutil
import platform
import subprocess
import sys
from pathlib import Path

import flint

NAMES = sorted(m.name for m in pkgutil.iter_modules([str(Path(__file__).parent)]) if m.name[0] != "_")


def main() -> None:
    wanted = sys.argv[1:] or NAMES
    if unknown := set(wanted) - set(NAMES):
        sys.exit(f"no benchmark is called {', '.join(sorted(unknown))}: choose from {', '.join(NAMES)}")
    print(f"Python {platform.python_version()}, python-flint {flint.__version__}, {os.cpu_count()} cores")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle threads would spin, and count as time.
    for name in wanted:
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, "-m", f"examples.benchmarks.{name}"], check=True)


if __name__ == "__main__":
    main()
