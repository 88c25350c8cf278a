"""From a source to its x-integral and y_max: premises, plan, samples, checks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flint import arb

from hpinv.balls.numbers import log_size, total
from hpinv.plans.mellin import cutoff
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.cutoff import LN10, Criterion
from hpinv.plans.mellin.request import Request, sample_digits
from hpinv.plans.mellin.trimming import from_samples
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.mellin import checks
from hpinv.proofs.mellin.grid import adopt
from hpinv.proofs.mellin.panels import check_nodes
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.proofs.mellin.windows import Window
from hpinv.reading.samples import Samples
from hpinv.routes.mellin.calls import from_calls
from hpinv.routes.mellin.premises import Premises, candidates
from hpinv.sources.source import Source

#: Where y_max is large, the y-integral takes at least so many nodes a unit of y.
_FEWEST_NODES = 10


@dataclass(frozen=True)
class Prepared:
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


def prepare(source: Source, request: Request) -> Prepared:
    """Sample the source as the request needs, or take its fixed samples, and choose y_max."""
    fixed = adopt(source.origin, request.shift) if isinstance(source.origin, Samples) else None
    if fixed is not None:
        request.check_suits_fixed_samples()
        checks.check_ladder(fixed, source.stated)
    digits = sample_digits(source, request)
    check_nodes(_FEWEST_NODES * float(request.y_max or 0))
    y_guess = float(request.y_max or 2 / math.pi * LN10 * digits)
    for premises in candidates(source, request.shift, digits, y_guess, fixed):
        plan.check_alpha(premises.decay, request.alpha)
        if fixed is None:
            integral = from_calls(source, premises.decay, request, digits)
        else:
            integral = from_samples(fixed, premises.decay, request)
        too_large = None if premises.irrefutable else checks.excess(integral)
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


def _finish(source: Source, premises: Premises, integral: Trapezoid, request: Request) -> Prepared:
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
    return Prepared(integral, y_max, window, share, floor, premises.hypotheses(source), tuple(notes))
