"""Rows, intervals and a witness go in; bounds on the weight in each interval come out.

The target is the interval's indicator, times the exponential that undoes the tilt.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, total, widen
from hpinv.balls.precision import precision
from hpinv.proofs.weights import bernstein
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.duality import Bound, Witness, between, upper_bounds
from hpinv.proofs.weights.rows import Data, require


class Interval(NamedTuple):
    """start ≤ x ≤ stop, where x = E - gap and start ≥ 0. None is an infinite end."""

    start: Fraction
    stop: Fraction | None
    #: The part below E = 0, in x = -E, if the measure lies there too.
    mirror: "Interval | None" = None

    @classmethod
    def on(cls, data: Data, low: Fraction | None, high: Fraction | None) -> "Interval":
        """The part of low ≤ E ≤ high on which the measure may lie."""
        whole = cls.of(data.gap, low, high)
        if not data.two_sided:
            return whole
        ends = (None if end is None else -end for end in (high, low))
        return whole._replace(mirror=cls.of(data.gap, *ends) if low is None or low < 0 else _EMPTY)

    @classmethod
    def of(cls, gap: Fraction, low: Fraction | None, high: Fraction | None) -> "Interval":
        """The part of low ≤ E ≤ high that is not below the gap."""
        return cls(Fraction(0) if low is None else max(low, gap) - gap, None if high is None else high - gap)

    def holds(self, cell: Cell) -> bool:
        if cell.mirrored:
            return self.mirror is not None and self.mirror._spans(cell)
        return self._spans(cell)

    def _spans(self, cell: Cell) -> bool:
        ends_inside = self.stop is None or (cell.right is not None and cell.right <= self.stop)
        return ends_inside and cell.left >= self.start

    def is_covered(self, cells: Sequence[Cell]) -> bool:
        """Whether it is empty, or the union of those cells of a cover that it holds."""
        for mirrored in {cell.mirrored for cell in cells}:
            part = self.mirror if mirrored else self
            held = [cell for cell in cells if cell.mirrored == mirrored and self.holds(cell)]
            is_empty = part is not None and part.stop is not None and part.stop < part.start
            if not (is_empty or (part and held and (held[0].left, held[-1].right) == part[:2])):
                return False
        return True


_EMPTY = Interval(Fraction(0), Fraction(-1))


class Weighed(NamedTuple):
    """Exact bounds on a weight. The upper one may be infinite."""

    lower: arb
    upper: arb
    budget: dict[str, arb]
    #: The bounds by duality on the weight and on its negative, if these are what it comes from.
    sides: tuple[Bound, ...] = ()


def weight_bounds(data: Data, intervals: Sequence[Interval], witness: Witness) -> list[Weighed]:
    """Bounds on μ(interval). For each interval the witness has a combination above it, and one below."""
    require(all(each.is_covered(witness.cells) for each in intervals), "each interval is a union of cells")

    def ceilings(cell: Cell) -> list[list[arb]]:
        held = [each.holds(cell) for each in intervals]
        zeros = [arb(0)] * (cell.degree + 1)
        lower, upper = density(data, cell) if any(held) else (zeros, zeros)
        inside = upper, [-c for c in lower]
        return [side for holds in held for side in (inside if holds else (zeros, zeros))]

    with precision(bernstein.BITS):
        bounds = upper_bounds(data, witness, ceilings)
        return [_weighed(data, *pair) for pair in zip(bounds[::2], bounds[1::2])]


def undoing_rates(data: Data, mirrored: bool) -> list[Fraction]:
    """dμ is dν times the sum of the exponentials e^(rate · x)."""
    return [data.tilt_of(mirrored) - exponent for exponent in data.kernel.divisor_exponents]


def density(data: Data, cell: Cell) -> tuple[list[arb], list[arb]]:
    """Balls for the Bernstein coefficients of polynomials below and above dμ/dν on the cell."""
    lower, upper = zip(*(growth(rate, cell) for rate in undoing_rates(data, cell.mirrored)))
    return [total(c) for c in zip(*lower)], [total(c) for c in zip(*upper)]


@lru_cache(maxsize=1024)
def growth(tilt: Fraction, cell: Cell) -> tuple[list[arb], list[arb]]:
    """The same, for e^(tilt · x)."""
    count, first = cell.degree + 1, ball(tilt * cell.left).exp()
    if cell.right is None or not tilt:
        return [first if tilt >= 0 else arb(0)] * count, [arb.pos_inf() if tilt > 0 else first] * count
    last, rate = ball(tilt * cell.right).exp(), ball(tilt)
    least, most = (first, last) if tilt > 0 else (last, first)
    error = most * bernstein.interpolation_error(cell.degree, abs(rate) * ball((cell.right - cell.left) / 2))
    if not error < most - least:
        return [least] * count, [most] * count
    values = arb_mat([[(rate * x).exp() for x in cell.points()]])
    controls = [widen(c, error) for c in (values * bernstein.values_to_controls(cell.degree)).entries()]
    return controls, controls


def _weighed(data: Data, above: Bound, below: Bound) -> Weighed:
    lower = (-below.value).lower() if below.value < 0 else arb(0)
    between(data, lower, above.value)
    repair = ((above.repair + below.repair) / 2).upper()
    budget = {"samples": ((above.value - lower) / 2 - repair).max(arb(0)).upper(), "repair": repair}
    return Weighed(lower, above.value, budget if above.value.is_finite() else {}, (above, below))


def intersection(data: Data, found: Weighed, lower: arb, upper: arb) -> Weighed:
    """The better of each bound."""
    if not (lower > found.lower or upper < found.upper):
        return found
    lower, upper = max(lower, found.lower), min(upper, found.upper)
    between(data, lower, upper)
    return Weighed(lower, upper, {"samples": ((upper - lower) / 2).upper()} if upper.is_finite() else {})


def cumulative_bounds(
    data: Data, energies: Sequence[Fraction], witness: Witness, start: Fraction | None = None
) -> list[arb]:
    """A ball for the weight from ``start`` up to each of the rising energies.

    That weight rises, so a lower bound holds from there on, and an upper one up to there.
    """
    require(list(energies) == sorted(energies), "the energies rise")
    weights = weight_bounds(data, [Interval.on(data, start, energy) for energy in energies], witness)
    with precision(bernstein.BITS):
        return [
            between(data, max(w.lower for w in weights[: k + 1]), min(w.upper for w in weights[k:]))
            for k in range(len(weights))
        ]
