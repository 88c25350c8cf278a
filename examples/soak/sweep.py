"""`sweep` on random partition functions: every run's curve and levels."""

import math
import random
from fractions import Fraction

from flint import ctx

import hpinv
from examples.soak.spectrum import ball, check, smeared


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    rates = sorted(rng.sample(range(5, 90), rng.randint(1, 3)))
    levels = [(Fraction(rate, 10), Fraction(rng.randint(1, 3))) for rate in rates]
    formula = " + ".join(f"{weight}*exp(-({energy})*s)" for energy, weight in levels)
    digits = rng.sample(range(4, 16), 2)
    varied = rng.choice(
        [
            {"sample_digits": digits},
            {"noise": [f"1e-{d}" for d in digits], "seed": rng.randrange(10**9), "confidence": "0.999999999"},
            {"sample_digits": digits[0], "alpha": ["0.5", 3]},
            {"sample_digits": digits[0], "shift": [-1, "0.4"]},
        ]
    )
    checks = []
    for run in hpinv.sweep(formula, [Fraction(rng.randint(41, 999), 100)], weights="integer", **varied):
        with ctx.workdps(100):
            checks.append(check(run.spectrum[0], smeared(run.spectrum, levels, run.spectrum.at[0])))
            for level in run.eigenvalues or ():
                inside = sum(weight for energy, weight in levels if level.energy.overlaps(ball(energy)))
                checks.append((inside > 0 and level.multiplicity in (None, inside), math.nan))
    return checks
