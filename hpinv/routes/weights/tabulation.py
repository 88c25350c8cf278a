"""A source goes in; its rows, and what is known of its measure, come out as the proofs take them."""

import math
from fractions import Fraction

from hpinv.balls.nodes import rational
from hpinv.balls.numbers import log_size
from hpinv.balls.printing import exact_text
from hpinv.errors import InputError
from hpinv.plans.weights.atoms import decimal_at
from hpinv.plans.weights.indicators import grid_for
from hpinv.plans.weights.reduction import MOST_DIGITS, small_gap
from hpinv.proofs.hypotheses import Hypothesis, guessed
from hpinv.proofs.properties import Properties
from hpinv.proofs.weights.assumptions import Knowledge
from hpinv.proofs.weights.rows import Data, off_zero, tabulated
from hpinv.reading.samples import Samples
from hpinv.results.fit import Fit
from hpinv.sources.convergence import convergence
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.work import spend

_ROWS, _NOISY_ROWS = 32, 60


def knowledge_of(source: Source) -> Knowledge:
    """What the source proves about itself, and what is stated."""
    return Knowledge(
        source.origin.facts() if isinstance(source.origin, Evaluator) else Properties(), source.stated
    )


def data_from(samples: Samples, gap: Fraction, below: Fraction | None = None) -> Data:
    """The rows of samples, for a measure on [gap, ∞), or under the fermionic kernel on the whole line.

    A free baseline cannot be told from weight at E = 0, so the data then get a small gap, under ``below``.
    """
    kernel, sigmas = samples.kernel, [sigma.abs_upper() for sigma in samples.sigmas or ()]
    if samples.jitter and (samples.fermionic or kernel.free_baseline):
        raise InputError("with this kernel or baseline β must be exact: give it as decimals, not as floats")
    if kernel.free_baseline and (gap < 0 or (kernel.even and not gap)):
        raise InputError("beside a free baseline, this measure needs a positive gap (--gap E)")
    independent = samples.independent and any(sigma > 0 for sigma in sigmas)
    covariance = samples.covariance if not samples.jitter and all(sigma > 0 for sigma in sigmas) else None
    gap = Fraction(0) if samples.fermionic else gap
    empty = Data(samples.label, [], gap, kernel, independent, samples.failure, covariance=covariance)
    data = tabulated(empty, samples.beta, samples.bounded(), sigmas, samples.jitter)
    return off_zero(data, small_gap(data, below)) if kernel.free_baseline and not gap else data


def gap_beside_baseline(
    source: Source, gap: Fraction, fit: Fit | None
) -> tuple[Fraction, tuple[Hypothesis, ...]]:
    """The gap, or beside a free baseline a guessed one: a smeared curve would take in any weight at E = 0."""
    samples = source.origin
    if gap or not (isinstance(samples, Samples) and samples.kernel.free_baseline):
        return gap, ()
    slowest = [math.log(rate / 4) for rate in (fit.rates if fit else ()) if 0 < rate < math.inf]
    gap = decimal_at(min([*slowest, -log_size(samples.beta[-1])]), 1)
    return gap, guessed(
        f"slower rates than {exact_text(gap)} cannot be told from the baseline, and are taken to be absent; "
        f"to certify that, state a gap (--gap {exact_text(gap)})"
    )


def as_samples(data: Data) -> Samples:
    """The rows as samples with hard bounds. The kernel must be the plain one."""
    beta, values, _, _ = zip(*data.rows)
    return Samples(label=data.label, beta=beta, values=values)


def samples_for(source: Source, ends: list[Fraction], open_ended: bool) -> Samples:
    """Sample on ``grid_for`` these ends, counted from where the transform converges."""
    assert isinstance(source.origin, Evaluator)
    noisy = source.accuracy.noise is not None
    edge = convergence(source).edge
    grid = [edge + beta for beta in grid_for(ends, open_ended and not edge, _NOISY_ROWS if noisy else _ROWS)]
    digits = min(MOST_DIGITS, source.sample_digits or MOST_DIGITS)
    spend(source.origin.work(len(grid), digits), "use fewer sample_digits")
    sampled = sample(source, [rational(beta) for beta in grid], digits)
    return Samples(
        label=source.label,
        beta=tuple(grid),
        values=tuple(sampled.values),
        sigmas=tuple(sampled.sigmas) if sampled.sigmas else None,
        confidence=source.accuracy.confidence,
        jitter=2 * sampled.jitter,  # e^j - 1 ≤ 2j
    )
