"""From the rows of a positive measure to levels: find the best grid, prove on it, and refine."""

import bisect
from collections.abc import Callable
from dataclasses import replace

from hpinv import limits
from hpinv.balls.numbers import short_decimal
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import rough_text
from hpinv.errors import ContradictionError
from hpinv.plans.levels.grid_search import GridSearch
from hpinv.plans.levels.refinement import refined
from hpinv.plans.levels.row_source import FixedRows, RowSource, table_of
from hpinv.plans.levels.trial import MOST_IRREGULAR_ROWS, Trial
from hpinv.progress import progress
from hpinv.proofs.hypotheses import stated
from hpinv.proofs.levels.enclosed import EnclosedLevels, Weights
from hpinv.proofs.levels.rows import check_convex, check_levels
from hpinv.proofs.levels.table_rows import LATER_STARTS
from hpinv.proofs.levels.witness import DESCARTES
from hpinv.reading.samples import Samples
from hpinv.routes.levels.outcome import Outcome

#: Whether levels need more digits.
TooWide = Callable[[EnclosedLevels], bool]

_TOO_FEW_ROWS = "a level needs three samples that are provably above zero"
_USUAL_GRIDS = 12
_OTHERWISE = "weight bounds any interval, and terms (--terms) fits a sum of known length"


def rows_needed(digits: int) -> int:
    """About how many samples the route takes."""
    return 5 * digits + 80


def levels_work(digits: int, uniform: bool, rows: int | None = None) -> float:
    """The units of work in the route, without its samples."""
    degree = min(digits / 2 + 2, (rows or 2 * digits) / 2)
    if uniform:
        return limits.work(1500 * degree**2, 2 * bits_for(digits))
    return limits.work(800 * min(degree, MOST_IRREGULAR_ROWS / 2) ** 3, 3 * bits_for(digits))


def positive_levels(source: RowSource, weights: Weights, too_wide: TooWide | None = None) -> Outcome:
    """The levels on the best grid, and on grids that are stretched from it."""
    with progress(_USUAL_GRIDS, "grids") as advance:
        search = GridSearch(source, weights, advance)
        best = search.best()
        if best is None:
            return Outcome(EnclosedLevels([], None, DESCARTES), _TOO_FEW_ROWS)
        enclosed, refinements = refined(search, best, too_wide or (lambda _: False))
    rows = best.planner.rows
    parameters = {
        "samples": len(rows.beta) * rows.block,
        "beta_min": short_decimal(rows.beta[0], 6),
        "beta_max": short_decimal(rows.beta[-1] + (rows.block - 1) * rows.unit, 6),
        "refinements": refinements,
        "method": "moments",
    }
    return Outcome(enclosed, _why_no_more(best, isinstance(source, FixedRows)), parameters)


def checked_levels(table: FixedRows, weights: Weights, too_wide: TooWide | None = None) -> Outcome:
    """The levels of a table, all of whose rows must agree with them. The proofs use only a few."""
    bits = bits_for(table.digits) + 128
    with precision(bits):
        check_convex(table.rows)
    found = positive_levels(table, weights, too_wide)
    with precision(bits):
        check_levels(table.rows, found.enclosed.levels)
    return found


def table_levels(samples: Samples, weights: Weights, too_wide: TooWide) -> Outcome:
    """The levels of fixed samples.

    The first rows of a lattice correlator hold contact terms, and so do their images before β = T. So under
    the periodic kernel a few such rows are left out if they refute positivity, and the outcome says so.
    """
    if len(samples) < 3:
        return Outcome(EnclosedLevels([], None, DESCARTES), _TOO_FEW_ROWS)
    for kept in (trials := _trimmings(samples)):
        try:
            found = checked_levels(table_of(samples, kept), weights, too_wide)
            break
        except ContradictionError:
            if kept is trials[-1]:
                raise
    if not kept.start:
        return found
    where = f"from beta = {rough_text(samples.beta[kept.start])} to {rough_text(samples.beta[kept.stop - 1])}"
    dropped = len(samples) - (kept.stop - kept.start)
    form = stated(f"the values {where} have this form, although others do not")
    return replace(
        found,
        notes=(f"left out {dropped} value(s), with which no such measure fits, and kept those {where}",),
        enclosed=found.enclosed._replace(hypotheses=(*found.enclosed.hypotheses, *form)),
        kept=kept,
    )


def _trimmings(samples: Samples) -> list[slice]:
    """All the rows, and under the periodic kernel ever fewer: those further from β = 0 and from β = T."""
    beta, kernel, whole = samples.beta, samples.kernel, slice(0, len(samples))
    if not kernel.even:
        return [whole]
    firsts = range(1, min(LATER_STARTS, len(samples) // 4) + 1)
    inner = (slice(first, bisect.bisect_right(beta, kernel.exponents(beta[first])[-1])) for first in firsts)
    return [whole, *(kept for kept in inner if 2 * (kept.stop - kept.start) >= len(samples))]


def _why_no_more(trial: Trial, is_table: bool) -> str:
    remedy = "more samples, or more accurate ones" if trial.starved else "more accurate samples"
    if not trial.planner.rough.levels:
        other = f"{'spectrum gives a curve' if is_table else 'invert gives a density'}, {_OTHERWISE}"
        return f"no level stands out: the spectrum is a continuum, or resolving it takes {remedy}; {other}"
    if trial.exhausted:
        return "within their errors, the samples that were used show no other level"
    return f"the rest of the spectrum is a continuum, or resolving it takes {remedy}"
