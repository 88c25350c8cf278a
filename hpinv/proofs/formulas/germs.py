"""An arithmetic of germs: a few exact terms of an expansion, and a proved bound on the rest."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, log_size, total
from hpinv.formulas.constants import Exact, Unproved, length, raised, value
from hpinv.formulas.monomials import ONE, Monomial, rank
from hpinv.formulas.taylor import binomial_series

_MOST_REMAINDERS = 10
#: A later term whose exact coefficient is longer than this joins the rest.
_LONGEST = 24
#: The products of coefficients that one expansion may take: about a second's worth.
MOST_PRODUCTS = 60_000


class CancellationError(Unproved):
    """A step failed that might succeed with more exact terms."""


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


class Germ(NamedTuple):
    """A function that is analytic in a region, where it is within Σ rest[m]·|m| of Σ terms[m]·m.

    ``terms`` is in order of falling growth.
    """

    terms: dict[Monomial, Exact]
    rest: dict[Monomial, arb]

    def sizes(self) -> dict[Monomial, arb]:
        """Numbers with |germ| ≤ Σ sizes[m]·|m|."""
        return _merged([self.rest, {m: abs(value(c)) for m, c in self.terms.items()}])

    def sup(self, region: Region, unit: Monomial = ONE) -> arb:
        """An upper bound on |germ / unit| in the germ's region or a part of it, or infinity."""
        size = total(c * region.sup(m.over(unit)) for m, c in self.sizes().items())
        return size.upper() if size.is_finite() else arb.pos_inf()

    def top(self) -> Monomial:
        """The fastest-growing monomial in the bound."""
        return max((*self.terms, *self.rest), key=rank, default=ONE)

    def lead(self) -> tuple[Monomial, Exact] | None:
        """The first term, if it seems to outgrow the rest. Ranks are rounded, so this proves nothing."""
        first = next(iter(self.terms.items()), None)
        return first if first and all(rank(m) < rank(first[0]) for m in self.rest) else None

    def without(self, m: Monomial) -> "Germ":
        """The germ less its exact term in ``m``."""
        return Germ({n: c for n, c in self.terms.items() if n != m}, self.rest)

    def scaled(self, c: Exact, unit: Monomial = ONE) -> "Germ":
        if c == 0:
            return Germ({}, {})
        size = abs(value(c))
        terms = {m.times(unit): k * c for m, k in self.terms.items()}
        return Germ(terms, {m.times(unit): k * size for m, k in self.rest.items()})

    def bounded_by(self, factor: arb) -> "Germ":
        """The germ times an analytic function whose size is at most ``factor``."""
        if not factor.is_finite():
            raise Unproved("a special function in it has no known bound there")
        return Germ({}, {m: k * factor for m, k in self.sizes().items()})


def single(c: Exact, m: Monomial = ONE) -> Germ:
    return Germ({m: c} if c else {}, {})


def _merged(parts: Iterable[dict]) -> dict:
    result: dict = {}
    for part in parts:
        for m, c in part.items():
            result[m] = result[m] + c if m in result else c
    return result


class Arithmetic:
    """Operations on germs in one region, which keep ``order`` exact terms."""

    def __init__(self, region: Region, order: int) -> None:
        self.region, self.order = region, order
        #: About the logarithm of the least radius at which the steps taken so far would succeed.
        self.needed = -math.inf
        self.products = 0

    def add(self, *germs: Germ) -> Germ:
        return self._trimmed(_merged(g.terms for g in germs), _merged(g.rest for g in germs))

    def mul(self, a: Germ, b: Germ) -> Germ:
        self.products += math.prod(2 + sum(map(length, g.terms.values())) for g in (a, b))
        if self.products > MOST_PRODUCTS:
            raise Unproved("its expansion takes too long")
        terms = _merged({m.times(n): c * k for n, k in b.terms.items()} for m, c in a.terms.items())
        rest = []
        if a.rest:
            sizes = b.sizes()
            rest += [{m.times(n): c * k for n, k in sizes.items()} for m, c in a.rest.items()]
        if b.rest:
            sizes = Germ(a.terms, {}).sizes()
            rest += [{m.times(n): c * k for n, k in sizes.items()} for m, c in b.rest.items()]
        return self._trimmed(terms, _merged(rest))

    def _trimmed(self, terms: dict[Monomial, Exact], rest: dict[Monomial, arb]) -> Germ:
        """Move surplus terms into the rest, and each small remainder into a larger one."""
        order = sorted((m for m, c in terms.items() if c), key=rank, reverse=True)
        count = next((k for k, m in enumerate(order) if k and length(terms[m]) > _LONGEST), len(order))
        count = min(count, self.order)
        rest = _merged([rest, {m: abs(value(terms[m])) for m in order[count:]}])
        kept: dict[Monomial, arb] = {}
        for m in sorted(rest, key=rank, reverse=True):
            for larger in reversed(kept):
                ratio, at_edge = self.region.bound(m.over(larger))
                if at_edge or (len(kept) >= _MOST_REMAINDERS and ratio.is_finite()):
                    kept[larger] += rest[m] * ratio
                    break
            else:
                kept[m] = rest[m]
        if len(kept) > 4 * _MOST_REMAINDERS:
            raise Unproved("it holds too many exponentials of which none is the largest throughout")
        return Germ({m: terms[m] for m in order[:count]}, kept)

    def small(self, delta: Germ, limit: float, reason: str) -> arb:
        """An upper bound on |delta| in the region, which must be below ``limit``."""
        size = delta.sup(self.region)
        if not size < limit:
            raise CancellationError(reason) if not delta.lead() else Unproved(reason)
        for m, c in delta.terms.items():
            excess = log_size(value(c)) - math.log(limit / 2)
            if m.exponential:
                p, rate = m.rates[0]
                reach = (math.log(max(excess, 0.5)) - log_size(self.region.real_part(p, rate))) / p
            else:
                slope = rank(m)[0][1]
                reach = excess / -slope if slope < 0 else min(math.exp(min(excess, 20)), 1e5)
            self.needed = max(self.needed, float(reach))
        return size

    def series(self, coefficients: Sequence[Exact], tail: arb, delta: Germ) -> Germ:
        """f(delta), where |f(z) - Σ_{k<n} coefficients[k] z^k| ≤ tail·|z|^n wherever delta ranges."""
        result = single(1).bounded_by(tail)
        for c in reversed(coefficients):
            product = self.mul(result, delta)
            result = self.add(product, single(c)) if c else product
        return result

    def factored(self, u: Germ) -> tuple[Monomial, Exact, Germ, arb]:
        """(m, c, delta, d) with u = c·m·(1 + delta) and |delta| ≤ d < 1, so u has no zero."""
        lead = u.lead()
        if lead is None:
            raise CancellationError(
                "the terms of a denominator, root or logarithm cancel beyond what is expanded"
            )
        m, c = lead
        if m.logs:  # log X has a zero at 1.
            self.needed = max(self.needed, 1.0)
            if not self.region.radius > 1:
                raise Unproved("a logarithm in a denominator meets its zero there")
        delta = u.without(m).scaled(raised(c, -1), m.raised(-1))
        return m, c, delta, self.small(delta, 0.875, "a denominator, root or logarithm may meet zeros there")

    def power(self, u: Germ, a: Exact) -> Germ:
        """u^a, continued from the real axis."""
        if isinstance(a, int) and a >= 0:
            return self._whole_power(u, a)
        m, c, delta, d = self.factored(u)
        coefficients = binomial_series(a, self.order + 1)
        # Lagrange's form: the remainder is at most |binomial(a, n)| |z|^n max |1 + τz|^(a - n).
        excess = value(a) - self.order
        tail = abs(value(coefficients.pop())) * ((1 - d) ** excess).max((1 + d) ** excess)
        return self.series(coefficients, tail, delta).scaled(raised(c, a), m.raised(a))

    def _whole_power(self, u: Germ, n: int) -> Germ:
        if n < 2:
            return u if n else single(1)
        half = self._whole_power(u, n // 2)
        square = self.mul(half, half)
        return self.mul(square, u) if n % 2 else square
