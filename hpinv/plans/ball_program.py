"""Maximise a linear cost over non-negative masses whose image lies in a ball, in floats. It proves nothing.

SciPy has no solver for a second-order cone. This active-set method starts each problem from the last answer.
"""

import math
from typing import Any

_STEPS_A_ROW = 40
#: Keeps a set of dependent columns solvable: a step along their null vector then ends at a mass of zero.
_RIDGE = 1e-15


class BallProgram:
    """Maximises cost · x over x ≥ 0 with ‖columns · x - centre‖₂ ≤ 1."""

    def __init__(self, columns: Any, centre: Any, tolerance: float = 1e-6) -> None:
        import numpy as np

        self.centre = centre
        #: Stop when no column gains more than this fraction of the dual's norm.
        self.tolerance = tolerance
        self.dual, self.distance = np.zeros(len(centre)), math.inf
        self._used, self._levels, self.steps = np.zeros(0, dtype=int), np.zeros(0), 0
        self.replace_columns(columns, None)

    def replace_columns(self, columns: Any, new_index: Any) -> None:
        """Go on with other columns. ``new_index`` says where each old one went, or is negative."""
        import numpy as np

        self._norms = np.sqrt(np.einsum("ij,ij->j", columns, columns)).clip(1e-150)
        self._columns = columns / self._norms
        if new_index is not None:
            self._used = new_index[self._used]
        if new_index is None or (self._used < 0).any():
            self.distance = math.inf

    def masses(self) -> tuple[Any, Any]:
        """The columns in use, and their values of x."""
        return self._used, self._levels / self._norms[self._used]

    def make_feasible(self) -> bool:
        """Find the nearest point. If it is outside the ball, ``dual`` shows that all are."""
        import numpy as np
        from scipy.optimize import nnls

        if not self.distance < 1:
            try:
                levels = nnls(self._columns, self.centre, maxiter=6 * len(self.centre) + 20)[0]
                self._used = np.flatnonzero(levels > 0)
                self._levels = levels[self._used]
            except RuntimeError:
                self._approach()
            used = self._columns[:, self._used]
            self.dual = used @ self._levels - self.centre
            self.distance = math.sqrt(self.dual @ self.dual)
            if 0 < len(self._used) < len(self.centre):
                span = np.linalg.qr(used)[0]
                self.dual -= span @ (self.dual @ span)
        return self.distance < 1

    def _approach(self) -> None:
        """Lawson and Hanson's steps, ended once they gain little. SciPy's go on among like columns."""
        import numpy as np

        self._used, self._levels, residual = np.zeros(0, dtype=int), np.zeros(0), self.centre
        for _ in range(8 * len(self.centre)):
            gain = residual @ self._columns
            gain[self._used] = 0
            if not gain.max() > 1e-11 * (length := math.hypot(*residual)) or length < 0.5:
                return
            self._used, self._levels = np.append(self._used, gain.argmax()), np.append(self._levels, 0.0)
            self._settle(None)
            residual = -self.dual

    def maximise(self, cost: Any, floor: float) -> None:
        """Leave in ``dual`` a combination of rows that is about at least ``cost - floor`` on every column."""
        import numpy as np

        unit_cost, barred = cost / self._norms, list[int]()
        for _ in range(_STEPS_A_ROW * len(self.centre)):
            self._settle(unit_cost)
            gain = (unit_cost - self.dual @ self._columns) * self._norms
            gain[self._used] = gain[barred] = 0
            entering = int(gain.argmax())
            if not gain[entering] > max(floor, self.tolerance * math.hypot(*self.dual.tolist())):
                return
            barred = [*barred[-2:], entering]  # Rounding may drop a column as soon as it enters.
            self._used, self._levels = np.append(self._used, entering), np.append(self._levels, 0.0)

    def _settle(self, cost: Any) -> None:
        """Move to the best point on the columns in use, or with no cost the nearest, and drop empty ones."""
        import numpy as np
        from scipy.linalg.blas import dtrsv
        from scipy.linalg.lapack import dgeqrf, dorgqr

        size = len(self.centre)
        while (count := len(self._used)) and (cost is None or cost[self._used].any()):
            self.steps += 1
            stacked = np.zeros((size + count, count), order="F")
            stacked[:size], stacked[size:].flat[:: count + 1] = self._columns[:, self._used], _RIDGE
            packed, tau, _, _ = dgeqrf(stacked, overwrite_a=True)
            triangle, span = packed[:count], dorgqr(packed, tau)[0][:size]
            inside = self.centre @ span
            residual = self.centre - span @ inside
            residual -= span @ (residual @ span)
            slope, reach = np.zeros(count), 1.0
            if cost is not None:
                slope = dtrsv(triangle, cost[self._used], trans=1)
                if not 0 < (length := math.hypot(*slope.tolist())) < 1e300:
                    return
                reach = math.sqrt(max(1 - residual @ residual, 1e-12)) / length
            best = dtrsv(triangle, inside + reach * slope)
            if best.min() >= 0:
                self._levels, self.dual = best, span @ slope - residual / reach
                return
            shares = np.divide(self._levels, self._levels - best, out=np.full(count, np.inf), where=best < 0)
            kept = np.arange(count) != shares.argmin()
            self._levels = np.maximum(self._levels + shares.min() * (best - self._levels), 0)[kept]
            self._used = self._used[kept]
        self.dual = -self.centre if cost is None else np.zeros(size)


class CappedBallProgram:
    """The same program with the interface of ``Simplex``, where some rows are instead bounded from above.

    Such a row is weighted heavily, and gets a slack.
    """

    _WEIGHT = 1e4

    def __init__(self, columns: Any, centre: Any, radius: Any, in_ball: Any, tolerance: float) -> None:
        import numpy as np

        self._radius, self._in_ball, self._slacks = radius, in_ball, int((~in_ball).sum())
        self._scales = np.where(in_ball, 1 / radius, self._WEIGHT / (abs(centre) + radius))
        targets = np.where(in_ball, centre, centre + radius) * self._scales
        self._inner = BallProgram(self._with_slacks(columns), targets, tolerance)

    def _with_slacks(self, columns: Any) -> Any:
        import numpy as np

        slacks = np.eye(len(self._scales))[:, ~self._in_ball] * self._WEIGHT
        return np.hstack([slacks, columns * self._scales[:, None]])

    @property
    def dual(self) -> Any:
        return self._inner.dual * self._scales

    def noise(self) -> float:
        """What the errors of the data add to the dual's value."""
        parts = abs(self.dual) * self._radius
        return math.hypot(*parts[self._in_ball]) + float(parts[~self._in_ball].sum())

    def replace_columns(self, columns: Any, new_index: Any) -> None:
        import numpy as np

        moved = np.where(new_index < 0, -1, new_index + self._slacks)
        self._inner.replace_columns(self._with_slacks(columns), np.append(np.arange(self._slacks), moved))

    def masses(self) -> tuple[Any, Any]:
        used, levels = self._inner.masses()
        return used[used >= self._slacks] - self._slacks, levels[used >= self._slacks]

    def make_feasible(self) -> bool:
        return self._inner.make_feasible()

    def maximise(self, cost: Any, floor: float) -> None:
        import numpy as np

        self._inner.maximise(np.append(np.zeros(self._slacks), cost), floor)
