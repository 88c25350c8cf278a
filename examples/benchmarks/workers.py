"""How much faster two workers sample a costly transform than one."""

import os
import time

from flint import acb, arb

import hpinv

REPEATS = 3
HYPOTHESES = {"positive": True, "gap": 1, "near_zero": (1, 0)}


def costly(beta: arb) -> arb:
    """The transform of a density on [1, 2], by one adaptive integration for each of 100 pieces."""

    def integrand(energy: acb, _analytic: bool) -> acb:
        return (-beta * energy).exp() / (1 + energy * energy)

    ends = [1 + arb(k) / 100 for k in range(101)]
    return sum(acb.integral(integrand, a, b) for a, b in zip(ends, ends[1:])).real


def timed(workers: int) -> tuple[float, str]:
    started = time.perf_counter()
    result = hpinv.spectrum(
        costly, "1:3:20", sample_digits=20, alpha=4, numbers="arb", workers=workers, **HYPOTHESES
    )
    return time.perf_counter() - started, result.to_json()


def main() -> None:
    runs = [(workers, *timed(workers)) for _ in range(REPEATS) for workers in (1, 2)]
    best = {n: min(seconds for workers, seconds, _ in runs if workers == n) for n in (1, 2)}
    print("| Workers | Seconds | Speed-up |\n|---|---|---|")
    for workers, seconds in best.items():
        print(f"| {workers} | {seconds:.2f} | {best[1] / seconds:.2f} |")
    identical = len({text for _, _, text in runs}) == 1
    print(
        f"\nWall time of a whole call of `spectrum`, the best of {REPEATS}, on {os.cpu_count()} cores. "
        f"Each sample is 100 calls of `acb.integral`. The results are {'' if identical else 'NOT '}identical."
    )


if __name__ == "__main__":
    main()
