"""The weight of an interval from certified levels, which use all the digits that floats cannot."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import fraction, total
from hpinv.balls.precision import precision
from hpinv.results.levels import Level


def level_weight(levels: Sequence[Level], low: Fraction | None, high: Fraction | None) -> tuple[arb, arb]:
    """Exact bounds on μ([low, high]), from disjoint, rising intervals with bounds in and between them.

    The lower bound sums the intervals inside [low, high]. The upper one sums all intervals and all stretches
    between them that meet it, and is infinite if it reaches past the last interval.
    """
    inside, touched, reached = [], [], None
    for level in levels:
        left, right = fraction(level.lower), fraction(level.upper)
        if (low is None or low <= left) and (high is None or right <= high):
            inside.append(level.weight_lower)
        if (low is None or low <= right) and (high is None or left <= high):
            touched.append(level.weight_upper)
        if (low is None or low < left) and (high is None or reached is None or reached < high):
            touched.append(level.weight_below)
        reached = right
    if reached is None or high is None or high > reached:
        touched.append(arb.pos_inf())
    with precision(max(x.bits() for x in (*inside, *touched, arb(1))) + 64):
        upper = total(touched)
        return total(inside).lower(), upper.upper() if upper.is_finite() else arb.pos_inf()
