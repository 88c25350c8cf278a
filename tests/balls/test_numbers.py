"""Every kind of number comes in exactly."""

import math
from decimal import Decimal
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb, fmpq, fmpz
from hypothesis import given
from hypothesis import strategies as st

from hpinv import InputError, LimitError
from hpinv.balls.numbers import ball, brief, exact, fraction, log_size, positive, short_decimal, widen
from hpinv.balls.precision import precision

KINDS = {
    Fraction(1, 10): [
        *("0.1", " +.1 ", "1e-1", "10E-02", "1/10", "0.5/5", 0.1, Decimal("0.1"), Fraction(1, 10)),
        *(np.float64(0.1), np.float32(0.1), np.float16(0.1), np.longdouble("0.1"), np.array(0.1)),
        *(np.array(0.1, dtype="float32"), sympy.Rational(1, 10), sympy.Float("0.1"), gmpy2.mpq(1, 10)),
        fmpq(1, 10),
    ],
    Fraction(-3): [-3, "−3.", np.int8(-3), sympy.Integer(-3), gmpy2.mpz(-3), fmpz(-3), arb(-3)],
    Fraction(0): ["-0", "0e5", -0.0, mpmath.mpf(0), gmpy2.mpfr(0), arb(0), sympy.Float(0)],
    Fraction(-0.1): [mpmath.mpf(-0.1), gmpy2.mpfr(-0.1), arb(-0.1)],  # These are binary numbers.
}


@pytest.mark.parametrize(
    ("value", "given_as"), [(k, x) for k, kinds in KINDS.items() for x in kinds], ids=repr
)
def test_each_kind_is_exact(value, given_as):
    result = exact(given_as, "x")
    assert result == value and type(result.numerator) is int


def test_long_numbers_keep_every_digit():
    assert exact("0." + "3" * 6000, "x") == Fraction(10**6000 // 3, 10**6000)
    with mpmath.workprec(500):
        long = 1 + mpmath.ldexp(1, -450)
    assert exact(long, "x") == 1 + Fraction(1, 2**450)


@given(st.decimals(allow_nan=False, allow_infinity=False))
def test_decimals_agree_with_the_standard_library(value):
    assert exact(str(value), "x") == exact(value, "x") == Fraction(value)


@pytest.mark.parametrize(
    "value",
    [
        *("", ".", "1e", "1,5", "1/0", "1/2/3", "0x10", "nan", "٣", b"1", None, True, np.True_, [1], 1j),
        *(math.nan, math.inf, Decimal("NaN"), np.float32("inf"), np.ones(2), np.complex128(1j), np.ma.masked),
        *(mpmath.inf, mpmath.nan, mpmath.mpc(1, 1), gmpy2.mpfr("inf"), sympy.oo, sympy.Symbol("s")),
        *(arb(1, 0.5), arb.nan(), arb.pos_inf(), acb(1, 1)),
    ],
    ids=repr,
)
def test_what_is_no_exact_real_number_is_refused_by_name(value):
    with pytest.raises(InputError, match="shift"):
        exact(value, "shift")


@pytest.mark.parametrize(
    "value",
    [
        "1e100001",
        "1e-" + "9" * 5000,
        "1" * 100_001,
        Decimal("1e999999"),
        arb((1, 10**9)),
        mpmath.mpf("1e-9999999"),
    ],
    ids=lambda value: brief(value, 16),
)
def test_huge_numbers_are_refused_at_once(value):
    with pytest.raises(LimitError, match="limit"):
        exact(value, "x")


def test_positive_refuses_zero():
    with pytest.raises(InputError, match="noise must be positive"):
        positive("0.0", "noise")


@given(st.fractions(), st.integers(2, 300))
def test_a_ball_holds_its_fraction_narrowly(value, bits):
    with precision(bits):
        x = ball(value)
    assert abs(fraction(x) - value) <= fraction(x.rad()) <= abs(value) * Fraction(4, 2**bits)


def test_widening_keeps_the_midpoint_and_takes_the_largest_error():
    long = arb((2**300 + 1, -300))
    with precision(20):
        wide = widen(arb(long, 1), arb(-2, 1))
    assert fraction(wide) == fraction(long) and 4 <= wide.rad() < 4.001
    assert not widen(long, arb.nan()).is_finite()


def test_sizes_and_short_decimals_past_the_range_of_doubles():
    assert log_size(arb((3, 10**6))) == pytest.approx(math.log(3) + 10**6 * math.log(2))
    assert (log_size(arb(0)), log_size(arb.nan())) == (-math.inf, math.inf)
    assert short_decimal(Fraction(-2, 3 * 10**500), 3) == Fraction(-667, 10**503)


def test_a_quoted_value_is_one_short_line():
    for value in ("a\n" * 999, 10**9000, np.ones((50, 50))):
        assert 0 < len(brief(value)) <= 60 and "\n" not in brief(value)
