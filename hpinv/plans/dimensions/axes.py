"""Choices for N axes: the digits, each axis's alpha, y_max, grid and panels, and the work that they take."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from hpinv import limits
from hpinv.balls.numbers import log_size
from hpinv.balls.points import Points
from hpinv.errors import InputError, LimitError
from hpinv.plans.mellin import cutoff
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.cutoff import Criterion, log_gamma
from hpinv.plans.mellin.grids import choose_grid
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.search import LN10, first_true, gauss_count
from hpinv.proofs.dimensions.axis import Axis, Panels, kernel_norm, quadrature_error
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.y_integral import strip_height

REMEDY = "ask for fewer sample_digits or points, or a lower y_max"


def _default_digits(count: int) -> tuple[int, int]:
    """(the samples' digits if nothing else sets them, the most digits that the output is planned for)."""
    return {1: (60, 40), 2: (30, 20)}.get(count, (12, 4))


def sample_digits(requests: list[Request]) -> int:
    """The default, on top of what the given y_max will cost."""
    cost = sum(float(request.y_max or 0) for request in requests) * math.pi / 2 / LN10
    usual, output = _default_digits(len(requests))
    digits = math.ceil(cost) + (output + 2 if all(request.y_max for request in requests) else usual)
    if digits > limits.DIGITS:
        raise LimitError(f"this needs samples of {digits:,} digits, past the limit of {limits.DIGITS:,}")
    return digits


def with_alphas(requests: Sequence[Request], decays: Sequence[Decay], names: Sequence[str]) -> list[Request]:
    for request, decay, name in zip(requests, decays, names):
        try:
            plan.check_alpha(decay, request.alpha)
        except InputError as error:
            raise InputError(f"on the axis of {name}, {error}".replace(" (--shift)", "")) from None
    pairs = zip(requests, decays)
    return [replace(r, alpha=r.alpha or plan.alpha_above(decay, Fraction(1))) for r, decay in pairs]


def _criterion(request: Request) -> Criterion:
    return Criterion(request.alpha or Fraction(1), request.window, 0.0)


def _log_gain(request: Request, y_max: Fraction | float) -> float:
    """ln of the factor by which one axis magnifies the samples' errors. The axes' factors multiply."""
    return _criterion(request).log_share(lambda _: 0.0, float(y_max))


def with_cuts(requests: Sequence[Request], digits: int) -> list[Request]:
    """The axes without a y_max share what the digits leave, equally."""

    def blown(tenths: int) -> bool:
        if tenths <= 1:
            return False
        gain = sum(_log_gain(request, request.y_max or tenths / 10) for request in requests)
        return gain - digits * LN10 > _criterion(requests[0]).log_allowed(-digits * LN10, tenths / 10)

    free = any(request.y_max is None for request in requests)
    shared = cutoff.rounded(max(5, first_true(blown, 10 * digits // len(requests)) - 1) / 10) if free else 0
    cuts = [request.y_max or Fraction(shared) for request in requests]
    return [replace(r, y_max=y, window=_criterion(r).window_at(float(y))) for r, y in zip(requests, cuts)]


def log_sample_share(requests: Sequence[Request], digits: int) -> float:
    """ln of the samples' errors in the output, as a share of it."""
    return sum(_log_gain(request, request.y_max or 0) for request in requests) - digits * LN10


def log_goal(requests: Sequence[Request], digits: int, looseness: float) -> float:
    """ln of the share of the envelope's output that each axis's own errors may be."""
    best = -_default_digits(len(requests))[1] * LN10
    return min(max(log_sample_share(requests, digits), best), -2 * LN10) - looseness + 1


def axis_for(decay: Decay, request: Request, skew: Fraction, log_share: float, beta_bits: int) -> Axis:
    """An axis whose own errors are about this share of its envelope's output."""
    assert request.alpha is not None and request.y_max is not None
    goal = log_size(decay.size(request.alpha)) + log_share
    flat, falling = goal - _log_gain(request, request.y_max), goal - log_gamma(request.alpha, 0)
    targets = plan.Targets(flat, falling, float(request.y_max) + 1)
    return _axis(decay, request, skew, targets, beta_bits)


def _axis(decay: Decay, request: Request, skew: Fraction, targets: plan.Targets, beta_bits: int) -> Axis:
    assert request.alpha is not None
    grid, taper = choose_grid(decay, request.alpha, request, targets, False)
    back = math.ceil(math.log(skew) / float(grid.step()))  # The skewed grid must cover the same span.
    grid = grid._replace(first=grid.first - back, count=grid.count + (back > 0))
    return Axis(decay, request.alpha, request.shift, grid, taper, skew, beta_bits)


def coarse_axis(decay: Decay, request: Request, skew: Fraction, reach: float) -> Axis:
    """One sample an octave, as far as the envelope's x-integral has all but e^-reach of its mass."""
    assert request.alpha is not None
    flat = log_size(decay.size(request.alpha)) - reach - 4
    return _axis(decay, replace(request, step=Fraction(7, 10)), skew, plan.Targets(flat, -math.inf, 0.0), 53)


def panels_for(axis: Axis, request: Request, at: Points, log_share: float) -> Panels:
    """Panels whose error is about this share of the kernel's norm."""
    y_max, window = request.y_max, request.window
    assert y_max is not None and window is not None
    empty = Panels(y_max, window, math.ceil(y_max / (2 * strip_height(axis.decay, axis.alpha, y_max))), 0)
    nodes = gauss_count(*quadrature_error(axis, empty, at), log_size(kernel_norm(axis, empty)) + log_share)
    return empty._replace(order=2 * max(1, math.ceil(nodes / 2)))


def phase_bits(axis: Axis, panels: Panels, at: Points) -> int:
    """The bits before the point in the largest phase."""
    widest = float(axis.grid.step()) * (abs(axis.grid.first) + axis.grid.count)
    widest += max(abs(log_size(end - axis.shift)) for end in at.ends)
    return math.ceil(math.log2(2 + widest * float(panels.y_max)))


def cost(samples: Sequence[int], panels: Sequence[Panels], points: Sequence[int]) -> tuple[float, int]:
    """(the multiplications in the matrices and their contraction, the entries of its largest tensor)."""
    sizes = [math.prod(samples[:n]) * math.prod(points[n:]) for n in range(len(samples))]
    products = 50.0 * math.prod(points)
    for size, rows, rule, columns in zip(sizes, samples, panels, points):
        products += size * (rows / 2 + 10)
        products += rule.number * rule.order * (0.6 * rows * columns + 20 * rows + 50 * columns + 1000)
    return products, max(sizes)
