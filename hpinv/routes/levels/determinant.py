"""From the rows of a partition function to levels, by moments and by the determinant together."""

from collections.abc import Callable
from fractions import Fraction

from hpinv import limits
from hpinv.balls.numbers import short_decimal
from hpinv.balls.precision import bits_for
from hpinv.plans.levels.row_source import RowSource
from hpinv.plans.levels.step_search import StepSearch, first_step
from hpinv.progress import progress
from hpinv.proofs.levels.determinant import prove_zeros
from hpinv.proofs.levels.enclosed import EnclosedLevels, Weights
from hpinv.routes.levels.outcome import Outcome
from hpinv.work import allowance

_USUAL_STEPS = 4
#: Where moments of all the digits are past the budget, they get this share of it.
_MOMENTS_SHARE = 1 / 20


def determinant_work(digits: int, rows: int | None = None) -> float:
    """The units of work in the route, without its samples."""
    degree = min(0.7 * digits + 6, rows or digits + 6)
    return limits.work(40 * degree**2, bits_for(1.5 * digits))


def moment_digits(digits: int, work: Callable[[int], float]) -> int:
    """The digits that moments use beside the determinant: all, if their ``work`` is within the budget."""
    if work(digits) <= allowance():
        return digits
    while digits > 15 and work(digits) > _MOMENTS_SHARE * allowance():
        digits = digits * 9 // 10
    return digits


def determinant_levels(
    source: RowSource, weights: Weights, known: EnclosedLevels, known_digits: int
) -> list[Outcome]:
    """The outcome of the best step, if one shows a level. ``known`` levels suggest the first step."""
    step = first_step(source, known, Fraction(known_digits, source.digits))
    with progress(_USUAL_STEPS, "determinants") as advance:
        best = None if step is None else StepSearch(source, weights, advance).best(step)
    if best is None:
        return []
    picked = best.witness.picked
    parameters = {
        "samples": len(picked),
        "beta_min": short_decimal(best.step, 6),
        "beta_max": short_decimal(best.rows.beta[picked[-1]], 6),
        "refinements": 0,
        "method": "determinant",
    }
    remedy = "more samples, or more accurate ones" if best.starved else "more accurate samples"
    reason = f"any further level takes {remedy}"
    return [Outcome(prove_zeros(best.rows, weights, best.witness), reason, parameters)]
