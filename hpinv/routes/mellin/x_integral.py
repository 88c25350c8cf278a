"""From a source to its x-integral and y_max: premises, plan, samples, checks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any

from flint import arb

from hpinv.balls.numbers import log_size, total
from hpinv.errors import InputError
from hpinv.plans.mellin import cutoff
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.cutoff import Criterion, log_gamma
from hpinv.plans.mellin.grids import choose_grid
from hpinv.plans.mellin.parameters import DEFAULT_DIGITS, Request
from hpinv.plans.mellin.trimming import best_cut, cuts, from_samples
from hpinv.plans.search import LN10, digits_between
from hpinv.proofs.hypotheses import Hypothesis, verdict
from hpinv.proofs.mellin import contradictions
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.trapezoid import Trapezoid, trapezoid
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.mellin.y_integral import check_nodes
from hpinv.proofs.properties import Properties
from hpinv.reading.samples import Samples
from hpinv.routes.mellin.decay_bounds import DecayBound, decay_bounds
from hpinv.routes.mellin.log_samples import adopt, draw_within_budget, sample_digits
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.source import Source

#: Where y_max is large, the y-integral takes at least so many nodes a unit of y.
_FEWEST_NODES = 10
_PLANS = 7


@dataclass(frozen=True)
class CutIntegral:
    """The x-integral of a source, with where to cut it and what it rests on."""

    integral: Trapezoid
    #: 0 if it was to be chosen, and no value meets the tolerance.
    y_max: Fraction
    window: Window
    #: ln of the radius that the x-integral gives the output, as a share of the lowest level's peak.
    log_share: float
    #: The same for a y_max of zero.
    log_floor: float
    #: What the bounds on the integral's errors take for granted about F.
    hypotheses: tuple[Hypothesis, ...]
    notes: tuple[str, ...]


def x_integral(source: Source, request: Request) -> CutIntegral:
    """Sample the source as the request needs, or take its fixed samples, and choose y_max."""
    fixed = adopt(source.origin, request.shift) if isinstance(source.origin, Samples) else None
    if fixed is not None:
        request.check_suits_fixed_samples()
        contradictions.check_samples(fixed, source.stated)
    digits = sample_digits(source, request)
    check_nodes(_FEWEST_NODES * float(request.y_max or 0))
    y_guess = float(request.y_max or 2 / math.pi * LN10 * digits)
    for premises in decay_bounds(source, request.shift, digits, y_guess, fixed):
        plan.check_alpha(premises.decay, request.alpha)
        if fixed is None:
            integral = from_calls(source, premises.decay, request, digits)
        else:
            integral = from_samples(fixed, premises.decay, request)
        too_large = None if premises.irrefutable else contradictions.excess(integral)
        if too_large is None:
            return _finish(source, premises, integral, request)
        error = premises.refuted(source, too_large)
    raise error


def log_error_of(integral: Trapezoid) -> Callable[[float], float]:
    """About ln of the bound on g's error, interpolated between whole y."""

    @cache
    def at(y: int) -> float:
        return log_size(integral.errors.at(arb(y)))

    def between(y: float) -> float:
        below, above = at(math.floor(y)), at(math.ceil(y))
        return below + (above - below) * (y % 1) if math.isfinite(above - below) else max(below, above)

    return between


def _finish(source: Source, premises: DecayBound, integral: Trapezoid, request: Request) -> CutIntegral:
    log_error = log_error_of(integral)
    log_mass = integral.log_scale
    criterion = Criterion(integral.alpha, request.window, log_mass, request.log_tolerance)
    log_flat = log_size(total(integral.errors.flat.values()))
    y_max = request.y_max or cutoff.rounded(criterion.y_max(log_error, log_flat))
    reach = max(float(y_max), cutoff.SMALLEST_Y)
    notes = [premises.ground.text] if premises.ground.basis == "guessed" else []
    if isinstance(source.origin, Samples) and len(integral.terms) < len(source.origin):
        notes.append(
            f"the x-integral uses {len(integral.terms):,} of the {len(source.origin):,} samples: "
            "not beta = 0, nor late ones whose errors outweigh the tail's bound"
        )
    share = criterion.log_share(log_error, reach)
    floor, window = log_error(0.0) - log_mass, criterion.window_at(reach)
    return CutIntegral(integral, y_max, window, share, floor, premises.hypotheses(source), tuple(notes))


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
        samples = draw_within_budget(source, grid, needed, request)
        contradictions.check_samples(samples, _testable(source))
        if request.span is None and (noisy or not source.exact) and request.shift > 0:
            # The shift amplifies absolute errors, such as noise or underflow, exponentially.
            kept = best_cut(samples, decay, alpha, request.shift)[0]
            samples = samples.head(kept, plans=len(cuts(grid.count)))
        integral = trapezoid(samples, decay, alpha, request.shift, taper)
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


def provenance(
    prepared: CutIntegral, given: Source, shift: Fraction, warnings: Sequence[str] = (), **more: Any
) -> dict[str, Any]:
    """The fields that every result of an x-integral has."""
    integral, notes = prepared.integral, (*given.value_notes, *prepared.notes, *warnings)
    return {
        "claim": "band-limited",
        **verdict(given.value_hypotheses, prepared.hypotheses, notes),
        "source": given.label,
        "parameters": {
            "alpha": integral.alpha,
            "y_max": prepared.y_max,
            "window": str(prepared.window),
            "shift": shift,
            "samples": len(integral.terms),
            "step": f"{float(integral.step):.4g}",
            **more,
        },
    }
