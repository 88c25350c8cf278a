"""Regions of rates that hold every sum of n real exponentials within a confidence ball.

A sum with rates E_1 < ... < E_m in a run of close spans is also Σ b_i w_i. Here w_i(β) is p_i(β) times the
transform of a positive B-spline with the knots E_1, ..., E_i, for any polynomial p_i with i - 1 real roots.
That basis stays well conditioned as rates merge or leave for infinity. Once the signs of the b_i are fixed,
the sum lies in a cone. A combination that is positive on the cone but negative on the ball rules it out.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, total
from hpinv.proofs.confidence_ball import Sphere
from hpinv.proofs.kernel import Kernel
from hpinv.proofs.levels.enclosed import Level
from hpinv.proofs.terms.cones import Cones, Factor, Span, pieces
from hpinv.proofs.weights.rows import require

Signs = tuple[int, ...]


class Run(NamedTuple):
    """So many neighbouring terms that share a basis. With ``side`` 0, its polynomials are even about T/2."""

    terms: int
    side: int
    #: Whether the free baseline counts as a first term, of rate 0.
    with_baseline: bool = False


class Slot(NamedTuple):
    """w_i lies in the cone of the images of this span under this factor."""

    span: Span
    factor: Factor


class Region:
    """The sums whose k-th rate lies in spans[k], and whose b_i have one of these patterns of signs."""

    def __init__(self, spans: tuple[Span, ...], runs: tuple[Run, ...], slots: list[Slot], signs: set[Signs]):
        self.spans, self.runs, self.slots, self.signs = spans, runs, slots, signs
        #: Proved bounds on side · a_k, by (k, side).
        self.amplitudes: dict[tuple[int, int], arb] = {}


class Regions:
    """``open`` always covers every sum that fits. A plan splits regions, and offers what rules them out."""

    def __init__(
        self,
        cones: Cones,
        sphere: Sphere,
        kernel: Kernel,
        terms: int,
        runs_for: Callable[..., tuple[Run, ...]],
    ) -> None:
        self.cones, self.sphere, self.kernel, self._runs_for = cones, sphere, kernel, runs_for
        self.zero = cones.edges.index(0) + 1
        whole = (self.zero if kernel.even else 0, len(cones.edges) + 1)
        self.open = {self._region((whole,) * terms, None): None}

    def _region(self, spans: tuple[Span, ...], parent: Region | None) -> Region:
        runs, slots = self._runs_for(spans), list[Slot]()
        require(sum(run.terms for run in runs) == len(spans), "each term is in one run")
        for run in runs:
            require(run.side != 0 or self.kernel.even, "only an even kernel has an even basis")
            require(self.kernel.free_baseline or not run.with_baseline, "there is a free baseline")
            knots: list[Span] = [(self.zero, self.zero)] * (run.with_baseline or not run.side)
            for i, span in enumerate(spans[len(slots) :][: run.terms], run.with_baseline):
                knots.append(span)
                hull = min(low for low, _ in knots), max(high for _, high in knots)
                factor = Factor(i if run.side else 2 * i, run.side)
                slots.append(Slot(hull, factor) if i else Slot(span, Factor(0, 1)))
        same = parent is not None and parent.runs == runs
        signs = parent.signs if parent and same else itertools.product((1, -1), repeat=len(spans))
        region = Region(spans, runs, slots, set(signs))
        region.amplitudes.update(parent.amplitudes if parent else {})
        return region

    def split(self, region: Region, k: int, place: float) -> list[Region]:
        """Replace a region by its parts on either side of a place for one rate. Rates must rise."""
        low, high = region.spans[k]
        require(low < place < high and 1 <= place <= len(self.cones.edges), "a cut lies in its span")
        del self.open[region]
        both = ((*region.spans[:k], part, *region.spans[k + 1 :]) for part in ((low, place), (place, high)))
        rising = (s for s in both if all(a[0] < b[1] for a, b in itertools.combinations(s, 2)))
        parts = [self._region(spans, region) for spans in rising]
        self.open.update(dict.fromkeys(parts))
        return parts

    def _most(self, region: Region, signs: Signs, floats: Sequence[float], floors: Sequence[int]) -> arb:
        """If the combination is at least floors[i] on each signed generator: its bound on the ball."""
        combination = arb_mat([list(floats)])
        for slot, sign, floor in zip(region.slots, signs, floors, strict=True):
            for span in pieces(slot.span):
                values = (combination * self.cones.generators(span, slot.factor)).entries()
                if not all(x >= floor if sign > 0 else x <= -floor for x in values):
                    return arb.pos_inf()
        return self.sphere.integrals(combination)[0].upper()

    def exclude(self, region: Region, signs: Signs, combination: Sequence[float]) -> None:
        """Drop these signs if the combination rules them out, and the region once it has none."""
        if self._most(region, signs, combination, [0] * len(signs)) < 0:
            region.signs.remove(signs)
            if not region.signs:
                del self.open[region]

    def bound_amplitude(self, region: Region, k: int, side: int, duals: dict[Signs, Sequence[float]]) -> None:
        """Bound side · a_k, by a combination for each pattern. The term must have one run and one cell."""
        (low, high), bounds = region.spans[k], []
        if not (is_alone(region, k) and len(pieces((low, high))) == 1 and duals.keys() >= region.signs):
            return
        for signs in region.signs:
            floors = [side * signs[k] * (i == k) for i in range(len(signs))]
            bounds.append(self._most(region, signs, duals[signs], floors) * self.scale((low, high)))
        if all(bound.is_finite() for bound in bounds):
            known = region.amplitudes.get((k, side), arb.pos_inf())
            region.amplitudes[k, side] = min(known, max(bound.upper() for bound in bounds))

    def scale(self, span: Span) -> arb:
        """The amplitude of a term in this span of one cell, over its mass among the generators."""
        tau = self.cones.reference(math.floor(span[0]), Factor(0, 1))
        ends = [self.cones.rate(place) for place in span]
        return total(
            arb.union(*(((tau - ball(x)) * e).exp() for e in ends)) for x in self.kernel.divisor_exponents
        )

    def level(self, pick: Callable[[Region], int]) -> Level | None:
        """An interval that holds the picked rate of each region, if it is finite.

        Its weight is that term's amplitude, if no other rate can lie in it.
        """
        picks = {region: pick(region) for region in self.open}
        low, high = (end(r.spans[k][i] for r, k in picks.items()) for i, end in enumerate((min, max)))
        lower, upper, unknown = self.cones.rate(low), self.cones.rate(high), arb.pos_inf()
        if not (lower.is_finite() and upper.is_finite()):
            return None
        others = (span for r, k in picks.items() for i, span in enumerate(r.spans) if i != k)
        alone = all(span[1] < low or span[0] > high for span in others)
        least, most = (
            max(r.amplitudes.get((k, side), unknown) for r, k in picks.items()) if alone else unknown
            for side in (-1, 1)
        )
        return Level(lower.lower(), upper.upper(), -least, most, unknown)


def is_alone(region: Region, k: int) -> bool:
    """Whether a term has a run of its own, so that its b is its amplitude."""
    return all(slot.factor.degree == 0 for slot in region.slots[k : k + 2]) and (
        region.slots[k].span == region.spans[k]
    )
