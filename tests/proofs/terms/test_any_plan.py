"""Whatever the plan, the proof gives the true terms or none. A plan from a fit gives narrow ones."""

import random

import pytest
from flint import arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.plans.terms.mixtures import terms_plans
from hpinv.plans.terms.rates import polished
from hpinv.proofs.terms.corners import Sum
from hpinv.proofs.terms.sums import TermsPlan, prove_terms
from tests.proofs.levels.test_any_plan import damaged
from tests.proofs.levels.test_bounds import exact
from tests.proofs.terms.test_bounds import bins_of

TERMS = exact((0.5, 1), (3, -2))


@pytest.fixture(autouse=True)
def _enough_bits():
    with precision(200):
        yield


def planned(error):
    bins = bins_of(TERMS, [0, 0.25, 0.5, 1, 2, 3], error)
    return bins, list(terms_plans(bins, polished(bins, [arb(0.5), arb(3)])))


def width_if_true(bins, plan):
    """The widest rate's width, or None if nothing is proved."""
    terms = prove_terms(bins, plan).levels
    assert len(terms) in (0, 2)
    for term, (rate, amplitude) in zip(terms, TERMS):
        assert term.lower <= ball(rate) <= term.upper
        assert term.weight_lower <= ball(amplitude) <= term.weight_upper
    return max((term.upper - term.lower for term in terms), default=None)


def test_both_plans_of_a_fit_prove_narrow_terms():
    bins, plans = planned(1e-9)
    assert [width_if_true(bins, plan) < 1e-6 for plan in plans] == [True, True]


@pytest.mark.parametrize("error", [1e-9, 1e-3, 2e-2])
def test_a_damaged_plan_proves_nothing_false(error):
    rng, (bins, plans), found = random.Random(1), planned(error), 0
    for _ in range(150):
        plan = rng.choice(plans)
        rates, mixtures, estimator, corners = (damaged(x, rng, rng.choice([0, 0, 0.03, 0.5])) for x in plan)
        corners = tuple(tuple(Sum(*each) for each in pair) for pair in corners)
        found += width_if_true(bins, TermsPlan(rates, mixtures, estimator, corners)) is not None
    assert found > 10


@pytest.mark.parametrize(("row", "column", "entry"), [(0, 5, 1), (1, 0, 1), (3, 5, -1)])
def test_mixtures_must_be_positive_and_apart(row, column, entry):
    bins, (plan, _) = planned(1e-9)
    mixture = [list(each) for each in plan.mixtures[0]]
    mixture[row][column] = arb(entry)
    assert width_if_true(bins, plan._replace(mixtures=(mixture,))) is None


def test_sums_that_are_not_extreme_bracket_nothing():
    bins, (_, plan) = planned(1e-3)
    one, other = (Sum((arb(1), arb(-2)), (arb(0.5 + d), arb(3 + d))) for d in (1e-5, 2e-5))
    assert width_if_true(bins, plan._replace(corners=((one, other),))) is None
