"""From a Hermite basis and some nearby intervals to bounds on μ([low, high]). None is an infinite end."""

from collections.abc import Iterable
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import fraction
from hpinv.proofs.levels.hermite import Basis
from hpinv.proofs.levels.weight_bounds import weight_lower, weight_upper

Intervals = Iterable[tuple[arb, arb]]


def markov_lower(basis: Basis, low: Fraction | None, high: Fraction | None, intervals: Intervals) -> arb:
    """The greatest lower bound on the weight of those intervals that lie in [low, high]."""
    bounds = [arb(0)]
    for left, right in intervals:
        if (low is None or low <= fraction(left)) and (high is None or fraction(right) <= high):
            bounds.append(weight_lower(basis, left, right))
    return max(bounds)


def markov_upper(basis: Basis, low: Fraction, high: Fraction, intervals: Intervals) -> arb:
    """The least upper bound on the weight of those intervals that contain [low, high]."""
    outer = ((left, right) for left, right in intervals if fraction(left) <= low and high <= fraction(right))
    return min((weight_upper(basis, *ends) for ends in outer), default=arb.pos_inf())
