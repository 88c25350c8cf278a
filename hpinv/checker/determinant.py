"""Levels from samples at τ, 2τ, … of a measure with integer weights.

With λ_j = e^(-τE_j), once for each state, D(z) = Π (1 - zλ_j) = exp(-Σ F(kτ) z^k / k) = Σ (-1)^n e_n z^n.
It is entire, and its zeros are the e^(τE_j).
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from flint import arb, arb_poly, arb_series, ctx

from .cumulative import Cut, Fact, decimal, point
from .document import ball, limit, need


def _exp(sums: list[arb]) -> arb_poly:
    """exp(Σ sums[k - 1] z^k / k), as far as the sums fix it."""
    saved, ctx.cap = ctx.cap, len(sums) + 1
    try:
        return arb_poly(arb_series([0, *(s / k for k, s in enumerate(sums, 1))], prec=ctx.cap).exp().coeffs())
    finally:
        ctx.cap = saved


def _value(series: arb_poly, degree: int, z: arb) -> arb:
    """D or a derivative at z > 0, from its coefficients up to this degree.

    By Newton's inequalities the sizes of the terms are log-concave. So from a term that is smaller than the
    one before, they alternate and fall, and sum to between 0 and that term.
    """
    for n in (degree, degree - 1):
        if n > 0 and series[n].abs_upper() * z < series[n - 1].abs_lower():
            return arb_poly([*(series[i] for i in range(n)), series[n].union(arb(0))])(z)
    return arb.nan()


def _fraction(x: arb) -> Fraction:
    need(x.is_finite(), "the determinant gives no finite energy")
    mantissa, exponent = map(int, x.man_exp())
    limit(abs(exponent), 300_000, "bits in an energy")
    return mantissa * Fraction(2) ** exponent


def facts(samples: list[Any], proof: dict[str, Any]) -> Iterator[Fact]:
    step, stretch, power = point(samples[0]["at"]), point(samples[0].get("stretch", 0)), proof["power"]
    for k, sample in enumerate(samples, 1):
        regular = point(sample["at"]) == k * step and point(sample.get("stretch", 0)) == stretch
        need(regular and "block" not in sample, "the determinant needs single samples at τ, 2τ, …")
    need(step > 0 and 0 <= stretch < 1, "the determinant needs a positive step")
    need(type(power) is int and 0 < power <= len(samples), "the power must be that of a sample")
    exponent = proof.get("exponent", 0)
    need(type(exponent) is int, "the exponent of the brackets must be whole")
    limit(exponent.bit_length(), 200, "bits in the exponent of the brackets")
    unit = arb((1, exponent))
    ends = [(decimal(sample["lower"]), decimal(sample["upper"])) for sample in samples]

    def energy(log_z: arb, side: int) -> Fraction:
        """A lower (0) or upper (1) bound on ln z / τ."""
        a, b = (log_z / ball(step * (1 + sign * stretch)) for sign in (-1, 1))
        return _fraction(a.max(b).upper() if side else a.min(b).lower())

    # D is the series of the midpoints times that of the errors, whose coefficients those of the radii bound.
    errors = _exp([abs(high - low) / 2 for low, high in ends]).coeffs()[1:]
    factor = arb_poly([1, *(arb(0, error.abs_upper()) for error in errors)])
    derivatives = [_exp([-(low + high) / 2 for low, high in ends]) * factor]

    # At least g zeros lie between two points where the first g derivatives have the signs of ±(z - c)^g.
    # The last changes sign. All zeros are real, so f'/f falls between its poles, and where it goes from
    # negative to positive, f has one zero more than f'.
    held, last, rest = [], Fraction(0), ends[power - 1][1]
    for left, right, states in proof["brackets"]:
        need(type(states) is int and 0 < states <= len(samples), "a bracket must hold states")
        need(last < point(left) < point(right), "the brackets must rise")
        u, v, last, values = ball(left) * unit, ball(right) * unit, point(right), []
        while len(derivatives) < states:
            derivatives.append(derivatives[-1].derivative())
        for order, series in enumerate(derivatives[:states]):
            degree = len(samples) - order
            values += [_value(series, degree, u) * (-1) ** (states - order), _value(series, degree, v)]
        if all(x > 0 for x in values) or all(x < 0 for x in values):
            held.append((energy(u.log(), 0), energy(v.log(), 1), arb(states)))
            rest -= states / v**power

    # Any other state adds z^-power to that sample, out of what these leave.
    need(rest.upper() > 0, "the samples contradict the hypotheses")
    top = energy(-rest.upper().log() / power, 0)
    start: Cut = -math.inf, 0
    for (lower, upper, states), following in zip(held, [*(each[0] for each in held[1:]), top]):
        if not upper < min(top, following):
            top = min(top, lower)
            break
        yield Fact(start, (lower, 0), arb(0), arb(0))
        yield Fact((lower, 0), (upper, 1), states, states)
        start = upper, 1
    yield Fact(start, (top, 0), arb(0), arb(0))
