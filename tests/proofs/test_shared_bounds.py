"""The Gauss rule, geometric tails and interpolation, each against what it bounds."""

import pytest
from flint import arb, ctx

from hpinv.balls.numbers import total
from hpinv.proofs.geometric import geometric, geometric_after
from hpinv.proofs.interpolation import interpolate, lagrange_remainder
from hpinv.proofs.quadrature import gauss_remainder, gauss_rule, legendre_rule


@pytest.mark.parametrize("count", [1, 2, 5, 8])
def test_the_gauss_rule_is_exact_up_to_its_degree(count):
    nodes, weights = gauss_rule(count, 64)
    assert all(a < b for a, b in zip(nodes, nodes[1:]))
    for k in range(2 * count):
        assert abs(total(w * x**k for x, w in zip(nodes, weights)) - arb(1) / (k + 1)) < 1e-13


@pytest.mark.parametrize("count", [1, 2, 5, 8])
@pytest.mark.parametrize("rho", [2, 9])
def test_the_gauss_remainder_is_nearly_reached_by_a_chebyshev_polynomial(count, rho):
    n, rho = 2 * count, arb(rho)
    found = total(w * x.chebyshev_t(n) for x, w in zip(*legendre_rule(count, 64)))
    error = abs(found - arb(2) / (1 - n * n))
    assert error < gauss_remainder(arb(2), (rho**n + rho**-n) / 2, rho, count) < 2.5 * error


def test_a_geometric_tail_is_its_sum():
    fall = arb(1.5).log()
    assert abs(geometric(arb(2), fall) - 6) < 1e-12 and abs(geometric_after(arb(2), fall) - 4) < 1e-12


def test_a_bound_that_does_not_apply_is_infinite():
    one = arb(1)
    bounds = geometric(one, -one), geometric_after(one, -one), gauss_remainder(one, one, one / 2, 3)
    assert not any(bound.is_finite() for bound in (*bounds, lagrange_remainder(4)))


@pytest.mark.parametrize("half", [5, 9])
def test_lagranges_remainder_is_nearly_reached_by_a_power(half):
    n = 2 * half + 1
    with ctx.workprec(200):
        place = arb(3.5, 0)
        (value,) = interpolate(lambda m: arb(m) ** n, [place], half)
        error = abs(value - place**n)
        assert error < lagrange_remainder(half) * arb.fac_ui(n) < 30 * error


def test_a_ball_past_the_reach_of_its_polynomial_gets_no_value():
    inside, outside = interpolate(arb, [arb(3, 1), arb(3, 2)], 5)
    assert inside.contains(4) and inside.rad() < 1.1 and not outside.is_finite()
