"""The direct route: a matrix's levels from its eigenpairs, with no samples. It decides how far to refine."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from hpinv import limits
from hpinv.balls.precision import bits_for
from hpinv.errors import LimitError
from hpinv.plans.levels.goal import Goal
from hpinv.plans.matrices import work as squaring_work
from hpinv.routes.levels.outcome import Outcome
from hpinv.sources.matrix import MatrixSource
from hpinv.sources.source import Execution, Source
from hpinv.work import allowance, foresee, reserve_output, spend

if TYPE_CHECKING:
    from hpinv.plans.matrix_levels import MatrixLevels
    from hpinv.proofs.matrices.residuals import Cluster

#: Each level gets these digits unasked, if that takes no more than this share of the budget.
_USUAL_DIGITS, _SPARE_SHARE = 8, 1 / 3
#: Without ``count``, so many levels are the lowest ones, which get more.
_LOWEST = 32
#: Where squaring is within the budget, the lowest levels get the digits of its samples, and these more,
#: relative to their spacing. So stating no accuracy never gives the wider intervals.
_SAMPLE_DIGITS, _MORE_DIGITS = 50, 15
_ROUNDS = 6
_SAMPLING_PARAMETERS = ("sample_digits", "samples", "beta_min", "beta_max", "refinements")
_NO_SAMPLES = "the levels were found without samples, so neither workers nor a checkpoint were used"

_Radii = Callable[[Sequence["Cluster"]], list[Fraction]]


def direct_matrix(given: Source) -> MatrixSource | None:
    """The source's matrix, if it is one and no accuracy is stated for its samples."""
    is_sampled = given.sample_digits or given.accuracy.noise
    return given.origin if isinstance(given.origin, MatrixSource) and not is_sampled else None


def direct_levels(matrix: MatrixSource, goal: Goal, execution: Execution) -> tuple[Outcome, str]:
    """Every level, the lowest as narrow as the goal asks, and what stands in the way if they are not."""
    from hpinv.proofs.matrices.residuals import as_levels

    levels, digits, lowest = matrix.levels(), goal.digits or _USUAL_DIGITS, goal.count or _LOWEST
    sample_digits = min(goal.first_sample_digits(), limits.DIGITS) if goal else _SAMPLE_DIGITS
    reserve_output(2 * min(int(matrix.size), goal.count or limits.MATRIX_ROWS), digits)
    if goal.digits:
        shares = ((block, math.ceil(2 * lowest * block.rows / matrix.size)) for block in levels.blocks)
        foresee(sum(block.refinement_work(min(n, lowest), bits_for(digits) + 40) for block, n in shares))
    remedy = "pass one symmetry block at a time" + ", ask for fewer digits" * bool(goal.digits)
    spend(levels.work(), remedy, levels.memory())
    levels.enclose()
    obstacle = "more precision brings it no nearer"
    if any(levels.errors):
        obstacle = "the balls that are the matrix's entries are too wide"
    try:
        _narrow(levels, lambda clusters: _for_digits(clusters[: goal.count], digits), needed=False)
        if squaring_work(matrix.matrix, 1, bits_for(sample_digits)) <= allowance():
            _narrow(levels, lambda clusters: _as_from_samples(clusters, goal, sample_digits), needed=False)
        if goal.digits:
            _narrow(levels, lambda clusters: _for_digits(clusters[:lowest], digits), needed=True)
    except LimitError as error:
        obstacle = str(error)
    largest = max(block.rows for block in levels.blocks)
    parameters: dict[str, Any] = {"method": "direct", "blocks": len(levels.blocks), "largest_block": largest}
    enclosed = as_levels(levels.clusters)
    if goal.weights.min_weight:
        enclosed = enclosed._replace(levels=[goal.weights.settled(level) for level in enclosed.levels])
    parameters |= dict.fromkeys(_SAMPLING_PARAMETERS)
    notes = (_NO_SAMPLES,) * (execution != Execution())
    steps = tuple(levels.narrowings)
    return Outcome(enclosed, "these are all the levels", parameters, notes, narrowings=steps), obstacle


def _narrow(levels: "MatrixLevels", wanted: _Radii, *, needed: bool) -> None:
    """Refine until the lowest clusters have the radii that are wanted.

    A cluster that splits may want less.
    """
    last = None
    for _ in range(_ROUNDS):
        radii = wanted(levels.clusters)
        wide = [b for (a, b, _), radius in zip(levels.clusters, radii) if b - a > 2 * radius]
        if not wide or (last is not None and min(radii) > last / 2):
            return
        last = min(radii)
        work = levels.narrowing_work(wide[-1], last / 2)
        if not needed and work > _SPARE_SHARE * allowance():
            return
        spend(work, "ask for fewer digits or levels")
        levels.narrow(wide[-1], last / 2)


def _for_digits(clusters: Sequence["Cluster"], digits: int) -> list[Fraction]:
    """The radii of a goal, with room for printing."""
    return [max(lower, -upper, Fraction(1)) / (2 * 10**digits) for lower, upper, _ in clusters]


def _as_from_samples(clusters: Sequence["Cluster"], goal: Goal, digits: int) -> list[Fraction]:
    """Radii below those from samples of so many digits, which a goal doubles for a multiple level."""
    lowest = clusters[: goal.count or _LOWEST]
    if goal and any(cluster.states > 1 for cluster in lowest):
        digits *= 4 if len(lowest) < (goal.count or 0) else 2
    centres = [(lower + upper) / 2 for lower, upper, _ in clusters[: len(lowest) + 1]]
    alone = min(abs(centres[0]) or Fraction(1), Fraction(1))
    spacing = min((b - a for a, b in pairwise(centres)), default=alone)
    radius = spacing / 10 ** min(digits + _MORE_DIGITS, limits.DIGITS)
    return [min(radius, other) for other in _for_digits(lowest, goal.digits or _USUAL_DIGITS)]
