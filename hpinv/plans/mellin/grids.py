"""Choosing α, the grid and the tapers. A poor choice costs width or time, never containment."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import log_size, short_decimal
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError
from hpinv.plans.mellin.cutoff import Criterion, log_gamma
from hpinv.plans.mellin.parameters import DEFAULT_DIGITS, Request
from hpinv.plans.mellin.trends import DivergenceError
from hpinv.plans.search import FARTHEST, LN2, LN10, first_true
from hpinv.proofs.mellin import trapezoid_errors as terms
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import Grid, Taper

#: Each error that more samples can lower is planned at this share of the one that they cannot.
_LOG_SHARE = math.log(0.03)
#: With noise, a coarser grid could not end where the signal does.
_NOISY_PER_OCTAVE = 8


def check_alpha(decay: Decay, alpha: Fraction | None) -> None:
    """Raise the reason if the x-integral diverges for this α, or for every α."""
    if decay.axis.head.size.is_zero():
        raise InputError("the transform is zero, so there is nothing to invert")
    low, high = exact_text(decay.low), decay.high
    if high is not None and high <= decay.low:
        raise DivergenceError(
            f"the x-integral diverges for every alpha: F needs alpha > {low} at beta = 0 but alpha < "
            f"{exact_text(high)} at infinity. There is weight at or near the shift; choose a lower, or "
            "negative, shift (--shift)"
        )
    if alpha is not None and not decay.admits(alpha):
        end = "beta = 0" if alpha <= decay.low else "infinity"
        upper = "" if high is None else f" and below {exact_text(high)}"
        raise InputError(
            f"the x-integral diverges at {end} for alpha = {exact_text(alpha)}, as far as the envelope of F "
            f"tells: alpha must be above {low}{upper}"
        )


def alpha_above(decay: Decay, room: Fraction) -> Fraction:
    """A short decimal about ``room`` above the strip's lower end, but not past its middle."""
    if decay.high is not None:
        room = min(room, (decay.high - decay.low) / 2)
    wanted = decay.low + room
    choices = (Fraction(round(2 * wanted), 2), *(short_decimal(wanted, digits) for digits in range(2, 40)))
    return next((a for a in choices if abs(a - wanted) <= room / 4), wanted)


@dataclass(frozen=True)
class Targets:
    """ln of the errors to plan for."""

    #: In g(y), for all y.
    flat: float
    #: In M(y), for errors that fall with y as g does.
    falling: float
    #: The largest y at which these must hold.
    y_top: float


def _power_of_two(quarters: int) -> arb:
    return (arb.const_log2() * quarters / 4).exp()


def _middle(decay: Decay) -> int:
    """A β in the profile's range, in quarters of an octave."""
    edges = decay.axis.edges
    return round(4 * log_size(edges[len(edges) // 2]) / LN2)


def noise_floor(decay: Decay, alpha: Fraction, shift: Fraction, sigma: Fraction) -> float:
    """ln of the error in g that absolute noise leaves, once the samples that it drowns are dropped."""
    step = arb(0.1)

    def noise(quarters: int) -> float:
        x = quarters * LN2 / 4
        if shift < 0:
            x = min(x, math.log(alpha) - log_size(shift))
        growth = math.copysign(math.exp(min(log_size(shift) + x, 600)), shift > 0 or -1) if shift else 0
        return log_size(sigma) + float(alpha) * x + growth + math.log(7 * math.sqrt(0.05 / float(alpha)))

    def drowned(quarters: int) -> bool:
        return log_size(terms.right_tail(decay.axis, alpha, step, _power_of_two(quarters))) <= noise(quarters)

    return noise(first_true(drowned, _middle(decay)))


def choose_step(decay: Decay, alpha: Fraction, targets: Targets) -> int:
    """The fewest samples an octave at which aliasing meets its target."""

    def fine(per_octave: int) -> bool:
        if per_octave < 1:
            return False
        error = terms.aliasing(decay, alpha, arb.const_log2() / per_octave, arb(targets.y_top))
        return log_size(error) <= targets.flat + _LOG_SHARE

    return first_true(fine, max(1, round(targets.y_top * LN2 / math.pi)))


def choose_span(
    decay: Decay, alpha: Fraction, step: arb, targets: Targets, noisy: bool
) -> tuple[float, float, Taper]:
    """(ln β at each end, the tapers). An end is tapered if that makes it shorter."""
    middle, goal = _middle(decay), targets.flat + _LOG_SHARE
    ends, strengths = [], []
    for side, tail, order in zip(
        (-1, 1), (terms.left_tail, terms.right_tail), terms.taper_orders(decay, alpha)
    ):

        def end(strength: arb, side: int = side, tail: Callable[..., arb] = tail) -> int:
            def small(outward: int) -> bool:
                beta = _power_of_two(side * outward)
                damping = (-strength * beta**side).exp()
                return log_size(tail(decay.axis, alpha, step, beta) * damping) <= (
                    targets.flat if noisy and side > 0 else goal
                )

            return first_true(small, side * middle)

        strength = arb(0)
        if side < 0 or (decay.high is not None and not noisy):
            strength = _taper_strength(decay, alpha, order, targets)
        plain, tapered = end(arb(0)), end(strength) if strength > 0 else FARTHEST
        ends.append(side * min(plain, tapered) * LN2 / 4)
        strengths.append(strength if tapered < plain else arb(0))
    return ends[0], ends[1], Taper(*strengths)


def _taper_strength(decay: Decay, alpha: Fraction, order: Fraction, targets: Targets) -> arb:
    """The strongest taper whose error in M meets its target at both ends of the range of y."""
    worst = max(
        log_size(terms.taper(decay, alpha, order, arb(1), arb(max(0.0, y - 2)))) - log_gamma(alpha, y)
        for y in (0.0, 2.0, targets.y_top / 2, targets.y_top)
    )
    exponent = (targets.falling + _LOG_SHARE - worst) / float(abs(order)) / LN2
    return arb((1, math.floor(exponent))) if math.isfinite(exponent) else arb(0)


def grid_between(left: float, right: float, per_octave: int, stride: int) -> Grid:
    """The grid that covers the span from ln β = left to ln β = right."""
    step = LN2 * stride / per_octave
    first = math.floor(left / step + 1e-9)
    return Grid(first, max(2, math.ceil(right / step - 1e-9) - first + 1), per_octave, stride)


def choose_grid(
    decay: Decay, alpha: Fraction, request: Request, targets: Targets, noisy: bool
) -> tuple[Grid, Taper]:
    """The grid and the tapers, as far as the request leaves them open."""
    if request.step is None:
        per_octave, stride = max(choose_step(decay, alpha, targets), _NOISY_PER_OCTAVE * noisy), 1
    else:
        octaves = Fraction(request.step / Fraction(LN2) * Fraction(1_000_000_001, 10**9))
        per_octave, stride = math.ceil(1 / octaves), max(1, math.floor(octaves))
    if request.span is None:
        left, right, taper = choose_span(decay, alpha, arb.const_log2() * stride / per_octave, targets, noisy)
    else:
        left, right, taper = log_size(request.span[0]), log_size(request.span[1]), Taper()
    return grid_between(left, right, per_octave, stride), taper


def inversion_targets(
    decay: Decay, request: Request, criterion: Criterion, digits: int, noise: Fraction | None
) -> Targets:
    """The errors to plan for, where g is wanted for an inversion from samples of so many digits."""
    alpha, log_mass = criterion.alpha, criterion.log_mass
    flat = log_mass - digits * LN10
    if noise is not None:
        flat = max(flat, noise_floor(decay, alpha, request.shift, noise))
    flat = min(flat, log_mass - LN10)
    y_max = float(request.y_max or max(1.0, criterion.y_max(lambda _: flat)))
    if request.whole:
        falling = max(flat, log_mass - 3 * DEFAULT_DIGITS * LN10) - log_gamma(alpha, 0)
        return Targets(flat, falling, 1.2 * y_max + 5)
    share, enough = criterion.log_share(lambda _: flat, y_max), request.log_enough
    if request.y_max is not None and share < enough:
        flat, share = flat + enough - share, enough
    return Targets(flat, min(share, -2 * LN10) + log_mass - log_gamma(alpha, 0), y_max + 1)


def grid_for_moments(
    decay: Decay, exponents: Sequence[Fraction], request: Request, digits: int, noise: Fraction | None
) -> Grid:
    """One grid, with no taper, that serves the smallest and the largest exponent.

    For a guess it is twice as fine, so that it shows g(y) until that has sunk into its errors.
    """
    spans, per_octave = [], 1
    for a in {min(exponents), max(exponents)}:
        flat = log_size(decay.axis.integral(a)) - digits * LN10 - 2
        if noise is not None:
            flat = max(flat, noise_floor(decay, a, request.shift, noise))
        targets = Targets(flat, flat - log_gamma(a, 0) - 1e4 * digits, 0.0)
        grid, _ = choose_grid(decay, a, request, targets, noise is not None)
        spans += [float(grid.step()) * j for j in (grid.first, grid.first + grid.count)]
        per_octave = max(per_octave, grid.per_octave)
    fineness = 2 if decay.ground.basis == "guessed" else 1
    return grid_between(min(spans), max(spans), fineness * per_octave, 1)
