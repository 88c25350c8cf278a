"""Bounds on the weight in an interval: the result of ``weight``."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from flint import arb

from hpinv.balls.precision import isolated, precision
from hpinv.balls.printing import bounds_float, exact_text, lower_text, upper_text, useful_digits
from hpinv.compatibility import stored
from hpinv.report import plots
from hpinv.report.frames import mpmath_numbers
from hpinv.report.table import Table
from hpinv.results.base import Result

#: Rising energies, each with a ball for the weight up to and including it.
Cumulative: TypeAlias = tuple[tuple[Fraction, arb], ...]


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Weight(Result):
    """``lower`` ≤ μ([a, b]) ≤ ``upper``. Both are exact, and ``upper`` may be infinite."""

    #: (a, b), with None for an infinite end.
    between: tuple[Fraction | None, Fraction | None]
    lower: arb
    upper: arb
    _band: Callable[[], Cumulative]
    #: Beside a free baseline, the energy from which ``cumulative`` counts.
    cumulative_from: Fraction | None = None

    @property
    def value(self) -> arb:
        """A ball that contains the weight."""
        with precision(max(self.lower.bits(), self.upper.bits()) + 64):
            return self.lower.union(self.upper)

    @cached_property
    @isolated
    def cumulative(self) -> Cumulative:
        """(E, a ball for the weight up to E) on a grid. It is proved on first use, from the same samples."""
        return self._band()

    @isolated
    def to_numpy(self) -> Any:
        """The doubles (lower, upper), rounded outward."""
        import numpy

        return numpy.array([bounds_float(self.lower)[0], bounds_float(self.upper)[1]])

    @isolated
    def to_mpmath(self, midpoints: bool = False) -> Any:
        """An mpmath interval that contains the weight, or with ``midpoints`` an ``mpf``, its middle."""
        import mpmath

        if midpoints:
            return mpmath_numbers([self.value], midpoints)[0] if self.upper.is_finite() else mpmath.inf
        lower, upper = (
            mpmath.libmp.from_man_exp(*map(int, end.man_exp())) if end.is_finite() else mpmath.libmp.finf
            for end in (self.lower, self.upper)
        )
        return mpmath.iv.make_mpf((lower, upper))

    def _row(self) -> list[str]:
        low, high = self.between
        digits = useful_digits(self.value) if self.upper.is_finite() else 6
        lower = lower_text(self.lower, digits)
        ends = ["-inf" if low is None else exact_text(low), "inf" if high is None else exact_text(high)]
        return [*ends, lower, upper_text(self.upper, digits)]

    def _table(self) -> Table:
        return self._columns()

    def _balls(self) -> Sequence[arb]:
        return [self.value]

    def _columns(self) -> Table:
        return Table.of(("from", "to", "lower", "upper"), [self._row()])

    def _payload(self) -> dict[str, Any]:
        *ends, lower, upper = self._row()
        return {"between": ends, "lower": lower, "upper": upper}

    def _draw_lifetimes(self, figure: Any) -> None:
        positive = [energy for energy, _ in self.cumulative if energy > 0]
        if not positive or self.cumulative[0][0] < 0:
            super()._draw_lifetimes(figure)
        self._draw(figure)
        figure.axes[0].set(
            xlim=tuple(map(plots.drawable, (positive[0], positive[-1]))), ylabel="weight of longer lifetimes"
        )
        plots.show_lifetimes(figure.axes[0], self._unit)

    def _draw(self, figure: Any) -> None:
        axes = self._main_axes(figure)
        if not self.cumulative:  # It was loaded, without its samples.
            plots.draw_band(axes, [0], [self.value], "weight in [{}, {}]".format(*self._row()))
            axes.set(xticks=[], ylabel="weight")
            axes.legend()
            return
        energies = [plots.drawable(energy) for energy, _ in self.cumulative]
        lower, upper = zip(*(map(plots.drawable, bounds_float(ball)) for _, ball in self.cumulative))
        # The weight only rises, so between two energies it is above the earlier bound and below the later.
        edges = [energy for pair in zip(energies, energies[1:]) for energy in pair]
        below, above = ([end for end in ends for _ in range(2)] for ends in (lower[:-1], upper[1:]))
        axes.fill_between(
            edges,
            below,
            above,
            color=plots.BLUE,
            alpha=0.25,
            linewidth=0,
            label="bounds on the cumulative weight",
        )
        for ends in (lower, upper):
            axes.plot(energies, ends, ".", color=plots.BLUE, markersize=3)
        low, high = (
            edge if end is None else plots.drawable(end)
            for end, edge in zip(self.between, (-math.inf, math.inf))
        )
        a, b, least, most = self._row()
        label = f"weight in [{a}, {b}]: {_short(least)} to {_short(most)}"
        axes.axvspan(
            max(low, energies[0]), min(high, energies[-1]), color=plots.ORANGE, alpha=0.1, label=label
        )
        if energies[0] > 0 and energies[-1] > 100 * energies[0]:
            axes.set_xscale("log")
        top = min(max(upper), 1.6 * max(lower)) or min((end for end in upper if end > 0), default=1.0)
        start = f" from {plots.drawable(self.cumulative_from):g}" if self.cumulative_from else ""
        axes.set(
            xlabel=plots.rate_label(self._unit),
            ylabel=f"weight{start} up to $E$",
            xlim=(energies[0], energies[-1]),
        )
        axes.set_ylim(-0.02 * top, 1.08 * top)
        axes.grid(alpha=0.25)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)


def _short(text: str) -> str:
    mantissa, mark, exponent = text.partition("e")
    return text if len(mantissa) <= 14 else f"{mantissa[:12]}…{mark}{exponent}"
