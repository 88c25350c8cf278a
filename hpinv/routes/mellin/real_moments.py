"""M at real exponents: the moments ∫ E^-a dμ, from the same x-integral and division by Γ."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.mellin.trimming import best_cut
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.mellin import contradictions
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import Taper
from hpinv.proofs.mellin.trapezoid import Trapezoid, cut_trapezoid, trapezoid
from hpinv.reading.samples import Samples
from hpinv.routes.mellin.decay_bounds import DecayBound, decay_bounds, unrefuted
from hpinv.routes.mellin.log_samples import adopt, draw_within_budget, sample_digits
from hpinv.sources.source import Source

_REMEDY = "ask for fewer sample_digits, or for moments further from the order at which they diverge"


class RealMoments(NamedTuple):
    values: list[arb]
    decay: Decay
    #: What the bounds on their errors take for granted about F.
    hypotheses: tuple[Hypothesis, ...]


def exponent_range(source: Source, shift: Fraction = Fraction(0)) -> tuple[Fraction, Fraction | None]:
    """The open range of exponents that ``real_moments`` takes; None for no upper end."""
    fixed = adopt(source.origin, shift) if isinstance(source.origin, Samples) else None
    decay = next(decay_bounds(source, shift, sample_digits(source, Request()), 1.0, fixed)).decay
    return decay.low, decay.high


def real_moments(
    source: Source,
    exponents: Sequence[Fraction],
    shift: Fraction = Fraction(0),
) -> RealMoments:
    """Balls for ∫ (E - shift)^-a dμ. Fixed samples must be logarithmic. With noise, all hold together."""
    request = Request(shift=shift, remedy=_REMEDY)
    digits = sample_digits(source, request)
    fixed = adopt(source.origin, shift) if isinstance(source.origin, Samples) else None

    def integrate(bound: DecayBound) -> list[Trapezoid]:
        decay, samples = bound.decay, fixed
        for a in exponents:
            plan.check_alpha(decay, a)
        if samples is None:
            grid = plan.grid_for_moments(decay, exponents, request, digits, source.accuracy.noise)
            samples = draw_within_budget(source, grid, digits, request)
        contradictions.check_samples(samples, source.stated)
        if fixed is None and samples.noise is None and (source.exact or shift <= 0):
            return [trapezoid(samples, decay, a, shift, Taper()) for a in exponents]
        best = (best_cut(samples, decay, a, shift)[0] for a in exponents)
        return [cut_trapezoid(samples, decay, exponents, shift, Taper(), cut) for cut in best]

    bound, integrals = unrefuted(source, decay_bounds(source, shift, digits, 1.0, fixed), integrate)
    return RealMoments([integral.moment() for integral in integrals], bound.decay, bound.hypotheses(source))
