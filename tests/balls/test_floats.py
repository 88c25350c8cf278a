"""The two readings of a float, in every type, and numbers of every type as arguments."""

import array
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from hpinv.balls import floats
from hpinv.balls.numbers import exact
from hpinv.balls.points import complex_points, points
from hpinv.errors import InputError

TENTH = Fraction(1, 10)


@given(st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False))
def test_a_sympy_float_keeps_every_digit_of_a_double(x):
    assert floats.binary(sympy.Float(x)) == floats.binary(x) == Fraction(x)
    assert float(exact(sympy.Float(x), "x")) == x


@given(st.integers(1, 10**13 - 1), st.integers(-200, 200))
def test_thirteen_digits_are_typed(mantissa, exponent):
    text = f"{mantissa}e{exponent}"
    for x in (float(text), sympy.Float(float(text)), np.longdouble(text), sympy.Float(text, 40)):
        assert floats.together([x]).of(x) == Fraction(text)


@pytest.mark.parametrize(
    ("kind", "typed", "computed"),
    [
        (np.float16, "0.3", "0.33"),
        (np.float32, "0.3333", "0.33333"),
        (float, "0.9999999999999", "1.0000000000001"),
        (lambda text: sympy.Float(text, 30), "0." + "3" * 28, "0." + "3" * 29),
    ],
)
def test_each_type_has_its_own_count_of_typed_digits(kind, typed, computed):
    assert floats.together([kind(typed)]).of(kind(typed)) == Fraction(typed)
    assert not floats.together([kind(computed)]).decimal


def test_one_computed_float_makes_all_binary():
    assert floats.together([0.1, 1 / 3]).of(0.1) == Fraction(0.1)
    assert not floats.together([np.float32(0.1), float(np.float32(0.1))]).decimal
    assert floats.together([0.5, 2.0, Fraction(1, 3)]).note is None


def test_no_option_of_printing_cuts_an_argument():
    with np.printoptions(legacy="1.13"):
        assert exact(np.float64(1 / 3), "x") == Fraction("0.3333333333333333")


def test_a_long_double_keeps_its_digits():
    third, info = np.longdouble(1) / 3, np.finfo(np.longdouble)
    assert abs(floats.binary(third) - Fraction(1, 3)) < Fraction(1, 2 ** (info.nmant + 2))
    assert floats.binary(info.max) == int(info.max)


def test_a_fraction_of_numpy_integers_does_not_overflow():
    assert exact(Fraction(np.int64(10**18)), "x") * 100 == 10**20


def test_narrow_floats_stay_narrow_in_any_container():
    assert points(array.array("f", [0.1])).decimals == (TENTH,)
    for at in (np.complex64(0.1 + 0.1j), np.array(0.1 + 0.1j, "complex64"), 0.1 + 0.1 * sympy.I):
        found = complex_points(at, 30)
        assert found.real.decimals == found.imag.decimals == (TENTH,)


def test_a_point_may_be_a_constant_of_mpmath_or_sympy():
    with ctx.workprec(1000):
        for at, truth in [(mpmath.pi, arb.pi()), (0.1 * sympy.pi, arb.pi() / 10)]:
            (found,) = points(at, 30).balls()
            assert found.contains(truth) and found.rad() < 1e-55
        assert complex_points(mpmath.e, 30).balls()[0].real.contains(arb.const_e())


def test_a_constant_is_not_rounded_where_a_number_must_be_exact():
    with pytest.raises(InputError, match="give the digits you mean"):
        exact(mpmath.pi, "period")


def test_formats():
    kinds = (np.float16(1), np.complex64(1), 1j, gmpy2.mpfr(1, 90), gmpy2.mpc(1, precision=70))
    assert [floats.format_of(x).bits for x in kinds] == [11, 24, 53, 90, 70]
    assert floats.format_of(mpmath.mpf(1)) is floats.format_of(1) is None
