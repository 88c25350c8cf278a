"""The band-limited inverse of measured data, which is drawn with the data, a fit and its residuals."""

import math
from dataclasses import dataclass
from typing import Any

from hpinv.balls.numbers import ball
from hpinv.balls.printing import bounds_float
from hpinv.compatibility import stored
from hpinv.plans.weights.atoms import ACCURACY, Fit
from hpinv.report import plots
from hpinv.results.fit import FitView
from hpinv.results.spectrum import Spectrum

#: An axis is logarithmic if its ends are further apart than this factor.
_WIDE, _WIDE_ENERGIES = 100, 20
_ROWS_IN_PLOT = 5000


def view_of(fit: Fit, unit: str) -> FitView:
    """The data with their best non-negative fit."""
    rows = fit.data.rows
    if len(rows) > _ROWS_IN_PLOT:
        early = _ROWS_IN_PLOT // 5
        rows = rows[:early] + rows[early :: math.ceil(len(rows) / _ROWS_IN_PLOT)]
    values, model, errors = fit.compared(rows)
    size = min(max(plots.drawable(fit.unit), 1e-250), 1e250)
    measure = "standard deviation" if any(row.sigma > 0 for row in rows) else "error bound"
    if any(row.sigma + row.centre.rad() < ACCURACY * abs(row.centre) for row in rows):
        measure = f"max(error, {ACCURACY:g} F)"
    columns = (values * size, model * size, (values - model) / errors)
    beta = tuple(plots.drawable(row.beta) for row in rows)
    return FitView(
        beta,
        tuple(columns[0].tolist()),
        tuple(columns[1].tolist()),
        tuple(columns[2].tolist()),
        measure,
        unit,
    )


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MeasuredSpectrum(Spectrum):
    """A ``Spectrum`` that was bounded from positivity."""

    _fit: FitView

    def _draw(self, figure: Any) -> None:
        figure.set_size_inches(11, 5.2)
        panels = figure.subplot_mosaic("cd;cr", width_ratios=(3, 2), height_ratios=(2, 1))
        energies = [plots.drawable(energy - self.shift) for energy in self.at]
        if not self.shift and max(energies) > _WIDE_ENERGIES * min(energies):
            self._draw_per_log(panels["c"], energies)
        else:
            self._draw_curve(panels["c"])
        self._fit.draw(panels["d"], panels["r"])

    def _draw_per_log(self, axes: Any, energies: list[float]) -> None:
        """On a logarithmic axis, E · C_Y(E) is the curve whose area is weight."""
        values = [value * ball(energy) for energy, value in zip(self.at, self.values)]
        plots.draw_band(axes, energies, values, "band-limited inverse")
        if self.peaks:
            tops = [(peak.at, peak.at * peak.height) for peak in self.peaks]
            axes.plot(*zip(*tops), "v", color=plots.ORANGE, markersize=5, label="peaks (estimates)")
        lower, upper = zip(*map(bounds_float, values))
        if 0 < 3 * max(lower) < max(upper):
            axes.set_ylim(max(min(lower), -0.3 * max(lower)) - 0.05 * max(lower), 3 * max(lower))
        axes.set(xscale="log", xlabel="$E$", ylabel=r"$E\,C_Y(E)$, the weight per unit of $\ln E$")
        axes.set_title(
            f"α = {float(self.alpha):g}, y_max = {float(self.y_max):g}, window {self.window}", fontsize=9
        )
        axes.legend()
