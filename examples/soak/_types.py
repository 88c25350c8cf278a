"""Random numbers in every numeric type, with what each must mean, worked out without hpinv."""

import math
import random
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import gmpy2
import mpmath
import numpy as np
import sympy
from flint import arb, fmpq

#: Each makes a number from a decimal's text.
EXACT = [str, Fraction, Decimal, sympy.Rational, gmpy2.mpq, lambda x: fmpq(*Fraction(x).as_integer_ratio())]
BINARY = [mpmath.mpf, gmpy2.mpfr, lambda x: arb(float(x))]
NUMPY = [np.float16, np.float32, np.float64, np.longdouble]
SYMPY = [lambda x: sympy.Float(float(x)), lambda x: sympy.Float(x, 8), lambda x: sympy.Float(x, 40)]
FLOATS = [float, *NUMPY, *SYMPY]


class Drawn(NamedTuple):
    given: Any
    meant: Fraction


def binary(x: Any) -> Fraction:
    if hasattr(x, "as_integer_ratio") and not hasattr(x, "_mpf_"):
        return Fraction(*x.as_integer_ratio())
    sign, mantissa, exponent, _ = x._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def typed(rng: random.Random, kind: Any) -> Drawn:
    """A short decimal between 0.1 and 4."""
    text = str(rng.randint(1, 9) / 10 if kind is np.float16 else rng.randint(10, 400) / 100)
    return Drawn(kind(text), binary(kind(text)) if kind in BINARY else Fraction(text))


def computed(rng: random.Random, kind: Any) -> Drawn:
    """A float between 0.1 and 4 that is far from every short decimal, in a matrix or a formula."""
    x = kind(str(rng.choice([1, 3, 4, 8, 10, 23]))) / kind("7")
    return Drawn(x, binary(x))


def ball(x: Fraction) -> arb:
    return arb(x.numerator) / x.denominator


def judged(found: arb, truth: arb) -> tuple[bool, float]:
    error = abs(found.mid() - truth.mid())
    return found.is_finite() and found.overlaps(truth), float(found.rad() / error) if error > 0 else math.nan
