"""F at complex β: the result of ``continuation``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import acb

from hpinv.balls.numbers import log_size
from hpinv.balls.precision import isolated
from hpinv.balls.printing import ball_text, bounds_float, bounds_text, exact_text
from hpinv.compatibility import stored
from hpinv.report import plots
from hpinv.report.frames import mpmath_complex
from hpinv.report.table import Table
from hpinv.results.base import Indexed, Result

_COLUMNS = ("at_real", "at_imag", "real_lower", "real_upper", "imag_lower", "imag_upper")


@stored
class Point(NamedTuple):
    """An exact complex number."""

    real: Fraction
    imag: Fraction

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __str__(self) -> str:
        imag = f"{'-' if self.imag < 0 else '+'}{exact_text(abs(self.imag))}i"
        return exact_text(self.real) + (imag if self.imag else "")


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Continuation(Result, Indexed[acb]):
    """``values[i]`` is a complex ball that holds F at exactly ``at[i]``."""

    at: tuple[Point, ...]
    values: tuple[acb, ...]

    @isolated
    def to_numpy(self) -> Any:
        """One row a point: Re β, Im β, then lower and upper for Re F and for Im F, rounded outward."""
        import numpy

        rows = zip(self.at, self.values)
        return numpy.array(
            [(*map(plots.drawable, at), *bounds_float(z.real), *bounds_float(z.imag)) for at, z in rows]
        )

    @isolated
    def to_mpmath(self, midpoints: bool = False) -> list[Any]:
        """A complex mpmath interval a point, or with ``midpoints`` an ``mpc``, which bounds nothing."""
        return mpmath_complex(self.values, midpoints)

    def _table(self) -> Table:
        def row(i: int) -> tuple[str, ...]:
            return str(self.at[i]), *ball_text(self.values[i].real), *ball_text(self.values[i].imag)

        return Table(("beta", "Re F", "±", "Im F", "±"), len(self), row)

    def _balls(self) -> Sequence[acb]:
        return self.values

    def _columns(self) -> Table:
        def row(i: int) -> tuple[str, ...]:
            z = self.values[i]
            return *map(exact_text, self.at[i]), *bounds_text(z.real), *bounds_text(z.imag)

        return Table(_COLUMNS, len(self), row)

    def _payload(self) -> dict[str, Any]:
        return {"points": self._columns().records()}

    def _abscissas(self) -> tuple[list[Any], str]:
        """The part of β that tells the points apart, or else their order."""
        reals, imags = zip(*self.at)
        for part, label in ((imags, r"$t = \mathrm{Im}\,\beta$"), (reals, r"$\mathrm{Re}\,\beta$")):
            if len(set(part)) == len(self):
                return list(part), label
        return list(range(len(self))), "point"

    def _draw(self, figure: Any) -> None:
        figure.set_size_inches(9, 7)
        xs, label = self._abscissas()
        real, imag, radius = figure.subplots(3, sharex=True, height_ratios=(2, 2, 1))
        for axes, name, colour in ((real, "real", plots.BLUE), (imag, "imag", plots.ORANGE)):
            parts, unit = plots.in_range([getattr(z, name) for z in self.values])
            plots.draw_band(axes, xs, parts, "midpoint", colour)
            axes.set_ylabel(rf"$\mathrm{{{name[:2].title()}}}\,F(\beta)$" + unit)
        real.legend(loc="upper right")
        rows = sorted((plots.drawable(x), log_size(z.real.rad()) / math.log(10)) for x, z in zip(xs, self))
        radius.plot(*zip(*rows), marker="o" if len(self) < 25 else "", color=plots.RED)
        radius.set(xlabel=label, ylabel=r"$\log_{10}$ radius")
        radius.grid(alpha=0.25)
