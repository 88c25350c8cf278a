"""A basis and a target in floats go in; a witness comes out, from a linear program on the cells."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from flint import arb

from hpinv.balls.numbers import log_size
from hpinv.balls.precision import LOW, precision
from hpinv.plans.ball_program import CappedBallProgram
from hpinv.plans.weights.mesh import Demand, cover, economised, halves, is_divisible, no_demand
from hpinv.plans.weights.simplex import Simplex
from hpinv.proofs.weights.basis import Basis, Vector
from hpinv.proofs.weights.bernstein import BITS
from hpinv.proofs.weights.cells import Cell, enclosure
from hpinv.proofs.weights.duality import Witness, refute

_Solver: TypeAlias = Simplex | CappedBallProgram

ABOVE, BELOW = 1, -1
_MOST_COLUMNS = 12_000
_MOST_ROUNDS, _MOST_PASSES = 60, 100
_LARGEST_LOG = 200
#: No bound is solved for more exactly than this share of what the errors of the data cost.
_NOISE_SHARE = 2e-3


class Estimate(NamedTuple):
    """A target's Bernstein coefficients on all cells, in floats: from lower · e^logs to upper · e^logs."""

    lower: Any
    upper: Any
    logs: Any


class Suggestion(NamedTuple):
    """A combination of the basis that about bounds side · T from above. All is in units of e^log_unit."""

    weights: Any
    value: float
    log_unit: float
    #: By how much each control point of the combination lies above the target's.
    slack: Any
    #: What the errors of the data add to ``value``.
    noise: float

    @property
    def combination(self) -> Vector:
        return _exactly(self.weights, self.log_unit)

    def scale(self, width: float) -> float:
        """The size beside which a loss in ``value`` counts."""
        return max(min(width, abs(self.value)), self.noise)


class Program:
    """Cells that cover the half-line, and a solver for each side. It works at ``bernstein.BITS``.

    To save pivots, each bound may give away the share ``tolerance`` of the width.
    """

    def __init__(
        self, basis: Basis, marks: Iterable[Fraction], demand: Demand = no_demand, tolerance: float = 0.0
    ) -> None:
        """On a basis with two halves, each mark is an edge on both."""
        import numpy as np

        self.basis, self.demand, self._tolerance = basis, demand, tolerance
        marks = list(marks)
        self.cells = [cell for half in basis.halves for cell in cover(half, marks, demand)]
        self._floats = {cell: self._in_floats(cell) for cell in self.cells}
        self._ranges = np.max([np.abs(part).max(axis=1) for part, _ in self._floats.values()], axis=0).clip(1)
        self._in_ball = np.zeros(len(self._ranges), dtype=bool)
        if basis.sphere:
            self._ranges[:], self._in_ball[1 : 1 + len(basis.sphere.centre)] = 1, True
        self._centre = np.array([float(value) for value in basis.values]) / self._ranges
        self._radius = 1 / self._ranges
        self._radius[0] = 2  # The anchor only keeps the program bounded.
        self._gather()
        self._solvers: dict[int, _Solver] = {}
        self._solver(ABOVE)

    def witness(self, combinations: Iterable[Vector]) -> Witness:
        """These combinations, with the cells as they are."""
        return Witness(self.basis.plan, tuple(self.cells), tuple(combinations))

    def _in_floats(self, cell: Cell) -> tuple[Any, Any]:
        """The cell's scaled Bernstein coefficients, and ln of their scales."""
        import numpy as np

        controls, scales = enclosure(self.basis, cell).scaled
        entries = np.array(list(map(float, controls.entries())))
        return entries.reshape(controls.nrows(), -1), np.array(list(map(log_size, scales)))

    def _gather(self) -> None:
        import numpy as np

        self._floats = {cell: self._floats.get(cell) or self._in_floats(cell) for cell in self.cells}
        columns, logs = zip(*self._floats.values())
        self._columns = np.hstack(columns) / self._ranges[:, None]
        self._logs = np.concatenate(logs)
        self._starts = np.cumsum([0, *(cell.degree + 1 for cell in self.cells)])

    def _solver(self, side: int) -> _Solver:
        """A feasible simplex. If floats find none and balls cannot prove why, it gets more room."""
        for _ in range(40):
            if side not in self._solvers:
                self._solvers[side] = self._fresh()
            if self._solvers[side].make_feasible():
                return self._solvers[side]
            refute(
                self.basis.data, self.witness([_exactly(self._solvers.pop(side).dual / self._ranges, 0.0)])
            )
            self._radius = 2 * self._radius
        return self._solvers.setdefault(side, self._fresh())

    def _fresh(self) -> _Solver:
        tolerance = max(self._tolerance / 3, _NOISE_SHARE)
        if self.basis.sphere:
            return CappedBallProgram(self._columns, self._centre, self._radius, self._in_ball, tolerance)
        return Simplex(self._columns, self._centre, self._radius, tolerance)

    def suggest(self, estimate: Estimate, sides: Sequence[int] = (ABOVE, BELOW)) -> dict[int, Suggestion]:
        """Solve on the cells as they are, no more exactly than the width between the bounds calls for."""
        import numpy as np

        present = (estimate.lower != 0) | (estimate.upper != 0)
        log_unit = float(self._logs.max() + (estimate.logs[present].min() if present.any() else 0))
        factors = np.exp(np.minimum(estimate.logs + self._logs - log_unit, _LARGEST_LOG))
        costs = {ABOVE: factors * estimate.upper, BELOW: -factors * estimate.lower}
        solvers = {side: self._solver(side) for side in sides}
        floors = dict.fromkeys(sides, math.inf)
        for _ in range(_MOST_PASSES):
            found = {side: self._solve(solvers[side], costs[side], floors[side], log_unit) for side in sides}
            width = sum(one.value for one in found.values())
            wanted = {side: self._tolerance * one.scale(width) for side, one in found.items()}
            if all(floors[side] <= wanted[side] for side in sides):
                break
            floors = {side: min(floors[side], wanted[side] / 3) for side in sides}
        return found

    def _solve(self, solver: _Solver, cost: Any, floor: float, log_unit: float) -> Suggestion:
        solver.maximise(cost, floor)
        slack = solver.dual @ self._columns - cost
        noise = solver.noise()
        value = float(solver.dual @ self._centre + noise - min(slack.min(), 0))
        return Suggestion(solver.dual / self._ranges, value, log_unit, slack, noise)

    def _losses(self, solver: _Solver, slack: Any) -> dict[int, float]:
        """What each divisible cell's coarseness costs: each mass times the true curve's slack beside it."""
        import numpy as np

        losses: dict[int, float] = {}
        used, masses = solver.masses()
        for column, mass, index in zip(used, masses, np.searchsorted(self._starts, used, side="right") - 1):
            start, stop = self._starts[index : index + 2]
            unscaled = slack[start:stop] * np.exp(self._logs[column] - self._logs[start:stop])
            beside = _bernstein(int(stop - start - 1), int(column - start)) @ unscaled
            losses[int(index)] = losses.get(int(index), 0.0) + mass * (beside - slack[column])
        return {index: loss for index, loss in losses.items() if is_divisible(self.cells[index])}

    def tighten(
        self, estimate: Callable[[list[Cell]], Estimate], share: float, accuracy: float = 0.0
    ) -> dict[int, Suggestion]:
        """Solve both sides; halve cells until they cost ``share`` of the width or ``accuracy`` of it all."""
        for _ in range(_MOST_ROUNDS):
            found = self.suggest(estimate(self.cells))
            width, coarse = found[ABOVE].value + found[BELOW].value, set()
            for side, one in found.items():
                allowed = share * one.scale(width) + accuracy * abs(one.value)
                losses = self._losses(self._solvers[side], one.slack)
                if sum(losses.values()) > allowed:
                    least = max(allowed / len(losses), max(losses.values()) / 1000)
                    coarse |= {i for i, loss in losses.items() if loss >= least}
            if not coarse or self._starts[-1] > _MOST_COLUMNS:
                break
            self._replace({index: halves(self.basis, self.cells[index], self.demand) for index in coarse})
        return found

    def adapt(self, demand: Demand) -> None:
        """Make the cells meet a higher demand."""
        self.demand = demand
        short = (
            i for i, c in enumerate(self.cells) if c.right is not None and demand(c.left, c.right) > c.degree
        )
        self._replace({index: economised(self.basis, self.cells[index], demand) for index in short})

    def _replace(self, changes: dict[int, list[Cell]]) -> None:
        import numpy as np

        cells, places, count = [], [], 0
        for index, cell in enumerate(self.cells):
            parts, size = changes.get(index, [cell]), cell.degree + 1
            places.append(np.full(size, -1) if index in changes else count + np.arange(size))
            cells += parts
            count += sum(part.degree + 1 for part in parts)
        self.cells = cells
        self._gather()
        for solver in self._solvers.values():
            solver.replace_columns(self._columns, np.concatenate(places))


def check_fits(basis: Basis) -> None:
    """Raise if the search for a feasible point finds the proof that no positive measure fits."""
    with precision(BITS):
        Program(basis, [])


def _exactly(weights: Any, log_unit: float) -> Vector:
    with precision(LOW):
        unit = arb(log_unit).exp()
        return tuple((unit * c).mid() for c in weights.tolist())


@cache
def _bernstein(degree: int, index: int) -> Any:
    """The Bernstein polynomials at the place of one control point."""
    import numpy as np

    t = index / max(degree, 1)
    return np.array([math.comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in range(degree + 1)])
