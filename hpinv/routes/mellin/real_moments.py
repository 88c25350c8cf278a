"""M at real exponents: the moments ∫ E^-a dμ, from the same x-integral and division by Γ."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, log_size, total, widen
from hpinv.balls.precision import precision
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin.cutoff import log_gamma
from hpinv.plans.mellin.grids import choose_grid
from hpinv.plans.mellin.parameters import Request
from hpinv.plans.mellin.trimming import best_cut, cuts
from hpinv.plans.search import LN10
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.mellin import contradictions
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import Grid, GridSamples, Taper
from hpinv.proofs.mellin.trapezoid import trapezoid
from hpinv.reading.samples import Samples
from hpinv.routes.mellin.decay_bounds import DecayBound, decay_bounds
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
    for premises in decay_bounds(source, shift, digits, 1.0, fixed):
        decay = premises.decay
        for a in exponents:
            plan.check_alpha(decay, a)
        samples = fixed or draw_within_budget(
            source, _grid(source, premises, exponents, request, digits), digits, request
        )
        contradictions.check_samples(samples, source.stated)
        whole = fixed is None and samples.noise is None and (source.exact or shift <= 0)
        integrals = [
            trapezoid(
                samples if whole else _cut(samples, decay, a, shift, len(exponents)), decay, a, shift, Taper()
            )
            for a in exponents
        ]
        if premises.irrefutable or (too_large := contradictions.excess(integrals[0])) is None:
            with precision(samples.bits):
                values = [
                    widen(total(i.terms), i.errors.at(arb(0))) * ball(i.alpha).rgamma() for i in integrals
                ]
            return RealMoments(values, decay, premises.hypotheses(source))
        error = premises.refuted(source, too_large)
    raise error


def _grid(
    source: Source, premises: DecayBound, exponents: Sequence[Fraction], request: Request, digits: int
) -> Grid:
    """One grid, with no taper, that serves the smallest and the largest exponent.

    For a guess it is twice as fine, so that it shows g(y) until that has sunk into its errors.
    """
    decay, noise, spans, per_octave = premises.decay, source.accuracy.noise, [], 1
    for a in {min(exponents), max(exponents)}:
        flat = log_size(decay.axis.integral(a)) - digits * LN10 - 2
        if noise is not None:
            flat = max(flat, plan.noise_floor(decay, a, request.shift, noise))
        targets = plan.Targets(flat, flat - log_gamma(a, 0) - 1e4 * digits, 0.0)
        grid, _ = choose_grid(decay, a, request, targets, noise is not None)
        spans += [float(grid.step()) * j for j in (grid.first, grid.first + grid.count)]
        per_octave = max(per_octave, grid.per_octave)
    fineness = 2 if premises.ground.basis == "guessed" else 1
    return plan.grid_between(min(spans), max(spans), fineness * per_octave, 1)


def _cut(samples: GridSamples, decay: Decay, a: Fraction, shift: Fraction, moments: int) -> GridSamples:
    count = best_cut(samples, decay, a, shift)[0]
    return samples.head(count, plans=moments * len(cuts(len(samples.beta))))
