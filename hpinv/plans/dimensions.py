"""Choosing y_max and the grids for N axes. A poor choice costs width or time, never containment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import InputError, ProofError
from hpinv.plans.mellin import cutoff
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.cutoff import Criterion, log_gamma
from hpinv.plans.mellin.grids import choose_grid
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.search import LN10, first_true
from hpinv.proofs.dimensions.axis import Axis
from hpinv.proofs.dimensions.shapes import Envelope
from hpinv.proofs.dimensions.statements import Statements
from hpinv.proofs.dimensions.tensors import outer
from hpinv.proofs.mellin.decay import Decay
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.multivariate import SKEWS, Field
from hpinv.work import foresee, spend

_PILOTS, _GUESSED_PILOTS = 12, 3
#: One pilot reaches at most so much further, in ln of the envelope's integral, than the one before.
_PILOT_STRIDE = 20
#: A guessed envelope is so much higher than the pilot's samples.
_MARGIN = 30
REMEDY = "ask for fewer sample_digits or points, or a lower y_max"


def default_digits(count: int) -> tuple[int, int]:
    """(the samples' digits if nothing else sets them, the most digits that the output is planned for)."""
    return {1: (60, 40), 2: (30, 20)}.get(count, (12, 4))


def with_alphas(requests: Sequence[Request], envelope: Envelope, names: Sequence[str]) -> list[Request]:
    for request, decay, name in zip(requests, envelope.decays, names):
        try:
            plan.check_alpha(decay, request.alpha)
        except InputError as error:
            raise InputError(f"on the axis of {name}, {error}".replace(" (--shift)", "")) from None
    pairs = zip(requests, envelope.decays)
    return [replace(r, alpha=r.alpha or plan.alpha_above(decay, Fraction(1))) for r, decay in pairs]


def _criterion(request: Request) -> Criterion:
    return Criterion(request.alpha or Fraction(1), request.window, 0.0)


def log_gain(request: Request, y_max: Fraction | float) -> float:
    """ln of the factor by which one axis magnifies the samples' errors. The axes' factors multiply."""
    return _criterion(request).log_share(lambda _: 0.0, float(y_max))


def with_cuts(requests: Sequence[Request], digits: int) -> list[Request]:
    """The axes without a y_max share what the digits leave, equally."""

    def blown(tenths: int) -> bool:
        if tenths <= 1:
            return False
        gain = sum(log_gain(request, request.y_max or tenths / 10) for request in requests)
        return gain - digits * LN10 > _criterion(requests[0]).log_allowed(-digits * LN10, tenths / 10)

    free = any(request.y_max is None for request in requests)
    shared = cutoff.rounded(max(5, first_true(blown, 10 * digits // len(requests)) - 1) / 10) if free else 0
    cuts = [request.y_max or Fraction(shared) for request in requests]
    return [replace(r, y_max=y, window=_criterion(r).window_at(float(y))) for r, y in zip(requests, cuts)]


def axis_for(decay: Decay, request: Request, skew: Fraction, log_share: float, beta_bits: int) -> Axis:
    """An axis whose own errors are about this share of its envelope's output."""
    assert request.alpha is not None and request.y_max is not None
    goal = log_size(decay.size(request.alpha)) + log_share
    flat, falling = goal - log_gain(request, request.y_max), goal - log_gamma(request.alpha, 0)
    targets = plan.Targets(flat, falling, float(request.y_max) + 1)
    return _axis(decay, request, skew, targets, beta_bits)


def _axis(decay: Decay, request: Request, skew: Fraction, targets: plan.Targets, beta_bits: int) -> Axis:
    assert request.alpha is not None
    grid, taper = choose_grid(decay, request.alpha, request, targets, False)
    back = math.ceil(math.log(skew) / float(grid.step()))  # The skewed grid must cover the same span.
    grid = grid._replace(first=grid.first - back, count=grid.count + (back > 0))
    return Axis(decay, request.alpha, request.shift, grid, taper, skew, beta_bits)


def sampling_work(field: Field, axes: Sequence[Axis], digits: int) -> float:
    assert isinstance(field.diagonal.origin, Evaluator)
    count = math.prod(axis.grid.count for axis in axes)
    return field.diagonal.origin.work(count, digits) + limits.work(60 * count, bits_for(digits))


@dataclass(frozen=True)
class Pilot:
    """What one sample an octave shows."""

    envelope: Envelope
    #: ln of how far the envelope's x-integral is above that of |F|.
    looseness: float


def pilot(
    field: Field,
    stated: Statements,
    envelope: Envelope,
    guessed: bool,
    requests: Sequence[Request],
    digits: int,
) -> Pilot:
    """Widen a coarse grid until it holds the bulk of the x-integral. This also sizes a guessed envelope."""
    reach = 0.0
    for _ in range(_GUESSED_PILOTS if guessed else _PILOTS):
        axes = [_coarse(*row, reach) for row in zip(envelope.decays, requests, SKEWS)]
        work = sampling_work(field, axes, digits)
        foresee(4 * work)
        spend(work, REMEDY)
        betas = [axis.betas() for axis in axes]
        values = [value for row in field.rows(betas, digits) for value in row]
        with precision(bits_for(digits) + 32):
            stated.check(betas, values)
        if field.diagonal.exact and all(value.contains(0) for value in values):
            raise InputError(f"{field.diagonal.label} seems to be zero, so there is nothing to invert")
        sizes = [abs(value.mid()) * w for value, w in zip(values, outer([axis.weights() for axis in axes]))]
        if guessed:
            envelope = replace(envelope, size=_MARGIN * _highest_ratio(axes, values))
        whole = math.prod((axis.decay.size(axis.alpha) for axis in axes), start=envelope.size)
        looseness = log_size(whole) - log_size(total(sizes))
        if looseness < reach + 4 or all(value.is_zero() for value in values):
            return Pilot(envelope, max(0.0, looseness) if math.isfinite(looseness) else 0.0)
        reach = min(looseness, reach + _PILOT_STRIDE)
    if guessed:
        raise ProofError(
            f"no product of envelopes fits {field.diagonal.label}, so its x-integral seems to diverge: "
            "choose a negative shift, or state the hypotheses"
        )
    return Pilot(envelope, 0.0)


def _coarse(decay: Decay, request: Request, skew: Fraction, reach: float) -> Axis:
    assert request.alpha is not None
    flat = log_size(decay.size(request.alpha)) - reach - 4
    return _axis(decay, replace(request, step=Fraction(7, 10)), skew, plan.Targets(flat, -math.inf, 0.0), 53)


def _highest_ratio(axes: Sequence[Axis], values: list[arb]) -> arb:
    """The largest ratio of |F| to the product of the envelopes."""
    heights = outer([axis.heights() for axis in axes])
    return max((value.abs_lower() / height).upper() for value, height in zip(values, heights))
