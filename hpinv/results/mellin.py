"""g(y) and M(y): the result of ``mellin``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb

from hpinv.balls.numbers import log_size
from hpinv.balls.precision import isolated
from hpinv.balls.printing import ball_text, bounds_float, bounds_text, exact_text
from hpinv.compatibility import stored
from hpinv.report import plots
from hpinv.report.frames import mpmath_complex
from hpinv.report.table import Table
from hpinv.results.base import Indexed, Result

_PARTS = ("g_real", "g_imag", "M_real", "M_imag")


@stored
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Mellin(Result, Indexed[acb]):
    """At y = ``at[i]``, ``g[i]`` holds g(y) and ``values[i]`` holds M(y) = ∫ (E - shift)^(-α-iy) dμ."""

    at: tuple[Fraction, ...]
    g: tuple[acb, ...]
    values: tuple[acb, ...]

    @property
    def alpha(self) -> Fraction:
        return self.parameters["alpha"]

    @property
    def y_max(self) -> Fraction:
        """Where the balls blow up, by the rule of ``spectrum``; 0 if they are too wide everywhere."""
        return self.parameters["y_max"]

    def _parts(self, i: int) -> tuple[arb, ...]:
        return self.g[i].real, self.g[i].imag, self.values[i].real, self.values[i].imag

    @isolated
    def to_numpy(self) -> Any:
        """One row a point: y, then lower and upper for Re g, Im g, Re M and Im M, rounded outward."""
        import numpy

        ends = ([end for part in self._parts(i) for end in bounds_float(part)] for i in range(len(self)))
        return numpy.array([(plots.drawable(y), *row) for y, row in zip(self.at, ends)])

    @isolated
    def to_mpmath(self, midpoints: bool = False) -> list[Any]:
        """A complex mpmath interval for each M(y), or with ``midpoints`` an ``mpc``, which bounds nothing."""
        return mpmath_complex(self.values, midpoints)

    def _table(self) -> Table:
        def row(i: int) -> tuple[str, ...]:
            shown = (abs(self.g[i]), self.values[i].real, self.values[i].imag)
            return exact_text(self.at[i]), *(text for x in shown for text in ball_text(x * _EIGHT_DIGITS))

        return Table(("y", "|g|", "±", "Re M", "±", "Im M", "±"), len(self), row)

    def _balls(self) -> Sequence[acb]:
        return self.values

    def _columns(self) -> Table:
        def row(i: int) -> tuple[str, ...]:
            return exact_text(self.at[i]), *(text for part in self._parts(i) for text in bounds_text(part))

        return Table(
            ("at", *(f"{part}_{end}" for part in _PARTS for end in ("lower", "upper"))), len(self), row
        )

    def _payload(self) -> dict[str, Any]:
        return {"points": self._columns().records()}

    def _draw(self, figure: Any) -> None:
        order = sorted(range(len(self)), key=self.at.__getitem__)
        ys, marker = [plots.drawable(self.at[i]) for i in order], "o" if len(self) < 25 else ""
        for axes, name, balls in zip(figure.subplots(2, sharex=True), "gM", (self.g, self.values)):
            for sizes, label, colour in (
                ([abs(balls[i].mid()) for i in order], f"|{name}|", plots.BLUE),
                ([balls[i].rad() for i in order], "radius", plots.RED),
            ):
                axes.plot(
                    ys, [log_size(x) / math.log(10) for x in sizes], marker=marker, color=colour, label=label
                )
            axes.axvline(
                float(self.y_max), color=plots.GREY, linestyle="--", label=f"y_max = {float(self.y_max):g}"
            )
            axes.set_ylabel(f"$\\log_{{10}} |{name}(y)|$")
            axes.grid(alpha=0.25)
            axes.legend()
        axes.set_xlabel("$y$")


#: The table for people shows about eight digits. JSON and CSV have them all.
_EIGHT_DIGITS = arb(1, 2.0**-27)
