"""An arithmetic of series in e^(-s), whose coefficients are formulas without delays."""

import heapq
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import fraction, integer
from hpinv.formulas import tree
from hpinv.formulas.algebra import (
    CONSTANT,
    UNIT,
    Polynomial,
    accumulate,
    formula,
    reciprocal,
    scaled,
    unknown,
)
from hpinv.formulas.constants import Exact, Unproved, rough, sign, to_expr, value
from hpinv.formulas.monomials import ONE, Monomial, rank
from hpinv.formulas.taylor import binomial_series
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.asymptotics import Asymptotics, normal_form

#: A little more than the right half-plane.
_HALF_PLANE = math.pi / 2 + 2**-10


class Series(NamedTuple):
    """Σ terms[d] e^(-ds). Each term is O(size), and the remainder O(size · e^(-known·s))."""

    terms: dict[Exact, Polynomial]
    known: arb
    size: Monomial

    def earliest(self) -> arb:
        """An exact lower bound on every delay, the remainder's included."""
        return min((self.known, *(value(d).lower() for d in self.terms)))


class ShortError(Exception):
    """A series was cut before a term that is needed."""


class SeriesArithmetic:
    """Operations on series, which drop the delays past ``cutoff``."""

    def __init__(self, far: Asymptotics, spend: Callable[[int], None]) -> None:
        self.far, self.half_plane, self.spend = far, Asymptotics(_HALF_PLANE), spend
        self.cutoff, self.least_dropped = arb(0), arb(0)

    def ratio(self, top: Monomial, bottom: Monomial, reason: str) -> None:
        """Prove top = O(bottom) far out in the right half-plane."""
        if not self.half_plane.region.sup(top.over(bottom)).is_finite():
            raise Unproved(reason)

    def _size(self, expr: Expr) -> Monomial:
        germ = self.half_plane.germ(expr)
        return self._largest([germ.top(), *germ.sizes()])

    def _largest(self, sizes: list[Monomial]) -> Monomial:
        top = max(sizes, key=rank)
        for size in sizes:
            self.ratio(size, top, "none of its terms is the largest throughout the right half-plane")
        return top

    def single(self, delay: Exact, expr: Expr) -> Series:
        return Series({delay: c} if (c := unknown(expr)) else {}, arb.pos_inf(), self._size(expr))

    def add(self, parts: list[Series]) -> Series:
        terms: dict[Exact, Polynomial] = {}
        for part in parts:
            self.spend(len(part.terms))
            for delay, coefficient in part.terms.items():
                accumulate(terms.setdefault(delay, {}), coefficient)
        return self._cut(terms, min(p.known for p in parts), self._largest([p.size for p in parts]))

    def _cut(self, terms: dict[Exact, Polynomial], known: arb, size: Monomial) -> Series:
        """Terms past ``known`` are incomplete, and join the remainder."""
        return Series({d: c for d, c in terms.items() if c and not value(d) >= known}, known, size)

    def _past_cutoff(self, delay: arb) -> bool:
        past = delay > self.cutoff
        if past and not self.cutoff < self.least_dropped < delay:
            self.least_dropped = delay.upper()
        return past

    def mul(self, a: Series, b: Series) -> Series:
        terms: dict[Exact, Polynomial] = {}
        known = min(_lower(a.known + b.earliest()), _lower(b.known + a.earliest()))
        short, long = sorted((a, b), key=lambda series: len(series.terms))
        for d, left in short.terms.items():
            self.spend(len(left) * sum(map(len, long.terms.values())))
            for e, right in long.terms.items():
                if len(short.terms) > 1 and self._past_cutoff(value(d + e)):
                    known = min(known, self.cutoff)
                else:
                    accumulate(terms.setdefault(d + e, {}), left, right)
        return self._cut(terms, known, a.size.times(b.size))

    def factored(self, u: Series) -> tuple[Exact, Polynomial, Monomial, Series]:
        """(d, lead, its exact size, delta) with u = e^(-ds) · lead · (1 + delta), where delta is bounded."""
        if not u.terms:
            raise ShortError
        d = min(u.terms, key=rough)
        if any(sign(e + -d) != 1 for e in u.terms if e != d) or not u.known > value(d):
            raise Unproved("two of its delays cannot be told apart")
        lead = u.terms[d] if len(u.terms[d]) == 1 else unknown(formula(u.terms[d]))
        size = self.half_plane.expansion(formula(lead)).factored(self.half_plane.germ(formula(lead)))[0]
        self.ratio(u.size, size, "a delayed term outgrows the one before it, so poles run off to the right")
        inverse = reciprocal(lead)
        terms: dict[Exact, Polynomial] = {}
        for e, coefficient in u.terms.items():
            if e != d:
                accumulate(terms.setdefault(e + -d, {}), coefficient, inverse)
        return d, lead, size, Series(terms, _lower(u.known - value(d)), ONE)

    def power(self, u: Series, a: Exact) -> Series:
        if isinstance(a, int) and a != -1:
            result = self.single(0, UNIT)
            for digit in bin(abs(a))[2:]:
                result = self.mul(result, result)
                result = self.mul(result, u) if digit == "1" else result
            return result if a >= 0 else self.power(result, -1)
        d, lead, size, delta = self.factored(u)
        if a == -1:
            first, rest = reciprocal(lead), self._geometric(delta)
        else:
            first = unknown(normal_form(tree.power(formula(lead), to_expr(a)), self.far))
            rest = self.composed(delta, lambda n: binomial_series(a, n))
        return self.mul(Series({d * a: first}, arb.pos_inf(), size.raised(a)), rest)

    def _geometric(self, delta: Series) -> Series:
        """v = 1/(1 + delta), by v = 1 - delta·v in order of delay."""
        steps = {e: scaled(c, -1) for e, c in delta.terms.items()}
        terms: dict[Exact, Polynomial] = {}
        pending: dict[Exact, Polynomial] = {0: dict(CONSTANT)}
        queue: list[tuple[Fraction | int, int, Exact]] = [(0, 0, 0)]
        known, count = delta.known, 0
        if steps:  # There are at least so many terms, which may be too many to begin.
            self.spend(int(fraction(self.cutoff) / min(map(rough, steps))))
        while queue:
            d = heapq.heappop(queue)[2]
            coefficient = pending.pop(d)
            accumulate(terms.setdefault(d, {}), coefficient)
            for e, step in steps.items():
                self.spend(4 + len(step) * len(coefficient))
                if self._past_cutoff(value(d + e)):
                    known = min(known, self.cutoff)
                    continue
                if d + e not in pending:
                    heapq.heappush(queue, (rough(d + e), count := count + 1, d + e))
                accumulate(pending.setdefault(d + e, {}), coefficient, step)
        return self._cut(terms, known, ONE)

    def composed(self, delta: Series, coefficients: Callable[[int], list[Exact]]) -> Series:
        """A power series in delta, whose terms are bounded and have positive delays."""
        step = delta.earliest()
        if not step.is_finite():
            return self.single(0, to_expr(coefficients(1)[0]))
        count = integer((self.cutoff / step).upper().floor()) + 2
        self.spend(count * 20)
        power, parts = self.single(0, UNIT), []
        for c in coefficients(count):
            parts.append(power._replace(terms={d: scaled(k, c) for d, k in power.terms.items() if c}))
            power = self.mul(power, delta)
        return self.add([*parts, Series({}, _lower(step * count), ONE)])


def _lower(x: arb) -> arb:
    return x.lower() if x.is_finite() else arb.pos_inf()
