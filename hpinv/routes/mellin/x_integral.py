"""A source goes in, and its x-integral comes out: bound F, plan a grid, sample it, and test the bounds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from hpinv.balls.numbers import log_size
from hpinv.errors import InputError
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.cutoff import Criterion, Cutoff, choose_cutoff, mass
from hpinv.plans.mellin.grids import choose_grid
from hpinv.plans.mellin.panels import check_nodes
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.mellin.trimming import alpha_choices, best_cut, sharpest_cut
from hpinv.plans.search import LN10, digits_between
from hpinv.proofs.hypotheses import Hypothesis, verdict
from hpinv.proofs.mellin import contradictions
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import Taper
from hpinv.proofs.mellin.trapezoid import Trapezoid, cut_trapezoid, trapezoid
from hpinv.proofs.properties import Properties
from hpinv.reading.samples import Samples
from hpinv.routes.mellin.decay_bounds import DecayBound, decay_bounds, unrefuted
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
    cutoff: Cutoff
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

    def integrate(bound: DecayBound) -> list[Trapezoid]:
        decay = bound.decay
        plan.check_alpha(decay, request.alpha)
        if fixed is None:
            return [from_calls(source, decay, request, digits)]
        exponents = [request.alpha] if request.alpha else alpha_choices(decay)
        cut = sharpest_cut(fixed, decay, exponents, request)
        return [cut_trapezoid(fixed, decay, exponents, request.shift, Taper(), cut)]

    bounds = decay_bounds(source, request.shift, digits, y_guess, fixed)
    bound, (integral,) = unrefuted(source, bounds, integrate)
    notes = [bound.ground.text] if bound.ground.basis == "guessed" else []
    if isinstance(source.origin, Samples) and len(integral.terms) < len(source.origin):
        notes.append(
            f"the x-integral uses {len(integral.terms):,} of the {len(source.origin):,} samples: "
            "not beta = 0, nor late ones whose errors outweigh the tail's bound"
        )
    return CutIntegral(integral, choose_cutoff(integral, request), bound.hypotheses(source), tuple(notes))


def from_calls(
    source: Source,
    decay: Decay,
    request: Request,
    digits: int,
    aim: Callable[..., plan.Targets] | None = None,
) -> Trapezoid:
    """Plan a grid and sample it, and plan again if F turns out to be far below its bound.

    ``aim`` takes the place of ``_targets``, where g is wanted for something other than an inversion.
    """
    alpha = request.alpha or plan.alpha_above(decay, Fraction(1, 2 if source.accuracy.noise else 1))
    log_mass = log_size(decay.axis.integral(alpha))
    noisy = source.accuracy.noise is not None
    if noisy and (request.log_tolerance is not None or not source.exact):
        # The bound on noise needs a grid that the noisy values have not chosen, so one plan must do.
        request = replace(request, log_tolerance=None, whole=True)
    for attempt in range(_PLANS):  # An envelope far above F makes the first plan too coarse.
        if not math.isfinite(log_mass):
            raise InputError(f"{source.label} is zero, or has no finite bound")
        criterion = Criterion(alpha, request.window, log_mass, request.log_tolerance)
        targets = (aim or _targets)(source, decay, request, criterion, digits)
        grid, taper = choose_grid(decay, alpha, request, targets, noisy)
        needed = min(digits, digits_between(log_mass, targets.flat) + 3)
        samples = draw_within_budget(source, grid, needed, request)
        contradictions.check_samples(samples, _testable(source))
        if request.span is None and (noisy or not source.exact) and request.shift > 0:
            # The shift amplifies absolute errors, such as noise or underflow, exponentially.
            cut = best_cut(samples, decay, alpha, request.shift)[0]
            integral = cut_trapezoid(samples, decay, [alpha], request.shift, taper, cut)
        else:
            integral = trapezoid(samples, decay, alpha, request.shift, taper)
        found = log_size(mass(integral))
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
    return plan.inversion_targets(decay, request, criterion, digits, source.accuracy.noise)


def provenance(
    found: CutIntegral, given: Source, warnings: Sequence[str] = (), **more: Any
) -> dict[str, Any]:
    """The fields that every result of an x-integral has."""
    integral, notes = found.integral, (*given.value_notes, *found.notes, *warnings)
    return {
        "claim": "band-limited",
        **verdict(given.value_hypotheses, found.hypotheses, notes),
        "source": given.label,
        "parameters": {
            "alpha": integral.alpha,
            "y_max": found.cutoff.y_max,
            "window": str(found.cutoff.window),
            "shift": integral.shift,
            "samples": len(integral.terms),
            "step": f"{float(integral.step):.4g}",
            **more,
        },
    }
