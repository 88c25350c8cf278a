"""From the best grid to sharper levels, by grids that are stretched ever further.

Shifting the energies by E_s multiplies F by e^(βE_s). That brings the lowest levels near the origin, where
they are resolved best, and its price is F at larger β. No bound changes under the shift itself, so all of
the gain is had by paying that price. Each stretched grid sees fewer levels, more sharply.
"""

from collections.abc import Callable

from hpinv.balls.precision import precision
from hpinv.plans.levels.grid_search import GridSearch
from hpinv.plans.levels.trial import Planner, Trial
from hpinv.proofs.levels.enclosed import EnclosedLevels, Weights
from hpinv.proofs.levels.merging import merged

_STRETCH = 4
_MOST_GRIDS = 200


def refined(
    search: GridSearch, first: Trial, too_wide: Callable[[EnclosedLevels], bool]
) -> tuple[EnclosedLevels, int]:
    """The levels, and the number of stretched grids that helped.

    It stops when the next grid would show little but the ground state, unless the levels are ``too_wide``:
    a user's function is seldom accurate at a β far past its own scale.
    """
    enclosed = _with(first.planner.sharpened(), [first.planner.simplified()], search.weights)
    last, helped = first, 0
    while enclosed.levels and helped < _MOST_GRIDS:
        seen = last.score[-1]
        promising = seen > 4 or (last.exhausted and seen == len(enclosed.levels) > 1)
        again = search.at(last.step * _STRETCH) if promising or too_wide(enclosed) else None
        if again is None or again is last:
            break
        both = _with(enclosed, [again.planner, again.planner.simplified()], search.weights)
        if both.levels == enclosed.levels:
            break
        enclosed, last, helped = both, again, helped + 1
    return enclosed, helped


def _with(enclosed: EnclosedLevels, planners: list[Planner | None], weights: Weights) -> EnclosedLevels:
    bits = [level.lower.bits() + level.upper.bits() for level in enclosed.levels]
    for planner in filter(None, planners):
        with precision(max([planner.bits, *bits])):
            enclosed = merged(enclosed, planner.sharpened(), weights)
    return enclosed
