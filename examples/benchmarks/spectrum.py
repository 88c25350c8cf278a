"""How long `spectrum` takes on the oscillator, beside its floor and beside one adaptive integral a node."""

import math
import multiprocessing
import resource
import time

from flint import acb, arb, ctx

import hpinv

Z = "1/(2*sinh(beta/2))"
ALPHA = 4


def best_of(runs: int, job) -> float:
    times = []
    for _ in range(runs):
        started = time.process_time()
        job()
        times.append(time.process_time() - started)
    return min(times)


def invert(digits: int, points: int):
    return hpinv.spectrum(Z, at=f"0.2:22:{points}", sample_digits=digits, alpha=ALPHA)


def measure(digits: int, points: int, runs: int) -> tuple[float, float]:
    """(seconds, peak megabytes). It runs in a fresh process, so that the peak is its own."""
    invert(10, 50)
    seconds = best_of(runs, lambda: invert(digits, points))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def floor(digits: int, samples: int, step: float) -> float:
    """F at so many samples, and one DFT of that length."""
    with ctx.workprec(math.ceil(digits * math.log2(10)) + 32):
        xs = [arb(6 - j * step) for j in range(samples)]
        return best_of(7, lambda: acb.dft([acb(1 / (2 * (x.exp() / 2).sinh())) for x in xs]))


def one_node(digits: int, y: float) -> float:
    """g(y) by Arb's adaptive quadrature, over the range of x in which G is above 10^-digits."""
    exponent, size = acb(ALPHA, y), digits * math.log(10)
    with ctx.workprec(math.ceil(digits * math.log2(10))):

        def integrand(x, _):
            return (exponent * x).exp() / (2 * (x.exp() / 2).sinh())

        return best_of(1, lambda: acb.integral(integrand, -size / (ALPHA - 1), math.log(2.4 * size)))


def main() -> None:
    cases = [(105, 1000, 7), (105, 10_000, 3), (105, 100_000, 1), (1000, 1000, 2)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        measured = pool.starmap(measure, cases, chunksize=1)
    base = measured[0][0]
    print("| Digits | Points | Seconds | Times the first row | Peak MB |\n|---|---|---|---|---|")
    for (digits, points, _), (seconds, megabytes) in zip(cases, measured):
        print(f"| {digits:,} | {points:,} | {seconds:.2f} | {seconds / base:.1f} | {megabytes:.0f} |")

    result = invert(105, 1000)
    samples, nodes = result.parameters["samples"], result.parameters["nodes"]
    least = floor(105, samples, float(result.parameters["step"]))
    ys = [float(result.y_max) * share for share in (0.1, 0.3, 0.5, 0.7, 0.9)]
    adaptive = sum(one_node(105, y) for y in ys) / len(ys)
    print(f"\nThe floor, F at the {samples:,} samples and one `acb.dft` of that length, is {least:.3f} s:")
    print(f"the first row takes {base / least:.1f} times that.")
    print(
        f"One `acb.integral` takes {adaptive:.2f} s (the mean of {len(ys)} nodes spread over the range of y)."
    )
    print(f"At all {nodes:,} nodes that extrapolates to {adaptive * nodes / base:,.0f} times the first row.")


if __name__ == "__main__":
    main()
