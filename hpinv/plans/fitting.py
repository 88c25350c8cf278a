"""Sums of exponentials fitted to values, in floats. The fits guide plans and plots, and prove nothing.

A model takes an array of n parameters, one for each rate, and gives ln(exponential / error) with the shape
(n, rows, points). A row's points are summed. The values are in units of their errors.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

Model = Callable[[Any], Any]

_REFINEMENTS = 4
_KEPT, _STEP = 3, 1e-7


def scaled_columns(logs: Any) -> tuple[Any, Any]:
    """A column for each rate, scaled to about 1, and the logarithms of the scales."""
    import numpy as np

    tops = logs.max(axis=(1, 2))
    return np.exp(logs - tops[:, None, None]).sum(axis=2).T, tops


def nonnegative_fit(
    model: Model, values: Any, grid: Any, step: float, free: Any = None
) -> tuple[Any, Any] | None:
    """Parameters and ln(amplitude) of a positive sum: least squares on a grid, refined around its atoms.

    Any multiple of the unit vector ``free`` may be added to the sum.
    """
    import numpy as np
    from scipy.optimize import nnls

    best, trial = None, grid
    for _ in range(_REFINEMENTS):
        columns, tops = scaled_columns(model(trial))
        if free is not None:
            columns, values = columns - np.outer(free, free @ columns), values - free * (free @ values)
        try:
            weights = nnls(columns, values, maxiter=30 * len(trial))[0]
        except RuntimeError:
            break
        if not (used := weights > 0).any():
            break
        best = trial[used], np.log(weights[used]) - tops[used]
        step /= 4
        trial = np.unique(np.concatenate([grid, (best[0][:, None] + step * np.arange(-4, 5)).ravel()]))
    return best


def signed_fits(
    columns_at: Callable[[Any], Any],
    values: Any,
    trials: Sequence[float],
    even: bool,
    thorough: float = math.inf,
) -> Iterator[list[Any]]:
    """For 1, 2, ... terms: rising parameters of a few sums of any signs, the best first.

    Each new term starts from the best of the ``trials``. If ``even``, a parameter's sign does not matter.
    Past ``thorough`` terms, only the best sum is carried on.
    """
    import numpy as np
    from scipy.optimize import least_squares

    def columns_near(x: Any) -> Any:
        """Where a term has vanished, the solver may step to NaN."""
        return columns_at(np.nan_to_num(x))

    def residuals(x: Any) -> Any:
        columns = columns_near(x)
        return values - columns @ np.linalg.lstsq(columns, values, rcond=1e-14)[0]

    def slopes(x: Any) -> Any:
        """Kaufman's derivative of the residuals. Column k depends on parameter k alone."""
        columns = columns_near(x)
        both = np.column_stack([values, (columns - columns_near(x + _STEP))[:, : len(x)] / _STEP])
        linear = np.linalg.lstsq(columns, both, rcond=1e-14)[0]
        return (both - columns @ linear)[:, 1:] * linear[: len(x), 0]

    def cost(x: Any) -> float:
        return float((residuals(x) ** 2).sum())

    kept = [np.zeros(0)]
    for terms in range(1, len(values) + 1):
        starts, wanted = [], _KEPT if terms <= thorough else 1
        for x in kept[:wanted]:
            options = [np.append(x, trial) for trial in trials]
            costs = [math.inf, *map(cost, options), math.inf]
            dips = [k for k in range(len(options)) if costs[k] >= costs[k + 1] <= costs[k + 2]]
            starts += [options[k] for k in sorted(dips, key=lambda k: costs[k + 1])[: wanted + 1]]
        starts += [np.append(kept[0], x + 0.3) - 0.1 for x in kept[0] if terms <= thorough]
        ends = {"xtol": 1e-13, "ftol": 1e-10 if terms <= thorough else 1e-4, "max_nfev": 60}
        fits = (np.nan_to_num(least_squares(residuals, x, slopes, method="lm", **ends).x) for x in starts)
        ranked = sorted((np.sort(abs(x) if even else x) for x in fits), key=cost)
        distinct = {tuple(x.round(2)): x for x in reversed(ranked)}
        kept = sorted(distinct.values(), key=cost)[:_KEPT]
        yield kept
