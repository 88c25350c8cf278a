"""Whatever the plan, the proofs about moments give the truth or refuse. The measure has two levels."""

import random
from fractions import Fraction

import pytest
from flint import arb

from hpinv.balls.nodes import abscissas
from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.formulas.parse import parse
from hpinv.plans import moments as plans
from hpinv.proofs.moments import growth
from hpinv.proofs.moments.fractional import Octaves, fractional_moments, sampled_series
from hpinv.proofs.moments.growth import Growth, Sample
from hpinv.proofs.moments.whole import whole_moments

ZERO, ONE = Fraction(0), Fraction(1)


@pytest.fixture(autouse=True)
def _precise():
    with precision(200):
        yield


def moment(k):
    return 1 + 3 ** ball(k)


def transform(beta):
    return (-beta).exp() + (-3 * beta).exp()


def sample(beta):
    return Sample(beta, transform(ball(beta)), arb(0))


def at(nodes):
    return list(map(transform, abscissas(nodes))), arb(0)


GROWTH = Growth(ONE, arb(2), moment)


def test_any_sample_or_disc_bounds_the_moments():
    rng, size_on = random.Random(1), growth.size_on_discs(parse("exp(-s) + exp(-3*s)"), ZERO)
    for _ in range(60):
        row = sample(Fraction(10 ** rng.uniform(-6, 2)))
        radii = [arb(rng.choice([-1, 0, 1, 1]) * 10 ** rng.uniform(-3, 2)) for _ in range(3)]
        found = [growth.bounded_support(row, ONE, 3 * ONE), growth.stated_moment(row, ONE, 4, 82 * ONE)]
        for each in filter(None, [*found, growth.analytic_at_zero(size_on, ONE, radii)]):
            for k in (ZERO, ONE / 3, 2 * ONE, 4 * ONE):
                assert each.moment(k).is_finite() and not each.moment(k) < moment(k)


def test_any_nodes_hold_the_whole_moments():
    rng = random.Random(2)
    for _ in range(100):
        span = 10 ** rng.uniform(-3, 1)
        tries = [sorted(Fraction(span * rng.random()) for _ in range(rng.randint(1, 9))) for _ in range(2)]
        found = whole_moments([list(map(sample, betas)) for betas in tries], GROWTH, rng.randint(1, 12), "F")
        assert all(value.is_finite() and value.contains(moment(k)) for k, value in enumerate(found))


@pytest.mark.parametrize("betas", [[], [2, 1], [1, 1], [-1, 1]], ids=str)
def test_nodes_out_of_order_are_refused(betas):
    with pytest.raises(ProofError):
        whole_moments([[sample(Fraction(beta)) for beta in betas]], GROWTH, 2, "F")


def test_any_grid_holds_a_fractional_moment():
    rng, narrow = random.Random(3), 0
    for _ in range(200):
        plan = Octaves(rng.randint(-25, 5), rng.randint(0, 4), rng.randint(0, 9), rng.randint(0, 12))
        whole, order = list(map(moment, range(rng.randint(0, 9)))), Fraction(2 * rng.randint(-4, 4) + 1, 2)
        majorant = rng.choice([None, sample, lambda beta: sample(beta / 3), lambda beta: sample(900 * beta)])
        try:
            value = fractional_moments(sampled_series(at, plan), majorant, GROWTH, whole, [order], "F")[order]
        except ProofError:
            continue
        assert value.is_finite() and value.contains(moment(order))
        narrow += value.rad() < moment(order) / 10
    assert narrow > 20


def test_a_good_plan_is_narrow():
    nodes, _ = plans.node_sets(GROWTH, 2, -70.0, None)
    whole = whole_moments([list(map(sample, nodes.betas()))], GROWTH, nodes.size, "F")
    series = sampled_series(at, plans.octaves(GROWTH, [ONE / 2], 30, nodes))
    half = fractional_moments(series, None, GROWTH, whole, [ONE / 2], "F")[ONE / 2]
    for value, order in ((whole[2], 2), (half, ONE / 2)):
        assert value.contains(moment(order)) and value.rad() < 1e-25
