"""Text and doubles enclose their ball, and are little wider."""

import math
import sys
from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from hpinv.balls.numbers import fraction
from hpinv.balls.precision import precision
from hpinv.balls.printing import ball_text, bounds_float, bounds_text, exact_text

MANTISSAS = st.integers(-(2**400), 2**400) | st.integers(-1000, 1000) | st.sampled_from([10**40 - 1, 10**40])
BALLS = st.builds(
    lambda m, e, r, f: arb((m, e), (r, e + f)),
    MANTISSAS,
    st.integers(-1500, 1500) | st.just(0),
    st.integers(0, 2**30),
    st.integers(-100, 400),
)


def ends(x):
    return fraction(x) - fraction(x.rad()), fraction(x) + fraction(x.rad())


@settings(max_examples=200)
@given(BALLS, st.sampled_from([2, 53, 1000]))
def test_bounds_enclose_at_any_precision(x, bits):
    with precision(bits):
        (lower, upper), (middle, radius) = map(Fraction, bounds_text(x)), map(Fraction, ball_text(x))
    low, high = ends(x)
    assert lower <= low <= high <= upper and middle - radius <= low <= high <= middle + radius
    slack = abs(high) / 10**36 if x.is_exact() else 0
    assert upper - lower <= (high - low) * Fraction(102, 100) + slack
    assert radius <= (high - low) + slack


@given(BALLS, st.integers(1, 30))
def test_fewer_digits_still_enclose(x, digits):
    (lower, upper), (low, high) = map(Fraction, bounds_text(x, digits)), ends(x)
    assert lower <= low <= high <= upper
    assert max(low - lower, upper - high) <= max(-low, high) * Fraction(11, 10**digits) + (high - low) / 10**5


@settings(max_examples=100)
@given(BALLS)
def test_doubles_enclose_within_two_units(x):
    (lower, upper), (low, high) = bounds_float(x), ends(x)
    assert lower <= low <= high <= upper
    for end, true, way in ((lower, low, 1), (upper, high, -1)):
        inner = math.nextafter(math.nextafter(end, way * math.inf), way * math.inf)
        assert way * inner > way * true or abs(true) > sys.float_info.max


@pytest.mark.parametrize("x", [arb.nan(), arb(0, arb.pos_inf()), arb(1) / arb(0, 1)], ids=str)
def test_a_ball_that_says_nothing_prints_so(x):
    assert bounds_text(x) == ("-inf", "inf") and bounds_float(x) == (-math.inf, math.inf)
    assert ball_text(x) == ("0", "inf")


def test_astronomic_exponents_print_at_once():
    lower, upper = bounds_text(arb((1, -(10**30))), 5)
    assert (lower, upper) == (
        "3.2134e-301029995663981195213738894725",
        "3.2135e-301029995663981195213738894725",
    )
    assert bounds_float(arb((1, -(10**30)))) == (0, 5e-324)
    assert bounds_float(arb((-1, 10**30))) == (-math.inf, -sys.float_info.max)


@given(st.fractions() | st.decimals(allow_nan=False, allow_infinity=False).map(Fraction))
def test_exact_text_reads_back(value):
    assert Fraction(exact_text(value)) == value


def test_exact_text_is_short():
    values = ["158.40", "4.0", "-1/8", "1/3", "1e-30", "25e20", "0"]
    assert [exact_text(Fraction(v)) for v in values] == [
        "158.4",
        "4",
        "-0.125",
        "1/3",
        "1e-30",
        "2.5e21",
        "0",
    ]
