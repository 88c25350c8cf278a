"""Random positive measures on any grid: the balls of ``spectrum`` must hold the closed-form kernels' sum."""

import math
import random
from fractions import Fraction

import mpmath

import hpinv
from examples.soak._measures import Measure, draw_measure, draw_samples, exactly, real


def smeared(measure: Measure, result, at: Fraction) -> mpmath.mpf:
    y_max, b = real(result.y_max), mpmath.mpf(result.window.partition(":")[2] or 0)
    energy, terms = real(at - result.shift), []
    for level, weight in measure.atoms:
        if level > result.shift:
            ratio = energy / real(level - result.shift)
            sinc = mpmath.re(mpmath.sinc(mpmath.sqrt((y_max * mpmath.log(ratio)) ** 2 - b * b)))
            terms.append(real(weight) * ratio ** real(result.alpha) * sinc)
    return mpmath.fsum(terms) * y_max / (mpmath.pi * mpmath.besseli(0, b) * energy)


@mpmath.workdps(60)
def trial(rng: random.Random) -> list[tuple[bool, float]]:
    lowest = Fraction(rng.choice([0, 1, 1, 4, -3]), 2)
    measure, from_zero = draw_measure(rng, lowest), rng.random() < 0.5
    periodic = lowest >= 0 and rng.random() < 0.2
    samples = draw_samples(rng, measure, from_zero, periodic)
    shift = (lowest - Fraction(1, 4) if lowest < 0 or rng.random() < 0.3 else 0) * measure.unit
    options = {"gap": lowest * measure.unit, "shift": shift, "positive": True, "alpha": 0}
    if lowest * measure.unit > shift and rng.random() < 0.4:
        options["alpha"] = rng.choice(["0.25", "1"])
    if not from_zero:
        options["near_zero"] = (
            Fraction(mpmath.nstr(measure.transform(Fraction(0), samples.period) * 1.1, 3)),
            0,
        )
        options["near_zero"] += (measure.unit**-1 / 1000,)
    at = [shift + Fraction(rng.randint(1, 1500), 100) * measure.unit for _ in range(4)]
    window = rng.choice(["auto", "none", "kaiser:3"])
    try:
        result = hpinv.spectrum(samples, at, y_max=rng.choice([1, 2, 3, 5]), window=window, **options)
    except hpinv.ContradictionError:  # The measure exists, so this statement is false.
        return [(False, math.nan)]
    checks = []
    for energy, value in zip(result.at, result):
        error, radius = abs(exactly(value.mid()) - smeared(measure, result, energy)), exactly(value.rad())
        checks.append((error <= radius < mpmath.inf, float(radius / error) if error else math.nan))
    return checks
