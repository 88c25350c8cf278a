"""The x-integral for a continuation, which uses g(y) until it has sunk into its errors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from flint import arb

from hpinv.balls.numbers import log_size
from hpinv.errors import InputError
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.cutoff import Criterion, log_gamma
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.search import LN10, first_true
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.mellin import contradictions
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.reading.samples import Samples
from hpinv.routes.mellin.decay_bounds import DecayBound, decay_bounds
from hpinv.routes.mellin.majorants import dominant
from hpinv.routes.mellin.x_integral import from_calls, x_integral
from hpinv.sources.convergence import on_whole_axis
from hpinv.sources.source import Source


@dataclass(frozen=True)
class Integrated:
    integral: Trapezoid
    #: What the bounds on its errors take for granted about F.
    hypotheses: tuple[Hypothesis, ...]
    notes: tuple[str, ...]


def integrate(source: Source, request: Request, digits: int, angles: tuple[float, float]) -> Integrated:
    """g(y) from samples of so many digits, for points whose |arg β| lies between ``angles``."""
    if isinstance(source.origin, Samples):
        prepared = x_integral(source, replace(request, whole=True))
        return Integrated(prepared.integral, prepared.hypotheses, prepared.notes)
    request = replace(request, remedy="ask for fewer digits, or an alpha further inside its range")
    for premises in _candidates(source, request.shift, digits, angles[1]):
        plan.check_alpha(premises.decay, request.alpha)
        integral = from_calls(source, premises.decay, request, digits, partial(_targets, angles[0]))
        if premises.irrefutable or (too_large := contradictions.excess(integral)) is None:
            return Integrated(integral, premises.hypotheses(source), ())
        error = premises.refuted(source, too_large)
    raise error


def _candidates(source: Source, shift: Fraction, digits: int, angle: float) -> Iterator[DecayBound]:
    """A positive majorant comes first: unlike a sector, it reaches every angle below π/2."""
    above = dominant(source)
    converges = () if above is None else on_whole_axis(source)
    reach = 1.0 if above else 128 / max(math.pi / 2 - angle, 1e-3)  # The larger, the wider the sector.
    for premises in decay_bounds(above or source, shift, digits, reach, None):
        if above is None:
            yield premises
        else:
            axis = Decay(premises.decay.axis)
            trusts = source.stated.positive or source.stated.majorant
            irrefutable = premises.irrefutable and source.exact and not trusts
            yield DecayBound(axis, premises.ground, irrefutable, converges + premises.converges)


def _targets(
    least_angle: float, source: Source, decay: Decay, request: Request, criterion: Criterion, digits: int
) -> plan.Targets:
    alpha, log_mass, shift = criterion.alpha, criterion.log_mass, request.shift
    if not math.isfinite(log_mass):
        raise InputError(f"{source.label} is zero, or has no finite bound")
    flat = log_mass - digits * LN10
    if source.accuracy.noise is not None:
        flat = min(max(flat, plan.noise_floor(decay, alpha, shift, source.accuracy.noise)), log_mass - LN10)
    y_top = first_true(lambda y: y > 0 and log_size(decay.bound(alpha, arb(y))) <= flat, digits)
    # The narrowest ball sets the tapers, but the trivial bound wants a few digits of F(Re β) in any case.
    falling = max(flat, min(flat + least_angle * y_top, log_mass - 10 * LN10))
    return plan.Targets(flat, falling - log_gamma(alpha, 0) - 2, y_top)
