"""A fit goes in; the ranges of energy come out in which a smeared measure is bounded, refined and shown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.points import Points
from hpinv.plans.weights.atoms import Fit, decimal_at
from hpinv.proofs.properties import Envelope
from hpinv.proofs.weights.smearing import Reach, Smearing

#: ln of how far the kernel is followed beyond what the data see, and how far an envelope is used beyond that.
_MARGIN, _FAR = 4.0, 12.0
#: The kernel is followed until y_max · |ξ - ln e| is so far past the window's b.
_FOLLOWED_PHASE = 24
_Y_MAX = (2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 28)
#: The least and most points of a curve; and the most that a chosen y_max may need.
_DEFAULT_POINTS, _MOST_NEEDED = (80, 400), 150


def reach_for(
    visible: tuple[float, float], offset: Fraction, near_zero: Envelope | None, near_infinity: Envelope | None
) -> Reach:
    """Divide the half-line. An envelope is passed only if its end needs it."""
    low, high = decimal_at(visible[0] - _MARGIN), decimal_at(visible[1] + _MARGIN)
    start, low = Fraction(0), Fraction(0) if offset > low / 1000 else low
    if near_infinity is not None:
        start = low = min(decimal_at(visible[0] - _FAR), 1 / near_infinity.edge)
    stop = None if near_zero is None else max(decimal_at(visible[1] + _FAR), 1 / near_zero.edge)
    return Reach(start, low, high, stop)


def marks_of(reach: Reach) -> set[Fraction]:
    """Where cells should end."""
    return {reach.start, reach.low, reach.high, reach.stop or reach.high}


@dataclass(frozen=True)
class Ranges:
    """Places ξ = ln(E - shift) that suit a fit."""

    fit: Fit
    shift: Fraction

    def _xi(self, place: float) -> float:
        """From ln(E - gap)."""
        offset = ball(self.fit.data.gap - self.shift)
        return float((arb(place).exp() + offset).log()) if math.isfinite(place) else place

    def pilots(self) -> list[float]:
        """Where the bulk of the weight is, within what the data see."""
        low, high = self.fit.visible_range()
        return [self._xi(min(max(self.fit.quantile(share), low), high - 1)) for share in (0.15, 0.45, 0.75)]

    def shown(self, y_max: Fraction) -> tuple[float, float]:
        """The range that is worth showing: what the data see, but not far beyond the fit's weight."""
        low, high = self.fit.visible_range()
        first, last = (min(max(self.fit.quantile(share), low), high) for share in (1e-4, 1 - 1e-4))
        margin = 0.5 + 20 / float(y_max)
        return (
            max(self._xi(low) - 1.2, self._xi(first) - margin),
            min(self._xi(high) + 0.7, self._xi(last) + margin),
        )

    def focused(self, smearing: Smearing, places: Sequence[float]) -> Smearing:
        """The kernel is followed around the fit's weight and the places. Beyond, it is small if α = 0."""
        places, reach = [*places, *self.shown(smearing.y_max)], smearing.reach
        margin = (_FOLLOWED_PHASE + float(smearing.window.b)) / float(max(smearing.y_max, Fraction(1)))
        low, high = (
            decimal_at(end) - smearing.offset for end in (min(places) - margin, max(places) + margin)
        )
        return replace(smearing, reach=replace(reach, focus=(reach.low if smearing.alpha else low, high)))

    def _points_needed(self, y_max: Fraction) -> int:
        low, high = self.shown(y_max)
        return math.ceil(0.8 * (high - low) * y_max)

    def candidates(self) -> list[Fraction]:
        """The y_max to choose from. The work grows as the square of the points that a curve needs."""
        first, *others = map(Fraction, _Y_MAX)
        return [first, *(y for y in others if self._points_needed(y) <= _MOST_NEEDED)]

    def default_points(self, y_max: Fraction) -> Points:
        """Evenly spaced in ξ, over what the data see."""
        low, high = self.shown(y_max)
        count = min(max(self._points_needed(y_max), _DEFAULT_POINTS[0]), _DEFAULT_POINTS[1])
        steps = (decimal_at(low + (high - low) * k / (count - 1), 4) for k in range(count))
        return Points(tuple(self.shift + step for step in steps), {})
