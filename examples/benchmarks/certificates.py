"""How long a result takes to prove, and its certificate to check."""

import tempfile
from pathlib import Path

import numpy as np

import hpinv
from examples.benchmarks.operators import timed


def decay_weight():
    beta = np.arange(1000) / 200
    values = np.exp(-beta) + np.exp(-6 * beta) + np.random.default_rng(0).normal(0, 0.002, len(beta))
    return hpinv.weight((beta, values), 0, "2.5", noise="0.002")


def matrix_levels():
    entries = np.random.default_rng(0).normal(size=(1024, 1024))
    return hpinv.eigenvalues(hpinv.partition_function(entries + entries.T))


JOBS = {
    "The oscillator's levels, from 200 digits": lambda: hpinv.eigenvalues(
        "1/(2*sinh(beta/2))", sample_digits=200, weights="integer"
    ),
    "A weight from 1,000 noisy rows": decay_weight,
    "Four levels of a double well, to 40 digits": lambda: hpinv.eigenvalues(
        hpinv.schrodinger("x^4 - 25*x^2"), count=4, digits=40
    ),
    "Every level of a real matrix of 1,024 rows": matrix_levels,
}


def main() -> None:
    decay_weight()  # The imports are not timed.
    print("| Result | Prove | Check |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, job in JOBS.items():
            result, proving = timed(job)
            result.to_certificate(path := Path(folder, "proof.json"))
            print(f"| {name} | {proving:.2f} | {timed(hpinv.verify, path)[1]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
