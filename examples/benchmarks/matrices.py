"""The direct route, beside LAPACK, which proves nothing, and beside Arb's own solver."""

import resource

import numpy as np
from flint import acb_mat, ctx

import hpinv
from examples.benchmarks.operators import timed
from examples.heisenberg import hamiltonian


def levels(matrix: object, **goal: int) -> hpinv.Result:
    return hpinv.eigenvalues(hpinv.partition_function(matrix), **goal)


def dense(rows: int, imaginary: complex = 0) -> np.ndarray:
    rng = np.random.default_rng(1)
    matrix = rng.normal(size=(rows, rows)) + imaginary * rng.normal(size=(rows, rows))
    return matrix + matrix.conj().T


def main() -> None:
    levels(dense(200))  # Load the modules before any clock starts.
    print("| Matrix | Asked for | Seconds | Largest radius | Peer | Its seconds |\n|---|---|---|---|---|---|")

    def row(name: str, matrix: object, peer: str = "", seconds: float | None = None, **goal: int) -> None:
        found, ours = timed(levels, matrix, **goal)
        asked = f"{goal['count']} levels to {goal['digits']} digits" if goal else "every level"
        radius, theirs = max(float(x.energy.rad()) for x in found), f"{seconds:.2f}" if seconds else ""
        print(f"| {name} | {asked} | {ours:.2f} | {radius:.0e} | {peer} | {theirs} |", flush=True)

    for name, matrix in (("1,024 real rows", dense(1024)), ("1,024 complex rows", dense(1024, 1j))):
        row(name, matrix, "`eigh`", timed(np.linalg.eigh, matrix)[1])
    with ctx.workdps(40):
        seconds = timed(acb_mat(dense(256).tolist()).eig)[1]
    row("256 real rows", dense(256), "`acb_mat.eig`", seconds, count=10, digits=30)
    row("Heisenberg ring, 14 spins", hamiltonian(14), count=5, digits=30)
    print(f"\nPeak memory so far: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB.\n")
    row("4,096 real rows", dense(4096))


if __name__ == "__main__":
    main()
