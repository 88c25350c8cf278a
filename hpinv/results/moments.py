"""Moments of the measure: the result of ``moments``."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from hpinv.balls.numbers import log_size
from hpinv.compatibility import stored
from hpinv.report import plots
from hpinv.report.table import Table
from hpinv.results.curve import Curve

#: Matplotlib's logarithmic scales overflow past so many decades on each side of 1.
_WIDEST = 120


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Moments(Curve):
    """``values[i]`` is a ball that holds ∫ (E - shift)^k dμ for the order k = ``at[i]``."""

    @property
    def shift(self) -> Fraction:
        return self.parameters["shift"]

    def _table(self) -> Table:
        return replace(
            super()._table(), columns=("order", "moment about the shift" if self.shift else "moment", "±")
        )

    def _draw(self, figure: Any) -> None:
        axes = figure.subplots()
        power = r"(E - \mathrm{shift})^k" if self.shift else "E^k"
        decades = [log_size(value.abs_upper()) / math.log(10) for value in self.values]
        if any(_WIDEST < abs(size) < math.inf for size in decades):
            axes.plot(list(map(float, self.at)), decades, "o", markersize=4, color=plots.BLUE)
            axes.set(xlabel="order $k$", ylabel=rf"upper bound on $\log_{{10}} |\int {power}\,d\mu|$")
            return
        plots.draw_band(axes, self.at, self.values, "moments")
        axes.set(xlabel="order $k$", ylabel=rf"$\int {power}\,d\mu$")
        if all(value > 0 for value in self.values):
            axes.set_yscale("log")
        else:
            sizes = (plots.drawable(value.abs_lower()) for value in self.values)
            axes.set_yscale("symlog", linthresh=min(filter(None, sizes), default=1.0))
