"""Each bound on a moment against a measure for which it is nearly sharp."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import acb, arb

import hpinv
from hpinv.balls.nodes import rational
from hpinv.balls.numbers import ball, total
from hpinv.formulas.parse import parse
from hpinv.plans import moments as plans
from hpinv.proofs.moments import fractional, growth, whole
from hpinv.proofs.moments.growth import Growth, Sample
from hpinv.routes.moments import orders as routes
from hpinv.routes.moments.shifted import ShiftedTransform

pytestmark = pytest.mark.usefixtures("untraced")

ZERO, ONE = Fraction(0), Fraction(1)


def level(energy):
    """All that there is to know of a unit weight at this energy."""
    return Growth(Fraction(energy), arb(1), lambda k: abs(ball(Fraction(energy))) ** ball(k))


def supply(transform, **options):
    return ShiftedTransform(hpinv.source(transform, **options), ZERO, 15)


def rows(betas, function=lambda beta: math.exp(-beta), **options):
    return hpinv.source((betas, list(map(function, betas))), sample_digits=14, **options)


def test_a_level_below_the_shift_raises_the_remainder():
    values = [Sample(Fraction(beta), arb(beta).exp(), arb(0)) for beta in (1, 2)]
    weight, mean = whole.extrapolate(values, level(-1))
    assert weight.contains(1) and mean.contains(-1) and weight.rad() < 8


@pytest.mark.parametrize(("energy", "beta"), [(-1, 3), (1, 0.01), (1, 9), (5, 0.4)])
def test_the_drift_bounds_a_move_of_beta(energy, beta):
    moves = [abs(math.exp(-energy * beta * math.exp(d)) - math.exp(-energy * beta)) for d in (-0.2, 0.2)]
    assert max(moves) < level(energy).drift(arb(beta), arb(0.2)) < 30 * max(moves)


def test_extrapolation_allows_for_a_move_of_beta():
    betas = [Fraction(j, 1024) for j in (1, 2, 3)]
    values = [Sample(beta, (-ball(beta) * 1.01).exp(), arb(0.01)) for beta in betas]
    assert whole.extrapolate(values, level(1))[1].contains(1)


def walk(given, majorant, known, order, moments):
    values = supply(given)
    series, above = routes._series(values, known, [order], None), majorant and supply(majorant).one_near
    return fractional.fractional_moments(series, above, known, list(map(arb, moments)), [order], "F")[order]


def stated_moment(given, order, size):
    return growth.stated_moment(plans.sample_for_weight(given.one_near, order, size), ZERO, order, size)


def on_discs(formula, shift, floor):
    size_on = growth.size_on_discs(parse(formula), shift)
    return growth.analytic_at_zero(size_on, floor, plans.disc_radii(size_on))


def test_a_walk_allows_for_a_grid_that_is_off():
    betas = [2 ** (j / 3) * (1 + 1e-3 * (-12 < j < 14)) for j in range(-12, 15)]
    value = walk(rows(betas), None, level(1), -ONE / 2, [1, 1])
    assert value.contains(1) and value.rad() < 0.01


def test_a_walk_bounds_its_tail_by_the_majorant():
    """F is zero at the last sample, β = 1."""
    given = rows([2 ** (j / 3) for j in range(-12, 1)], lambda b: math.exp(-b) - math.exp(1 - 2 * b))
    known = Growth(ONE, arb(4), lambda k: 1 + 3 * 2 ** ball(k))
    value = walk(given, "exp(-s) + 3*exp(-2*s)", known, -ONE / 2, [1 - math.e, 1 - 2 * math.e])
    assert value.contains(1 - math.e / math.sqrt(2)) and value.rad() < 2


def test_a_tail_that_need_not_fall_has_no_bound():
    assert not fractional.tail(level("0.01"), -ONE, arb(0.25), arb(1), arb(1)).is_finite()


@pytest.mark.parametrize("order", ["-3.5", "-0.5", "0.5"])
def test_aliasing_bounds_the_images_of_gamma(order):
    order, period = Fraction(order), 2
    images = 2 * total(abs(acb(ball(-order), j * period).gamma()) for j in range(1, 40))
    found = fractional.aliasing(level(3), order, arb.pi()) / 3 ** ball(order)
    assert images < found < 30 * images


def test_a_negative_moment_is_bounded_from_the_floor():
    assert 16 <= level("1/4").moment(-2) < 16.001


def test_one_moment_bounds_no_higher_one():
    assert not replace(level(1), highest=3).moment(4).is_finite()


@pytest.mark.parametrize(("formula", "energy"), [("exp(-2*s)", 2), ("exp(2*s)", -2)])
def test_a_bounded_support_bounds_the_moments(formula, energy):
    found = growth.bounded_support(
        supply(formula).one_near(ONE / 2000), Fraction(min(energy, 0)), Fraction(max(energy, 0))
    )
    assert 0.999999 < found.weight < 1.01 and 7.99999 < found.moment(3) < 8.1


def test_one_moment_bounds_a_weight_that_no_sample_sees():
    """The weight lies at E = 80, and the first sample at β = 1."""
    far = ShiftedTransform(rows(list(range(1, 9)), lambda beta: math.exp(-80 * beta)), ZERO, 15)
    assert stated_moment(far, 1, Fraction(80)).weight >= 1


def test_one_moment_bounds_the_weight_and_the_lower_moments():
    found = stated_moment(supply("exp(-3*s)"), 4, Fraction(81))
    assert 1 <= found.weight < 3 and 9 <= found.moment(2) < 16


def test_a_disc_bounds_the_moments_on_both_sides(monkeypatch):
    """On a disc that is bounded sharply, by 2 cosh ρ, each side holds only half of the weight."""
    monkeypatch.setattr(growth, "DiscEvaluator", lambda _: lambda centre, radius: (None, 2 * radius.cosh()))
    found = on_discs("2*cosh(s)", ZERO, -ONE)
    assert all(2 <= found.moment(k) < 3 for k in range(1, 12))


def test_a_disc_bounds_the_moments_about_the_shift():
    assert 9**4 <= on_discs("exp(-s)", -8 * ONE, 9 * ONE).moment(4) < 4 * 9**4


def test_a_pole_at_zero_bounds_no_moment():
    assert on_discs("1/s", ZERO, ZERO) is None


def test_all_batches_of_noisy_values_hold_together():
    noisy = supply("exp(-s)", noise=1, seed=0, confidence="0.9")
    radii = [float(noisy.at([rational(Fraction(j))])[0][0].rad()) for j in range(1, 30)]
    assert 0.05 < sum(math.erfc(z / math.sqrt(2)) for z in radii) <= 0.1


@pytest.mark.parametrize("fixed", [False, True], ids=["calls", "fixed"])
def test_each_route_takes_half_of_the_risk(monkeypatch, fixed):
    seen = []
    monkeypatch.setattr(
        routes, "ShiftedTransform", lambda given, *rest: seen.append(given) or ShiftedTransform(given, *rest)
    )
    betas = [j / 8 for j in range(12)]
    transform = (betas, [math.exp(-beta) for beta in betas]) if fixed else "exp(-s)"
    hpinv.moments(transform, 0, noise="1e-6", confidence="0.9", positive=True, gap=1, ceiling=2)
    assert (seen[0].origin if fixed else seen[0].accuracy).confidence >= Fraction(95, 100)


def test_a_supply_holds_its_values_against_the_statements():
    with pytest.raises(hpinv.ContradictionError, match="negative"):
        supply(lambda beta: -(-beta).exp(), positive=True).near([ONE])


def test_a_supply_says_how_far_its_beta_may_be_off():
    samples = replace(rows([1, 2, 3]).origin, jitter=Fraction(1, 100))
    assert supply(samples).near([ONE])[0].jitter > -math.log(0.99) - 1e-12
    assert supply(lambda beta: math.exp(-beta), numbers="float").at([rational(ONE / 3)])[1] > 2**-55


@pytest.mark.parametrize(
    ("formula", "order", "options", "message"),
    [
        pytest.param("exp(-s)", 1, {"ceiling": "0.5"}, "below the gap", id="ceiling"),
        pytest.param("exp(-s) + exp(-3*s)", 1, {"ceiling": 2}, "support", id="support"),
        pytest.param("2*cosh(s)", "1/2", {}, "lower shift", id="below"),
        pytest.param("1/(1+s)^3", -3, {}, "diverges at the lowest", id="low"),
        pytest.param("exp(-s)/s", -1, {}, "diverges at high", id="high"),
        pytest.param(
            "exp(-s-sqrt(s))",
            4,
            {"positive": True, "gap": 1, "higher_moment": (4, 82)},
            "above it",
            id="higher",
        ),
    ],
)
def test_an_order_outside_its_hypotheses_is_refused(formula, order, options, message):
    with pytest.raises(hpinv.HpinvError, match=message):
        hpinv.moments(formula, order, sample_digits=8, **options)


@pytest.mark.parametrize("digits", [None, 12])
def test_taylors_route_lists_what_it_rests_on(digits):
    stated = {"positive": True, "gap": 1, "higher_moment": (9, 1), "sample_digits": digits}
    result = hpinv.moments(lambda beta: math.exp(-beta), 1, numbers="float", **stated)
    assert result.status == ("certified" if digits else "estimated")
    assert all(any(word in line for line in result.assumptions) for word in ("positive", "|E|^9"))
