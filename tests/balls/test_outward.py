"""Each rounding on the way in or out is outward, in a case where nothing else would cover it."""

from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import arb, ctx

from hpinv.balls.numbers import exact, fraction
from hpinv.balls.points import points
from hpinv.balls.printing import ball_text, bounds_float, bounds_text
from hpinv.errors import InputError


def test_printed_bounds_enclose():
    x = arb(1 / 3)
    lower, upper = map(Fraction, bounds_text(x, 3))
    assert lower < fraction(x) < upper and upper - lower == Fraction(1, 1000)


def test_a_printed_radius_covers_the_rounding_of_the_midpoint():
    for k in range(1, 40):
        x = arb(k / 7, 2**-20)
        middle, radius = map(Fraction, ball_text(x))
        assert abs(middle - fraction(x)) + fraction(x.rad()) <= radius < Fraction(1, 2**19)


def test_doubles_enclose_a_number_between_them():
    for x in (arb((2**60 + 1, -60)), arb((2**60 - 1, -60))):
        lower, upper = bounds_float(x)
        assert lower < fraction(x) < upper and upper - lower < 3e-16


def test_a_ball_is_no_exact_number():
    with pytest.raises(InputError, match="exact"):
        exact(arb(1, 0.5), "gap")


def test_the_ends_of_points_include_their_slack():
    low, high = points([arb(1, 0.25)]).ends
    assert 0.74 < low <= 0.75 and 1.25 <= high < 1.26


@pytest.mark.parametrize("pi", [mpmath.pi, sympy.pi], ids=["mpmath", "sympy"])
def test_a_constant_is_covered_past_the_digits_computed(pi):
    # Whichever way the constant was rounded, for some count of digits the truth lies beyond that value.
    with ctx.workprec(1000):
        assert all(points(pi, digits).balls()[0].contains(arb.pi()) for digits in range(1, 20))
