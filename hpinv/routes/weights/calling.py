"""Where to sample a source that can be called, in order to weigh an interval."""

import itertools
from fractions import Fraction

from hpinv.balls.nodes import rational
from hpinv.balls.numbers import log_size
from hpinv.proofs.weights.bases import MOST_DIGITS
from hpinv.proofs.weights.ends import decimal_at
from hpinv.reading.samples import Samples
from hpinv.sources.convergence import convergence
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.sampling import sample
from hpinv.sources.source import Source
from hpinv.work import spend

_ROWS, _NOISY_ROWS = 32, 60
#: ln(step · x): polynomials in e^(-step · x) resolve x best when this is about 1.6.
_LOG_STEP = 0.45
_EARLY_ROWS = 8


def grid_for(ends: list[Fraction], open_ended: bool, count: int) -> list[Fraction]:
    """β whose steps grow from what resolves the highest end (less the gap) to what resolves the lowest."""
    logs = [log_size(end) for end in ends] or [0.0]
    finest, coarsest = _LOG_STEP - max(logs), _LOG_STEP - min(min(logs) + 1, max(logs))
    steps = [decimal_at(finest + (coarsest - finest) * k / (count - 2)) for k in range(count - 1)]
    grid = list(itertools.accumulate(steps, initial=steps[0] / 4))
    return [grid[0] / 16**k for k in range(_EARLY_ROWS if open_ended else 0, 0, -1)] + grid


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
