"""A dense simplex method in floats that starts each problem from the last one's answer. It proves nothing.

SciPy's HiGHS reaches the same optima, but SciPy offers it no warm start. A curve takes some 300 programs that
differ only in their cost, and on those ``linprog`` was measured to be 30 to 60 times slower than this.
"""

from typing import Any

_RETIRED = -1
_FEASIBLE = 1e-15
#: The tolerance of the search for a feasible point.
_REFUTING = 1e-3
_PIVOTS_A_ROW, _CHOICES = 60, 24


class Simplex:
    """Maximises cost · x over x ≥ 0 with |columns · x - centre| ≤ radius.

    The first variables are the slacks, one a row. A retired variable is still in the basis but no longer in
    the problem; at the start all are.
    """

    def __init__(self, columns: Any, centre: Any, radius: Any, tolerance: float) -> None:
        import numpy as np

        self.size, self.radius = len(centre), radius
        #: Stop when no column gains more than this fraction of what the errors of the data cost.
        self.tolerance = tolerance
        self.columns = np.hstack([np.eye(self.size), columns])
        self.basis = np.full(self.size, _RETIRED)
        self.matrix = np.asfortranarray(np.diag(np.where(centre + radius < 0, -1.0, 1.0)))
        self.levels = np.abs(centre + radius)
        #: 1 for a slack that is at 0, and -1 for one at its upper end.
        self.heading = np.ones(self.size)
        self.dual = np.zeros(self.size)

    def replace_columns(self, columns: Any, new_index: Any) -> None:
        """Go on with other columns. ``new_index`` says where each old one went, or is negative."""
        import numpy as np

        self.columns = np.hstack([np.eye(self.size), columns])
        moved = np.where(new_index < 0, _RETIRED, new_index + self.size)
        self.basis = np.concatenate([np.arange(self.size), moved, [_RETIRED]])[self.basis]

    def masses(self) -> tuple[Any, Any]:
        """The columns in use, and their values of x."""
        used = self.basis >= self.size
        return self.basis[used] - self.size, self.levels[used]

    def noise(self) -> float:
        """What the errors of the data add to the dual's value."""
        return float(abs(self.dual) @ self.radius)

    def make_feasible(self) -> bool:
        """Drive the retired variables to zero. If that fails, ``dual`` may show that it must."""
        import numpy as np

        self._run(np.zeros(self.columns.shape[1]), -1.0)
        return self._excess() <= 100 * _FEASIBLE

    def maximise(self, cost: Any, floor: float) -> None:
        """Leave in ``dual`` a combination of rows that is about at least ``cost - floor`` on every column."""
        import numpy as np

        self._run(np.concatenate([np.zeros(self.size), cost]), 0.0, floor)

    def _excess(self) -> float:
        return float(self.levels[self.basis == _RETIRED].sum())

    def _run(self, cost: Any, retired_cost: float, floor: float = 0.0) -> None:
        import numpy as np
        from scipy.linalg.lapack import dgetrf, dgetri, dgetrs

        size, count = self.size, len(cost)
        costs = np.append(cost, retired_cost)
        ceilings = np.concatenate([2 * self.radius, np.full(count - size + 1, np.inf)])
        ceilings[_RETIRED] = np.inf if retired_cost else 0
        gain = np.zeros(count + 1)
        for _ in range(_PIVOTS_A_ROW * size + 200):
            if retired_cost and self._excess() <= _FEASIBLE:
                return
            factors, order, singular = dgetrf(self.matrix)
            dual = dgetrs(factors, order, costs[self.basis], trans=1)[0]
            allowance = (_REFUTING if retired_cost else self.tolerance) * (np.abs(dual) @ self.radius)
            if singular or not np.isfinite(allowance):
                return
            self.dual = dual
            gain[:count] = cost - dual @ self.columns
            gain[:size] *= self.heading * ceilings[:size]
            gain[self.basis] = 0
            if not gain.max() > max(allowance, floor):
                return
            entering = self._best(gain, max(allowance, floor), dgetri(factors, order)[0], ceilings)
            if not self._pivot(entering, dgetrs(factors, order, self.columns[:, entering])[0], ceilings):
                return

    def _best(self, gain: Any, enough: float, inverse: Any, ceilings: Any) -> int:
        """Of the slacks, and the columns at a peak of the gain, the one whose whole step gains most."""
        import numpy as np

        size, inner = self.size, gain[1:-1]
        peaks = 1 + np.flatnonzero((inner > enough) & (inner >= gain[:-2]) & (inner >= gain[2:]))
        peaks = peaks[peaks >= size]
        slacks = np.flatnonzero(gain[:size] > enough / size)
        choices = np.concatenate([slacks, peaks[np.argsort(gain[peaks])[-_CHOICES:]], [gain.argmax()]])
        changes, is_slack = inverse @ self.columns[:, choices], choices < size
        changes[:, is_slack] *= self.heading[choices[is_slack]]
        rooms = np.where(changes > 0, self.levels[:, None], (ceilings[self.basis] - self.levels)[:, None])
        steps = ((np.maximum(rooms, 0) + _FEASIBLE) / (abs(changes) + 1e-100)).min(axis=0)
        shares = np.where(is_slack, np.minimum(steps / ceilings[choices], 1), np.minimum(steps, 1e50))
        return int(choices[(gain[choices] * shares).argmax()])

    def _pivot(self, entering: int, change: Any, ceilings: Any) -> bool:
        """Move along an edge. Of the variables that stop it about first, the fastest leaves."""
        import numpy as np

        from_above = entering < self.size and self.heading[entering] < 0
        change = -change if from_above else change
        tops = ceilings[self.basis]
        room, speed = (
            np.maximum(np.where(change > 0, self.levels, tops - self.levels), 0),
            abs(change) + 1e-100,
        )
        limit = ((room + _FEASIBLE) / speed).min()
        if not min(limit, ceilings[entering]) < 1e50:
            return False
        leaving = int(np.where(room <= limit * speed, speed, 0).argmax())
        step = min(room[leaving] / speed[leaving], ceilings[entering])
        self.levels = np.maximum(self.levels - step * change, 0)
        if step == ceilings[entering]:
            self.heading[entering] *= -1
            return True
        if 0 <= self.basis[leaving] < self.size:
            self.heading[self.basis[leaving]] = 1 if change[leaving] > 0 else -1
        self.basis[leaving], self.matrix[:, leaving] = entering, self.columns[:, entering]
        self.levels[leaving] = ceilings[entering] - step if from_above else step
        return True
