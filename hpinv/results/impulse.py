"""An impulse in an original."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.printing import ball_text, bounds_text, exact_text
from hpinv.compatibility import stored

_KEYS = ("at", "order", "lower", "upper")


@stored
@dataclass(frozen=True, eq=False)
class Impulse(Mapping[str, Any]):
    """weight · δ^(order)(t - at). It also reads as a mapping with the keys at, order, lower and upper."""

    #: Exact, unless the delay is irrational: it is then rounded to more digits than the result has.
    at: Fraction
    order: int
    weight: arb

    @property
    def lower(self) -> Fraction:
        return Fraction(bounds_text(self.weight)[0])

    @property
    def upper(self) -> Fraction:
        return Fraction(bounds_text(self.weight)[1])

    def __getitem__(self, key: str) -> Any:
        if key not in _KEYS:
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return iter(_KEYS)

    def __len__(self) -> int:
        return len(_KEYS)

    def __str__(self) -> str:
        size, radius = ball_text(self.weight)
        name = f"delta^({self.order})" if self.order else "delta"
        return f"({size} ± {radius}) * {name}(t{f' - {exact_text(self.at)}' if self.at else ''})"

    def record(self) -> dict[str, Any]:
        """As JSON holds it."""
        return dict(zip(_KEYS, (exact_text(self.at), self.order, *bounds_text(self.weight))))
