"""Each piece of the exact inverse's bounds and checks, in a case in which it decides."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

import hpinv
from hpinv.balls.nodes import abscissas
from hpinv.balls.numbers import ball
from hpinv.balls.points import points
from hpinv.balls.precision import precision
from hpinv.formulas.parse import parse
from hpinv.plans.formulas.half_plane import widest_proof
from hpinv.plans.inverse import sample_grid
from hpinv.plans.inverse.damping import Sectors
from hpinv.plans.inverse.tolerances import Goal, groups
from hpinv.proofs.geometric import geometric
from hpinv.proofs.interpolation import lagrange_remainder
from hpinv.proofs.inverse import contour, damped_sector, real_axis, two_ffts
from hpinv.proofs.inverse import real_axis_errors as errors
from hpinv.proofs.inverse.superposition import Enclosure
from hpinv.proofs.properties import Envelope
from hpinv.routes.inverse import methods
from hpinv.routes.inverse.assembly import Job, Part, assemble
from hpinv.routes.inverse.stated_sector import Stated
from tests.proofs.inverse.test_bounds import (
    GROUP,
    SECTOR,
    STARVED,
    holds,
    ignore_the_samples_radii,
    on_contour,
)

STATED = {"sector": 2.5, "near_zero": (2, 0), "near_infinity": (2, 1)}


def power_law(power, angle=2.7):
    return replace(SECTOR, angle=angle, sizes=((arb(1), Fraction(power)),))


def plan_with(per_octave=4, width=1.0, rise=0, fall=0, reach=20, earliest=1):
    times = arb(earliest), arb(1)
    return errors.Grid(*times, per_octave, width, rise, fall, reach, 64, terms=20, digits=30, tolerance=-40)


def window(plan, x):
    step = float(plan.step)
    centres = step * np.arange(plan.rise, plan.fall + 1)
    return (
        step / plan.width / math.sqrt(math.pi) * np.exp(-(((x[:, None] - centres) / plan.width) ** 2)).sum(1)
    )


def is_tight(bound, truth, slack):
    return truth * (1 - 1e-6) <= float(bound) <= slack * truth


@pytest.mark.parametrize(("power", "fall"), [("1/2", 0), ("2", 0), ("1/2", 90), ("1", 90), ("0", 90)])
def test_the_mass_along_an_edge(power, fall):
    sector, plan = power_law(power, angle=1.6), plan_with(width=3.0, fall=fall)
    x = np.arange(-40, 50, 0.05)
    truth = 0.05 * (np.exp((0.5 - float(Fraction(power))) * x) * abs(window(plan, x + 1.6j))).sum()
    assert is_tight(errors.mass(sector, plan, Fraction(1, 2)), truth, 1.5)


@pytest.mark.parametrize(("per_octave", "margin"), [(1, 9), (8, 4)], ids=["ripple", "ends"])
def test_the_windows_flatness(per_octave, margin):
    plan = plan_with(per_octave, width=1.0, rise=-20 * per_octave, fall=20 * per_octave)
    x = np.linspace(-1, 1, 400) * (20 * math.log(2) - margin)
    truth = abs(1 - window(plan, x + 1.8j)).max()
    assert is_tight(errors.flatness(power_law(0, angle=1.8), plan, arb(margin)), truth, 30)


@pytest.mark.parametrize(
    ("power", "earliest"), [(6, 1), (0.5, 0.001), (-5, 0.01)], ids=["arc", "near", "far"]
)
def test_the_mass_along_the_path(power, earliest):
    r, angles = 2 * np.exp(np.arange(0.005, 14, 0.01)), np.arange(0.005, 2.7, 0.01)

    def truth(t):
        arc = 2.0 ** (1 - power) * np.exp(2 * t * np.cos(angles)).sum()
        return 0.01 * (arc + (r ** (1 - power) * np.exp(r * t * math.cos(2.7))).sum())

    bound = errors.path_mass(power_law(power), plan_with(earliest=earliest), arb(2))
    assert is_tight(bound, max(truth(earliest), truth(1)), 20)


@pytest.mark.parametrize(
    "plan",
    [plan_with(1, 0.3, -40, 80), plan_with(8, 1.0, 80, 200), plan_with(8, 1.0, -100, 50)],
    ids=["ripple", "late-rise", "early-fall"],
)
def test_a_window_that_is_not_flat_at_the_arc_has_no_bound(plan):
    assert not errors.window_error(power_law(0), plan).is_finite()


@pytest.mark.parametrize("power", [3, -2])
def test_the_samples_left_out_on_each_side(power):
    plan = plan_with(rise=-10, fall=10, reach=16)
    x = float(plan.step) * np.r_[-200 : plan.first, plan.last + 1 : 200]
    truth = float(plan.step) * (np.exp((0.5 - power) * x) * window(plan, x)).sum()
    assert is_tight(errors.tails(power_law(power), plan), truth, 30)


def test_the_amplification_of_an_error_in_every_frequency():
    plan = replace(plan_with(), length=512)
    gains = [plan.spacing / arb.pi() / abs(acb(0.5, plan.spacing * k).gamma()) for k in range(100)]
    assert is_tight(errors.amplification(plan, 100, arb(0)), float(sum(gains)), 1.5)


def test_a_series_that_does_not_fall_has_no_bound():
    assert not geometric(arb(1), arb(-1)).is_finite()


def test_the_weights_hold_the_gaussians_out_of_reach():
    plan = plan_with(rise=-20, fall=20, reach=12)
    x = float(plan.step) * np.arange(plan.first, plan.last + 1)
    truths = float(plan.step) * np.exp(x / 2) * window(plan, x)
    weights = two_ffts._weights(plan)
    assert all(w.contains(truth) for w, truth in zip(weights, truths)) and weights[32].rad() < 0.01


def test_a_window_that_falls_too_soon_for_the_earliest_time():
    plan, x = plan_with(8, rise=-80, fall=110, earliest=1e-6), np.arange(1, 20, 0.01)
    along = abs(1 - window(plan, x + 1.8j)) * np.exp(x + 1e-6 * np.exp(x) * math.cos(1.8))
    bound = errors.window_error(power_law(0, angle=1.8), plan)
    assert is_tight(bound, 0.01 * along.sum() / math.pi, 100)


@pytest.mark.parametrize(("end", "sign"), [("rise", -1), ("fall", 1)])
def test_a_window_that_is_longer_than_the_period_still_holds(end, sign, monkeypatch):
    monkeypatch.setattr(errors, "window_error", lambda *_: arb(1e-20))  # A longer window errs no more.
    inside, radius = holds(lambda plan: replace(plan, **{end: sign * plan.length}))
    assert inside and math.isfinite(radius)


def test_the_samples_error_holds_at_the_planned_cut(monkeypatch):
    monkeypatch.setattr(sample_grid, "_best_cut", lambda sector, sums: len(sums.values))
    inside, radius = holds(lambda plan: plan, 1e-25)
    assert inside and math.isfinite(radius)


def test_the_bound_on_the_samples_left_out_is_enough_alone(monkeypatch):
    monkeypatch.setattr(sample_grid, "_best_cut", lambda sector, sums: len(sums.values))
    ignore_the_samples_radii(monkeypatch)
    inside, radius = holds(STARVED["tails"])
    assert inside and math.isfinite(radius)


def test_the_radii_of_the_frequencies_reach_the_result():
    grid, times = sample_grid.make_grid(SECTOR, GROUP, -30), [(Fraction(1), 0)]
    with precision(300):
        sums = two_ffts.mellin_sums(grid, [1 / (b + 1) for b in abscissas(grid.nodes)])
        sums.values[0] += arb(1e-6, 1e-6)
        plan = sample_grid.summation(SECTOR, sums, times, grid.terms)
        (value,) = real_axis.summed(SECTOR, sums, plan, times, {"cut": arb(1e-12)}).values
        assert value.contains(arb(-1).exp()) and value.rad() < 1e-6


def test_the_product_of_the_distances_to_the_nodes():
    x = np.linspace(-4.5, 4.5, 901)
    truth = abs(np.prod(x[:, None] - np.arange(-5, 6), axis=1)).max() / math.factorial(11)
    assert is_tight(lagrange_remainder(5), truth, 30)


def test_a_point_that_leaves_its_panel_has_no_bound():
    (value,) = two_ffts.interpolated_values([acb(1), acb(1)], [arb(0, 0.25)], 64, 8)
    assert not value.is_finite()


def test_a_contour_outside_its_sector_has_no_bound():
    assert not on_contour(-20, lambda path: path._replace(alpha=0.3)).is_finite()


def test_the_contours_taylor_series_has_its_remainder():
    value = contour._taylor([acb(1)], [acb(0, 1)], arb(1, 0.5), 1)(arb(0, 0.5))
    assert value.contains(arb(1.5).exp()) and value.rad() < 3


def test_the_contour_covers_the_slack_of_a_time():
    slack = Fraction(1, 10**6)
    value = on_contour(-30, slack=slack)
    assert all(value.contains(ball(sign * slack - 1).exp()) for sign in (-1, 1)) and value.rad() < 1e-5


def test_no_contour_crosses_a_cut_of_the_formula(monkeypatch):
    """The function continues past the imaginary axis, but its principal values jump there."""
    monkeypatch.setattr(methods, "_COSTLY", 1e-9)
    monkeypatch.setattr(sample_grid, "work", lambda *_: 1.0)
    terms = (math.comb(2 * k, k) / math.factorial(k) / (-32) ** k for k in range(20))
    (value,) = hpinv.invert("besselk(0,s^2)*exp(s^2)", 1, digits=3)
    assert value.contains(math.sqrt(math.pi / 2) * sum(terms)) and value.rad() < 1e-3


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("1000/((s-1)^2+25)", lambda s: 1000 / ((s - 1) ** 2 + 25)),
        ("exp(-900/s)/s", lambda s: np.exp(-900 / s) / s),
    ],
    ids=["poles", "backed-off"],
)
def test_the_chosen_sector_has_its_bound(formula, function):
    (group,) = groups([(Fraction(1), 0)])
    sector, _ = Sectors(widest_proof(parse(formula)), Fraction(0)).find(
        group, 10, sample_grid.relative_cost, 100
    )
    betas = np.geomspace(1e-3, 1e5, 2000)[:, None] * np.exp(1j * np.linspace(0, sector.angle, 100))
    assert abs(function(float(sector.damping) + betas)).max() <= sector.sizes[0][0] < math.inf


def test_a_groups_ends_cover_the_slack_of_its_times():
    (group,) = groups([(Fraction(1), Fraction(1, 10**4))])
    assert 0.99 < group.earliest < 0.9999 and 1.0001 < group.latest < 1.01


def test_a_time_that_is_a_ball_is_covered():
    with pytest.raises(hpinv.GoalError) as missed:
        hpinv.invert("1/(s+1)", arb(1, 1e-6), digits=10)
    (value,) = missed.value.best
    assert all(value.contains(math.exp(sign * 1e-6 - 1)) for sign in (-1, 1)) and value.rad() < 1e-4


def test_a_time_whose_ball_reaches_past_a_jump_is_refused():
    with pytest.raises(hpinv.ProofError, match="may jump"):
        hpinv.invert("(1 + exp(-s))/s", arb(1 - 1e-10, 1e-9), digits=3)


def test_a_time_within_the_rounding_of_a_delay_is_refused():
    with precision(3000):
        t = (arb.pi() * 10**700).ceil().unique_fmpz()
    with pytest.raises(hpinv.ProofError, match="may jump"):
        hpinv.invert("exp(-pi*10^700*s)/s", t, digits=3)


@pytest.mark.parametrize(
    ("formula", "t", "words"),
    [("1/sqrt(s)", 0, "unbounded"), ("exp(s)/s", 1, "before t = 0")],
    ids=["unbounded", "advanced"],
)
def test_a_value_that_does_not_exist_is_refused(formula, t, words):
    with pytest.raises(hpinv.ProofError, match=words):
        hpinv.invert(formula, t)


def test_the_levels_of_a_matrix_are_no_function():
    with pytest.raises(hpinv.ProofError, match="not a function"):
        hpinv.invert(hpinv.partition_function([[1, 0], [0, 2]]), 1, digits=1, max_work=1e-3)


def test_the_transforms_share_the_chance_of_a_miss():
    chances = []

    class Route:
        def job(self, group, goal):
            def run(failure):
                chances.append(failure)
                return Enclosure([arb(0)], (), {}, {})

            return Job(0, run)

    parts = [Part(0, 1, Route()), Part(0, 1, Route())]
    assemble(parts, points("1,1e6"), Goal(5), Fraction(99, 100))
    assert len(chances) == 4 and sum(chances) == Fraction(1, 100)


@pytest.mark.parametrize("hypotheses", [{}, STATED], ids=["proved", "stated"])
def test_noise_is_in_the_radius(hypotheses):
    (value,) = hpinv.invert("1/(s+1)", 1, noise="1e-20", seed=1, **hypotheses)
    assert value.contains(arb(-1).exp()) and value.rad() < 1e-3


@pytest.mark.parametrize(
    ("head", "tail"), [((3, 2, 5), (2, 1, 5)), ((9, 0, 5), (2, 1, 5)), ((1, 0, 5), (90, 1, 5))]
)
def test_one_bound_covers_both_envelopes(head, tail):
    head, tail = (Envelope(*map(Fraction, end)) for end in (head, tail))
    sector = replace(SECTOR, sizes=damped_sector.joint_bound(head, tail))
    for r in (0.001, 4.99, 5.01, 1000):
        end = head if r < 5 else tail
        assert is_tight(sector.bound(arb(r)), end.size * r**-end.power, 2000)


def test_the_rounding_of_beta_is_in_the_samples():
    """Beside a damping of 10^12 a float has few digits left for β, and none for the least."""
    simple_pole = STATED | {"near_zero": (1.01, 1), "near_infinity": (1.01, 1)}
    source = hpinv.source(lambda s: 1 / (s - 1e12), numbers="float", sample_digits=15, **simple_pole)
    plan = plan_with(rise=-60)
    values = Stated(source, Fraction(10**12)).samples(plan, Fraction(1, 100))
    with precision(200):
        assert all(v.overlaps((-j * plan.step).exp()) for j, v in enumerate(values, plan.first))
    assert values[-1].rad() < 1e-5


def test_the_radius_of_beta_is_in_the_samples_of_a_steep_function():
    plan = plan_with(reach=4)
    betas = [b * arb(1 + 1e-9, 1e-9) for b in abscissas(plan.nodes)]
    values = damped_sector.displaced_samples(
        power_law(12), betas, arb(0), lambda at: [ball(s**-12) for s in at]
    )
    for j, value in enumerate(values, plan.first):
        assert value.overlaps((-12 * j * plan.step).exp()) and value.rel_accuracy_bits() > 10


def test_the_sector_that_is_used_lies_within_the_stated_one():
    source = hpinv.source("1/(s+1)", **STATED | {"sector": "2.1"})
    assert 2.09 < Fraction(Stated(source, Fraction(0)).sector.angle) <= Fraction("2.1")


FALSE = {
    "narrow": ("1/(s+1)", {"sector": 1.575}, "wider than the right half-plane"),
    "no-decay": ("s/(s+1)", {"near_infinity": (2, 0)}, "must tend to zero"),
    "gap": ("1/(s+1)", {"near_zero": (2, 0, 0.5)}, "leave a gap"),
    "near-zero": ("1/(s+1)", {"near_zero": (0.9, 0)}, "contradicts near_zero"),
    "near-infinity": ("1/(s+1)", {"near_infinity": (0.9, 1)}, "contradicts near_infinity"),
    "sector": ("1/(s*s+1)", {}, "contradict the stated sector"),
}


@pytest.mark.parametrize("name", FALSE)
def test_hypotheses_that_are_false_or_too_weak_are_refused(name):
    formula, changes, words = FALSE[name]
    with pytest.raises(hpinv.InputError, match=words):
        hpinv.invert(formula, 1, digits=8, max_work=1, **STATED | changes)


@pytest.mark.parametrize(
    ("term", "place"),
    [
        ("1/(s-5)", "5"),
        ("1/(s-10^6)", "1000000"),
        ("1/(s^2-10*s+25)", "5"),
        ("1/(s^2-2)", "1.414214"),
        ("abs(s-3)/(s+1)^3", "3"),
        ("abs(s-3)^2.5/(s+1)^4", "3"),
        ("log(s-4)/s^2", "4"),
        ("(1-exp(7-s))/(s-7) + 1/(s-2)", "2"),
        ("(1-exp(7-s))/(s^2-9*s+14)", "2"),
        ("(s-7)*(s-5)/(s^3-14*s^2+59*s-70)", "2"),
    ],
)
def test_a_stated_sector_that_holds_a_real_singularity_is_refused(term, place):
    """The term is too weak to show in the samples."""
    with pytest.raises(hpinv.ContradictionError, match=rf"at s = {place}\b.*--damping"):
        hpinv.invert(f"1/(s+1) + 10^-60*({term})", 40, digits=3, **STATED)


def test_a_stated_sector_is_refused_for_a_formula_that_is_not_real_far_out():
    with pytest.raises(hpinv.InputError, match="no finite real value"):
        hpinv.invert("1/(s+1) + 10^-90*sqrt(10^40-s)/(s+1)^2", 1, digits=3, **STATED)


@pytest.mark.parametrize(
    ("formula", "damping", "original"),
    [
        ("1/(s-5)", 6, lambda: arb(5).exp()),
        ("1/(s-5)", 5, lambda: arb(5).exp()),
        ("(s^2-9)/((s-3)*(s+3)*(s+1))", 0, lambda: arb(-1).exp()),
    ],
    ids=["to-the-left", "at-the-vertex", "removable"],
)
def test_a_stated_sector_may_pass_a_singularity_or_hold_a_removable_one(formula, damping, original):
    result = hpinv.invert(formula, 1, digits=5, damping=damping, **STATED | {"near_zero": (2, 1)})
    assert result.status == "certified" and result[0].contains(original()) and result[0].rad() < 1e-3


@pytest.mark.parametrize("power", [-6, 1, 6])
def test_differences_do_not_refute_a_true_sector(power):
    with precision(300):
        for step, order in itertools.product((Fraction(1, 1000), Fraction(3)), (0, 1, 2, 9)):
            assert not damped_sector.is_refuted(
                power_law(power), parse(f"s^{-power}"), Fraction(1), step, order
            )
