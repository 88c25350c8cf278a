"""Closed forms for sums of exponentials, in mpmath, and what the tests ask of a ball."""

from fractions import Fraction

import mpmath
from flint import arb, ctx

OSCILLATOR = "1/(2*sinh(beta/2))"


def real(x):
    x = Fraction(x)
    return mpmath.mpf(x.numerator) / x.denominator


def formula(levels):
    return " + ".join(f"({Fraction(w)})*exp(-({Fraction(e)})*beta)" for e, w in levels)


def smeared(result, levels, energy):
    """The sum of the kernels that the result's own parameters fix."""
    alpha, y_max, shift = (real(result.parameters[key]) for key in ("alpha", "y_max", "shift"))
    b = real(result.window.partition(":")[2] or 0)
    energy, value = real(energy) - shift, 0
    for level, weight in levels:
        ratio = energy / (real(level) - shift)
        sinc = mpmath.sinc(mpmath.sqrt((y_max * mpmath.log(ratio)) ** 2 - b * b)).real
        value += real(weight) * ratio**alpha / energy * y_max / mpmath.pi * sinc / mpmath.besseli(0, b)
    return value


def as_ball(x):
    sign, mantissa, exponent, _ = mpmath.mpf(x)._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def errors(result, levels, digits=120):
    """|midpoint - truth| at each point."""
    with mpmath.workdps(digits), ctx.workdps(digits):
        return [abs(v.mid() - as_ball(smeared(result, levels, e))).mid() for e, v in zip(result.at, result)]


def assert_holds(result, levels, radius, digits=120):
    """Every ball holds the truth, and is no wider than ``radius``."""
    for energy, value, error in zip(result.at, result, errors(result, levels, digits)):
        assert error <= value.rad() <= radius, (float(energy), error, value.rad())
