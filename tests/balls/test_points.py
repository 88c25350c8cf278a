"""The points that a user asks for."""

import itertools
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from hpinv import InputError, LimitError, invert, limits
from hpinv.balls.numbers import ball
from hpinv.balls.points import points, spaced
from hpinv.balls.precision import precision
from hpinv.balls.printing import decimal_places


@pytest.mark.parametrize(
    "at",
    [
        "0.3, 0.2,0.1",
        "0.3:0.1:3",
        [0.3, "1/5", Fraction(1, 10)],
        np.array([0.3, 0.2, 0.1]),
        iter((0.3, 0.2, 0.1)),
    ],
)
def test_each_form_gives_exact_decimals_in_the_users_order(at):
    found = points(at)
    assert found.decimals == (Fraction(3, 10), Fraction(2, 10), Fraction(1, 10)) and not found.slack


@pytest.mark.parametrize(
    "at", [2, "2", "2:9:1", np.float32(2), np.array(2), mpmath.mpf(2), arb(2), sympy.S(2)]
)
def test_one_number_is_one_point(at):
    assert points(at).decimals == (2,)


def test_a_point_with_no_decimal_form_is_covered_by_its_ball():
    found = points(["1/3", sympy.pi, arb(1, 2**-10)], digits=30)
    assert None not in map(decimal_places, found.decimals)
    with precision(400):
        third, pi, blurred = found.balls(origin=Fraction(1))
        assert third.contains(arb(-2) / 3) and pi.contains(arb.pi() - 1) and third.rad() + pi.rad() < 1e-50
        assert pi.contains(ball(found.decimals[1] - 1)) and blurred.contains(2**-10) and blurred.rad() < 1e-3


@given(
    st.decimals(-99, 99, places=3), st.decimals(-99, 99, places=7), st.integers(2, 50), st.integers(-40, 40)
)
def test_a_range_is_even_to_a_millionth_of_its_step(start, stop, count, scale):
    start, stop = (Fraction(x) * Fraction(10) ** scale for x in (start, stop))
    found, step = spaced(start, stop, count), (stop - start) / (count - 1)
    assert (found[0], found[-1], len(found)) == (start, stop, count) and None not in map(
        decimal_places, found
    )
    assert all(abs(x - start - k * step) <= abs(step) / 10**6 for k, x in enumerate(found))


@pytest.mark.parametrize(
    "at",
    ["", "1,,2", "1:2", "1:2:0", "1:2:2.5", "a:2:3", [], [[1, 2]], np.ones((2, 2)), None, b"12", sympy.I],
)
def test_bad_points_are_refused_by_name(at):
    with pytest.raises(InputError, match=r"^times"):
        points(at, name="times")


@pytest.mark.parametrize("at", ["0:1:1e12", range(10**12), range(10**30), itertools.count()])
def test_too_many_points_are_refused(at, monkeypatch):
    monkeypatch.setattr(limits, "POINTS", 100)
    with pytest.raises(LimitError, match="more points than the limit"):
        points(at)


def test_points_spaced_in_the_logarithm():
    at = invert("1/s", at="0.01:100:9:log").at
    assert at[::2] == tuple(Fraction(10) ** k for k in range(-2, 3)) and abs(at[1] - 0.0316228) < 1e-4
    with pytest.raises(InputError, match="log"):
        invert("1/s", at="0:1:5:log")
