"""Certified levels: the result of ``eigenvalues``."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.numbers import ball, fraction, log_size
from hpinv.balls.precision import isolated
from hpinv.balls.printing import ball_text, bounds_float, exact_text, lower_text, upper_text, useful_digits
from hpinv.compatibility import stored
from hpinv.proofs.levels.enclosed import Level, hull
from hpinv.report import plots
from hpinv.report.frames import mpmath_numbers
from hpinv.report.table import Table
from hpinv.results.base import Result
from hpinv.results.spectrum import Spectrum

_COLUMNS = ("lower", "upper", "weight_lower", "weight_upper", "multiplicity", "index", "weight_below")


def _ends_text(lower: arb, upper: arb) -> tuple[str, str]:
    digits = max(useful_digits(hull(lower, upper)) + 1, 4)
    return lower_text(lower, digits), upper_text(upper, digits)


def _energy_text(energy: arb) -> tuple[str, str]:
    """(midpoint, radius), wider than the ball by less than the margin for which its weight is proved."""
    middle, radius = fraction(energy), fraction(energy.rad())
    if not radius:
        return ball_text(energy)
    unit = Fraction(10) ** math.floor(log_size(radius / 16) / math.log(10))
    shown = round(middle / unit) * unit
    return exact_text(shown), upper_text(ball(radius + abs(shown - middle)), 3)


def _states_text(level: Level, counted: bool) -> str:
    """A warning for an interval of several states, which a reader would take for one degenerate level."""
    if level.multiplicity is not None:
        return f"{level.multiplicity} states, equal or unresolved" if level.multiplicity > 1 else ""
    if not counted or level.weight_upper < 2:
        return ""
    return "several states, equal or unresolved" if level.weight_lower > 1 else "perhaps several states"


def _fields(level: Level) -> tuple[Any, ...]:
    bounds = (*_ends_text(level.lower, level.upper), *_ends_text(level.weight_lower, level.weight_upper))
    return (*bounds, level.multiplicity, level.index, upper_text(level.weight_below, 3))


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Levels(Result):
    """Disjoint intervals that each hold spectrum, in rising order."""

    levels: tuple[Level, ...]
    #: All spectrum below this exact number lies in the intervals. None where that is not proved.
    complete_below: arb | None = None
    #: Gives the curve that ``plot`` draws the levels over, if one can be had.
    _curve: Callable[[], Spectrum | None] | None = None

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, index: int) -> Level:
        return self.levels[index]

    def __iter__(self) -> Iterator[Level]:
        return iter(self.levels)

    @isolated
    def to_numpy(self) -> Any:
        """Doubles, rounded outward, with one row (lower, upper, weight_lower, weight_upper) a level."""
        import numpy

        ends = [(level.lower, level.upper, level.weight_lower, level.weight_upper) for level in self]
        rows = [[bounds_float(end)[k % 2] for k, end in enumerate(row)] for row in ends]
        return numpy.array(rows, dtype=float).reshape(-1, 4)

    @isolated
    def to_mpmath(self, midpoints: bool = False) -> list[Any]:
        """An mpmath interval for each energy, or with ``midpoints`` an ``mpf``, which bounds nothing."""
        return mpmath_numbers([level.energy for level in self], midpoints)

    def _complete_text(self) -> str | None:
        """The limit with few digits, but enough to stay above the levels that are below it."""
        limit = self.complete_below
        if limit is None:
            return None
        below = [level.upper for level in self if level.upper < limit]
        return lower_text(limit, 3 + (max(useful_digits(hull(below[-1], limit)), 4) if below else 9))

    def _table(self) -> Table:
        def row(level: Level) -> dict[str, str]:
            weight = "[{}, {}]".format(*_ends_text(level.weight_lower, level.weight_upper))
            if level.weight.rel_accuracy_bits() > 10:
                weight = " ± ".join(ball_text(level.weight)).removesuffix(" ± 0")
            return {
                "index": "" if level.index is None else str(level.index),
                **dict(zip(("energy", "±"), _energy_text(level.energy))),
                "multiplicity": "" if level.multiplicity is None else str(level.multiplicity),
                "weight": weight if level.multiplicity is None else "",
                "weight below": ""
                if level.weight_below.is_zero()
                else "<= " + upper_text(level.weight_below, 2),
                "holds": _states_text(level, self.parameters.get("weights") == "integer"),
            }

        rows = [row(level) for level in self]
        columns = [name for name in (rows[0] if rows else ()) if any(cells[name] for cells in rows)]
        return Table.of(columns, [[cells[name] for name in columns] for cells in rows])

    def _balls(self) -> Sequence[arb]:
        return [level.energy for level in self]

    def _columns(self) -> Table:
        rows = [["" if cell is None else str(cell) for cell in _fields(level)] for level in self]
        return Table.of(_COLUMNS, rows)

    def _payload(self) -> dict[str, Any]:
        levels = [dict(zip(_COLUMNS, _fields(level))) for level in self]
        return {"levels": levels, "complete_below": self._complete_text()}

    def _summary(self) -> list[str]:
        lines = [] if self.levels else ["no levels"]
        if self.complete_below is not None:
            lines.append(f"no level is missed below E = {self._complete_text()}")
        return lines

    def _draw_lifetimes(self, figure: Any) -> None:
        rates = [*(plots.drawable(level.lower) for level in self), *(self.fit.rates if self.fit else ())]
        if not (rates and min(rates) > 0):
            super()._draw_lifetimes(figure)
        axes, ends = self._main_axes(figure), [[plots.drawable(x) for x in row] for row in self.to_numpy()]
        self._draw_terms(axes, ends)
        axes.set_xlim(min(rates) / 3, max([*rates, *(row[1] for row in ends)]) * 3)
        plots.show_lifetimes(axes, self._unit)

    def _draw_terms(self, axes: Any, ends: list[list[float]]) -> None:
        """The proved boxes, and the fit's terms."""
        for k, (lower, upper, least, most) in enumerate(ends):
            label = None if k else f"{self.status} bounds"
            if max(-least, most) < 1e290:
                axes.fill_between([lower, upper], least, most, color=plots.GREEN, alpha=0.6, label=label)
            else:
                axes.axvspan(lower, upper, color=plots.GREEN, alpha=0.35, label=label)
        if self.fit:
            axes.plot(self.fit.rates, self.fit.amplitudes, "+", color=plots.RED, label="best fit (estimate)")
            axes.vlines(self.fit.rates, 0, self.fit.amplitudes, color=plots.RED, linewidth=0.6)
            if 0 < 20 * self.fit.rates[0] < self.fit.rates[-1]:
                axes.set_xscale("log")
        if not ends:
            axes.text(0.02, 0.95, "no level is proved", transform=axes.transAxes, color=plots.RED)
        axes.set(xlabel=plots.rate_label(self._unit), ylabel="amplitude")
        axes.margins(x=0.15)
        axes.grid(alpha=0.25)
        axes.legend()

    def _draw(self, figure: Any) -> None:
        ends = [[plots.drawable(x) for x in row] for row in self.to_numpy()]
        has_terms = self.fit and self.parameters.get("terms")
        curve = self._curve() if self._curve and not has_terms else None
        if self.fit and curve is None:
            self._draw_terms(self._main_axes(figure), ends)
            return
        if curve is None:
            panels = [figure.subplots()]
        elif ends and type(curve) is Spectrum:
            panels = figure.subplots(2, sharex=True)
            curve._draw_curve(panels[0])
            panels[0].set(xlabel=None)
        else:  # Measured data are drawn with their fit, which leaves no room for the weights.
            curve._draw(figure)
            panels = figure.axes[:1]
        for axes in panels:
            for k, (lower, upper, _, _) in enumerate(ends):
                label = None if k or len(panels) > 1 or curve is None else f"{self.status} levels"
                axes.axvspan(lower, upper, color=plots.GREEN, alpha=0.35, zorder=0, label=label)
        if not ends:
            panels[0].text(0.02, 0.95, "no level is proved", transform=panels[0].transAxes, color=plots.RED)
        elif curve is None or len(panels) > 1:
            self._draw_weights(panels[-1], ends)
        else:
            panels[0].legend()

    def _draw_weights(self, axes: Any, ends: list[list[float]]) -> None:
        axes.set(xlabel="$E$", ylabel="weight")
        axes.margins(x=0.05 if len(ends) > 2 else 1)
        lower, upper, least, most = zip(*ends)
        (x, dx), (y, dy) = (
            zip(*(((a + b) / 2, (b - a) / 2) for a, b in zip(*pair)))
            for pair in ((lower, upper), (least, most))
        )
        label = f"{self.status} levels"
        axes.errorbar(x, y, dy, dx, "o", markersize=4, capsize=3, color=plots.GREEN, label=label)
        if 0 < 100 * min(least) < max(most):
            axes.set_yscale("log")
        else:
            axes.axhline(0, color=plots.GREY, linewidth=0.6)
        if self.complete_below is not None:
            left, right = axes.get_xlim()
            limit = min(plots.drawable(self.complete_below), right)
            axes.axvspan(left, limit, color=plots.GREY, alpha=0.1, linewidth=0, label="no level is missed")
            axes.set_xlim(left, right)
        axes.legend()
