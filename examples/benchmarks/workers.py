"""How much faster two workers sample a costly transform than one."""

import os
import time

from flint import acb, arb

import hpinv

REPEATS = 5
HYPOTHESES = {"positive": True, "gap": 1, "near_zero": (1, 0)}


def costly(beta: arb) -> arb:
    """The transform of a density on [1, 2], by one adaptive integration for each of 300 pieces."""

    def integrand(energy: acb, _analytic: bool) -> acb:
        return (-beta * energy).exp() / (1 + energy * energy)

    ends = [1 + arb(k) / 300 for k in range(301)]
    return sum(acb.integral(integrand, a, b) for a, b in zip(ends, ends[1:])).real


def timed(workers: int) -> tuple[float, float, str]:
    """Wall time, the processor time of all processes, and the result."""
    started, used = time.perf_counter(), sum(os.times()[:4])
    result = hpinv.spectrum(
        costly, "1:3:20", sample_digits=20, alpha=4, numbers="arb", workers=workers, **HYPOTHESES
    )
    return time.perf_counter() - started, sum(os.times()[:4]) - used, result.to_json()


def main() -> None:
    rounds = [{workers: timed(workers) for workers in (1, 2)} for _ in range(REPEATS)]
    best = {workers: min(runs[workers] for runs in rounds) for workers in (1, 2)}
    print("| Workers | Seconds | Processor seconds | Speed-up |\n|---|---|---|---|")
    for workers, (seconds, used, _) in best.items():
        print(f"| {workers} | {seconds:.2f} | {used:.2f} | {best[1][0] / seconds:.2f} |")
    identical = len({text for runs in rounds for _, _, text in runs.values()}) == 1
    print(
        f"\nA whole call of `spectrum`, the best of {REPEATS}, on {os.cpu_count()} cores (keep them idle). "
        f"Each sample is 300 calls of `acb.integral`. The results are {'' if identical else 'NOT '}identical."
    )


if __name__ == "__main__":
    main()
