"""Functions on balls, on mpmath numbers and on floats."""

import cmath
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.special
import sympy
from flint import acb, arb, ctx

import hpinv
from hpinv.balls import nodes
from hpinv.balls.precision import precision
from hpinv.sources.function import BallFunction
from hpinv.sources.sampling import sample

pytestmark = pytest.mark.usefixtures("untraced")

NODES = [nodes.rational(Fraction(1, 10**9)), *nodes.logarithmic(-4, 9, 3), nodes.rational(Fraction(50))]
s = sympy.Symbol("s")


def kind(function):
    origin = hpinv.source(function).origin
    return "arb" if isinstance(origin, BallFunction) else "float" if origin.floats else "mpmath"


@pytest.mark.parametrize(
    ("expected", "function"),
    [
        ("arb", lambda b: (-b).exp()),
        ("arb", lambda b: 1 / (b + 1)),
        ("arb", lambda b: 1 + 2 * b),
        ("arb", lambda b: (-1e6 * b).exp()),
        ("arb", lambda b: (acb(-1, 1) * b).exp().real),
        ("arb", lambda b: sum((-k * b).exp() for k in range(3 if float(b) > 1 else 5))),
        ("mpmath", lambda b: mpmath.exp(-b)),
        ("mpmath", lambda b: mpmath.exp(-b) if float(b) > 0 else 1),
        ("mpmath", sympy.lambdify(s, sympy.erfc(s), "mpmath")),
        ("float", lambda b: math.exp(-b)),
        ("float", lambda b: cmath.exp(-b)),
        ("float", lambda b: scipy.special.erfc(b)),
        ("float", lambda b: np.exp(-np.array([1.0, 2.0]) * float(b)).sum()),
        ("float", lambda b: 1),
        # These return a ball for a ball, but part of it has passed through a double.
        ("float", lambda b: b * math.exp(-b)),
        ("float", lambda b: (b * cmath.exp(-b)).real),
        ("float", lambda b: 1 / b + math.exp(-50 * b)),
        ("float", lambda b: 1 / b + 1e-9 * math.exp(-b)),
        ("float", lambda b: math.exp(-1e12 * b) / b),
        ("float", lambda b: math.exp(-1e-12 * b) / b),
    ],
)
def test_what_a_function_works_on_is_detected(expected, function):
    assert kind(function) == expected


@pytest.mark.parametrize(
    ("function", "options", "digits", "guessed"),
    [
        (lambda b: 1 - (-b).exp(), {}, 50, False),
        (lambda b: 1 - (-b).exp(), {"sample_digits": 20}, 19, False),
        (lambda b: 1 - mpmath.exp(-b), {}, 50, True),
        (lambda b: 1 - mpmath.exp(-b), {"sample_digits": 30}, 29, False),
        (lambda b: -math.expm1(-b), {}, 12, True),
        (lambda b: np.array([-math.expm1(-b)]), {"sample_digits": 14, "numbers": "float"}, 13, False),
    ],
)
def test_samples_hold_the_truth_to_the_digits_they_have(function, options, digits, guessed):
    source = hpinv.source(function, **options)
    sampled = sample(source, NODES, 50)
    assert ("is a guess" in str(source.value_notes)) == guessed and (guessed or source.value_assumptions)
    with precision(600):
        for value, beta in zip(sampled.values, nodes.abscissas(NODES)):
            assert value.contains(-(-beta).expm1()) and value.rad() < abs(value) / 10**digits
            assert value.rad() * 10 ** options.get("sample_digits", 999) > 0.99 * abs(value)


def test_the_jitter_covers_the_rounding_of_the_argument():
    seen = []
    source = hpinv.source(lambda b: seen.append(b) or 1.0, numbers="float")
    jitter = sample(source, NODES, 15).jitter
    with precision(200):
        shifts = [abs((arb(x) / beta).log()) for x, beta in zip(seen, nodes.abscissas(NODES))]
    assert len(seen) == len(NODES) and all(shift < float(jitter) < 2e-16 for shift in shifts)


def test_a_function_that_changes_the_precision_changes_nothing_outside():
    def careless(b):
        ctx.prec, mpmath.mp.dps = 300, 90
        return mpmath.exp(-b)

    before = ctx.prec, mpmath.mp.prec
    for numbers in (None, "mpmath", "float"):
        sample(hpinv.source(careless, numbers=numbers), NODES, 10)
        assert (ctx.prec, mpmath.mp.prec) == before


def fails_late(b):
    if b > 10:
        raise KeyError("no table")
    return 1 / b


@pytest.mark.parametrize("numbers", [None, "arb", "mpmath", "float"])
def test_a_function_that_raises_is_named_with_its_beta(numbers):
    with pytest.raises(
        hpinv.InputError, match=r"fails_late raised KeyError at beta = 50.*no table"
    ) as caught:
        sample(hpinv.source(fails_late, numbers=numbers), NODES, 10)
    assert isinstance(caught.value.__cause__, KeyError)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda b: 1 / 0, {}, "raised ZeroDivisionError"),
        (lambda a, b: a, {}, "raised TypeError"),
        (lambda b: None, {}, "returned None"),
        (lambda b: "1", {}, "returned '1'"),
        (lambda b: math.nan, {}, "no finite real value"),
        (lambda b: 1j * float(b), {}, "no finite real value"),
        (lambda b: (b - 1).log(), {}, "no finite real value"),
        (lambda b: mpmath.sqrt(b - 1), {}, "no finite real value"),
        (lambda b: math.exp(-b), {"numbers": "arb"}, "not a ball: state numbers"),
        (lambda b: math.exp(-b), {"sample_digits": 30}, "at most 16 digits"),
        (lambda b: b, {"numbers": "double"}, "numbers must be"),
    ],
)
def test_a_function_that_gives_no_value_is_refused(function, options, message):
    with pytest.raises(hpinv.InputError, match=message):
        sample(hpinv.source(function, **options), NODES, 10)
