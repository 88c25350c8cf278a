"""Every function agrees with mpmath where it is real, and gives no finite ball where it is not."""

import itertools
from fractions import Fraction

import mpmath
import pytest
from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.formulas.evaluate import constant, evaluate
from hpinv.formulas.functions import DERIVED, FUNCTIONS, call
from hpinv.formulas.parse import parse

#: Where mpmath has another name or none.
REFERENCES = {
    "abs": abs,
    "pow": mpmath.power,
    "log2": lambda x: mpmath.log(x, 2),
    "erfcinv": lambda x: mpmath.erfinv(1 - x),
    "erfcx": lambda x: mpmath.exp(x * x) * mpmath.erfc(x),
    "trigamma": lambda x: mpmath.psi(1, x),
    "uppergamma": mpmath.gammainc,
    "lowergamma": lambda a, x: x**a / a * mpmath.hyp1f1(a, a + 1, -x),
    "laguerre": lambda n, x: mpmath.laguerre(n, 0, x),
    "chebyshevt": mpmath.chebyt,
    "chebyshevu": mpmath.chebyu,
    "elliptic_k": mpmath.ellipk,
    "elliptic_e": mpmath.ellipe,
}
POINTS = [Fraction(3, 10), Fraction(27, 10), Fraction(-2, 5), Fraction(-17, 10)]
SIGNATURES = [(name, count) for name, (count, _) in FUNCTIONS.items()] + list(DERIVED)


def parameter_lists(name, count):
    whole, broken = [2, 3, 7][: count - 1], [Fraction(5, 4), Fraction(1, 3), Fraction(9, 5)][: count - 1]
    return [whole] if count == 1 or name == "polygamma" else [whole, broken]


def reference(name, arguments):
    """mpmath's value as a ball, or None if it is not real."""
    function = REFERENCES.get(name) or getattr(mpmath, name.lower())
    with mpmath.workdps(45):
        try:
            value = function(*(mpmath.mpf(x.numerator) / x.denominator for x in arguments))
        except ValueError:
            return None
        return arb(str(value.real)) if abs(value.imag) < 1e-40 else None


@pytest.mark.parametrize(("name", "count"), SIGNATURES)
def test_each_function_against_mpmath(name, count):
    finite = 0
    for parameters, point in itertools.product(parameter_lists(name, count), POINTS):
        expr = parse(f"{name}({', '.join([*map(str, parameters), 's'])})")
        with precision(160):
            (found,) = evaluate(expr, [ball(point)])
            if found.is_finite():
                expected = reference(name, [*parameters, point])
                assert expected is not None and abs(found - expected) < 1e-35, (parameters, point)
                finite += 1
    assert finite


@pytest.mark.parametrize(("name", "count"), SIGNATURES)
def test_no_function_hides_an_argument_that_is_not_real(name, count):
    for place, other in itertools.product(range(count), "012"):
        arguments = ["sqrt(-s)" if k == place else f"{other}*s" for k in range(count)]
        expr = call(name, *map(parse, arguments))
        assert not evaluate(expr, [arb(1)])[0].is_finite(), arguments


@pytest.mark.parametrize("text", ["1/(s-1)", "0*log(-s)", "log(-s)^0", "(-s)^(1/3)", "besselj(1e9*s, 1)"])
def test_what_has_no_real_value_is_not_finite(text):
    assert not evaluate(parse(text), [arb(1)])[0].is_finite()


@pytest.mark.parametrize(
    ("text", "name"), [("pi", "pi"), ("e", "e"), ("EulerGamma", "euler"), ("Catalan", "catalan")]
)
def test_constants_follow_the_precision(text, name):
    with precision(400), mpmath.workdps(130):
        assert abs(constant(parse(text)) - arb(str(+getattr(mpmath, name)))) < 1e-118


def test_a_wide_ball_gives_a_ball_for_all_its_points():
    (square,), (cube,) = (evaluate(parse(text), [arb(1, 2)]) for text in ("s^2", "(s-1)^3"))
    assert square.contains(0) and square.contains(9) and square.rad() < 9.1
    assert cube.contains(-8) and cube.contains(8) and cube.rad() < 8.1


@pytest.mark.parametrize("order", [0, -1, 3, 40])
def test_bessel_k_where_its_series_cancels(order):
    with precision(400), mpmath.workprec(500):
        (value,) = evaluate(parse(f"besselk({order}, s)"), [arb(301) / 3])
        sign, mantissa, exponent, _ = mpmath.besselk(order, mpmath.mpf(301) / 3)._mpf_
        assert not sign and value.contains(arb((int(mantissa), exponent))) and value.rel_accuracy_bits() > 380
