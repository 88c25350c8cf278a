"""The x-integral of a source that can be called: plan a grid, sample it, and plan again if F is smaller."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import log_size
from hpinv.balls.precision import bits_for
from hpinv.errors import InputError, LimitError
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.cutoff import LN10, Criterion, log_gamma
from hpinv.plans.mellin.request import DEFAULT_DIGITS, Request
from hpinv.plans.mellin.trimming import best_cut, cuts
from hpinv.plans.search import digits_between
from hpinv.proofs.mellin import checks
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.grid import LN2, Grid, Ladder, Taper, draw
from hpinv.proofs.mellin.trapezoid import Trapezoid, trapezoid
from hpinv.proofs.properties import Properties
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.source import Source
from hpinv.work import spend

_MOST_SAMPLES = 5_000_000
#: The multiplications that all later stages take for each sample, as measured at 1,000 digits.
_WORK_A_SAMPLE = 260
_PLANS = 7
#: With noise, a coarser grid could not end where the signal does.
_NOISY_PER_OCTAVE = 8


def from_calls(
    source: Source,
    decay: Decay,
    request: Request,
    digits: int,
    aim: Callable[..., plan.Targets] | None = None,
) -> Trapezoid:
    """``aim`` takes the place of ``_targets``, where g is wanted for something other than an inversion."""
    alpha = request.alpha or plan.alpha_above(decay, Fraction(1, 2 if source.accuracy.noise else 1))
    log_mass = log_size(decay.axis.integral(alpha))
    noisy = source.accuracy.noise is not None
    if noisy and (request.log_tolerance is not None or not source.exact):
        # The bound on noise needs a grid that the noisy values have not chosen, so one plan must do.
        request = replace(request, log_tolerance=None, whole=True)
    for attempt in range(_PLANS):  # An envelope far above F makes the first plan too coarse.
        targets = (aim or _targets)(
            source, decay, request, Criterion(alpha, request.window, log_mass, request.log_tolerance), digits
        )
        grid, taper = choose_grid(decay, alpha, request, targets, noisy)
        needed = min(digits, digits_between(log_mass, targets.flat) + 3)
        ladder = afford(source, grid, needed, request)
        checks.check_ladder(ladder, _testable(source))
        if request.span is None and (noisy or not source.exact) and request.shift > 0:
            # The shift amplifies absolute errors, such as noise or underflow, exponentially.
            kept = best_cut(ladder, decay, alpha, request.shift)[0]
            ladder = ladder.head(kept, plans=len(cuts(grid.count)))
        integral = trapezoid(ladder, decay, alpha, request.shift, taper)
        found = log_size(integral.mass)
        if noisy or request.span is not None or not found < log_mass - math.log(100):
            break
        if found == -math.inf and attempt > 1:
            break
        log_mass = max(found, log_mass - 15 * 2**attempt)  # The grid may have missed F altogether.
    return integral


def _testable(source: Source) -> Properties:
    """What is stated. Samples can only refute a gap if the measure is positive, which may be proved."""
    proved = (
        source.stated.gap is not None
        and isinstance(source.origin, Evaluator)
        and source.origin.facts().positive
    )
    return replace(source.stated, positive=True) if proved else source.stated


def _targets(
    source: Source, decay: Decay, request: Request, criterion: Criterion, digits: int
) -> plan.Targets:
    alpha, log_mass = criterion.alpha, criterion.log_mass
    if not math.isfinite(log_mass):
        raise InputError(f"{source.label} is zero, or has no finite bound")
    flat = log_mass - digits * LN10
    if source.accuracy.noise is not None:
        flat = max(flat, plan.noise_floor(decay, alpha, request.shift, source.accuracy.noise))
    flat = min(flat, log_mass - LN10)
    y_max = float(request.y_max or max(1.0, criterion.y_max(lambda _: flat)))
    share = criterion.log_share(lambda _: flat, y_max)
    enough = -DEFAULT_DIGITS * LN10 if request.log_tolerance is None else request.log_tolerance
    if request.whole:
        falling = max(flat, log_mass - 3 * DEFAULT_DIGITS * LN10) - log_gamma(alpha, 0)
        return plan.Targets(flat, falling, 1.2 * y_max + 5)
    if request.y_max is not None and share < enough:
        flat, share = flat + enough - share, enough
    return plan.Targets(flat, min(share, -2 * LN10) + log_mass - log_gamma(alpha, 0), y_max + 1)


def choose_grid(
    decay: Decay, alpha: Fraction, request: Request, targets: plan.Targets, noisy: bool
) -> tuple[Grid, Taper]:
    """The grid and the tapers, as far as the request leaves them open."""
    if request.step is None:
        per_octave, stride = max(plan.choose_step(decay, alpha, targets), _NOISY_PER_OCTAVE * noisy), 1
    else:
        octaves = Fraction(request.step / Fraction(LN2) * Fraction(1_000_000_001, 10**9))
        per_octave, stride = math.ceil(1 / octaves), max(1, math.floor(octaves))
    if request.span is None:
        left, right, taper = plan.choose_span(
            decay, alpha, arb.const_log2() * stride / per_octave, targets, noisy
        )
    else:
        left, right, taper = log_size(request.span[0]), log_size(request.span[1]), Taper()
    return plan.grid_between(left, right, per_octave, stride), taper


def afford(source: Source, grid: Grid, digits: int, request: Request) -> Ladder:
    """The samples on the grid, if the budget of work allows them."""
    assert isinstance(source.origin, Evaluator)
    remedy = request.remedy
    estimate = source.origin.work(grid.count, digits) + limits.work(
        _WORK_A_SAMPLE * grid.count, bits_for(digits)
    )
    spend(estimate, remedy, grid.count * (560 + 3 * digits))
    if grid.count > _MOST_SAMPLES:
        raise LimitError(f"this needs {grid.count:,} samples, past the limit of {_MOST_SAMPLES:,}: {remedy}")
    return draw(source, grid, digits, request.shift)
