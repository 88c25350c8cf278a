import pytest
from flint import arb, arb_mat, arb_poly

from hpinv.balls.precision import precision
from hpinv.proofs.weights import bernstein


@pytest.mark.parametrize("degree", [1, 3, 7])
def test_a_slow_cosine_all_but_attains_the_interpolation_error(degree):
    with precision(128):
        rate = arb(1) / 8
        values = arb_mat([[(rate * t).cos() for t in bernstein.chebyshev_points(degree, 128)]])
        p = arb_poly((values * bernstein.values_to_powers(degree, 128)).entries())
        missed = abs(p(arb(1)) - rate.cos())
        assert missed < bernstein.interpolation_error(degree, rate) < 1.01 * missed
