"""An operator's levels to 40 digits, beside two solvers of its truncation, which bound it from above only."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb_mat, arb, arb_mat, ctx

import hpinv

DIGITS, COUNT = 40, 4
#: Each potential's coefficients of 1, x, x², ..., and a good frequency for the peers' basis.
LINE = {
    "x^4": ([0, 0, 0, 0, 1], 6),
    "x^4 - 25*x^2": ([0, 0, -25, 0, 1], 5),
    "x^4 - 3*x^2 + x": ([0, 1, -3, 0, 1], 6),
}
MATHIEU = "50*cos(2*x)"


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return call(*arguments, **options), time.process_time() - start


def truncation(potential: str, size: int) -> list[list[arb]]:
    """p² + V between the first states of an oscillator, or between plane waves."""
    if potential == MATHIEU:
        waves = range(-(size // 2), size // 2 + 1)
        return [[arb(m * m * (m == n) + 25 * (abs(m - n) == 2)) for n in waves] for m in waves]
    powers, frequency = LINE[potential]
    whole = size + len(powers)
    x, matrix = arb_mat(whole, whole), arb_mat(whole, whole)
    for n in range(1, whole):
        x[n, n - 1] = x[n - 1, n] = (arb(n) / (2 * frequency)).sqrt()
    for power in reversed(range(len(powers))):
        matrix *= x
        for n in range(whole):
            matrix[n, n] += powers[power] - frequency**2 * (power == 2)
    return [[matrix[m, n] + frequency * (2 * n + 1) * (m == n) for n in range(size)] for m in range(size)]


def digits_of(values: list[arb], levels: Any) -> int:
    errors = [abs(x - level.energy).upper() / abs(x.mid()).max(arb(1)) for x, level in zip(values, levels)]
    return int(-float(max(error.upper() for error in errors).log_base(10)))


def main() -> None:
    hpinv.eigenvalues(hpinv.schrodinger("x^2"))  # Load the modules before any clock starts.
    print("| Potential | States | hpinv | `acb_mat.eig` | `eigvalsh` |")
    print("|---|---|---|---|---|")
    for potential in (*LINE, MATHIEU):
        operator = hpinv.schrodinger(potential, circle=potential == MATHIEU)
        levels, seconds = timed(hpinv.eigenvalues, operator, count=COUNT, digits=DIGITS)
        size = levels.parameters["basis_size"]
        with ctx.workdps(DIGITS + 10):
            rows = truncation(potential, size)
            values, slow = timed(acb_mat(rows).eig, algorithm="approx")
            doubles, fast = timed(np.linalg.eigvalsh, np.array(rows, dtype=float))
            many = digits_of(sorted(z.real.mid() for z in values), levels)
            few = digits_of([arb(float(x)) for x in doubles], levels)
        peers = f"{slow:.1f} s, {many} digits | {1000 * fast:.1f} ms, {few} digits"
        print(f"| `{potential}` | {size} | {seconds:.2f} s | {peers} |", flush=True)
    print(
        f"\nhpinv proves the lowest {COUNT} levels of the operator to {DIGITS} digits. The peers are given a "
        "matrix of as many states, find all its levels, and prove nothing: `acb_mat.eig` runs in its quicker "
        "approximate mode. Their digits are those that agree with hpinv's.\n"
    )
    for count, digits in ((1, 1000), (300, 15)):
        _, seconds = timed(hpinv.eigenvalues, hpinv.schrodinger("x^4"), count=count, digits=digits)
        print(f"- `x^4` with `count={count}, digits={digits}` takes {seconds:.1f} s.")


if __name__ == "__main__":
    main()
