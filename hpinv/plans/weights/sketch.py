"""The smearing kernel on the cells in floats, for the linear program."""

import math
from functools import cache
from typing import Any

from hpinv.balls.numbers import log_size
from hpinv.plans.weights.program import Estimate
from hpinv.proofs.weights import polynomials
from hpinv.proofs.weights.cells import Cell
from hpinv.proofs.weights.smearing import Smearing

_FAR = 1e9


class Sketch:
    """Follows ``Smearing.ceilings``, for any ξ. It keeps what does not depend on ξ."""

    def __init__(self, smearing: Smearing) -> None:
        self.smearing = smearing
        self._layouts: dict[Cell, Any] = {}
        self._cells: list[Cell] = []

    def at(self, xi: float, cells: list[Cell]) -> Estimate:
        import numpy as np

        if cells is not self._cells:
            self._gather(cells)
        lefts, rights, places, factors, flat, logs = self._table
        controls = factors * self._kernel(xi - places, envelope=False)
        for degree, columns in self._by_degree.items():
            controls[columns] = np.einsum("ck,kj->cj", controls[columns], _to_controls(degree))
        size = flat * self._kernel(np.maximum(np.maximum(lefts - xi, xi - rights), 0), envelope=True)
        return Estimate(controls - size, controls + size, logs)

    def _gather(self, cells: list[Cell]) -> None:
        import numpy as np

        self._layouts = {c: self._layouts[c] if c in self._layouts else self._layout(c) for c in cells}
        self._cells, self._table = cells, np.hstack(list(self._layouts.values()))
        degrees = np.array([cell.degree for cell in cells])
        starts = np.cumsum(degrees + 1) - degrees - 1
        self._by_degree = {int(d): starts[degrees == d, None] + np.arange(d + 1) for d in np.unique(degrees)}

    def _layout(self, cell: Cell) -> Any:
        """For each Chebyshev point: ln e at both ends and there; the factor over its bound if the kernel is
        followed; 1 if only its size is used; and ln of that bound."""
        import numpy as np

        smearing, count = self.smearing, cell.degree + 1
        table, bound = np.zeros((6, count)), log_size(smearing.factor_bound(cell))
        table[0] = left = max(log_size(cell.left + smearing.offset), -_FAR)
        table[1] = _FAR if cell.right is None else log_size(cell.right + smearing.offset)
        table[5] = bound if math.isfinite(bound) else 0
        if cell.right is None or not smearing.reach.follows(cell.left, cell.right):
            table[4] = math.isfinite(bound)
            return table
        width, shares = cell.right - cell.left, (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
        steps = np.log1p(float(width / (cell.left + smearing.offset)) * shares)
        table[2] = left + steps
        table[3] = np.exp(float(smearing.tilt * width) * (shares - 1) - float(smearing.alpha) * steps)
        return table

    def _kernel(self, us: Any, envelope: bool) -> Any:
        """κ, or ``Smearing.kernel_bound``."""
        import numpy as np
        from scipy.special import i0e

        y_max, b = float(self.smearing.y_max), float(self.smearing.window.b)
        square = (y_max * us) ** 2 - b * b
        root = np.sqrt(np.abs(square)) + 1e-30
        main = -np.expm1(-2 * root) / (2 * root) * np.exp(np.minimum(root - b, 0))
        side = (np.minimum(root, 1) if envelope else np.sin(root)) / root * math.exp(-b)
        return np.where(square < 0, main, side) * y_max / math.pi / i0e(b)


@cache
def _to_controls(degree: int) -> Any:
    import numpy as np

    return np.array([list(map(float, row)) for row in polynomials.values_to_controls(degree).tolist()])
