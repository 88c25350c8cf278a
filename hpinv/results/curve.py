"""Balls at points: the result of ``spectrum`` and ``invert``."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import isolated
from hpinv.balls.printing import ball_text, bounds_float, bounds_text, exact_text
from hpinv.compatibility import stored
from hpinv.report import plots
from hpinv.report.frames import mpmath_numbers
from hpinv.report.table import Table
from hpinv.results.base import Indexed, Result
from hpinv.results.impulse import Impulse


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Curve(Result, Indexed[arb]):
    """``values[i]`` is a ball that holds the claimed quantity at exactly the decimal ``at[i]``."""

    at: tuple[Fraction, ...]
    values: tuple[arb, ...]
    #: The deltas in an original, and their derivatives. The values are those of the rest.
    impulses: tuple[Impulse, ...] = ()

    def __float__(self) -> float:
        """The midpoint of the only ball."""
        if len(self) != 1:
            raise TypeError(f"a result with {len(self)} points is not one number: take result[i]")
        return float(self.values[0])

    @isolated
    def to_numpy(self) -> Any:
        """An array of doubles with one row (at, lower, upper) a point. The bounds are rounded outward."""
        import numpy

        return numpy.array([(plots.drawable(x), *bounds_float(v)) for x, v in zip(self.at, self.values)])

    @isolated
    def to_mpmath(self, midpoints: bool = False) -> list[Any]:
        """An mpmath interval for each point, or with ``midpoints`` an ``mpf``, which bounds nothing."""
        return mpmath_numbers(self.values, midpoints)

    def _table(self) -> Table:
        columns = ("t" if self.claim == "exact" else "E", "value", "±")
        return Table(columns, len(self), lambda i: (exact_text(self.at[i]), *ball_text(self.values[i])))

    def _balls(self) -> Sequence[arb]:
        return self.values

    def _columns(self) -> Table:
        columns = ("at", "lower", "upper")
        return Table(columns, len(self), lambda i: (exact_text(self.at[i]), *bounds_text(self.values[i])))

    def _payload(self) -> dict[str, Any]:
        impulses = {"impulses": [each.record() for each in self.impulses]} if type(self) is Curve else {}
        return {"points": self._columns().records(), **impulses}

    def _summary(self) -> list[str]:
        return [f"impulse: {each}" for each in self.impulses]

    def _draw(self, figure: Any) -> None:
        axes = figure.subplots()
        self._draw_band(axes, "inverse", "$t$", "$f(t)$")
        axes.legend()

    def _draw_band(self, axes: Any, label: str, across: str, up: str) -> None:
        at, x_unit = plots.in_range([ball(x) for x in self.at])
        values, y_unit = plots.in_range(self.values)
        plots.draw_band(axes, at, values, label)
        axes.set(xlabel=across + x_unit, ylabel=up + y_unit)
