"""The quantiles against SciPy's, and the bounds against values that attain them."""

from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.proofs import noise


@pytest.mark.parametrize("count", [1, 2, 7, 1000])
@pytest.mark.parametrize("failure", [Fraction(1, 2), Fraction(27, 10_000), noise.NEGLIGIBLE])
def test_quantiles_cover_and_are_sharp(count, failure):
    normal, sphere = stats.norm.isf(float(failure) / count / 2), stats.chi.isf(float(failure), count)
    assert normal <= float(noise.gaussian_factor(count, failure)) <= normal + 1 / 64
    assert sphere <= float(noise.sphere_radius(count, failure)) <= max(sphere + 1 / 8, count**0.5)


def test_quantiles_do_not_need_the_caller_to_be_precise():
    with precision(2):
        found = noise.gaussian_factor(7, Fraction(1, 100)), noise.sphere_radius(7, Fraction(1, 100))
    assert found == (noise.gaussian_factor(7, Fraction(1, 100)), noise.sphere_radius(7, Fraction(1, 100)))


def test_never_is_negligible():
    assert 2 * stats.norm.sf(noise.NEVER) < noise.NEGLIGIBLE


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.fractions(-100, 100), st.fractions(0, Fraction(99, 100)), st.fractions(0, 5), st.fractions(-1, 1))
def test_a_relative_bound_holds_the_truth(truth, ratio, absolute, share):
    with precision(200):
        error = share * (absolute + ratio * abs(truth))
        (bound,) = noise.relative_bounds([ball(truth + error)], ratio, absolute)
        assert not bound < ball(abs(error))
        assert bound <= ball((absolute + ratio * abs(truth + error)) / (1 - ratio)) * (1 + arb(2) ** -50)
