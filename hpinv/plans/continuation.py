"""Plans for F at complex β: the points and the errors of g go in, and the nodes in y come out."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import acb, arb

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, short_decimal
from hpinv.balls.points import ComplexPoints
from hpinv.plans.mellin import grids
from hpinv.plans.mellin.cutoff import Criterion, log_gamma
from hpinv.plans.search import LN10, first_true
from hpinv.proofs.continuation import ray_errors
from hpinv.proofs.continuation.complex_values import Frequencies
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.trapezoid import Trapezoid

#: The multiplications that the bounds of one point take.
POINT_COST = 8000
#: The errors of g are bounded on stretches of about this length in y.
_STRETCH = 0.25


def shift_below(gap: Fraction, where: ComplexPoints) -> Fraction:
    """1/Re β below the gap: that ends any slow tail, and undoing it costs a factor e at most."""
    margin = short_decimal(1 / (where.real.ends[1] or max(map(abs, where.imag.ends)) or Fraction(1)), 1)
    unit = short_decimal(margin / 10, 1)
    return math.floor(gap / unit) * unit - margin


def angle_range(where: ComplexPoints) -> tuple[float, float]:
    """The least and the largest |arg β|."""
    angles = [abs(float(beta.arg())) if beta.real > 0 else math.pi / 2 for beta in where.balls()]
    return min(angles), max(angles)


def targets(
    least_angle: float,
    noise: Fraction | None,
    decay: Decay,
    shift: Fraction,
    criterion: Criterion,
    digits: int,
) -> grids.Targets:
    """The errors that the x-integral may have, since g(y) is used until it has sunk into them."""
    alpha, log_mass = criterion.alpha, criterion.log_mass
    flat = log_mass - digits * LN10
    if noise is not None:
        flat = min(max(flat, grids.noise_floor(decay, alpha, shift, noise)), log_mass - LN10)
    y_top = first_true(lambda y: y > 0 and log_size(decay.bound(alpha, arb(y))) <= flat, digits)
    # The narrowest ball sets the tapers, but the trivial bound wants a few digits of F(Re β) in any case.
    falling = max(flat, min(flat + least_angle * y_top, log_mass - 10 * LN10))
    return grids.Targets(flat, falling - log_gamma(alpha, 0) - 2, y_top)


def cut(integral: Trapezoid) -> Fraction:
    """The y past which the bound on g is smaller than its error. That is the best cut at every angle."""
    errors = integral.errors

    def sunk(halves: int) -> bool:
        y = arb(halves / 2)
        return halves > 0 and not errors.decay.bound(integral.alpha, y) > errors.at(y)

    return Fraction(first_true(sunk, 1), 2)


def frequencies(integral: Trapezoid, y_max: Fraction, betas: Sequence[acb]) -> Frequencies:
    """Nodes up to y_max, so close together that the wrapping is well below the other errors."""
    decay, alpha, step, needed = integral.errors.decay, integral.alpha, float(integral.step), 2 * math.pi
    polar = [(log_size(abs(beta)), beta.arg().abs_upper()) for beta in betas]
    floor = log_size(integral.errors.at(ball(y_max))) - 5
    for margin in ray_errors.margins(decay, alpha):
        for x, angle in polar:
            excess = log_size(ray_errors.ray_constant(decay, alpha + margin, angle)) - float(margin) * x
            excess -= floor + float(angle) * float(y_max)
            needed = max(needed, excess / float(abs(margin)) if math.isfinite(excess) else 0)
    unit = 2 ** max(0, math.floor(math.log2(needed / step)) - 2)  # The DFT's length has small factors.
    length = unit * math.ceil(needed / step / unit)
    density = length * step / (2 * math.pi)
    farthest = max(abs(x) for x, _ in polar) + abs(float(integral.origin))
    bits = integral.bits + math.ceil(math.log2(2 + farthest * float(y_max)))
    return Frequencies(length, math.ceil(y_max * density), max(1, int(_STRETCH * density)), bits)


def work(plan: Frequencies, points: int, bits: int) -> float:
    """The estimated work of the sum at so many points."""
    each = 4 * plan.last + 40 * math.sqrt(plan.last) + POINT_COST
    return limits.work(3 * plan.length * math.log2(plan.length) + points * each, bits)


def point_bits(integral: Trapezoid, where: ComplexPoints, shift: Fraction) -> int:
    """The precision that the points need for the shift to be undone."""
    farthest = max(log_size(x) for part in (where.real, where.imag) for x in part.ends)
    return integral.bits + math.ceil(1.5 * min(max(0.0, farthest + log_size(shift)), 20_000))
