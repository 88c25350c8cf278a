"""Whatever the plan, a proof about a formula gives a true bound or refuses."""

import random
from fractions import Fraction

import pytest
from flint import acb, arb

from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.formulas.constants import Unproved
from hpinv.formulas.parse import parse
from hpinv.plans.formulas.abscissa import plan_free_end
from hpinv.plans.formulas.ends import plan_end
from hpinv.plans.formulas.sector import plan_sector
from hpinv.proofs.formulas.abscissa import last_singularity
from hpinv.proofs.formulas.asymptotics import Asymptotics, DecayPlan, EndPlan, end_germ, envelope, normal_form
from hpinv.proofs.formulas.cover import Obstacle
from hpinv.proofs.formulas.delay_series import ShortError
from hpinv.proofs.formulas.delays import DelaySplitter
from hpinv.proofs.formulas.sector import sector_bounds, shifted_form
from hpinv.proofs.formulas.wide import WideProof

NO_RADII = (arb(0), arb(-2), arb(4, 3), arb.nan(), arb.pos_inf())


def any_radius(rng):
    return rng.choice(NO_RADII) if rng.random() < 0.1 else arb(2 ** rng.uniform(-4, 9))


def any_end(rng):
    return EndPlan(any_radius(rng), rng.randrange(0, 8))


def any_decay(rng):
    return DecayPlan(Fraction(rng.randrange(-6, 7), 2), Fraction(rng.randrange(-3, 2), 2), any_radius(rng))


def damaged(plan, rng):
    def one_of(pair):
        return rng.choice([(any_decay(rng), pair[1]), (pair[0], any_decay(rng)), pair[::-1]])

    changes = {
        "zero": any_end(rng),
        "infinity": any_end(rng),
        "bits": rng.randrange(-9, 99),
        "seconds": 0.002,
    }
    changes |= {"heads": one_of(plan.heads), "tails": one_of(plan.tails)}
    return plan._replace(**dict(rng.sample(list(changes.items()), rng.choice((1, 1, 2)))))


def sizes(sector, function):
    """Pairs of a bound and |F|, along the axis and the edge."""
    for profile, turn in ((sector.axis, 0), (sector.ray, sector.angle)):
        for r in (arb(2 ** (k / 2)) for k in range(-24, 24)):
            yield profile.at(r), abs(function(r * acb(0, turn).exp()))


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("exp(-s)/(s+3)", lambda s: (-s).exp() / (s + 3)),
        ("1/(sqrt(s)*(s*s+1))", lambda s: 1 / (s.sqrt() * (s * s + 1))),
        ("(1-exp(-s))/s", lambda s: -(-s).expm1() / s),
    ],
)
def test_a_sector_holds_with_any_plan(text, function):
    rng, accepted = random.Random(text), 0
    with precision(64):
        form = shifted_form(parse(text), Fraction(0))
        good = plan_sector(form, Fraction(0), 1.2)
        assert all(
            0.999 * size < bound < 100 * size
            for bound, size in sizes(sector_bounds(form, 1.2, good), function)
        )
        for _ in range(60):
            try:
                sector = sector_bounds(form, 1.2, damaged(good, rng))
            except (Unproved, Obstacle):
                continue
            accepted += 1
            assert all(bound.is_finite() and not bound < size for bound, size in sizes(sector, function))
    assert 5 < accepted < 60


def test_no_plan_hides_a_pole_in_the_sector():
    rng, form = random.Random(1), shifted_form(parse("1/(s*s-2*s+2)"), Fraction(0))
    good = plan_sector(form, Fraction(0), 1.2)
    for plan in (good, *(damaged(good, rng) for _ in range(30))):
        with pytest.raises((Unproved, Obstacle)):
            sector_bounds(form, 1.2, plan)


@pytest.mark.parametrize("radius", [arb(0), arb(-2), arb(4, 3)])
def test_a_germ_needs_a_radius(radius):
    with pytest.raises(Unproved, match="radius"):
        end_germ(parse("1/s"), EndPlan(radius, 2), Asymptotics())


@pytest.mark.parametrize(("start", "angle"), [(2, 0), (64, 1)])
def test_an_envelope_stays_where_its_germ_holds(start, angle):
    end = end_germ(parse("1/(s-3)"), EndPlan(arb(64), 2), Asymptotics())
    with pytest.raises(Unproved, match="where its germ holds"):
        envelope(end, arb(angle), DecayPlan(Fraction(1), 0, arb(start)))


def test_a_wide_sector_holds_with_any_plan():
    """The poles at ±3i are inside the sector exactly if its vertex is left of 3 tan(angle - π/2)."""
    rng, form, accepted = random.Random(2), normal_form(parse("1/(s*s+9)"), Asymptotics()), 0
    for _ in range(80):
        vertex, angle = Fraction(rng.randrange(-2, 40), 4), rng.uniform(1.6, 2.7)
        planner = rng.choice([plan_end, lambda *_: any_end(rng)])
        try:
            bound = WideProof(form, rng.uniform(0, 2), planner).bound(
                vertex, angle, arb(2 ** rng.uniform(-6, 1))
            )
        except (Unproved, Obstacle):
            continue
        accepted += 1
        assert ball(vertex) > 3 * (angle - arb.pi() / 2).tan() and bound.is_finite()
        for s in (ball(vertex) + k * acb(0, angle).exp() / 4 for k in range(80)):
            assert not bound < abs(1 / (s * s + 9))
    assert accepted > 10


def test_a_wide_sector_stays_within_its_opening():
    with pytest.raises(Unproved, match="where its germ holds"):
        WideProof(parse("1/s"), 0.1, plan_end).bound(Fraction(1), 2.0, arb(1) / 64)


@pytest.mark.parametrize(
    ("text", "pole"), [("1/(s-100)", 100), ("1/(s*s-s/64)", Fraction(1, 64)), ("1/(s*s-s+1)", 0)]
)
def test_no_plan_hides_the_last_singularity(text, pole):
    rng, expr = random.Random(text), parse(text)
    good = last_singularity(expr, plan_free_end)
    assert good.proved and pole <= good.edge <= pole * (1 + 1e-9)
    for _ in range(40):
        found = last_singularity(expr, lambda *_: rng.choice([any_radius(rng), any_end(rng), None]))
        assert found.edge >= pole or not found.hypotheses


def test_the_delays_are_complete_at_any_cutoff():
    expr, accepted = parse("1/(s*(1-exp(-s))^2)"), 0
    for cutoff in (*NO_RADII, *(arb(k / 2) for k in range(1, 16))):
        try:
            pieces = DelaySplitter(expr, lambda _: None).pieces(Fraction(4), cutoff)
        except ShortError:
            continue
        accepted += 1
        assert [(piece.delay, piece.weight) for piece in pieces] == [(k, k + 1) for k in range(5)]
    assert 3 < accepted < 15
