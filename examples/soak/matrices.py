"""Matrices and pencils with known levels, which may be multiple, nearly so, or decades apart."""

import math
import random
from fractions import Fraction

from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat

import hpinv
from examples.soak._certificates import checked


def _spectrum(rng: random.Random, size: int) -> list[Fraction]:
    unit = rng.randint(1, 99) * Fraction(10) ** rng.choice((-1, -1, rng.randint(-25, 25)))
    split, decades = Fraction(10) ** -rng.randint(3, 45), rng.choice((0, 0, 0, 20))
    steps = (rng.randint(-size, size) * 10 ** rng.randint(0, decades) for _ in range(size))
    return sorted((step + rng.choice((0, 0, 1, 2)) * split) * unit for step in steps)


def _frame(rng: random.Random, size: int, is_complex: bool, skew: bool) -> fmpq_mat:
    """An invertible A + iB as [[A, -B], [B, A]]. It is unitary, by Cayley's transform, unless ``skew``."""
    density, generator = rng.choice((1, 1, 1.5 / size)), fmpq_mat(2 * size, 2 * size)
    for i in range(size):
        for j in range(i):
            if rng.random() < density:
                a, b = rng.randint(-3, 3), rng.randint(-3, 3) * is_complex
                generator[i, j] = generator[size + i, size + j] = a
                generator[size + i, j] = generator[size + j, i] = b
                generator[i, size + j] = generator[j, size + i] = -b * skew
    one = fmpq_mat([[int(i == j) for j in range(2 * size)] for i in range(2 * size)])
    if skew:
        return one + generator * fmpq(rng.choice((1, 1, 10, 100)), 4 if size < 8 else 400)
    generator -= generator.transpose()
    return (one - generator) * (one + generator).inv()


def _entries(real_form: fmpq_mat, radius: float) -> list[list[str]] | acb_mat:
    """Exact text, or balls that hold the entries off their centres."""
    size = real_form.nrows() // 2
    parts = [[(real_form[i, j], real_form[size + i, j]) for j in range(size)] for i in range(size)]
    if not radius:
        return [[f"{a}{'+' * (b > 0)}{b}j" if b else str(a) for a, b in row] for row in parts]
    shift = arb(0.9 * radius, radius)
    return acb_mat([[acb(a + shift, b) for a, b in row] for row in parts])


def _exact(end: arb) -> Fraction:
    mantissa, exponent = end.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    size, has_overlap = rng.choice((1, 2, 3, 4, 6, 9, 14)), rng.random() < 0.35
    levels, diagonal = _spectrum(rng, size), fmpq_mat(2 * size, 2 * size)
    for k, level in enumerate(rng.sample(levels, size)):
        diagonal[k, k] = diagonal[size + k, size + k] = fmpq(level.numerator, level.denominator)
    frame = _frame(rng, size, rng.random() < 0.4, has_overlap)
    radius = 10.0 ** -rng.randint(12, 60) if rng.random() < 0.25 else 0
    goal = {} if radius else rng.choice(({}, {"count": rng.randint(1, size), "digits": rng.randint(1, 90)}))
    with ctx.workprec(600):
        matrix = _entries(frame.transpose() * diagonal * frame, radius)
        overlap = _entries(frame.transpose() * frame, radius) if has_overlap else None
    found = hpinv.eigenvalues(hpinv.partition_function(matrix, overlap=overlap), **goal)
    held = sum(level.multiplicity for level in found)
    checks = [(held == sum(e < _exact(found.complete_below) for e in levels), math.nan)]
    for level in found:
        lower, upper = _exact(level.lower), _exact(level.upper)
        inside = [e for e in levels if lower <= e <= upper]
        holds = len(inside) == level.multiplicity and level.index == sum(e < lower for e in levels)
        error = max((abs(2 * e - lower - upper) for e in inside), default=0)
        checks.append((holds, float(min((upper - lower) / error, 10**99)) if error else math.nan))
    return checks + (checked(found) or [(False, math.nan)])
