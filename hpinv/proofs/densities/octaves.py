"""∫ e^(-βt) f dt over the whole range, as a sum over octaves of t.

Where βt ≤ 1, the octaves' moments add up to one polynomial in β. The few octaves after that take an
exponential for each node, and the rest is bounded.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import arb, arb_poly

from hpinv.balls.numbers import ball, exact, log_size, total, widen
from hpinv.balls.precision import LOW, precision
from hpinv.balls.printing import upper_text
from hpinv.errors import ProofError
from hpinv.proofs.densities.integrand import Integrand
from hpinv.proofs.densities.panels import Octave, PanelPlan, Rule
from hpinv.proofs.properties import Envelope

_ONE = Fraction(1)


def octave_of(t: arb | Fraction) -> int:
    """About floor(log₂ t)."""
    return math.floor(log_size(t) / math.log(2))


def _power(octave: int) -> arb:
    return arb((1, octave))


class SumPlan(NamedTuple):
    """How the octaves are summed."""

    #: What is left is bounded once it is below 2^-bits of the sum.
    bits: int
    #: The head's bound is used for t ≤ 2^first, and the tail's for t ≥ 2^last, or the range has ended.
    first: int
    last: int
    #: The moments kept of each octave.
    moments: int
    #: The most octaves that are summed toward t = 0, and past βt = 1.
    depth: int
    reach: int


class Octaves:
    """The transform, within about 2^-bits times that of |f| at β/2. Use it at one working precision.

    What it keeps is only a cache: a value depends on β alone, not on the values asked for before it.
    """

    def __init__(
        self, integrand: Integrand, plan: SumPlan, panels: Callable[[Octave], Sequence[PanelPlan]]
    ) -> None:
        """``panels`` is asked once for each octave, in order outward from the first."""
        end = integrand.tail.start if integrand.tail else ball(integrand.length or 0)
        if not (_power(plan.first) <= integrand.head.end and _power(plan.last) >= end):
            raise ProofError("the bounds at a density's ends do not reach its first and last octaves")
        self.integrand, self.plan, self._panels = integrand, plan, panels
        self.bits, self.first, self.last = plan.bits, plan.first, max(plan.first, plan.last)
        self._rules: dict[int, list[Rule]] = {1: [], -1: []}
        self._moments: dict[int, arb_poly] = {}
        self._heads: dict[int, arb] = {}
        self._sums: dict[int, arb_poly] = {}

    def rule(self, octave: int) -> Rule:
        """Rules are made in order, outward from the first octave, since each plan depends on those before."""
        side, index = (1, octave - self.first) if octave >= self.first else (-1, self.first - 1 - octave)
        rules = self._rules[side]
        while len(rules) <= index:
            with precision(LOW):
                following = Octave(self.integrand, self.first + side * len(rules) - (side < 0))
                rules.append(following.rule(self._panels(following)))
        return rules[index]

    def _polynomial(self, octave: int) -> arb_poly:
        """An octave's integral for any β ≥ 0, by Taylor's series of e^(-βt) with Lagrange's remainder."""
        if octave not in self._moments:
            rule, coefficients = self.rule(octave), [arb(0)]
            if rule.nodes:
                terms, factor, coefficients = rule.weights, arb(1), []
                for j in range(1, max(self.plan.moments, 1) + 1):
                    coefficients.append(total(terms) * factor)
                    terms, factor = list(map(arb.__mul__, terms, rule.nodes)), factor / -j
                coefficients.append(widen(arb(0), total(map(abs, terms)) * factor))
            coefficients[0] = widen(coefficients[0], rule.error)
            self._moments[octave] = arb_poly(coefficients)
        return self._moments[octave]

    def _below(self, octave: int) -> arb_poly:
        """The integral over t ≤ 2^octave, as a polynomial in β."""
        if octave not in self._sums and octave <= self.first:
            self._sums[octave] = self._toward_zero(octave)
        elif octave not in self._sums:
            known = next((k for k in range(octave, self.first, -1) if k in self._sums), self.first)
            for k in range(known, octave):
                self._sums[k + 1] = self._below(k) + self._polynomial(k)
        return self._sums[octave]

    def _toward_zero(self, octave: int) -> arb_poly:
        result, size = arb_poly(), arb(0)
        for k in range(octave, octave - max(self.plan.depth, 1), -1):
            with precision(LOW):
                if k not in self._heads:
                    self._heads[k] = self.integrand.head.integral(_ONE, _power(k))
                rest = self._heads[k]
                if rest <= size * _power(-self.bits):
                    break
                size += self.rule(k - 1).size + self.rule(k - 1).error * _power(self.bits)
            result += self._polynomial(k - 1)
        return result + arb_poly([widen(arb(0), rest)])

    @cached_property
    def inner_mass(self) -> arb:
        """W such that any octaves from t to 2^last add up to at most W e^(-βt/2), for every β ≥ 0."""
        rules = map(self.rule, range(self.first, self.last))
        return self.integrand.head.integral(_ONE, _power(self.first)) + total(r.size + r.error for r in rules)

    def beyond(self, octave: int | None, beta: arb) -> arb:
        """An upper bound on |∫ e^(-βt) f dt| over t ≥ 2^octave, or over all t."""
        tail, bound = self.integrand.tail, arb(0)
        if octave is None or octave < self.last:
            bound = self.inner_mass * (1 if octave is None else (-beta * _power(octave - 1)).exp())
            octave = self.last
        if tail is not None:
            faster = replace(tail, rate=(tail.rate + beta).lower())
            bound += faster.integral(_ONE, _power(octave))
        return bound

    def transform(self, beta: arb) -> arb:
        octave = -octave_of(beta) - 1
        if self.integrand.tail is None:
            octave = min(octave, self.last)
        value, farthest = self._below(octave)(beta), octave + self.plan.reach
        size = value.abs_upper()
        while True:
            with precision(LOW):
                rest = self.beyond(octave, beta)
                if octave > farthest or rest <= size * _power(-self.bits):
                    return widen(value, rest)
            part = self.rule(octave).at(beta)
            value, size, octave = value + part, size + part.abs_upper(), octave + 1


def _rounded(size: arb, power: Fraction, edge: Fraction) -> Envelope:
    return Envelope(exact(upper_text(size, 3), "the density's weight") or Fraction(1), power, edge)


def near_zero(octaves: Octaves) -> Envelope:
    """An envelope of F for small β.

    With a finite weight W it is at most W e^(-β·start). Otherwise |f| ≤ C t^(p-1) in the tail, for some
    p > 0, and that adds at most C Γ(p) β^-p.
    """
    start, tail = octaves.integrand.start, octaves.integrand.tail
    edge = Fraction(1, 2) ** octaves.last
    if start < 0:
        edge = min(edge, Fraction(1, 10) ** math.ceil(log_size(start) / math.log(10)))
    growth, weight = (-ball(edge * min(start, Fraction(0)))).exp(), octaves.beyond(None, arb(0))
    if weight.is_finite() or tail is None:
        return _rounded(weight * growth, Fraction(0), edge)
    power = max(1 - tail.power, Fraction(1, 32))
    size = tail.size * tail.start ** ball(1 - tail.power - power) * ball(power).gamma()
    return _rounded((size + octaves.inner_mass * ball(edge) ** ball(power)) * growth, power, edge)


def near_infinity(octaves: Octaves) -> Envelope | None:
    """An envelope of F for large β, if the range starts at E ≥ 0.

    The head |f| ≤ C t^(q-1) gives C Γ(q) β^-q. What lies past t = τ falls at least like e^(-βτ/2), so beyond
    β = 2q/τ it also falls faster than β^-q.
    """
    if octaves.integrand.start < 0:
        return None
    head = octaves.integrand.head
    power = 1 - head.power
    edge = math.ceil(2 * power) * Fraction(1, 2) ** octaves.first
    rest = octaves.beyond(octaves.first, ball(edge)) * ball(edge) ** ball(power)
    return _rounded(head.size * ball(power).gamma() + rest, power, edge)
