"""Intervals go in; where to sample for them, and the witness of their weights, come out."""

import itertools
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any

from hpinv.balls.numbers import log_size
from hpinv.balls.precision import precision
from hpinv.plans.weights.atoms import Fit, decimal_at
from hpinv.plans.weights.mesh import degree_for
from hpinv.plans.weights.program import ABOVE, BELOW, Estimate, Program
from hpinv.progress import progress
from hpinv.proofs.weights.basis import Basis
from hpinv.proofs.weights.bernstein import BITS
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.duality import Witness
from hpinv.proofs.weights.interval import Interval, density, undoing_rates
from hpinv.proofs.weights.rows import Data

#: Past this much growth of e^(tilt · x), a cell with more than this step is out of the data's sight.
_LARGEST_GROWTH, _LARGEST_STEP = 60, 30
#: Refine until the cells cost this share of the width.
_SHARE = 0.01
#: ln(step · x): polynomials in e^(-step · x) resolve x best when this is about 1.6.
_LOG_STEP = 0.45
_EARLY_ROWS = 8
_POINTS = 48
#: The grid of energies is logarithmic if the weight is spread over more than this range of ln(E - gap).
_WIDE = 3.5


def grid_for(ends: list[Fraction], open_ended: bool, count: int) -> list[Fraction]:
    """β whose steps grow from what resolves the highest end (less the gap) to what resolves the lowest."""
    logs = [log_size(end) for end in ends] or [0.0]
    finest, coarsest = _LOG_STEP - max(logs), _LOG_STEP - min(min(logs) + 1, max(logs))
    steps = [decimal_at(finest + (coarsest - finest) * k / (count - 2)) for k in range(count - 1)]
    grid = list(itertools.accumulate(steps, initial=steps[0] / 4))
    return [grid[0] / 16**k for k in range(_EARLY_ROWS if open_ended else 0, 0, -1)] + grid


def interval_witness(basis: Basis, interval: Interval) -> Witness:
    """The witness of ``weight_bounds`` for one interval."""
    marks, target = Counter[Fraction](), _FloatGrowth(basis.data)
    for start, stop, _ in filter(None, (interval, interval.mirror)):
        marks |= Counter([start] if stop is None or stop < 0 else [start, stop])
    with precision(BITS):
        program = Program(basis, marks.elements(), target.demand)
        found = program.tighten(partial(target.within, interval), _SHARE)
    return program.witness([found[ABOVE].combination, found[BELOW].combination])


def cumulative_witness(basis: Basis, energies: Sequence[Fraction], start: Fraction | None = None) -> Witness:
    """The witness of ``cumulative_bounds``, for energies that are not below the gap."""
    stops, target = sorted({abs(energy - basis.data.gap) for energy in energies}), _FloatGrowth(basis.data)
    stops += [start - basis.data.gap] if start else []
    combinations = []
    with precision(BITS), progress(len(energies), "cumulative weight") as advance:
        program = Program(basis, stops + [stop for stop in stops if not stop], target.demand, tolerance=0.03)
        for energy in energies:
            found = program.tighten(
                partial(target.within, Interval.on(basis.data, start, energy)), 0.05, 0.002
            )
            combinations += [found[ABOVE].combination, found[BELOW].combination]
            advance(1)
    return program.witness(combinations)


def cumulative_grid(fit: Fit, low: Fraction | None, high: Fraction | None, near: bool) -> list[Fraction]:
    """Energies that cover the bulk of the weight, and an interval's finite ends.

    With ``near``, the samples were chosen for the interval, and the grid stops soon after it.
    """
    gap = fit.data.gap
    ends = [end for end in (low, high) if end is not None and end > gap]
    logs, (seen_from, seen_to) = [log_size(end - gap) for end in ends], fit.visible_range()
    first = min([max(fit.quantile(0.01), seen_from - 1), *logs])
    wanted = max(logs, default=seen_to) + (0.1 if near else 3)
    last = max([min(fit.quantile(0.95), seen_to, wanted), first, *logs])
    if last - first > _WIDE and gap == 0:
        steps = [decimal_at(first - 1.5 + (last - first + 3) * k / _POINTS, 3) for k in range(_POINTS + 1)]
    else:
        step = decimal_at(last + 0.5) / (_POINTS + 2)
        steps = [k * step for k in range(_POINTS + 3)]
    return sorted({*ends, *(gap + step for step in steps)})


class _FloatGrowth:
    """Follows ``density`` in floats."""

    def __init__(self, data: Data) -> None:
        self._on = cache(partial(_in_floats, data))
        self._rates = {rate for side in (False, data.two_sided) for rate in undoing_rates(data, side)}

    def demand(self, left: Fraction, right: Fraction) -> int:
        degrees = [0]
        for rate in self._rates:
            far = rate * right > _LARGEST_GROWTH and rate * (right - left) > _LARGEST_STEP
            if not (far or rate * left < -_LARGEST_STEP):
                degrees.append(degree_for(float(abs(rate) * (right - left) / 2), 1e-13 if rate > 0 else 1e-9))
        return max(degrees)

    def within(self, interval: Interval, cells: list[Cell]) -> Estimate:
        import numpy as np

        parts = [self._on(cell) if interval.holds(cell) else np.zeros((3, cell.degree + 1)) for cell in cells]
        return Estimate(*np.hstack(parts))


def _in_floats(data: Data, cell: Cell) -> Any:
    """Rows of lower, upper and logs, as an ``Estimate`` has them."""
    import numpy as np

    lower, upper = (np.array([min(log_size(c), 1e15) for c in side]) for side in density(data, cell))
    return np.array([np.ones(len(lower)), np.exp(np.minimum(upper - lower, 200)), lower])
