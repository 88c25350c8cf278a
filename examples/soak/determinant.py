"""Partition functions with dozens of levels, some multiple or nearly so, where the determinant leads."""

import json
import math
import random
from fractions import Fraction

import hpinv
from examples.soak import _certificates
from examples.soak.eigenvalues import checked, random_source


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    unit, power = Fraction(10) ** rng.choice([0, 0, rng.randint(-20, 20)]), rng.choice([0, 0, 1])
    energy, spectrum = Fraction(rng.randint(-3000, 3000), 1000), []
    for n in range(1, rng.randint(8, 40)):
        spectrum.append((energy * unit, Fraction(rng.choice([1] * 12 + [2, 3]))))
        scale = 10 ** (rng.randint(4, 12) if rng.random() < 0.05 else 3)
        energy += Fraction(rng.randint(300, 2000) * n**power, scale)
    form = rng.choice(["formula", "mpmath", "float", "uniform", "noisy"])
    transform, options = random_source(rng, spectrum, unit, form)
    try:
        result = hpinv.eigenvalues(transform, weights="integer", **options)
    except hpinv.ContradictionError:
        return [(False, math.nan)]
    return checked(json.loads(result.to_json()), spectrum, False) + _certificates.checked(result)
