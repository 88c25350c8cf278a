"""Random positive measures, and samples of their transforms that are pushed to the edge of their errors."""

import random
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath

import hpinv


def real(x: Fraction) -> mpmath.mpf:
    return mpmath.mpf(x.numerator) / x.denominator


def exactly(x: Any) -> mpmath.mpf:
    """An exact ``arb`` as an mpmath number."""
    return mpmath.ldexp(*map(int, x.man_exp())) if x.is_finite() else mpmath.inf


@dataclass
class Measure:
    """Atoms (energy, weight). ``unit`` is the scale of the energies."""

    atoms: list[tuple[Fraction, Fraction]]
    unit: Fraction

    def formula(self) -> str:
        return " + ".join(f"({w})*exp(-({e})*beta)" for e, w in self.atoms)

    def transform(self, beta: Fraction, period: Fraction | None) -> mpmath.mpf:
        betas = [beta] if period is None else [beta, period - beta]
        return mpmath.fsum(real(w) * mpmath.exp(-real(b * e)) for e, w in self.atoms for b in betas)


def draw_measure(rng: random.Random, lowest: Fraction) -> Measure:
    """Atoms from ``lowest`` to 12 units, in any units of energy and of weight."""
    unit, size = (Fraction(10) ** rng.choice([0, 0, rng.randint(-30, 30)]) for _ in range(2))
    places = {lowest + Fraction(round(12 ** rng.random() * 100) - 100, 100) for _ in range(rng.randint(1, 6))}
    weights = (Fraction(rng.randint(1, 999), 10 ** rng.choice([2, 2, 3, 6])) for _ in places)
    return Measure([(e * unit, w * size) for e, w in zip(sorted(places), weights)], unit)


def draw_samples(rng: random.Random, measure: Measure, from_zero: bool, periodic: bool) -> Any:
    """Samples on a uniform or a random grid, under one of the error models."""
    count, length = rng.choice([3, 8, 20, 40, 300]), rng.choice([2, 5, 10])
    ticks = range(0, 30 * count, 30) if rng.random() < 0.5 else sorted(rng.sample(range(30 * count), count))
    first = 0 if from_zero else rng.randint(1, 60)
    beta = [Fraction(length * (t - ticks[0] + first), 30 * count) / measure.unit for t in ticks]
    period = beta[-1] * rng.choice([1, 2, 3]) + beta[0] if periodic else None
    values = [measure.transform(b, period) for b in beta]
    digits, model = rng.choice([2, 3, 4, 6, 8, 12]), rng.choice(["relative", "absolute", "noise"])
    error = Fraction(mpmath.nstr(values[0] / 10**digits, 2))
    if model == "relative":
        values = [v * (1 + rng.choice([-1, 1]) * 0.999 * mpmath.mpf(10) ** -digits) for v in values]
        stated = {"rel_error": f"1e-{digits}"}
    elif model == "absolute":
        values = [v + rng.choice([-1, 1]) * 0.999 * real(error) for v in values]
        stated = {"abs_error": error}
    else:
        values = [v + rng.gauss() * real(error) for v in values]
        stated = {"noise": error, "confidence": "0.9999999"}
    text = [mpmath.nstr(v, 30, strip_zeros=False, min_fixed=1, max_fixed=0) for v in values]
    return hpinv.read((beta, text), period=period, **stated)
