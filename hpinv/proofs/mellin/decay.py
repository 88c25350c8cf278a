"""How fast g(y) falls: the one fact from which every bound on the discretisation follows.

Here F is the shifted transform, and g_a(y) = ∫ β^(a+iy-1) F(β) dβ. Turning the path by θ gives
|g_a(y)| ≤ S(a, θ) e^(-θ|y|), with S(a, θ) = ∫ r^(a-1) |F(r e^(iθ))| dr.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.profile import Profile, Sector

#: 1/Γ has its maximum on the positive axis, which is below this, at a point below 3/2.
_LARGEST_RGAMMA = 1.13
_GUESSED = Hypothesis("the bounds on F are guessed")


@dataclass(frozen=True)
class Decay:
    """Bounds on S(a, θ), for angles below π/2.

    With a ``sector``, they come from its edge. Without one, ``axis`` bounds the transform P of a positive
    measure that is at least |μ|, so that |F(r e^(iθ))| ≤ P(r cos θ) and S(a, θ) ≤ S(a, 0) / cos^a θ.
    """

    axis: Profile
    sector: Sector | None = None
    #: Why the bounds hold. They count as guessed, unless a proof has made them.
    ground: Hypothesis = _GUESSED
    _integrals: dict[tuple[int, int], arb] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, sector: Sector) -> "Decay":
        return cls(sector.axis, sector)

    @property
    def _profiles(self) -> tuple[Profile, ...]:
        return (self.axis, self.sector.ray) if self.sector else (self.axis,)

    @cached_property
    def low(self) -> Fraction:
        """The exponent must be above this."""
        return max(Fraction(0), *(profile.head.power for profile in self._profiles))

    @cached_property
    def high(self) -> Fraction | None:
        """The exponent must be below this, unless F falls exponentially."""
        return min((p.tail.power for p in self._profiles if not p.tail.rate > 0), default=None)

    def admits(self, a: Fraction) -> bool:
        return a > self.low and (self.high is None or a < self.high)

    def size(self, a: Fraction) -> arb:
        """S(a, ·) on the sector's edge, or on the axis for a positive majorant. It is log-convex in a."""
        key = a.numerator, a.denominator
        if key not in self._integrals:
            self._integrals[key] = self._profiles[-1].integral(a)
        return self._integrals[key]

    def ray(self, a: Fraction, y: float) -> tuple[arb, arb]:
        """(S(a, θ), θ), for an angle that makes S e^(-θy) small."""
        if self.sector:
            return self.size(a), self.sector.angle
        angle = arb(min(math.atan2(max(y, 1.0), a.numerator / a.denominator), 1.5707))
        return self.size(a) / angle.cos() ** ball(a), angle

    def bound(self, a: Fraction, y: arb) -> arb:
        """A bound on |g_a| from ``y`` ≥ 0 on."""
        size, angle = self.ray(a, float(y))
        return size * (-angle * y).exp()

    def gain(self, least: Fraction, y_top: arb) -> arb:
        """R such that |g_a(y) / Γ(a+iy)| ≤ R · size(a), for all a ≥ least > 0 and |y| ≤ y_top.

        With a majorant the left side is at most ∫ E^-a d|μ| = size(a)/Γ(a). In a sector, use
        1/|Γ(a+iy)| ≤ e^(π|y|/2)/Γ(a) for a ≥ 1/2 (DLMF 5.6.7), and 1/Γ(z) = z/Γ(z+1) below that.
        """
        result = ball(least).rgamma() if least >= 1.5 else arb(_LARGEST_RGAMMA)
        if self.sector:
            result *= ((arb.pi() / 2 - self.sector.angle) * y_top).exp() * (1 if least >= 0.5 else 1 + y_top)
        return result
