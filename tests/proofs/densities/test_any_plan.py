"""Whatever the plan, a density's transform is enclosed or refused."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest
from flint import arb

from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.formulas.constants import Unproved
from hpinv.formulas.parse import parse
from hpinv.plans.densities import plan_sum, planned_octaves
from hpinv.proofs.densities.end_bounds import never_negative, tail_of
from hpinv.proofs.densities.octaves import Octaves, SumPlan
from hpinv.proofs.densities.panels import Octave, PanelPlan
from tests.proofs.densities.test_bounds import integrand, value
from tests.proofs.formulas.test_any_plan import any_decay, any_end


def any_panels(rng, octave):
    """A tiling with random cuts, nodes and precisions."""
    plan = []
    for low, high in octave.pieces:
        cuts = sorted({0, 16, *rng.sample(range(16), rng.randrange(4))})
        for ends in pairwise(low + (high - low) * Fraction(k, 16) for k in cuts):
            plan.append(PanelPlan(*ends, rng.choice((-1, 0, 1, 2, 5, 5, 5)), rng.choice((8, 30, 64))))
    rng.shuffle(plan)
    return plan


@pytest.mark.parametrize(
    ("text", "between", "closed_form"),
    [
        ("E*exp(-E)", (0, "inf"), "1/(s+1)^2"),
        ("1/sqrt(E)", (0, 3), "sqrt(pi/s)*erf(sqrt(3*s))"),
        ("cos(E)", (0, 1.5, "inf"), "s/(s*s+1)"),
    ],
)
def test_a_transform_holds_with_any_plan(text, between, closed_form):
    rng, known, finite = random.Random(text), integrand(text, between), 0
    good = plan_sum(known, 32)
    with precision(96):
        found = planned_octaves(known, 32).transform(arb(1))
        assert found.contains(value(closed_form, 1)) and found.rad() < 1e-8
        for _ in range(40):
            first, last = good.first + rng.randrange(-3, 2), good.last + rng.randrange(-1, 4)
            plan = SumPlan(rng.randrange(-2, 30), first, last, *(rng.randrange(-1, 9) for _ in range(3)))
            beta = arb(2 ** rng.uniform(-4, 4))
            try:
                found = Octaves(known, plan, lambda octave: any_panels(rng, octave)).transform(beta)
            except ProofError:
                continue
            assert found.contains(value(closed_form, beta))
            finite += found.rad() < 10 * value(closed_form, beta)
    assert finite > 5


@pytest.mark.parametrize(
    "cells",
    [
        [],
        [(4, 6)],
        [(4, 5), (6, 8)],
        [(4, 8)],
        [(4, 6), (4, 6), (6, 8)],
        [(4, 6), (8, 6)],
        [(2, 4), (4, 6), (6, 8)],
    ],
)
def test_panels_must_tile_their_octave(cells):
    octave = Octave(integrand("1", (0, 6, 9)), 2)
    with pytest.raises(ProofError, match="tile"):
        octave.rule([PanelPlan(Fraction(low), Fraction(high), 2) for low, high in cells])


@pytest.mark.parametrize("change", [{"first": 5}, {"last": 2}])
def test_the_bounds_at_the_ends_must_reach_the_octaves(change):
    known = integrand("1", (0, 9), end_bound=(1, 0))
    with pytest.raises(ProofError, match="do not reach"):
        Octaves(known, plan_sum(known, 16)._replace(**change), lambda _: [])


def test_a_tail_and_a_sign_hold_with_any_plan():
    rng, accepted = random.Random(3), 0

    def planner(*_):
        return any_end(rng), any_decay(rng)

    for _ in range(150):
        assert not never_negative(parse("(E-3)*(E-4)"), (Fraction(0),), True, planner)
        try:
            tail = tail_of(parse("exp(-E)/(E-3)"), Fraction(0), planner)
        except Unproved:
            continue
        accepted += 1
        for x in ((tail.start * k).mid() for k in (1, 2, 50)):
            assert x > 3 and tail.at(x).is_finite() and not tail.at(x) < value("exp(-E)/(E-3)", x)
    assert accepted > 2
