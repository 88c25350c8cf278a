"""Random matrices and densities, whose levels and band-limited inverses are known."""

import math
import random
from fractions import Fraction

from flint import acb, arb, ctx

import hpinv


def _ball(x: Fraction) -> arb:
    return arb(x.numerator) / x.denominator


def _judged(found: arb, truth: arb) -> tuple[bool, float]:
    error = abs(found.mid() - truth.mid())
    return found.is_finite() and found.overlaps(truth), float(found.rad() / error) if error > 0 else math.nan


def _matrix(rng: random.Random, unit: Fraction) -> list[tuple[bool, float]]:
    """Known levels, hidden by a rational reflection."""
    size = rng.randint(1, 5)
    levels = sorted(rng.randint(-6, 6) * unit for _ in range(size))
    v = [rng.randint(1, 9) for _ in levels]
    q = [
        [(i == j) - Fraction(2 * a * b, sum(x * x for x in v)) for j, b in enumerate(v)]
        for i, a in enumerate(v)
    ]
    matrix = [[sum(a * e * b for a, e, b in zip(row, levels, column)) for column in q] for row in q]
    found = hpinv.eigenvalues(hpinv.partition_function(matrix), sample_digits=rng.randint(6, 25))
    checks = []
    with ctx.workprec(400):
        for level in found:
            inside = [e for e in levels if not (_ball(e) < level.lower or _ball(e) > level.upper)]
            checks.append(_judged(level.energy, _ball(inside[0])) if inside else (False, math.nan))
            if inside and level.multiplicity is not None:
                right = level.multiplicity == len(inside) and level.index in (None, levels.index(inside[0]))
                checks.append((right, math.nan))
    return checks


def _density(rng: random.Random, unit: Fraction) -> list[tuple[bool, float]]:
    """M(y) of (E^p - c E^(p+1)) e^(-E), in some unit, is a gamma function times a line."""
    p, c = Fraction(rng.randint(-2, 12), 4), Fraction(rng.choice((0, -1, 1)), rng.randint(1, 5))
    alpha, x = (p + 1) / 2, f"(E/({unit}))"
    source = hpinv.laplace_transform(f"{x}^({p})*(1 - ({c})*{x})*exp(-{x})")
    found = hpinv.mellin(source, [0, rng.randint(1, 30) / 8], alpha=alpha, sample_digits=rng.randint(3, 8))
    checks = []
    with ctx.workprec(400):
        for y, value in zip(found.at, found):
            s = acb(_ball(alpha), _ball(y))
            a = _ball(p + 1) - s
            truth = _ball(unit) ** (1 - s) * a.gamma() * (1 - _ball(c) * a)
            checks += [_judged(value.real, truth.real), _judged(value.imag, truth.imag)]
    return checks


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    unit = rng.randint(1, 99) * Fraction(10) ** rng.choice((-1, -1, rng.randint(-20, 20)))
    return (_density if rng.random() < 0.15 else _matrix)(rng, unit)
