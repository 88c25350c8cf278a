"""From a basis and an interval to a few intervals just inside or outside it, which end away from nodes."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from flint import arb

from hpinv.balls.numbers import ball, fraction
from hpinv.proofs.levels.hermite import Basis


def _ends(basis: Basis, end: Fraction, side: int) -> Iterator[arb]:
    """Exact points from ``end`` on toward ``side``, none of them a node. Near a node the bounds are weak."""
    nodes = [fraction(node) for node in basis.nodes]
    ahead = sorted(side * (node - end) for node in nodes if side * (node - end) > 0)
    reach = 1 / basis.rows.beta[-1]
    distances = [*ahead[:2], *(max(ahead, default=0) + k * reach for k in (1, 2))]
    for distance in (0, distances[0] / 2, (distances[0] + distances[1]) / 2):
        point = ball(end + side * distance)
        point = point.upper() if side > 0 else point.lower()
        if fraction(point) not in nodes:
            yield point


def outer_intervals(basis: Basis, low: Fraction, high: Fraction) -> Iterator[tuple[arb, arb]]:
    """Intervals that contain [low, high]."""
    return product(_ends(basis, low, -1), _ends(basis, high, 1))


def inner_intervals(basis: Basis, low: Fraction | None, high: Fraction | None) -> Iterator[tuple[arb, arb]]:
    """Intervals that lie in [low, high]. None is an infinite end."""
    first, last = fraction(basis.nodes[0]), fraction(basis.nodes[-1])
    far = last - first + 4 / basis.rows.beta[-1]
    lefts = _ends(basis, first - far if low is None else low, 1)
    return product(lefts, _ends(basis, last + far if high is None else high, -1))
