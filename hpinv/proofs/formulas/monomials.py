"""The scale of growth in which germs are written, and bounds on its members far out in a sector."""

import functools
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.proofs.formulas.constants import Exact, Symbolic, Unproved, rough, value


class Monomial(NamedTuple):
    """X^power · (log X)^logs · exp(Σ c X^p), for large X.

    ``rates`` holds the pairs (p, c) by falling p. The pair (0, c) stands for X^c with an irrational c.
    """

    power: Fraction | int = 0
    logs: int = 0
    rates: tuple[tuple[Fraction | int, Exact], ...] = ()

    def times(self, other: "Monomial") -> "Monomial":
        power, rates = self.power + other.power, self.rates or other.rates
        if self.rates and other.rates:
            total = dict(self.rates)
            for p, c in other.rates:
                total[p] = total.get(p, 0) + c
            return monomial(power, self.logs + other.logs, total)
        return Monomial(power, self.logs + other.logs, rates)

    def raised(self, a: Exact) -> "Monomial":
        if a == -1:
            return Monomial(-self.power, -self.logs, tuple((p, -c) for p, c in self.rates))
        logs = self.logs * a
        if isinstance(logs, Symbolic) or logs.denominator != 1:
            raise Unproved("it holds a fractional power of a logarithm")
        rates = {p: c * a for p, c in self.rates}
        return monomial(0, int(logs), rates | {0: rates.get(0, 0) + self.power * a})

    def over(self, other: "Monomial") -> "Monomial":
        return self.times(other.raised(-1))

    @property
    def exponential(self) -> bool:
        """Whether it outgrows, or falls below, every power."""
        return bool(self.rates) and self.rates[0][0] > 0


ONE = Monomial()


def monomial(power: Fraction | int, logs: int, rates: dict[Fraction | int, Exact]) -> Monomial:
    """The monomial in its one normal form."""
    extra = rates.pop(0, 0)
    if isinstance(extra, Symbolic):
        rates[0], power = extra + power, 0
    else:
        power += extra
    pairs = sorted(((p, c) for p, c in rates.items() if c), key=lambda pair: -pair[0])
    return Monomial(power.numerator if power.denominator == 1 else power, logs, tuple(pairs))


@functools.lru_cache(maxsize=8192)
def rank(m: Monomial) -> tuple[Any, ...]:
    """A key that sorts monomials by their growth on the real axis. It steers, and proves nothing."""
    rates = [(p, rough(c)) for p, c in m.rates]
    growth = [(1, p, c) if c > 0 else (-1, -p, c) for p, c in rates if p]
    return (*growth, (0, m.power + sum(c for p, c in rates if not p), m.logs))


class Region:
    """|X| ≥ radius and |arg X| ≤ angle. Both are exact."""

    def __init__(self, radius: arb, angle: arb) -> None:
        self.radius, self.angle, self.log_radius = radius, angle, radius.log()
        self._known: dict[Monomial, tuple[arb, bool]] = {ONE: (arb(1), True)}

    def sup(self, m: Monomial) -> arb:
        """An upper bound on |m| in the region, or infinity."""
        return self.bound(m)[0]

    def bound(self, m: Monomial) -> tuple[arb, bool]:
        """``sup``, and whether the bound is the one at the region's inner edge."""
        if m not in self._known:
            logarithm, at_edge = self._log_bound(m)
            size = logarithm.upper().exp().upper() if logarithm.is_finite() else logarithm
            self._known[m] = (size, at_edge) if size.is_finite() else (arb.pos_inf(), False)
        return self._known[m]

    def real_part(self, p: Fraction | int, c: Exact) -> arb:
        """An exact k with Re(c X^p) ≤ k |X|^p throughout the region."""
        turn = ball(p) * self.angle
        least = turn.cos() if turn < 3 else arb(-1)
        return value(c).max(value(c) * least).upper()

    def _log_bound(self, m: Monomial) -> tuple[arb, bool]:
        """With u = ln(|X|/radius), ln|m| ≤ start + slope·u + logs·ln|log X| - fall·(e^(pu) - 1)."""
        slope = ball(m.power) + sum(value(c) for p, c in m.rates if not p)
        start, fall = slope * self.log_radius, arb(0)
        rates = [(p, self.real_part(p, c) * (ball(p) * self.log_radius).exp()) for p, c in m.rates if p]
        if rates:
            # A slower rate that is positive is charged to the fastest; one that is negative only helps.
            fall = -rates[0][1] - sum(k.max(arb(0)) for _, k in rates[1:])
            if not fall > 0:
                return arb.pos_inf(), False
            start += sum(k.min(arb(0)) for _, k in rates[1:]) - fall
        at_edge = True
        if m.logs < 0:
            start += m.logs * self.log_radius.log()
        elif m.logs > 0:
            # |log X| ≤ w + u ≤ w e^(u/w), for every w ≥ |ln radius| + angle.
            w = (abs(self.log_radius) + self.angle).max(arb(1)).upper()
            if not rates and slope < 0 and not m.logs / w < -slope:
                w, at_edge = w.max(1.001 * m.logs / -slope).upper(), False
            start, slope = start + m.logs * w.log(), slope + m.logs / w
        if slope <= 0:
            return start, at_edge
        if not rates:
            return arb.pos_inf(), False
        turn = slope.upper() / ball(rates[0][0])
        if turn <= fall:
            return start, at_edge
        return start + turn * ((turn / fall).log() - 1) + fall, False
