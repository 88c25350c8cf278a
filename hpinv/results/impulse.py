"""An impulse in an original."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.printing import ball_text, bounds_text, exact_text
from hpinv.compatibility import stored
from hpinv.results.record import Record


@stored
@dataclass(frozen=True, eq=False)
class Impulse(Record):
    """weight · δ^(order)(t - at). It also reads as a mapping with the keys at, order, lower and upper."""

    #: Exact, unless the delay is irrational: it is then rounded to more digits than the result has.
    at: Fraction
    order: int
    weight: arb

    _KEYS = ("at", "order", "lower", "upper")

    @property
    def lower(self) -> Fraction:
        return Fraction(bounds_text(self.weight)[0])

    @property
    def upper(self) -> Fraction:
        return Fraction(bounds_text(self.weight)[1])

    def __str__(self) -> str:
        size, radius = ball_text(self.weight)
        name = f"delta^({self.order})" if self.order else "delta"
        return f"({size} ± {radius}) * {name}(t{f' - {exact_text(self.at)}' if self.at else ''})"

    def record(self) -> dict[str, Any]:
        """As JSON holds it."""
        return dict(zip(self._KEYS, (exact_text(self.at), self.order, *bounds_text(self.weight))))
