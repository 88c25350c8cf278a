"""From the coefficients of a determinant to brackets around its lowest zeros. The proof checks each."""

import math
from collections.abc import Iterator, Sequence

from flint import arb, arb_poly, ctx

from hpinv.balls.numbers import log_size, total
from hpinv.balls.precision import LOW, precision
from hpinv.plans.search import LN2
from hpinv.proofs.levels.determinant import Bracket, Determinant

#: A larger cluster keeps too few digits to be worth the search.
_LARGEST_CLUSTER = 48
#: After so many steps without fast convergence, a zero is taken to have close neighbours.
_SLOW_STEPS = 6
_MOST_STEPS = 30
_MOST_ZOOMS = 12
#: So many zeros that were found one by one may be tried as a cluster.
_MOST_JOINED = 8
#: The multiples of its estimated radius at which each end of a bracket is tried.
_WIDENINGS = (1.01, 1.06, 1.15, 1.3, 1.5, 1.8, 2.3, 3, 5)


class _Derivatives:
    """A polynomial with exact coefficients, and its derivatives."""

    def __init__(self, coefficients: Sequence[arb]) -> None:
        self.polynomials = [arb_poly([c.mid() for c in coefficients])]

    def at(self, z: arb, order: int) -> arb:
        while len(self.polynomials) <= order:
            self.polynomials.append(self.polynomials[-1].derivative())
        return self.polynomials[order](z).mid()

    def approach(self, z: arb, order: int, tolerance: arb) -> tuple[arb, bool]:
        """Ostrowski's steps toward the nearest zero of a derivative, and whether they reached a simple one.

        They never pass a real zero, and converge cubically to a simple one, but linearly to a cluster.
        """
        last = arb.pos_inf()
        for count in range(_MOST_STEPS):
            value, slope, bend = (self.at(z, order + i) for i in range(3))
            share = (value * bend / (slope * slope)).mid()
            step = (value / slope / (1 - share).sqrt()).mid()
            if not abs(step) < last or (count >= _SLOW_STEPS and not abs(share) < 0.25):
                break
            z, last = _shortened(z - step, step * share * share), abs(step)
            if abs(share) < 0.01 and last * share * share < tolerance * z:
                return z, True
        return z, False


def _shortened(z: arb, error: arb) -> arb:
    """An exact number within a small share of the error. A short one is quick to multiply by."""
    spare = (log_size(z) - log_size(error)) / LN2
    with precision(int(max(spare, 0)) + 16 if spare < ctx.prec else ctx.prec):
        return (+z.mid()).mid()


class ZeroFinder:
    """Walks up the zeros of the midpoints' polynomial, and divides each one out."""

    def __init__(self, coefficients: Sequence[arb], accuracy: int) -> None:
        """``accuracy`` is the bits that the best zero can have."""
        self._whole, self._determinant = _Derivatives(coefficients), Determinant(coefficients)
        self._tolerance = arb(2) ** -accuracy

    def brackets(self, start: arb) -> Iterator[Bracket]:
        """Brackets from ``start``, which is below every zero, up to the first zero that has none."""
        zeros, floor = self._zeros(start), arb(0)
        group, following = list[tuple[arb, int]](), next(zeros, None)
        while following is not None and len(group) < _MOST_JOINED:
            group.append(following)
            following = next(zeros, None)
            states = sum(count for _, count in group)
            centre = (total(z * count for z, count in group) / states).mid()
            radius = self._radius(centre, states)
            bracket = self._bracket(centre, states, radius)
            if bracket and floor < bracket.lower and (following is None or bracket.upper < following[0]):
                yield bracket
                group, floor = [], bracket.upper
            elif following is not None and abs(following[0] - centre) > 16 * radius:
                return

    def _zeros(self, z: arb) -> Iterator[tuple[arb, int]]:
        """Rising zeros, each with its number of states."""
        rest = self._whole
        while rest.polynomials[0].degree() > 0 and (found := self._least(rest, z)):
            yield found
            z, states = found
            rest = _Derivatives((rest.polynomials[0] // arb_poly([-z, 1]) ** states).coeffs())

    def _least(self, rest: _Derivatives, z: arb) -> tuple[arb, int] | None:
        """The least zero. A cluster of g is a simple zero of derivative g - 1, and is split if it can be."""
        for _ in range(_MOST_ZOOMS):
            z, simple = rest.approach(z, 0, self._tolerance)
            centre, states = z, 1
            while not simple and states < min(_LARGEST_CLUSTER, rest.polynomials[0].degree()):
                centre, simple = rest.approach(centre, states, self._tolerance)
                states += 1
            if not (simple and centre > 0):
                return None
            if states == 1:
                return centre, 1
            # The sum of the squares of the distances of a tight cluster's zeros from its centre.
            squares = 2 * states * (states - 1) * rest.at(centre, states - 2) / rest.at(centre, states)
            edge = (centre - 1.5 * abs(squares).sqrt()).mid()
            if any(self._determinant.at(point).contains(0) for point in (edge, z)):
                return centre, states
            if edge > z and all(rest.at(edge, i) * rest.at(edge, i + 1) < 0 for i in range(states)):
                z = edge
        return None

    def _radius(self, centre: arb, states: int) -> arb:
        """About the distance at which a zero of this multiplicity rises out of the errors."""
        leading, radius = abs(self._whole.at(centre, states)), arb(0)
        sizes = [self._determinant.at(centre, order).abs_upper() for order in range(states)]
        with precision(LOW):
            for order, size in enumerate(sizes):
                power = states - order
                radius = radius.max((size * math.factorial(power) / leading).root(power))
        return radius.mid()

    def _bracket(self, centre: arb, states: int, radius: arb) -> Bracket | None:
        if states > 1 and (again := self._whole.approach(centre, states - 1, self._tolerance))[1]:
            centre = again[0] if abs(again[0] - centre) < radius else centre
            radius = self._radius(centre, states)
        if not radius < centre:
            return None
        sign, ends = 1 if self._whole.at(centre, states) > 0 else -1, []
        for side in (-1, 1):
            points = (_shortened(centre + side * radius * factor, radius) for factor in _WIDENINGS)
            end = next((z for z in points if self._determinant.sign(z, states, side) == sign), None)
            if end is None:
                return None
            ends.append(end)
        return Bracket(ends[0], ends[1], states)
