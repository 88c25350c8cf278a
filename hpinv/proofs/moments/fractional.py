"""Moments of any order k but 0, 1, 2, …: the x-integral at the exponent a = -k, continued past β = 0.

Γ(a) ∫E^k dμ is the Mellin transform of F less its Taylor terms of degree below k. On the grid
β_j = β₀ e^(jh), the samples give the trapezoid sum for j ≥ 0, and the Taylor terms give geometric series.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.nodes import abscissas, logarithmic
from hpinv.balls.numbers import ball, fraction, log_size, total, widen
from hpinv.balls.precision import precision
from hpinv.plans.search import LN2, LN10, first_true
from hpinv.proofs.moments.growth import Growth
from hpinv.routes.mellin.log_samples import adopt
from hpinv.routes.moments.supply import Supply

_OCTAVES_AT_ONCE = 2
_MOST_STRETCHES = 300
_FIXED_STRETCHES = 60
_USUAL_OCTAVES = 60


def aliasing(growth: Growth, order: Fraction, step: arb) -> arb:
    """The endless trapezoid sum errs by at most ∫E^k d|μ| · Σ_(l≠0) |Γ(-k + ilΩ)|, with Ω = 2π/h.

    For b = p - k > 0 with p whole, |Γ(-k + iy)| ≤ |Γ(b + iy)|/|y|^p ≤ Γ(b) e^(-θ|y|) / (|y|^p cos^b θ).
    """
    lifts, period = max(0, math.ceil(order)), 2 * arb.pi() / step
    b, angle = ball(lifts - order), arb(min(math.atan2(float(period), lifts - order), 1.5707))
    return 2 * growth.moment(order) * b.gamma() / angle.cos() ** b / period**lifts / (angle * period).expm1()


def head(growth: Growth, moments: list[arb], order: Fraction, step: arb, first: arb) -> arb:
    """The part of the sum that Taylor's terms give: each c β^i adds c h β₀^(i-k) / (e^((i-k)h) - 1).

    After n > k terms the rest of F is at most ∫E^n d|μ| · βⁿ/n!. The n with the narrowest ball is taken.
    """
    partial, best = arb(0), arb.nan()
    for n in range(len(moments) + 1):
        factor = step * first ** ball(n - order) / (ball(n - order) * step).expm1() / arb.fac_ui(n)
        if n > order:
            candidate = widen(partial, growth.moment(n) * factor)
            best = candidate if not best.is_finite() or candidate.rad() < best.rad() else best
        if n < len(moments):
            partial += (-1) ** n * moments[n] * factor
    return best


def tail(growth: Growth, order: Fraction, step: arb, last: arb, height: arb) -> arb:
    """A bound on h Σ β^-k |F(β)| over the grid's points past ``last``, where the majorant is ≤ ``height``.

    P(β) e^(floor·β) does not rise, so each term's bound is at most a fixed share of the one before.
    """
    rate = ball(order) * step + ball(growth.floor) * last * step.expm1()
    return step * last ** -ball(order) * height / rate.expm1() if rate > 0 else arb.pos_inf()


def _per_octave(growth: Growth, order: Fraction, digits: int) -> int:
    """The fewest samples an octave at which aliasing is below the digits, for weight at the mean energy."""
    log_weight = log_size(growth.weight)
    goal = log_weight + float(order) * (log_size(growth.moment(1)) - log_weight) - digits * LN10 - 5
    goal += log_size(ball(-order).gamma())
    if not math.isfinite(goal):
        return 1
    return first_true(
        lambda n: n > 0 and log_size(aliasing(growth, order, arb(LN2 / n))) <= goal, 1 + digits // 6
    )


class _Stretch(NamedTuple):
    """Consecutive points of the grid, F at them, and a bound on the majorant at the last."""

    betas: list[arb]
    values: list[arb]
    height: arb


class Walk:
    """The samples on a logarithmic grid, drawn as far up as they are needed."""

    def __init__(
        self, supply: Supply, majorant: Supply, growth: Growth, log_start: float, orders: list[Fraction]
    ) -> None:
        self.supply, self.majorant, self.growth = supply, majorant, growth
        self._stretches: list[_Stretch] = []
        if supply.fixed is None:
            self._per_octave = max(_per_octave(growth, k, supply.digits) for k in (min(orders), max(orders)))
            supply.afford(_USUAL_OCTAVES * self._per_octave, len(orders))
            self._first = round(log_start / LN2 * self._per_octave)
            with precision(supply.bits):
                self.step = arb.const_log2() / self._per_octave
            return
        supply.afford(len(supply.table), len(orders) * _FIXED_STRETCHES // 2)
        ladder = adopt(supply.fixed, Fraction(0))
        self.step, table = ladder.step, supply.table[-len(ladder.beta) :]
        with precision(supply.bits):
            betas = [(ladder.origin + j * ladder.step).exp() for j in range(len(table))]
            size = 1 + len(table) // _FIXED_STRETCHES
            for j in range(0, len(table), size):
                self._add(betas[j : j + size], table[j : j + size], ladder.jitter)

    def _add(self, betas: list[arb], values: list[arb], jitter: arb) -> None:
        values = [widen(value, self.growth.drift(beta, jitter)) for beta, value in zip(betas, values)]
        top = values[-1]
        if self.majorant is not self.supply:  # It falls, so its value at a slightly lower β will do.
            top = self.majorant.near([fraction(betas[-1]) * Fraction(9999, 10000)])[0].value
        self._stretches.append(_Stretch(betas, values, top.abs_upper()))

    def _from(self, index: int) -> Iterator[_Stretch]:
        while index < (_MOST_STRETCHES if self.supply.fixed is None else len(self._stretches)):
            if index == len(self._stretches):
                size = _OCTAVES_AT_ONCE * self._per_octave
                nodes = logarithmic(self._first + index * size, size, self._per_octave)
                self._add(abscissas(nodes), *self.supply.at(nodes))
            yield self._stretches[index]
            index += 1

    def moment(self, order: Fraction, whole: list[arb]) -> arb:
        """A ball for ∫E^order dμ, given balls for the first whole orders. No E may be negative."""
        with precision(self.supply.bits):
            starts = range(1 if self.supply.fixed is None else len(self._stretches))
            sums = [self._sum(order, whole, start) for start in starts]
            best = min(sums, key=lambda x: log_size(x.rad()))
            return widen(best, aliasing(self.growth, order, self.step)) * ball(-order).rgamma()

    def _sum(self, order: Fraction, whole: list[arb], start: int) -> arb:
        exponent, partial, best = -ball(order), None, arb(0, arb.pos_inf())
        for betas, values, height in self._from(start):
            if partial is None:
                partial = head(self.growth, whole, order, self.step, betas[0])
            partial += self.step * total(value * beta**exponent for beta, value in zip(betas, values))
            rest = tail(self.growth, order, self.step, betas[-1], height)
            best = widen(partial, rest) if partial.rad() + rest < best.rad() else best
            if 10 * rest < partial.rad() or partial.rad() > best.rad():
                break
        return best
