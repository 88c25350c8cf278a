"""Random positive measures and intervals: ``weight`` must enclose the true weight."""

import math
import random
from fractions import Fraction

import mpmath

import hpinv
from examples.soak import _certificates
from examples.soak._measures import draw_measure, draw_samples, exactly, real


@mpmath.workdps(200)
def trial(rng: random.Random) -> list[tuple[bool, float]]:
    lowest = Fraction(rng.choice([0, 1, 1, 5, -3]), 2)
    measure = draw_measure(rng, lowest)
    options = {"gap": lowest * measure.unit} if lowest < 0 or rng.random() < 0.3 else {}
    if rng.random() < 0.1:
        transform = measure.formula()
        options["sample_digits"] = rng.choice([3, 6, 12])
    else:
        transform = draw_samples(rng, measure, rng.random() < 0.5, lowest >= 0 and rng.random() < 0.2)
    places = [e for e, _ in measure.atoms] + [rng.randint(0, 100) * measure.unit / 10 for _ in range(6)]
    a, b = sorted(rng.choices(places, k=2))
    a, b = (-math.inf if rng.random() < 0.15 else a), (math.inf if rng.random() < 0.15 else b)
    try:
        result = hpinv.weight(transform, a, b, **options)
    except hpinv.ContradictionError:  # The measure exists, so this statement is false.
        return [(False, math.nan)]
    truth = real(sum((w for e, w in measure.atoms if a <= e <= b), Fraction(0)))
    lower, upper = exactly(result.lower), exactly(result.upper)
    error = abs((lower + upper) / 2 - truth)
    return [
        (lower <= truth <= upper, float((upper - lower) / 2 / error) if 0 < error < mpmath.inf else math.nan),
        *_certificates.checked(result),
    ]
