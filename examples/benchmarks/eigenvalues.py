"""How many of the oscillator's levels the samples' digits certify, and how long that takes."""

import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import hpinv

Z = "1/(2*sinh(beta/2))"
#: The levels that the paper reads off its plots.
PAPER = {15: 2, 26: 4, 105: 10}


def timed(call: Callable[..., Any], **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return call(Z, **options), time.process_time() - start


def digits_of(levels: Any, index: int) -> str:
    if index >= len(levels):
        return ""
    return str(int(-float(levels[index].energy.rad().log_base(10))))


def main() -> None:
    hpinv.eigenvalues(Z, sample_digits=5)  # Load the modules before any clock starts.
    hpinv.spectrum(Z, at=1, sample_digits=5)
    print("| Grid | Sample digits | Paper | Levels | Digits of the first | Digits of the tenth | Seconds |")
    print("|---|---|---|---|---|---|---|")
    for grid, digits in [*(("auto", m) for m in (15, 26, 60, 105, 500, 1000)), ("logarithmic", 105)]:
        result, seconds = timed(hpinv.eigenvalues, sample_digits=digits, weights="integer", grid=grid)
        levels = [level for level in result if level.multiplicity == 1 and level.index is not None]
        assert all(level.lower < float(level.index + Fraction(1, 2)) < level.upper for level in levels)
        cells = (PAPER.get(digits, ""), len(levels), digits_of(levels, 0), digits_of(levels, 9))
        name = "uniform" if grid == "auto" else grid
        print(f"| {name} | {digits} | {' | '.join(map(str, cells))} | {seconds:.2f} |")
    _, seconds = timed(hpinv.spectrum, at="0.2:22:1000", sample_digits=105, alpha=4)
    print(
        "\nEach level has a proved index and multiplicity. Digits are the decimal places of its radius. "
        "Times are process time for one call, with the choice of grid and every refinement. "
        f"`spectrum` at 105 digits, α = 4 and 1,000 points took {seconds:.2f} s in the same run."
    )


if __name__ == "__main__":
    main()
