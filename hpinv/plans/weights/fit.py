"""A best non-negative fit, in floats. It guides choices and appears in plots, and proves nothing."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.numbers import ball, log_size, total
from hpinv.proofs.weights.bases import log_grid, log_kernels
from hpinv.proofs.weights.probes import Probes
from hpinv.proofs.weights.rows import Data, Row
from hpinv.report.plots import drawable
from hpinv.results.measured import FitView

_RATES = 200
_REFINEMENTS = 4
#: The fit takes no value to be more accurate than this.
_ACCURACY = 1e-8
_ROWS_IN_PLOT = 5000


@dataclass(frozen=True)
class Fit:
    """Atoms at E = gap + e^places, each of which adds unit · e^log_shares to the first row."""

    data: Data
    places: Any
    log_shares: Any
    unit: arb

    def quantile(self, share: float) -> float:
        """The place below which this share of the first row's value comes from."""
        import numpy as np

        sums = np.cumsum(np.exp(self.log_shares))
        return float(self.places[min(np.searchsorted(sums, share * sums[-1]), len(sums) - 1)])

    def log_at_zero(self) -> float:
        """About ln F(0)."""
        beta, gap = ball(self.data.rows[0].beta), ball(self.data.gap)
        atoms = zip(self.places.tolist(), self.log_shares.tolist())
        weight = total((share + beta * (gap + arb(place).exp())).exp() for place, share in atoms)
        return log_size(self.unit * weight * (1 if self.data.period is None else 2))

    def view(self) -> FitView:
        """The data beside the fit."""
        import numpy as np

        rows = self.data.rows
        if len(rows) > _ROWS_IN_PLOT:
            rows = (
                rows[: _ROWS_IN_PLOT // 5] + rows[_ROWS_IN_PLOT // 5 :: math.ceil(len(rows) / _ROWS_IN_PLOT)]
            )
        logs = log_kernels(self.data, rows, self.places)
        model = np.exp(np.minimum(logs - logs[0] + self.log_shares, 600)).sum(axis=1)
        values, errors = _scaled(rows, self.unit)
        size = min(max(drawable(self.unit), 1e-250), 1e250)
        return FitView(
            beta=tuple(drawable(row.beta) for row in rows),
            values=tuple((values * size).tolist()),
            fit=tuple((model * size).tolist()),
            residuals=tuple(((values - model) / errors).tolist()),
            measure=_measure(rows),
        )


def _measure(rows: list[Row]) -> str:
    if any(row.sigma + row.centre.rad() < _ACCURACY * abs(row.centre) for row in rows):
        return f"max(error, {_ACCURACY:g} F)"
    return "standard deviation" if any(row.sigma > 0 for row in rows) else "error bound"


def _scaled(rows: list[Row], unit: arb) -> tuple[Any, Any]:
    import numpy as np

    values = np.array([float(row.centre.mid() / unit) for row in rows])
    errors = np.array([float((row.sigma + row.centre.rad()) / unit) for row in rows])
    return values, np.maximum(errors, _ACCURACY * np.abs(values) + 1e-100)


def best_fit(probes: Probes) -> Fit:
    """Non-negative least squares on a grid of energies, which is then refined around the atoms."""
    import numpy as np
    from scipy.optimize import nnls

    rows = [probes.data.rows[0], *probes.rows[1:]]
    unit = max(row.value.abs_upper() for row in rows).max(arb((1, -(10**6)))).mid()
    values, errors = _scaled(rows, unit)
    places = log_grid(
        [row.beta - rows[0].beta for row in rows if row.beta > rows[0].beta] or [rows[0].beta], _RATES
    )
    grid, step = np.concatenate([[places[0] - 30], places]), places[1] - places[0]
    found, shares, trial = places[_RATES // 2 :][:1], np.array([-600.0]), grid
    for _ in range(_REFINEMENTS):
        logs = log_kernels(probes.data, rows, trial) - np.log(errors)[:, None]
        tops = logs.max(axis=0)
        try:
            weights = nnls(np.exp(logs - tops), values / errors, maxiter=30 * len(trial))[0]
        except RuntimeError:
            break
        if not (used := weights > 0).any():
            break
        found, shares = trial[used], np.log(weights[used] * errors[0]) + (logs[0] - tops)[used]
        step /= 4
        trial = np.unique(np.concatenate([grid, (found[:, None] + step * np.arange(-4, 5)).ravel()]))
    return Fit(probes.data, found, shares, unit)


def visible_range(fit: Fit) -> tuple[float, float]:
    """ln(E - gap) where the data begin to tell energies from the gap, and where they cease to see them."""
    betas = [row.beta for row in (*fit.data.rows[:2], fit.data.rows[-1]) if row.beta] or [Fraction(1)]
    low, high = -log_size(betas[-1]), -log_size(ball(betas[0]))
    return low, max(high, fit.quantile(0.7) + 0.5)
