"""Balls for the unshifted F: the sum where it says something, and otherwise the trivial bound."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from hpinv.balls.complex_points import ComplexPoints
from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import LOW, precision
from hpinv.proofs.continuation import bounds
from hpinv.proofs.continuation.summation import Summed, cut, sum_at
from hpinv.proofs.mellin.trapezoid import Trapezoid


@dataclass(frozen=True)
class Continued:
    #: A ball is infinite where nothing bounds F.
    values: tuple[acb, ...]
    y_max: Fraction
    budget: dict[str, arb]
    #: How many points have the trivial bound only.
    trivial: int


def continue_to(integral: Trapezoid, at: ComplexPoints, shift: Fraction, positive: bool) -> Continued:
    """Balls for F at points with Re β ≥ 0. If μ is ``positive``, F is its own majorant."""
    y_max, decay = cut(integral), integral.errors.decay
    farthest = max(log_size(x) for part in (at.real, at.imag) for x in part.ends)
    bits = integral.bits + math.ceil(1.5 * min(max(0.0, farthest + log_size(shift)), 20_000))
    with precision(bits):
        betas = at.balls()
    found = _summed(integral, y_max, dict(enumerate(betas)))
    limits: dict[int, arb] = {}
    if decay.sector is None:
        limits = {i: bounds.trivial(decay.axis, beta.real) for i, beta in enumerate(betas)}
    if positive:
        wide = {i: acb(betas[i].real) for i in found if not 2**20 * found[i].value.rad() < limits.get(i, 0)}
        for i, on_axis in _summed(integral, y_max, wide).items():
            if on_axis.value.abs_upper() < limits.get(i, arb.pos_inf()).upper():
                limits[i] = on_axis.value.abs_upper()
    values, budgets = [], []
    with precision(bits):
        for i, beta in enumerate(betas):
            undo, limit = (-ball(shift) * beta).exp(), limits.get(i, arb.pos_inf())
            side = arb(0, (limit * abs(undo)).upper() if limit.is_finite() else limit)
            box = acb(side, 0 if beta.imag.is_zero() else side)
            value = found[i].value * undo if i in found else acb(arb.nan())
            if value.is_finite() and not value.contains(box):
                budgets.append((value.rad(), abs(undo), found[i].errors))
                box = acb(_within(value.real, box.real), _within(value.imag, box.imag))
            values.append(box)
    with precision(LOW):
        _, scale, errors = max(budgets, key=lambda row: row[0], default=(0, 0, {}))
        budget = {name: (error * scale).abs_upper() for name, error in errors.items()}
    return Continued(tuple(values), y_max, budget, len(values) - len(budgets))


def _summed(integral: Trapezoid, y_max: Fraction, betas: dict[int, acb]) -> dict[int, Summed]:
    inside = {i: beta for i, beta in betas.items() if beta.real > 0}
    return dict(zip(inside, sum_at(integral, y_max, list(inside.values())))) if inside else {}


def _within(value: arb, limit: arb) -> arb:
    """A ball for what lies in both. They only fail to meet under a false hypothesis."""
    return value.intersection(limit) if value.overlaps(limit) and not limit.contains(value) else value
