"""Upper bounds on |F| along a ray from the origin or in a sector, and on their Mellin integrals."""

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball


@dataclass(frozen=True)
class Head:
    """|F| ≤ size · r^-power for 0 < r ≤ end."""

    size: arb
    power: Fraction
    end: arb

    def at(self, r: arb) -> arb:
        return self.size * r ** -ball(self.power)

    def integral(self, a: Fraction, upto: arb) -> arb:
        """∫ r^(a-1) · size · r^-power dr over (0, upto); infinite unless a > power."""
        if a <= self.power:
            return arb.pos_inf()
        excess = ball(a - self.power)
        return self.size * upto**excess / excess


@dataclass(frozen=True)
class Tail:
    """|F| ≤ size · r^-power · e^(-rate · r) for r ≥ start. The rate is exact and not negative."""

    size: arb
    power: Fraction
    rate: arb
    start: arb

    def at(self, r: arb) -> arb:
        return self.size * r ** -ball(self.power) * (-self.rate * r).exp()

    def integral(self, a: Fraction, beyond: arb) -> arb:
        """A bound on ∫ r^(a-1) times the envelope over (beyond, ∞); infinite if that diverges."""
        k, r = ball(a - self.power), beyond.lower()
        bound = arb.pos_inf()
        if k < 0:
            bound = (r**k * (-self.rate * r).exp() / -k).upper()
        if self.rate > 0:
            # With z = rate·r the integral is Γ(k, z)/rate^k, and t^(k-1) ≤ z^(k-1) e^((t-z)(k-1)⁺/z).
            z = (self.rate * r).lower()
            slope = 1 - (k - 1).max(arb(0)) / z
            gammas = [z ** (k - 1) * (-z).exp() / slope] if slope > 0.25 else []
            if k > 0:
                gammas.append(k.gamma())
            elif k.is_zero():  # DLMF 6.8.2.
                gammas.append((-z).exp() * (1 / z).log1p())
            for candidate in ((gamma / self.rate**k).upper() for gamma in gammas):
                bound = candidate if candidate < bound else bound
        return self.size * bound if bound.is_finite() else bound


@dataclass(frozen=True)
class Profile:
    """A bound on |F| for every r > 0: a head, steps, and a tail.

    ``edges`` are exact and rise, from at most ``head.end`` to at least ``tail.start``.
    |F| ≤ heights[j] for edges[j] ≤ r ≤ edges[j+1]; the head holds below, and the tail above.
    """

    head: Head
    edges: tuple[arb, ...]
    heights: tuple[arb, ...]
    tail: Tail

    def __post_init__(self) -> None:
        covered = self.edges[0] <= self.head.end and self.edges[-1] >= self.tail.start
        if not covered or len(self.edges) != len(self.heights) + 1:
            raise ValueError("a profile's pieces must cover every r > 0")

    def at(self, r: arb) -> arb:
        """The bound at an exact r > 0."""
        piece = bisect_right(self.edges, r)  # Exact numbers compare soundly.
        if piece == 0:
            return self.head.at(r)
        return self.heights[piece - 1] if piece < len(self.edges) else self.tail.at(r)

    def integral(self, a: Fraction, lower: arb | None = None, upper: arb | None = None) -> arb:
        """An exact upper bound on ∫ r^(a-1) |F| dr, over (lower, upper) or all r. It may be infinite."""
        low = arb(0) if lower is None else lower.lower()
        high = arb.pos_inf() if upper is None else upper.upper()
        exponent, first, last = ball(a), self.edges[0], self.edges[-1]
        result = arb(0)
        if low < first:
            result += self.head.integral(a, high if high < first else first)
        if high > last:
            result += self.tail.integral(a, low if low > last else last)
        for left, right, height in zip(self.edges, self.edges[1:], self.heights):
            if right > low and left < high:
                left, right = low if low > left else left, high if high < right else right
                result += height * (
                    (right**exponent - left**exponent) / exponent if a else (right / left).log()
                )
        return result.upper() if result.is_finite() else arb.pos_inf()

    def admits(self, a: Fraction) -> bool:
        """Whether the integral with exponent ``a`` is finite."""
        return a > self.head.power and (self.tail.rate > 0 or a < self.tail.power)


@dataclass(frozen=True)
class Sector:
    """F is real on the positive axis and analytic for |arg β| ≤ angle, which is exact.

    ``ray`` bounds |F| on the sector's edges, and ``axis`` on the positive axis. Throughout the sector,
    |F| is O(|β|^-p) at zero, with p the larger of the heads' powers, and at infinity it decays at least
    like the slower of the two tails, so a path of integration may be turned onto an edge.
    """

    angle: arb
    axis: Profile
    ray: Profile
