"""Long, noisy decays: ``weight`` and ``spectrum`` beside SciPy's ``nnls``.

python -m examples.benchmarks.measured [FILE] also times a file of yours, with beta and F in its last columns.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hpinv

JOBS = ("nnls", "weight", "spectrum")


def write_decay(path: Path, rows: int) -> None:
    """An echo train of two seconds, in milliseconds: a broad spread of rates, with noise."""
    beta, rates = np.arange(1, rows + 1) * (2000 / rows), np.geomspace(1e-3, 1, 30)
    weights = 10 * np.exp(-(np.log(rates / 0.01) ** 2)) + 0.7
    values = np.exp(-np.outer(beta, rates)) @ weights + np.random.default_rng(1).normal(0, 0.05, rows)
    np.savetxt(path, np.column_stack([beta, values]), fmt=("%.5f", "%.10f"))


def measure(job: str, path: Path) -> tuple[float, float]:
    """Seconds of processor time from the file to the answer, and the peak megabytes of this process."""
    from scipy.optimize import nnls

    start = time.process_time()
    if job == "nnls":
        beta, values = np.loadtxt(path).T[-2:]
        nnls(np.exp(-np.outer(beta, np.geomspace(0.1 / beta[-1], 1 / beta[1], 200))), values, maxiter=10_000)
    elif job == "weight":
        hpinv.weight(hpinv.read(path), "0.002", "0.05")
    else:
        hpinv.spectrum(hpinv.read(path))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.process_time() - start, peak


def main() -> None:
    print("| File | " + " | ".join(JOBS) + " |\n" + "|---" * (len(JOBS) + 1) + "|")
    with tempfile.TemporaryDirectory() as folder:
        files = {f"{rows:,} rows": Path(folder) / f"{rows}.txt" for rows in (10_000, 100_000)}
        for path in files.values():
            write_decay(path, int(path.stem))
        for name, path in (files | {Path(name).name: Path(name) for name in sys.argv[1:]}).items():
            with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                found = [pool.apply(measure, (job, path)) for job in JOBS]
            print(
                f"| {name} | " + " | ".join(f"{t:.2f} s, {mb:.0f} MB" for t, mb in found) + " |", flush=True
            )
    print(
        "\nEach figure is one run in a fresh process, with default settings: processor time from the file to "
        "the answer, and peak memory. `nnls` fits 200 rates, and bounds nothing."
    )


if __name__ == "__main__":
    main()
