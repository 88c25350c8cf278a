"""A density on its range, as the quadrature sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from hpinv.proofs.profile import Head, Tail


@dataclass(frozen=True)
class Integrand:
    """f(E), or |f(E)| if ``absolute``, for E = start + t with t from 0 to ``length``."""

    #: Balls for f on real balls of E. They may be wide or NaN.
    on_axis: Callable[[Sequence[arb]], list[arb]]
    #: A bound on |f| in the disc with this real centre in t and radius; infinite unless f is analytic.
    on_disc: Callable[[arb, arb], arb]
    start: Fraction
    #: None for an infinite range.
    length: Fraction | None
    #: By (t, side), bounds on |f| at a distance r to the right (side 1) or the left (side -1) of an end
    #: or a break. Each has a power below 1.
    heads: dict[tuple[Fraction, int], Head]
    #: A bound on |f| in terms of t, for an infinite range.
    tail: Tail | None
    absolute: bool = False
    #: About the seconds that one disc takes, where that is known.
    cost: float = 0.0

    @property
    def head(self) -> Head:
        """The bound at the lower end."""
        return self.heads[Fraction(0), 1]

    def pieces(self, low: Fraction, high: Fraction) -> list[tuple[Fraction, Fraction]]:
        """The part of [low, high] that is in the range, cut at each break."""
        high = high if self.length is None else min(high, self.length)
        cuts = sorted({low, high, *(t for t, _ in self.heads if low < t < high)}) if low < high else []
        return list(zip(cuts, cuts[1:]))
