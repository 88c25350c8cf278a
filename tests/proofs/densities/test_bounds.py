"""Each bound in a density's transform, against a closed form, in a case where it decides."""

from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb

import hpinv
from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.formulas.constants import Unproved
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.parse import parse
from hpinv.plans import densities
from hpinv.plans.densities import PanelPlanner, planned_octaves
from hpinv.plans.formulas.ends import plan_tail
from hpinv.proofs.densities import end_bounds, octaves
from hpinv.proofs.densities.analyticity import FormulaDiscs
from hpinv.proofs.densities.integrand import Integrand
from hpinv.proofs.densities.panels import Octave, Panel, PanelPlan
from hpinv.proofs.profile import Head, Tail
from hpinv.sources.density_definition import FunctionValues

ZERO, ONE = Fraction(0), Fraction(1)


def integrand(text, between=(0, "inf"), **bounds):
    return hpinv.laplace_transform(text, between, **bounds).origin._integrand


def value(text, x):
    with precision(200):
        return evaluate(parse(text), [x if isinstance(x, arb) else ball(Fraction(x))])[0]


def crude_rule(known, index):
    octave = Octave(known, index)
    return octave.rule([PanelPlan(*piece) for piece in octave.pieces])


def planned_rule(known):
    octave = Octave(known, 0)
    return octave.rule(PanelPlanner(known, 16, 0)(octave))


def opaque(heads=None, tail=None, on_disc=arb.pos_inf):
    """An integrand of which only the given bounds are known."""
    return Integrand(lambda x: [arb.nan()] * len(x), lambda *_: on_disc(), ZERO, None, heads or {}, tail)


@pytest.mark.parametrize(
    ("known", "truth"),
    [
        (opaque(on_disc=lambda: arb(3)), 6),
        (opaque({(2, 1): Head(arb(1), Fraction(1, 2), arb(2))}), 8**0.5),
        (opaque({(4, -1): Head(arb(1), Fraction(1, 2), arb(2))}), 8**0.5),
        (opaque(tail=Tail(arb(1), Fraction(-2), arb(0), arb(2))), 56 / 3),
    ],
)
def test_a_panels_mass_bounds_its_integral(known, truth):
    assert truth * (1 - 1e-12) < Panel(known, Fraction(2), Fraction(4)).mass < 2 * truth


@pytest.mark.parametrize(
    "known", [opaque({(2, 1): Head(arb(1), ZERO, arb(1))}), opaque(tail=Tail(arb(1), ZERO, arb(0), arb(3)))]
)
def test_a_bound_at_an_end_is_not_used_past_its_reach(known):
    assert not Panel(known, Fraction(2), Fraction(4)).mass.is_finite()


def test_a_mass_from_the_ellipse_bounds_the_integral():
    known = replace(opaque(on_disc=lambda: arb(3)), on_axis=lambda _: [arb(0, 1000)])
    panel = Panel(known, Fraction(2), Fraction(4))
    assert panel.lighten() and 6 <= panel.mass < 6.001


def test_the_ellipse_must_be_free_of_poles_and_of_kinks_of_the_absolute_value():
    assert not Panel(integrand("1/(2.25-E)", (0, 2)), ONE, Fraction(2)).ellipse_bound.is_finite()
    signed = integrand("E-1.5", (0, 2))
    assert Panel(signed, ONE, Fraction(2)).ellipse_bound.is_finite()
    assert not Panel(replace(signed, absolute=True), ONE, Fraction(2)).ellipse_bound.is_finite()


@pytest.mark.parametrize(
    ("text", "beta", "truth"),
    [
        ("1/E", 0, "log(2)"),
        ("1", 300, "(exp(-300)-exp(-600))/300"),
        ("1", 30, "(exp(-30)-exp(-60))/30"),
        ("exp(-100*E)", 0, "(exp(-100)-exp(-200))/100"),
        ("abs(E-4/3)", 0, "5/18"),
    ],
)
def test_an_octaves_rules_hold_its_integral(text, beta, truth):
    known = replace(integrand("1"), on_disc=FormulaDiscs(parse(text), ZERO), tail=None)
    known = replace(known, on_axis=lambda x: evaluate(parse(text), x))
    truth = value(truth, 0)
    with precision(96):
        rule = planned_rule(known)
        assert rule.at(arb(beta)).contains(truth) and rule.error < 1e-4 * rule.size
        assert crude_rule(known, 0).at(arb(beta)).contains(truth)


def test_a_panel_that_is_given_up_adds_its_mass():
    known = replace(opaque(), on_axis=lambda x: [arb(1)] * len(x))
    rule = planned_rule(known)
    assert rule.at(arb(0)).contains(1) and rule.error < 1.001


def test_a_heavy_octave_is_integrated_after_one_that_is_given_up():
    def on_axis(points):
        return [arb(1) if x.mid() > 2 else arb(1e-9) for x in points]

    def on_disc(centre, _):
        return arb.pos_inf() if 1.25 < centre < 2 else on_axis([centre])[0]

    sums = planned_octaves(
        Integrand(on_axis, on_disc, ZERO, Fraction(4), {(ZERO, 1): Head(arb(1), ZERO, arb(1.5))}, None), 16
    )
    assert sums.rule(0).error > sums.rule(0).size > 0 and sums.rule(1).error < 1e-4


def test_a_rules_error_falls_no_faster_than_the_kernel_in_the_ellipse():
    assert 0.6 < Octave(opaque(), 0).least <= 1.5 - 0.5 * 5 / 3


def test_an_octave_is_cut_at_breaks_and_at_the_end():
    assert integrand("1", (0, 1.25, 1.5)).pieces(ONE, Fraction(2)) == [(1, 1.25), (1.25, 1.5)]


def test_the_moments_hold_an_octave_however_few():
    sums = planned_octaves(integrand("1/(1+E)", (0, 2), end_bound=(1, 0, 0.25)), 16)
    sums.plan = sums.plan._replace(moments=2)
    with precision(96):
        assert sums._polynomial(0)(arb(0)).contains(value("log(3/2)", 0))
        found = sums._polynomial(0)(arb(0.25))
        assert found.contains(value("exp(s)*(E1(2*s)-E1(3*s))", 0.25)) and found.rad() < 0.04
        sums._rules[1][-1 - sums.first] = crude_rule(sums.integrand, -1)
        assert sums._polynomial(-1)(arb(0)).contains(value("log(4/3)", 0))


def test_the_head_covers_what_lies_below_the_lowest_octave(monkeypatch):
    monkeypatch.setattr(densities, "_OCTAVES_PER_BIT", 1)
    sums = planned_octaves(integrand("E^-0.75", (0, 1), end_bound=(1, 0.75)), 16)
    found = sums._below(0)(arb(0))
    assert found.contains(4) and found.rad() < 0.3


def test_the_tail_covers_what_lies_beyond_the_highest_octave():
    sums = planned_octaves(integrand("1", tail_bound=(1, 0)), 16)
    assert arb(-16).exp() * 0.999 < sums.beyond(4, arb(1)) < arb(-15).exp()


def test_a_panel_refutes_a_bound_that_is_too_small():
    known = replace(opaque(tail=Tail(arb(1), ZERO, arb(0), arb(1))), on_axis=lambda _: [arb(2)])
    with pytest.raises(hpinv.InputError, match="than its end_bound"):
        Panel(known, Fraction(2), Fraction(4))


@pytest.mark.parametrize(
    ("text", "between", "closed_form"),
    [
        ("1", (0, "inf"), "1/s"),
        ("1", (0, 100), "(1-exp(-100*s))/s"),
    ],
)
def test_what_is_not_summed_is_bounded(text, between, closed_form, monkeypatch):
    monkeypatch.setattr(densities, "_REACH", 0)
    with precision(96):
        found, truth = planned_octaves(integrand(text, between), 16).transform(arb(1)), value(closed_form, 1)
    assert found.contains(truth) and found.rad() < 100 * truth


def test_the_mass_beyond_an_octave_includes_every_part():
    flat = Integrand(
        lambda x: [arb(1)] * len(x),
        lambda *_: arb(1),
        ZERO,
        Fraction(8),
        {(ZERO, 1): Head(arb(1), ZERO, ball(5))},
        None,
    )
    sums = planned_octaves(flat, 16)
    assert 8 <= sums.beyond(None, arb(0)).upper() < 8.01
    sums._rules[1] = [crude_rule(flat, k) for k in range(sums.first, sums.last)]
    del sums.inner_mass
    assert 8 <= sums.beyond(None, arb(0)).upper() < 8.01
    assert value("exp(-4)-exp(-8)", 0) < sums.beyond(2, arb(1)) < 2


@pytest.mark.parametrize(
    ("text", "between", "closed_form"),
    [
        ("1", (-1, -0.875), "(exp(s)-exp(0.875*s))/s"),
        ("E^3", (0, "inf"), "6/s^4"),
        ("E^-0.75", (0, "inf"), "gamma(0.25)/s^0.25"),
        ("1e-9+E^2*exp(-E)", (0, "inf"), "1e-9/s+2/(s+1)^3"),
        ("1+1e9*E^2*exp(-(E-3)^2*400)", (0, 4), "1e8*exp(-3*s)*exp(-s)"),
    ],
)
def test_the_envelopes_of_the_transform_hold(text, between, closed_form):
    facts = hpinv.laplace_transform(text, between).origin.facts()
    for bound, factor in ((facts.near_zero, Fraction(1, 1000)), (facts.near_infinity, 1000)):
        for beta in (bound.edge, bound.edge * factor) if bound else ():
            assert value(closed_form, beta) * ball(beta) ** ball(bound.power) < ball(bound.size) * (1 + 1e-12)


def test_the_envelopes_include_a_peak_between_the_ends():
    """f = 1e-9 but for a weight of 1e9 at 1 ≤ t ≤ 2."""
    head, tail = Head(arb(1e-9), ZERO, arb(1.01)), Tail(arb(1e-9), ZERO, arb(0), arb(2))
    sums = planned_octaves(opaque({(ZERO, 1): head}, tail), 16)
    sums.inner_mass = arb(1e9)
    for size, power, edge in (octaves.near_zero(sums), octaves.near_infinity(sums)):
        assert 1e9 * (-2 * ball(edge)).exp() * ball(edge) ** ball(power) < ball(size) < 1e10


def test_a_singular_head_sets_the_envelope_at_infinity():
    sums = planned_octaves(replace(opaque({(ZERO, 1): Head(arb(1), Fraction(3, 4), arb(1))}), length=ONE), 16)
    sums.inner_mass = arb(0)
    assert arb(0.25).gamma() < ball(octaves.near_infinity(sums).size) < 3.7


def test_no_decay_is_claimed_for_a_range_that_starts_below_zero():
    assert hpinv.laplace_transform("1", (-1, 1)).origin.facts().near_infinity is None


@pytest.mark.parametrize(
    "text",
    [
        *(
            "3*cos(E)/E",
            "2*cos(E)^2+3*cos(2*E)/E",
            "(3*cos(E)+2)^3",
            "exp(-E)*cos(E)+cos(E)",
            "cos(E)+exp(-E)",
        ),
        *(
            "exp(-log(E)^2)",
            "E^2*cos(E)+E*cos(E)^2",
            "cos(E)/(E-9)",
            "cos(E)+1/(E-9)",
            "cos(E)+cos(E)/(E-9)",
            "cos(sqrt(E-90))",
        ),
        "cos(E)*exp(-E)*(E+cos(E))",
    ],
)
def test_a_tail_holds_part_by_part(text):
    tail = end_bounds.tail_of(parse(text), ZERO, plan_tail)
    for x in (tail.start.max(arb(9.001)), *(tail.start * (1 + arb(k) / 8) for k in (*range(60), 800))):
        assert abs(value(text, x)) < tail.at(x) * (1 + 1e-9) < 1e9


@pytest.mark.parametrize(
    "text",
    ["exp(log(E)^2)", "sec(E)*cos(2*E)", "1/cos(E)", "cos(sqrt(-E))", "besselj(-0.5,1/E)*cos(E)*exp(E)"],
)
def test_a_density_that_outgrows_every_power_has_no_tail(text):
    with pytest.raises(Unproved):
        end_bounds.tail_of(parse(text), ZERO, plan_tail)


@pytest.mark.parametrize(
    ("text", "between"),
    [
        ("1/sqrt(E)", (0, 9)),
        ("1+tanh((E-2)/0.01)", (0, 4)),
        (lambda z, _: z.exp(), (0, 4)),
        ("1+E", (0, 0.001, 1)),
    ],
)
def test_a_head_holds_up_to_its_end_and_stops_at_the_next_point(text, between):
    known = integrand(text, between)
    for r in (known.head.end, known.head.end / 1000):
        assert abs(known.on_axis([r])[0]) < known.head.at(r) * (1 + 1e-9) < 1e4 * abs(known.on_axis([r])[0])
    assert known.head.end <= between[1]


@pytest.mark.parametrize(
    "text",
    ["E-1", "-1", "(E-1)^3", "1+(E-1)*exp(E)*2", "E-1e-30", "2-E-1e-30", "(E-1)^2-1e-6", "(E-1)^2-1e-70"],
)
def test_a_negative_part_is_noticed(text):
    assert not end_bounds.never_negative(parse(text), (ZERO, Fraction(2)), False, plan_tail)


def test_the_sign_is_checked_below_zero_and_at_infinity():
    assert not end_bounds.never_negative(parse("E"), (-ONE, ONE), False, plan_tail)
    assert not end_bounds.never_negative(parse("1e9-E"), (ZERO,), True, plan_tail)


def test_a_disc_has_no_bound_across_a_kink_or_a_cut():
    assert not FormulaDiscs(parse("abs(E-1)"), ZERO)(arb(1.25), arb(0.5)).is_finite()
    assert 1.75 <= FormulaDiscs(parse("1+abs(E-1)"), ZERO)(arb(0.5), arb(0.25)) < 1.76
    root = FunctionValues(lambda z, analytic: z.sqrt(analytic=analytic), ZERO)
    assert not root.on_disc(arb(0.25), arb(0.5)).is_finite()
    assert not root.on_axis([arb(-1)])[0].is_finite()
    assert arb(2).cosh() <= FunctionValues(lambda z, _: z.cos(), ZERO).on_disc(arb(0), arb(2)) < 20
