"""How long a file takes to read, and how often the default error model sees no noise in it."""

import io
import math
import random
import time

import hpinv

ROWS, TRIALS = (8, 16, 24, 60, 200), 30


def decay(rng: random.Random, rows: int, digits: int, noise: float) -> io.StringIO:
    """A CSV file of one to three exponentials, with Gaussian noise in units of its last decimal."""
    terms = [(10 ** rng.uniform(-1, 1), 10 ** rng.uniform(-0.5, 0.7)) for _ in range(rng.randint(1, 3))]
    step, lines = float(f"{rng.choice([1, 2, 5, 10]) / rows:.1g}"), []
    for k in range(rows):
        value = sum(weight * math.exp(-rate * k * step) for weight, rate in terms)
        lines.append(f"{k * step:.9g},{value + rng.gauss(0, noise * 10**-digits):.{digits}f}")
    return io.StringIO("\n".join(lines))


def shows_no_noise(file: io.StringIO) -> bool:
    guess = hpinv.read(file).guess
    return guess is None or guess.startswith("fewer than")


def seconds(file: io.StringIO) -> float:
    start = time.process_time()
    hpinv.read(file)
    return time.process_time() - start


def main() -> None:
    rng = random.Random(0)
    seconds(decay(rng, 100, 6, 0))
    print("| Reading | 10,000 rows | 100,000 rows |\n|---|--:|--:|")
    for name, noise in (("clean digits", 0), ("noisy", 1000)):
        times = (seconds(decay(rng, rows, 6, noise)) for rows in (10_000, 100_000))
        print(f"| {name} | {' | '.join(f'{t:.2f} s' for t in times)} |")
    print(f"\n| Noise, in units of the last digit | {' | '.join(f'{rows} rows' for rows in ROWS)} |")
    print("|---|" + "--:|" * len(ROWS))
    for noise in (0, 0.3, 1, 3, 100):
        files = ([decay(rng, rows, rng.randint(3, 8), noise) for _ in range(TRIALS)] for rows in ROWS)
        counts = (sum(map(shows_no_noise, group)) for group in files)
        print(f"| {noise} | {' | '.join(map(str, counts))} |")
    print(
        f"\nTimes are process times of `hpinv.read`. Counts are the files, out of {TRIALS}, that show no "
        "noise with no option: sums of one to three exponentials on an even grid, with 3 to 8 decimals."
    )


if __name__ == "__main__":
    main()
