"""The weight of intervals: the target is an indicator, times the exponential that undoes the tilt."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, log_size, widen
from hpinv.balls.precision import precision
from hpinv.plans.weights.program import ABOVE, BELOW, Estimate, Program
from hpinv.progress import progress
from hpinv.proofs.weights import polynomials
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.probes import Probes
from hpinv.proofs.weights.proof import Bound, between, upper_bounds

#: Past this much growth of e^(tilt · x), a cell with more than this step is out of the data's sight.
_LARGEST_GROWTH, _LARGEST_STEP = 60, 30
#: Refine until the cells cost this share of the width.
_SHARE = 0.01


class Weighed(NamedTuple):
    """Exact bounds on a weight. The upper one may be infinite."""

    lower: arb
    upper: arb
    budget: dict[str, arb]


class _Growth:
    """Bernstein coefficients of polynomials below and above e^(tilt · x), cell by cell."""

    def __init__(self, tilt: Fraction) -> None:
        self.tilt = tilt
        self._balls: dict[Cell, tuple[list[arb], list[arb]]] = {}
        self._floats: dict[Cell, Any] = {}

    def demand(self, left: Fraction, right: Fraction) -> int:
        if not self._follows(left, right):
            return 0
        return polynomials.degree_for(float(self.tilt * (right - left) / 2), 1e-13)

    def _follows(self, left: Fraction, right: Fraction) -> bool:
        return self.tilt * right <= _LARGEST_GROWTH or self.tilt * (right - left) <= _LARGEST_STEP

    def balls(self, cell: Cell) -> tuple[list[arb], list[arb]]:
        if cell not in self._balls:
            self._balls[cell] = self._enclose(cell)
        return self._balls[cell]

    def _enclose(self, cell: Cell) -> tuple[list[arb], list[arb]]:
        count, least = cell.degree + 1, ball(self.tilt * cell.left).exp()
        if cell.right is None or not self.tilt:
            return [least], [arb.pos_inf() if self.tilt else least]
        most = ball(self.tilt * cell.right).exp()
        if not self._follows(cell.left, cell.right):
            return [least] * count, [most] * count
        tilt = ball(self.tilt)
        values = arb_mat([[(tilt * x).exp() for x in cell.points()]])
        error = most * polynomials.interpolation_error(cell.degree, tilt * ball((cell.right - cell.left) / 2))
        controls = [widen(c, error) for c in (values * polynomials.values_to_controls(cell.degree)).entries()]
        return controls, controls

    def floats(self, cell: Cell) -> Any:
        """Rows of lower, upper and logs, as an ``Estimate`` has them."""
        import numpy as np

        if cell not in self._floats:
            lower, upper = (np.array([min(log_size(c), 1e15) for c in side]) for side in self.balls(cell))
            rows = np.array([np.ones(len(lower)), np.exp(np.minimum(upper - lower, 200)), lower])
            self._floats[cell] = np.broadcast_to(rows, (3, cell.degree + 1))
        return self._floats[cell]


class _Indicator:
    """T = e^(tilt · x) for start ≤ x ≤ stop, and 0 elsewhere. Both ends are edges of cells."""

    def __init__(self, growth: _Growth, start: Fraction, stop: Fraction | None) -> None:
        self.growth, self.start, self.stop = growth, start, stop

    def _holds(self, cell: Cell) -> bool:
        ends_inside = self.stop is None or (cell.right is not None and cell.right <= self.stop)
        return ends_inside and cell.left >= self.start

    def estimate(self, cells: list[Cell]) -> Estimate:
        import numpy as np

        parts = [self.growth.floats(c) if self._holds(c) else np.zeros((3, c.degree + 1)) for c in cells]
        lower, upper, logs = np.hstack(parts)
        return Estimate(lower, upper, logs)

    def ceilings(self, cell: Cell) -> list[list[arb]]:
        """For T and for -T."""
        count = cell.degree + 1
        if not self._holds(cell):
            return [[arb(0)] * count] * 2
        lower, upper = (side * (count // len(side)) for side in self.growth.balls(cell))
        return [upper, [-c for c in lower]]


def check_fits(probes: Probes) -> None:
    """Raise if a first look proves that no positive measure fits."""
    with precision(polynomials.BITS):
        Program(probes, [], lambda *_: 0)


def interval_weight(probes: Probes, low: Fraction | None, high: Fraction | None) -> Weighed:
    """Bounds on μ([low, high]). None is an infinite end."""
    gap = probes.data.gap
    start, stop = max(low - gap, Fraction(0)) if low is not None else Fraction(0), _from(gap, high)
    with precision(polynomials.BITS):
        growth = _Growth(probes.tilt)
        marks = [start] if stop is None or stop < 0 else [start, stop]
        program = Program(probes, marks, growth.demand)
        target = _Indicator(growth, start, stop)
        found = program.tighten(target.estimate, _SHARE)
        combinations = [found[ABOVE].combination, found[BELOW].combination]
        return _weighed(probes, *upper_bounds(probes, program.cells, combinations, target.ceilings))


def _from(origin: Fraction, end: Fraction | None) -> Fraction | None:
    return None if end is None else end - origin


def _weighed(probes: Probes, above: Bound, below: Bound) -> Weighed:
    lower = (-below.value).lower() if below.value < 0 else arb(0)
    between(probes, lower, above.value)
    repair = ((above.repair + below.repair) / 2).upper()
    budget = {"samples": ((above.value - lower) / 2 - repair).max(arb(0)).upper(), "repair": repair}
    return Weighed(lower, above.value, budget if above.value.is_finite() else {})


def intersection(probes: Probes, found: Weighed, lower: arb, upper: arb) -> Weighed:
    """The better of each bound."""
    if not (lower > found.lower or upper < found.upper):
        return found
    lower, upper = max(lower, found.lower), min(upper, found.upper)
    between(probes, lower, upper)
    return Weighed(lower, upper, {"samples": ((upper - lower) / 2).upper()} if upper.is_finite() else {})


def cumulative_weight(probes: Probes, energies: Sequence[Fraction]) -> list[arb]:
    """A ball for the weight up to each of the rising energies, none of them below the gap."""
    stops = [energy - probes.data.gap for energy in energies]
    with precision(polynomials.BITS), progress(len(stops), "cumulative weight") as advance:
        growth = _Growth(probes.tilt)
        program = Program(probes, stops + [stop for stop in stops if not stop], growth.demand, tolerance=0.03)
        targets, combinations = [_Indicator(growth, Fraction(0), stop) for stop in stops], []
        for target in targets:
            found = program.tighten(target.estimate, 0.05, 0.002)
            combinations += [found[ABOVE].combination, found[BELOW].combination]
            advance(1)
        bounds = upper_bounds(
            probes, program.cells, combinations, lambda cell: [c for t in targets for c in t.ceilings(cell)]
        )
        weights = [_weighed(probes, *pair) for pair in zip(bounds[::2], bounds[1::2])]
        # The cumulative weight rises, so a lower bound holds from there on, and an upper one up to there.
        return [
            between(probes, max(w.lower for w in weights[: k + 1]), min(w.upper for w in weights[k:]))
            for k in range(len(weights))
        ]
