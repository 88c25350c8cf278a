"""Samples on a logarithmic grid in; moments of any order k but 0, 1, 2, … out.

Γ(a) ∫E^k dμ is the Mellin transform of F less its Taylor terms of degree below k. On the grid
β_j = β₀ e^(jh), the samples give the trapezoid sum for j ≥ 0, and the Taylor terms give geometric series.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, tee
from typing import NamedTuple

from flint import arb

from hpinv.balls.nodes import Node, abscissas, logarithmic
from hpinv.balls.numbers import ball, fraction, total, widen
from hpinv.errors import ProofError
from hpinv.proofs.geometric import geometric_after
from hpinv.proofs.moments.growth import Growth, Sample
from hpinv.proofs.moments.whole import meet

#: Consecutive points β of a grid, balls for the shifted F at some β' near each, and a bound on |ln(β'/β)|.
Stretch = tuple[list[arb], list[arb], arb]


class Octaves(NamedTuple):
    """The plan of a grid β = 2^(j/per_octave), from j = ``first`` on, in stretches of ``size`` points."""

    first: int
    per_octave: int
    size: int
    most_stretches: int


class Series(NamedTuple):
    """Stretches that follow each other on one grid, whose step in ln β is ``step``."""

    step: arb
    stretches: Iterator[Stretch]
    #: The sum is tried from each of so many first stretches on.
    starts: int = 1


def sampled_series(at: Callable[[list[Node]], tuple[list[arb], arb]], plan: Octaves) -> Series:
    """The planned grid, which is sampled only as far up as it is needed."""
    first, per_octave, size, most = plan
    if per_octave < 1 or size < 1:
        raise ProofError("a logarithmic grid needs at least one point an octave and a stretch")
    batches = (logarithmic(first + k * size, size, per_octave) for k in range(most))
    return Series(arb.const_log2() / per_octave, ((abscissas(nodes), *at(nodes)) for nodes in batches))


def fixed_series(origin: arb, step: arb, values: list[arb], jitter: arb, size: int) -> Series:
    """Values at ln β within ``jitter`` of origin + j·step, in stretches of ``size`` points."""
    betas = [(origin + j * step).exp() for j in range(len(values))]
    stretches = [(betas[j : j + size], values[j : j + size], jitter) for j in range(0, len(values), size)]
    return Series(step, iter(stretches), len(stretches))


def aliasing(growth: Growth, order: Fraction, step: arb) -> arb:
    """The endless trapezoid sum errs by at most ∫E^k d|μ| · Σ_(l≠0) |Γ(-k + ilΩ)|, with Ω = 2π/h.

    For b = p - k > 0 with p whole, |Γ(-k + iy)| ≤ |Γ(b + iy)|/|y|^p ≤ Γ(b) e^(-θ|y|) / (|y|^p cos^b θ).
    """
    lifts, period = max(0, math.ceil(order)), 2 * arb.pi() / step
    b, angle = ball(lifts - order), arb.atan2(period, ball(lifts - order)).min(arb(1.5707)).mid()
    size = 2 * growth.moment(order) * b.gamma() / angle.cos() ** b / period**lifts
    return geometric_after(size, angle * period)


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
    return geometric_after(step * last ** -ball(order) * height, rate)


def _on_grid(
    stretch: Stretch, growth: Growth, majorant: Callable[[Fraction], Sample] | None
) -> tuple[list[arb], list[arb], arb]:
    """(the β, F at exactly those, a bound on the majorant at the last). A majorant falls as β rises."""
    betas, values, jitter = stretch
    values = [widen(value, growth.drift(beta, jitter)) for beta, value in zip(betas, values, strict=True)]
    if majorant is None:
        return betas, values, values[-1].abs_upper()
    below = majorant(fraction(betas[-1]) * Fraction(9999, 10000))
    return betas, values, below.value.abs_upper() if below.top <= betas[-1] else arb.pos_inf()


def _endless_sum(
    stretches: Iterator[tuple[list[arb], list[arb], arb]],
    growth: Growth,
    whole: list[arb],
    order: Fraction,
    step: arb,
) -> arb:
    """The trapezoid sum over all j. It stops at a stretch after which the ball could hardly narrow."""
    exponent, partial, best = -ball(order), None, arb(0, arb.pos_inf())
    for betas, values, height in stretches:
        if partial is None:
            partial = head(growth, whole, order, step, betas[0])
        partial += step * total(value * beta**exponent for beta, value in zip(betas, values))
        rest = tail(growth, order, step, betas[-1], height)
        best = widen(partial, rest) if partial.rad() + rest < best.rad() else best
        if 10 * rest < partial.rad() or partial.rad() > best.rad():
            break
    return best


def fractional_moments(
    series: Series,
    majorant: Callable[[Fraction], Sample] | None,
    growth: Growth,
    whole: list[arb],
    orders: Sequence[Fraction],
    label: str,
) -> dict[Fraction, arb]:
    """A ball for ∫E^k dμ at each order, given balls for the first whole orders.

    ``majorant`` samples the majorant near a β, and is None for a positive measure.
    """
    if growth.floor < 0:
        raise ProofError("a fractional moment needs a measure without negative energies")
    stretches: Iterator[tuple[list[arb], list[arb], arb]]
    stretches, found = (_on_grid(stretch, growth, majorant) for stretch in series.stretches), {}
    for order in orders:
        stretches, *copies = tee(stretches, 1 + series.starts)
        later = (islice(copy, start, None) for start, copy in enumerate(copies))
        best = min((_endless_sum(each, growth, whole, order, series.step) for each in later), key=arb.rad)
        moment = widen(best, aliasing(growth, order, series.step)) * ball(-order).rgamma()
        found[order] = meet(arb(0, growth.moment(order)), moment, label)
    return found
