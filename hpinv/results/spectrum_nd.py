"""The band-limited inverse on a tensor grid: the result of ``spectrum_nd``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from flint import arb

from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import isolated
from hpinv.balls.printing import ball_text, bounds_float, bounds_text, exact_text
from hpinv.compatibility import stored
from hpinv.report import plots
from hpinv.report.frames import mpmath_numbers
from hpinv.report.table import Table
from hpinv.results.base import Indexed, Result


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SpectrumND(Result, Indexed[arb]):
    """``result[i, j, …]`` is a ball that holds C_Y at exactly (``at[0][i]``, ``at[1][j]``, …)."""

    at: tuple[tuple[Fraction, ...], ...]
    #: All the balls, with the last axis running fastest.
    values: tuple[arb, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.at))

    @property
    def alpha(self) -> tuple[Fraction, ...]:
        return self.parameters["alpha"]

    @property
    def y_max(self) -> tuple[Fraction, ...]:
        return self.parameters["y_max"]

    @property
    def window(self) -> tuple[str, ...]:
        return self.parameters["window"]

    @property
    def shift(self) -> tuple[Fraction, ...]:
        return self.parameters["shift"]

    def __getitem__(self, index: int | Sequence[int]) -> arb:
        """The ball at one index an axis, or at one index into ``values``."""
        if not isinstance(index, Sequence):
            return self.values[index]
        if len(index) != len(self.at):
            raise IndexError(f"the result has {len(self.at)} axes, not {len(index)}")
        flat = 0
        for i, length in zip(index, self.shape):
            flat = flat * length + range(length)[i]
        return self.values[flat]

    def _indices(self, flat: int) -> list[int]:
        shape = self.shape
        return [flat // math.prod(shape[n + 1 :]) % length for n, length in enumerate(shape)]

    def _point(self, flat: int) -> list[str]:
        return [exact_text(axis[i]) for axis, i in zip(self.at, self._indices(flat))]

    @isolated
    def to_numpy(self) -> Any:
        """Doubles, with one row (E₁, …, E_N, lower, upper) a point. The bounds are rounded outward."""
        import numpy

        grid = product(*([plots.drawable(x) for x in axis] for axis in self.at))
        return numpy.array([(*point, *bounds_float(value)) for point, value in zip(grid, self.values)])

    @isolated
    def to_mpmath(self, midpoints: bool = False) -> list[Any]:
        """An mpmath interval for each ball, or with ``midpoints`` an ``mpf``, which bounds nothing."""
        return mpmath_numbers(self.values, midpoints)

    def _names(self) -> list[str]:
        return [f"E{n + 1}" for n in range(len(self.at))]

    def _table(self) -> Table:
        columns = (*self._names(), "value", "±")
        return Table(columns, len(self), lambda i: (*self._point(i), *ball_text(self.values[i])))

    def _balls(self) -> Sequence[arb]:
        return self.values

    def _columns(self) -> Table:
        columns = (*self._names(), "lower", "upper")
        return Table(columns, len(self), lambda i: (*self._point(i), *bounds_text(self.values[i])))

    def _payload(self) -> dict[str, Any]:
        rows = self._columns().rows()
        points = [{"at": list(at), "lower": lower, "upper": upper} for *at, lower, upper in rows]
        return {"shape": list(self.shape), "points": points}

    def _draw(self, figure: Any) -> None:
        """Past two dimensions, the plane through the largest value is shown."""
        peak = self._indices(max(range(len(self)), key=lambda i: log_size(self.values[i].mid())))
        shown = [n for n, length in enumerate(self.shape) if length > 1][:2] or [0]
        energies = [ball(self.at[n][i]).str(6, radius=False) for n, i in enumerate(peak)]
        fixed = [f"$E_{{{n + 1}}}$ = {text}" for n, text in enumerate(energies) if n not in shown]
        orders = [sorted(range(self.shape[n]), key=self.at[n].__getitem__) for n in shown]
        chosen = (dict(zip(shown, pair)) for pair in product(*orders))
        balls = [self[[place.get(n, i) for n, i in enumerate(peak)]] for place in chosen]
        scaled = [plots.in_range([ball(self.at[n][i]) for i in order]) for n, order in zip(shown, orders)]
        ticks = [list(map(plots.drawable, axis)) for axis, _ in scaled]
        labels = [f"$E_{{{n + 1}}}$" + unit for n, (_, unit) in zip(shown, scaled)]
        if len(shown) == 1:
            axes = figure.subplots()
            balls, unit = plots.in_range(balls)
            plots.draw_band(axes, ticks[0], balls, "band-limited inverse")
            axes.set(xlabel=labels[0], ylabel="$C_Y$" + unit, title=", ".join(fixed))
        else:
            _heat_maps(figure, ticks, labels, balls, "".join(f", {text}" for text in fixed))


def _heat_maps(
    figure: Any, ticks: list[list[float]], labels: list[str], balls: list[arb], place: str
) -> None:
    import numpy

    figure.set_size_inches(11, 4.8)
    scaled, unit = plots.in_range(balls)
    middles = numpy.array([plots.drawable(x.mid()) for x in scaled])
    radii = numpy.array([max(-1e6, min(1e6, log_size(x.rad()) / math.log(10))) for x in balls])
    top = float(abs(middles).max()) or 1.0
    panels: tuple[tuple[Any, str, dict[str, Any]], ...] = (
        (middles, "$C_Y$" + unit + place, {"cmap": "RdBu_r", "vmin": -top, "vmax": top}),
        (radii, r"$\log_{10}$ radius", {"cmap": "viridis"}),
    )
    for axes, (data, title, style) in zip(figure.subplots(1, 2, sharey=True), panels):
        grid = data.reshape(len(ticks[0]), len(ticks[1])).T
        figure.colorbar(axes.pcolormesh(*ticks, grid, shading="nearest", rasterized=True, **style), ax=axes)
        axes.set(xlabel=labels[0], title=title)
    figure.axes[0].set_ylabel(labels[1])
