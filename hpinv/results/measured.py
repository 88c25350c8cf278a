"""The band-limited inverse of measured data, which is drawn with the data, a fit and its residuals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from hpinv.balls.printing import bounds_float
from hpinv.compatibility import stored
from hpinv.plans.weights.atoms import ACCURACY, Fit
from hpinv.report import plots
from hpinv.results.fit import FitView, rows_in_plot
from hpinv.results.spectrum import Peak, Spectrum

#: An axis is logarithmic if its ends are further apart than this factor.
_WIDE_ENERGIES = 20


def view_of(fit: Fit, unit: str) -> FitView:
    """The data with their best non-negative fit."""
    rows = [fit.data.rows[j] for j in rows_in_plot(len(fit.data.rows))]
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


def summits(at: Sequence[Fraction], heights: Sequence[float]) -> tuple[Peak, ...]:
    """The points of a curve that are higher than both neighbours, and not negligible."""
    rows = sorted(zip(map(plots.drawable, at), heights))
    triples, least = zip(rows, rows[1:], rows[2:]), max(heights) / 100
    return tuple(Peak(*b) for a, b, c in triples if a[1] < b[1] >= c[1] and b[1] > least)


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Bounded(Spectrum):
    """A curve that was bounded from positivity."""

    #: At each point, the curve of a best non-negative fit. It proves nothing.
    estimates: tuple[float, ...] = ()

    def _payload(self) -> dict[str, Any]:
        payload = super()._payload()
        for point, estimate in zip(payload["points"], self.estimates):
            point["estimate"] = estimate if math.isfinite(estimate) else None
        return payload

    def _draw(self, figure: Any) -> None:
        self._draw_estimate(axes := self._main_axes(figure), [1.0] * len(self))
        axes.set(xlabel=plots.rate_label(self._unit), ylabel="weight per unit of $E$")
        axes.legend()

    def _draw_estimate(self, axes: Any, factors: Sequence[float]) -> None:
        """The band and the estimate, times a factor at each point. The band's midpoint means nothing."""
        bounds = (tuple(map(plots.drawable, bounds_float(value))) for value in self.values)
        rows = zip(map(plots.drawable, self.at), factors, bounds, self.estimates or [math.nan] * len(self))
        at, lower, upper, line = zip(*sorted((x, k * a, k * b, k * y) for x, k, (a, b), y in rows))
        if len(at) < 10:
            axes.vlines(
                at, lower, upper, color=plots.BLUE, alpha=0.4, linewidth=5, label=f"{self.status} bounds"
            )
        else:
            axes.fill_between(
                at, lower, upper, color=plots.BLUE, alpha=0.25, linewidth=0, label=f"{self.status} bounds"
            )
        style = "o" if len(at) < 10 else "-"
        axes.plot(at, line, style, color=plots.RED, linewidth=1.2, label="best non-negative fit (estimate)")
        top = max(x for x in (*lower, *line) if math.isfinite(x))
        if 0 < 2 * top < max(upper):
            axes.set_ylim(max(min(lower), -0.3 * top) - 0.05 * top, 2 * top)
        axes.grid(alpha=0.25)


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SmearedSpectrum(Bounded):
    """The measure under a unit Gaussian of width ``smearing``."""

    @property
    def smearing(self) -> Fraction:
        return Fraction(self.parameters["smearing"])

    def _draw(self, figure: Any) -> None:
        self._draw_estimate(axes := self._main_axes(figure), [1.0] * len(self))
        width = plots.drawable(self.smearing)
        axes.set(xlabel=plots.rate_label(self._unit), ylabel="smeared weight per unit of $E$")
        axes.set_title(
            f"Gaussian of width {width:g}: levels closer than {2 * width:g} are not separated", fontsize=9
        )
        axes.legend()


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MeasuredSpectrum(Bounded):
    """The band-limited inverse of measured data."""

    _fit: FitView
    #: The rates that decay by a factor of e over all the rows, and before the first.
    _seen: tuple[float, float] | None = None

    def _draw(self, figure: Any) -> None:
        wide = not self.shift and max(self.at) > _WIDE_ENERGIES * min(self.at)
        self._draw_with_fit(figure, per_log=wide).set(xlabel=plots.rate_label(self._fit.unit))

    def _draw_lifetimes(self, figure: Any) -> None:
        if self.shift:
            super()._draw_lifetimes(figure)
        plots.show_lifetimes(self._draw_with_fit(figure, per_log=True), self._fit.unit)

    def _draw_with_fit(self, figure: Any, per_log: bool) -> Any:
        """On a logarithmic axis, E · C_Y(E) is the curve whose area is weight."""
        axes, energies = (
            self._main_axes(figure, self.fit.view if self.fit else self._fit),
            list(map(plots.drawable, self.at)),
        )
        self._draw_estimate(axes, energies if per_log else [1.0] * len(self))
        label = (
            r"weight per unit of $\ln E$: $E$ times the table's $C_Y(E)$"
            if per_log
            else "weight per unit of $E$, $C_Y(E)$"
        )
        axes.set(xscale="log" if per_log else "linear", ylabel=label)
        low, high = axes.get_xlim()
        slow, fast = self._seen or (low, high)
        for k, ends in enumerate(
            pair for pair in ((low, min(slow, high)), (max(fast, low), high)) if pair[0] < pair[1]
        ):
            axes.axvspan(
                *ends,
                color=plots.GREY,
                alpha=0.15,
                hatch="//",
                linewidth=0,
                label=None if k else "hardly seen by the data",
            )
        axes.set_xlim(low, high)
        axes.set_title(next((note for note in self.notes if note.endswith("not separated")), ""), fontsize=9)
        axes.legend()
        return axes
