"""Bounds on the weights of some intervals, and what follows from them for others.

A cut (x, 0) lies just below the energy x, and (x, 1) just above. M(cut) is the weight below it. So each bound
reads M(b) - M(a) ≤ cost: an edge from a to b. M rises, and costs add along a path.
"""

import heapq
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from .document import Unreadable, exact, limit, need

Cut = tuple[Any, int]  # A fraction or -inf, and a side.
_DECIMAL = re.compile(r"-?\d{1,20000}(\.\d{1,20000})?(e-?\d{1,60})?|inf")
_CONTRADICTION = "the samples contradict the hypotheses"


def point(text: Any) -> Fraction:
    """An exact β or energy."""
    value = exact(text)
    limit(max(value.numerator.bit_length(), value.denominator.bit_length()), 70_000, "bits in a point")
    return value


def decimal(text: Any) -> arb:
    """A ball for a value of F or a weight, whose exponent can be too large for a fraction."""
    if not (isinstance(text, str) and _DECIMAL.fullmatch(text)):
        raise Unreadable(f"{str(text)[:40]!r} is not a decimal in text")
    return arb(text)


class Fact(NamedTuple):
    """The weight between two cuts is at least ``least`` and at most ``most``. NaN says nothing."""

    start: Cut
    end: Cut
    least: arb
    most: arb
    #: Whether it is also known to be positive.
    occupied: bool = False


class Cumulative:
    """Above the cut ``origin``, a weight is 0 or at least ``floor``, and is whole if ``integer``."""

    def __init__(self, cuts: Iterable[Cut], origin: Cut, floor: arb, integer: bool) -> None:
        self.rank = {cut: k for k, cut in enumerate(sorted({origin, *cuts}))}
        self.edges = [[(k - 1, arb(0))] if k else [] for k in self.rank.values()]
        self.origin, self.floor, self.integer, self.steps = self.rank[origin], floor, integer, 0

    def _most(self, bound: arb, start: int) -> arb:
        if start < self.origin:
            return bound
        return arb(0) if 0 <= bound < self.floor else bound.floor().upper() if self.integer else bound

    def _least(self, bound: arb, start: int, occupied: bool = False) -> arb:
        if start < self.origin or not (occupied or bound > 0):
            return bound
        return (bound.ceil() if self.integer else bound).max(self.floor).lower()

    def add(self, fact: Fact) -> None:
        a, b = self.rank[fact.start], self.rank[fact.end]
        if a < b:
            least = self._least(fact.least.lower(), a, fact.occupied)
            most = self._most(fact.most.upper(), a)
            need(not (most < least or most < 0), _CONTRADICTION)
            self.edges[a] += [(b, most)] if most.is_finite() else []
            self.edges[b] += [(a, -least)] if least.is_finite() and least > 0 else []

    def at_most(self, start: Cut, end: Cut, bound: arb) -> bool:
        a, b = self.rank[start], self.rank[end]
        return a >= b or bound == arb.pos_inf() or self._path(a, b, lambda cost: self._most(cost, a) <= bound)

    def at_least(self, start: Cut, end: Cut, bound: arb) -> bool:
        a, b = self.rank[start], self.rank[end]
        return a < b and self._path(b, a, lambda cost: self._least(-cost, a) >= bound)

    def _path(self, source: int, target: int, enough: Callable[[arb], bool]) -> bool:
        """Bellman and Ford's search for a path whose cost is low enough, through the nearest cuts first."""
        best, queue = {source: (arb(0), 0)}, [(0, 0, source, 0)]
        while queue and not (target in best and enough(best[target][0])):
            *_, here, hops = heapq.heappop(queue)
            need(hops < len(self.edges), _CONTRADICTION)  # Only a cycle of negative cost gets so far.
            for there, cost in self.edges[here] if hops == best[here][1] else ():
                total, self.steps = (best[here][0] + cost).upper(), self.steps + 1
                limit(self.steps, 5_000_000, "steps between cuts")
                if there not in best or total < best[there][0]:
                    best[there], away = (total, hops + 1), abs(there - source)
                    heapq.heappush(queue, (away + abs(there - target), away, there, hops + 1))
        return target in best and enough(best[target][0])
