"""First guesses at the rates on any grid, in floats: add one term at a time, and keep the best few fits."""

import math
from typing import Any

from flint import arb

from hpinv.balls.numbers import log_size
from hpinv.balls.precision import precision
from hpinv.proofs.terms.cells import Cell, Cells

_POINTS_A_CELL = 8
_TRIALS = 60
_KEPT = 3
#: Floats fit no closer than this.
_FINEST = math.log(1e-11)


class _Problem:
    """Weighted least squares in which β is at most 1, a rate is sinh(x), and amplitudes are eliminated."""

    def __init__(self, cells: Cells) -> None:
        import numpy

        self.unit = max(cell.beta[-1].mid().max(cell.beta[0].mid()) for cell in cells.cells)
        self.beta = numpy.array([[float(b / self.unit) for b in _points(cell)] for cell in cells.cells])
        with precision(53):  # The search is chaotic, so digits that floats cannot hold must not reach it.
            sizes = numpy.array([log_size((+cell.value.mid()).mid()) for cell in cells.cells])
        self.log_errors = numpy.maximum([log_size(error) for error in cells.errors()], sizes + _FINEST)
        self.values = numpy.exp(sizes - self.log_errors) * [
            -1 if c.value.mid() < 0 else 1 for c in cells.cells
        ]
        self.fastest = math.asinh(8 / max(self.beta[self.beta > 0].min(), 1e-100))
        with numpy.errstate(all="ignore"):
            slopes = -numpy.diff(sizes) / numpy.diff(self.beta[:, 0])
        self.apparent = numpy.arcsinh(slopes[numpy.isfinite(slopes)][-1:])

    def residuals(self, x: Any) -> Any:
        import numpy

        logs = -self.beta * numpy.sinh(numpy.clip(x, -300, 300))[:, None, None] - self.log_errors[:, None]
        columns = numpy.exp(logs - logs.max(axis=(1, 2), keepdims=True)).sum(axis=2).T
        return self.values - columns @ numpy.linalg.lstsq(columns, self.values, rcond=1e-14)[0]

    def cost(self, x: Any) -> float:
        return float((self.residuals(x) ** 2).sum())


def _points(cell: Cell) -> list[arb]:
    return [cell.beta[(2 * k + 1) * len(cell.beta) // (2 * _POINTS_A_CELL)] for k in range(_POINTS_A_CELL)]


def guesses(cells: Cells, terms: int, periodic: bool) -> list[list[arb]]:
    """A few sets of exact, rising rates, the best fit first."""
    import numpy
    from scipy.optimize import least_squares

    problem = _Problem(cells)
    trials = [*numpy.linspace(0.05 if periodic else -4, problem.fastest, _TRIALS), *problem.apparent]
    kept = [numpy.zeros(0)]
    for _ in range(terms):
        starts = []
        for x in kept:
            options = [numpy.append(x, trial) for trial in trials]
            costs = [math.inf, *map(problem.cost, options), math.inf]
            dips = [k for k in range(len(options)) if costs[k] >= costs[k + 1] <= costs[k + 2]]
            starts += [options[k] for k in sorted(dips, key=lambda k: costs[k + 1])[:_KEPT]]
        starts += [numpy.append(kept[0], x + 0.3) - 0.1 for x in kept[0]]
        fits = (
            least_squares(problem.residuals, x, method="lm", xtol=1e-13, ftol=1e-10, max_nfev=60 * terms)
            for x in starts
        )
        ranked = sorted((numpy.sort(abs(fit.x) if periodic else fit.x) for fit in fits), key=problem.cost)
        distinct = {tuple(x.round(2)): x for x in reversed(ranked)}
        kept = sorted(distinct.values(), key=problem.cost)[:_KEPT]
    return [[(arb(float(value)).sinh() / problem.unit).mid() for value in x] for x in kept]
