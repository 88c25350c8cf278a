"""A source goes in; its rows, and what is known of its measure, come out as the proofs take them."""

from fractions import Fraction

from hpinv.balls.nodes import rational
from hpinv.plans.weights.indicators import grid_for
from hpinv.plans.weights.reduction import MOST_DIGITS
from hpinv.proofs.levels.table_rows import check_kernel
from hpinv.proofs.properties import Properties
from hpinv.proofs.weights.assumptions import Knowledge
from hpinv.proofs.weights.rows import Data, tabulated
from hpinv.reading.samples import Samples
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


def data_from(samples: Samples, gap: Fraction) -> Data:
    """The rows of samples, for a measure on [gap, ∞)."""
    check_kernel(samples.kernel)
    sigmas = [sigma.abs_upper() for sigma in samples.sigmas or ()]
    independent = samples.independent and any(sigma > 0 for sigma in sigmas)
    empty = Data(samples.label, [], gap, samples.kernel, independent, 1 - samples.confidence)
    return tabulated(empty, samples.beta, samples.bounded(), sigmas, samples.jitter)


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
