"""The weight of an interval from more digits than floats can use: Chebyshev, Markov and Stieltjes' bounds.

The basis is the one that certifies levels. It touches the indicator at the Gauss nodes of the samples, and
counting zeros proves the inequality, so no linear program is needed.
"""

from fractions import Fraction

from flint import arb

from hpinv.balls.precision import precision
from hpinv.plans.levels.grid_search import GridSearch
from hpinv.plans.levels.interval_ends import inner_intervals, outer_intervals
from hpinv.plans.levels.row_source import RowSource, table_of
from hpinv.plans.levels.scale import power_of_two
from hpinv.progress import progress
from hpinv.proofs.levels.enclosed import Weights
from hpinv.proofs.weights.markov import markov_lower, markov_upper
from hpinv.reading.samples import Samples
from hpinv.routes.levels.positivity import levels_work, rows_needed
from hpinv.routes.levels.sampled_rows import SampledRows
from hpinv.routes.weights.evidence import Touching
from hpinv.sources.source import Source
from hpinv.work import spend

_DEFAULT_DIGITS, _MOST_DIGITS = 50, 120
_USUAL_GRIDS = 14


def precise_weight(
    source: Source, gap: Fraction, low: Fraction | None, high: Fraction | None
) -> tuple[arb, arb, list[Touching]]:
    """Exact bounds on μ([low, high]) and their evidence, without noise or a period. None is infinite."""
    rows, lower, upper = _row_source(source), arb(0), arb.pos_inf()
    top = high if high is not None else low
    steps = [] if top is None or top <= gap else [power_of_two(k / (top - gap)) for k in (1, 3)]
    with progress(_USUAL_GRIDS, "grids") as advance:
        search = GridSearch(rows, Weights(), advance)
        trials = [search.best(), *map(search.at, steps)]
    start = gap if low is None else max(low, gap)
    least = start if start > gap else None
    best: dict[int, Touching] = {}
    for trial in filter(None, trials):
        with precision(trial.planner.bits):
            basis = trial.planner.basis
            plan = tuple(basis.rows.beta), tuple(basis.rows.values), tuple(basis.nodes), trial.planner.bits
            for ends in inner_intervals(basis, least, high):
                if (bound := markov_lower(basis, least, high, [ends])) > lower:
                    lower, best[-1] = bound, Touching(-1, low, high, -bound, ends, *plan)
            if high is None or start > high:
                continue
            for ends in outer_intervals(basis, start, high):
                if (bound := markov_upper(basis, start, high, [ends])) < upper:
                    upper, best[1] = bound, Touching(1, low, high, bound, ends, *plan)
    return lower, upper, list(best.values())


def _row_source(source: Source) -> RowSource:
    remedy = "state fewer sample_digits (--sample-digits)"
    if isinstance(source.origin, Samples):
        table = table_of(source.origin)
        spend(levels_work(table.digits, table.uniform, len(source.origin)), remedy)
        return table
    digits = min(source.sample_digits or _DEFAULT_DIGITS, _MOST_DIGITS)
    spend(levels_work(digits, True) + source.origin.work(rows_needed(digits), digits), remedy)
    return SampledRows(source, digits)
