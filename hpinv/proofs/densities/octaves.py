"""∫ e^(-βt) f dt over the whole range, as a sum over octaves of t.

Where βt ≤ 1, the octaves' moments add up to one polynomial in β. The few octaves after that take an
exponential for each node, and the rest is bounded.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from flint import arb, arb_poly

from hpinv.balls.numbers import ball, log_size, total, widen
from hpinv.balls.precision import LOW, precision
from hpinv.proofs.densities.integrand import Integrand
from hpinv.proofs.densities.panels import Allowance, Rule, crude_rule, first_panels, octave_rule

_ONE = Fraction(1)
#: Past βt = this many times the bits, no octave is summed, however little came before it.
_REACH = 16
#: Toward t = 0, at most so many octaves are summed for each bit.
_OCTAVES_PER_BIT = 24
#: An oscillation that was given up is taken to go on while each octave grows by less than this factor.
_SURGE = 256


def octave_of(t: arb | Fraction) -> int:
    """About floor(log₂ t)."""
    return math.floor(log_size(t) / math.log(2))


def _power(octave: int) -> arb:
    return arb((1, octave))


class Octaves:
    """The transform, within about 2^-bits times that of |f| at β/2. Use it at one working precision.

    What it keeps is only a cache: a value depends on β alone, not on the values asked for before it.
    """

    def __init__(self, integrand: Integrand, bits: int) -> None:
        self.integrand, self.bits = integrand, bits
        #: The head's bound holds for t ≤ 2^first, and the tail's for t ≥ 2^last, or the range has ended.
        self.first = octave_of(integrand.head.end.lower() * 0.999)
        end = integrand.tail.start if integrand.tail else ball(integrand.length or 0)
        self.last = max(self.first, octave_of(end * 1.001) + 1)
        self.terms = next(j for j in range(2, bits + 3) if math.lgamma(j + 1) > bits * math.log(2))
        self._rules: dict[int, list[Rule]] = {1: [], -1: []}
        self._sizes = {1: arb(0), -1: arb(0)}
        #: On each side, the crude bound of the latest octave if no rule could follow it, and otherwise 0.
        self._abandoned = {1: arb(0), -1: arb(0)}
        self._allowance = Allowance(integrand, bits)
        self._moments: dict[int, arb_poly] = {}
        self._heads: dict[int, arb] = {}
        self._sums: dict[int, arb_poly] = {}

    def rule(self, octave: int) -> Rule:
        """Rules are made in order, outward from the first octave, since each depends on those before."""
        side, index = (1, octave - self.first) if octave >= self.first else (-1, self.first - 1 - octave)
        rules = self._rules[side]
        while len(rules) <= index:
            with precision(LOW):
                rules.append(self._next_rule(self.first + side * len(rules) - (side < 0), side))
        return rules[index]

    def _next_rule(self, octave: int, side: int) -> Rule:
        """No nodes are spent on what lower t outweighs, or past an oscillation too fast to follow.

        An octave that is far heavier than the one before holds something new, so it is tried again.
        """
        panels = first_panels(self.integrand, octave)
        crude = crude_rule(panels, octave)
        outweighed = side > 0 and crude.error <= self._sizes[side] * _power(-self.bits)
        if crude.error.is_finite() and outweighed:
            return crude
        if crude.error < _SURGE * self._abandoned[side]:
            self._abandoned[side] = crude.error
            return crude
        rule = octave_rule(panels, octave, self.bits, self._allowance)
        self._sizes[side] += rule.size
        lost = bool(rule.nodes) and 16 * rule.error > rule.size
        self._abandoned[side] = crude.error if lost else arb(0)
        return rule

    def _polynomial(self, octave: int) -> arb_poly:
        """An octave's integral for any β ≥ 0, by Taylor's series of e^(-βt) with Lagrange's remainder."""
        if octave not in self._moments:
            rule, coefficients = self.rule(octave), [arb(0)]
            if rule.nodes:
                terms, factor, coefficients = rule.weights, arb(1), []
                for j in range(1, self.terms + 1):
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
        for k in range(octave, octave - _OCTAVES_PER_BIT * self.bits, -1):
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
        value, farthest = self._below(octave)(beta), octave + (_REACH * self.bits).bit_length()
        size = value.abs_upper()
        while True:
            with precision(LOW):
                rest = self.beyond(octave, beta)
                if octave > farthest or rest <= size * _power(-self.bits):
                    return widen(value, rest)
            part = self.rule(octave).at(beta)
            value, size, octave = value + part, size + part.abs_upper(), octave + 1
