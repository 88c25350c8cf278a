"""Each bound against the quantity that it bounds, on cases where its smaller factors matter too."""

import math
import random
from fractions import Fraction

import pytest
from flint import acb, arb, ctx

import hpinv
from hpinv.balls.numbers import ball, total
from hpinv.proofs.mellin import trapezoid_errors as terms
from hpinv.proofs.mellin import windows
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.envelopes import Row, positive_profile, rows_of, stated_sector
from hpinv.proofs.mellin.log_grid import Grid
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.mellin.y_integral import quadrature_bound
from hpinv.proofs.profile import Head, Profile, Sector, Tail
from hpinv.routes.mellin.coarse_samples import coarse_rows
from hpinv.routes.mellin.log_samples import draw
from hpinv.routes.mellin.real_moments import real_moments

pytestmark = pytest.mark.usefixtures("untraced")

ZERO, ONE = Fraction(0), Fraction(1)
#: e^-β is at most 1 up to 2^-10.
EDGE = arb(2) ** -10
EXPONENTIAL = Profile(Head(arb(1), ZERO, EDGE), (EDGE,), (), Tail(arb(1), ZERO, arb(1), EDGE))
IN_A_SECTOR = Decay.of(Sector(arb(1), EXPONENTIAL, EXPONENTIAL))


def height(profile, beta):
    if beta < profile.edges[0]:
        return profile.head.at(beta)
    steps = (h for right, h in zip(profile.edges[1:], profile.heights) if beta < right)
    return next(steps, profile.tail.at(beta))


def random_profile(rng):
    """One of its pieces is far above the others."""
    edges = tuple(arb(x) for x in sorted(math.exp(rng.uniform(-2, 2)) for _ in range(3)))
    sizes = [arb(x) for x in rng.sample([1e6, 1, 1, 1], 4)]
    power, rate = rng.choice([(5, 0), (5, 0.5), (0, 3), (1, 0.1), (-2, 1)])
    tail = Tail(sizes[3], Fraction(power), arb(rate), edges[-1])
    return Profile(Head(sizes[0], Fraction(rng.randint(-1, 1), 4), edges[0]), edges, tuple(sizes[1:3]), tail)


def test_the_tails_bound_the_omitted_terms():
    rng, ratios = random.Random(0), []
    for _ in range(150):
        profile, alpha = random_profile(rng), Fraction(rng.randint(1, 6), 2)
        step, end = arb(rng.uniform(0.1, 1.5)), arb(math.exp(rng.uniform(-3, 3)))
        for tail, side in ((terms.left_tail, -1), (terms.right_tail, 1)):
            betas = [end * (side * j * step).exp() for j in range(60)]
            omitted = step * total(beta ** ball(alpha) * height(profile, beta) for beta in betas)
            ratios.append(float(tail(profile, alpha, step, end) / omitted))
    assert min(ratios) >= 1 and sorted(ratios)[len(ratios) // 2] < 10


@pytest.mark.parametrize("k", ["-2", "0", "0.25", "1", "7"])
@pytest.mark.parametrize("rate", [1e-30, 0.01, 1, 7, 100])
def test_a_tails_integral_is_close_to_the_incomplete_gamma(k, rate):
    k, rate = Fraction(k), arb(rate)
    bound = Tail(arb(1), 3 - k, rate, arb(1)).integral(Fraction(3), arb(1))
    with ctx.workprec(600):
        truth = rate.gamma_upper(ball(k)) / rate ** ball(k)
        assert not bound < truth and bound < 10 * truth


@pytest.mark.parametrize("y", [0, 3, 40])
def test_the_decay_bounds_gamma(y):
    truth = abs(acb(2, y).gamma())
    assert truth < Decay(EXPONENTIAL).bound(Fraction(2), arb(y)) < 20 * truth


@pytest.mark.parametrize("y", [0, 1, 3, 20])
@pytest.mark.parametrize("step", [1, 10])
def test_aliasing_sums_the_decay_over_all_images(y, step):
    period = 2 * arb.pi() / step
    images = total(IN_A_SECTOR.bound(ONE, abs(y + k * period)) for k in range(-90, 90) if k)
    assert not terms.aliasing(IN_A_SECTOR, ONE, arb(step), arb(y)) < images


@pytest.mark.parametrize("a", ["0.05", "0.5", "1.4", "6"])
def test_the_gain_covers_the_division_by_gamma(a):
    for y in (0, 1, 30):
        assert not arb(-y).exp() * abs(acb(arb(a), y).rgamma()) > IN_A_SECTOR.gain(Fraction(a), arb(y))


def test_the_quadrature_allows_for_the_window_off_the_axis():
    def factor(b):
        return quadrature_bound(Decay(EXPONENTIAL), ONE, ONE, Window(Fraction(b)), arb(1), (arb(0), arb(0)))[
            0
        ]

    assert factor(20) / factor(0) > (20 * arb("1.81").sqrt()).bessel_i(0) / arb(20).bessel_i(0)


def test_a_positive_profile_lies_above_the_shifted_transform():
    def shifted(beta):
        return (-beta).exp() / beta * (beta * 3 / 4).exp()

    known = hpinv.source("1", positive=True, gap=1, near_zero=(1, 1, 9)).stated
    rows = [Row(arb(2) ** k, shifted(arb(2) ** k)) for k in range(1, 9)]
    profile = positive_profile(rows, known, Fraction(3, 4))
    for beta in (arb(1.1) ** k for k in range(-20, 70)):
        assert shifted(beta) < height(profile, beta)


def test_a_shift_raises_the_envelope_at_zero():
    # e^-β is at most 1/(eβ), with equality at β = 1.
    known = hpinv.source("1", positive=True, gap=1, near_zero=("0.368", 1)).stated
    profile = positive_profile([Row(arb(1), arb(-0.5).exp())], known, Fraction(1, 2))
    assert arb(-0.5).exp() < profile.head.at(arb(1)) < 0.61


def test_a_shift_damps_less_on_the_edge_of_a_sector():
    known = hpinv.source("1", sector=1, near_zero=(1, 0), near_infinity=(1, 0)).stated
    truth = abs((-9 * acb(0, 1).exp()).exp())
    assert abs(stated_sector(known, -ONE).ray.tail.at(arb(9)) / truth - 1) < 1e-9


@pytest.mark.parametrize("shift", [0, "-1e-3", "-1/3", -900])
@pytest.mark.parametrize("edges", [("1/3", "1/3"), ("1e3", "1e-3"), ("1e12", "1e12"), ("1e-2", "1e-3")])
@pytest.mark.parametrize("power", [-1, 1])
def test_a_sectors_profile_lies_above_its_envelopes(shift, edges, power):
    known = hpinv.source("1", sector=1, near_zero=(2, power, edges[0]), near_infinity=(9, 3, edges[1])).stated
    near, far = known.near_zero, known.near_infinity
    profile = stated_sector(known, Fraction(shift)).axis
    for r in (Fraction(7, 5) ** k for k in range(-30, 90)):
        stated = min(
            e.size / r**e.power for e, holds in ((near, r <= near.edge), (far, r >= far.edge)) if holds
        )
        assert not ball(stated) * ball(Fraction(shift) * r).exp() > height(profile, ball(r))


def test_the_window_keeps_the_rest_of_its_series(monkeypatch):
    series = windows._series
    monkeypatch.setattr(windows, "_series", lambda b, bits: series(b, 5))
    (value,) = Window(Fraction(3)).values([arb(0)])
    assert value.contains(1) and 1e-9 < 1 - value.mid() < value.rad() < 0.01


def test_a_negative_gap_raises_the_envelope_at_zero():
    size, power, edge = hpinv.source("exp(5*s)").origin.facts().near_zero
    assert power == 0 and (5 * ball(edge)).exp() < ball(size) < 9


def test_the_rows_hold_noisy_values():
    noisy = hpinv.source("exp(-s)", noise="1e-3", seed=0)
    for rows in (coarse_rows(noisy, ZERO, 9), rows_of(draw(noisy, Grid(-9, 20, 2), 9, ZERO), ZERO)):
        assert all(value.contains((-beta).exp()) and value.rad() < 0.01 for beta, value in rows)


def test_a_grid_holds_the_floats_that_were_passed():
    passed = []
    given = hpinv.source(lambda b: passed.append(b) or 1.0, numbers="float", sample_digits=15)
    samples = draw(given, Grid(-9, 20, 7), 15, ZERO)
    assert all(beta.contains(b) for beta, b in zip(samples.beta, passed, strict=True))
    assert 2**-53 < samples.jitter < 2**-52


def test_underflow_is_an_error_too():
    given = hpinv.source(lambda b: math.exp(-b), sample_digits=12)
    (value,) = draw(given, Grid(10, 1, 1), 12, ZERO).values
    assert value.contains(arb(-1024).exp()) and value.rad() < 1e-300


def test_the_errors_of_g_reach_mellin_and_the_moments():
    (starved,) = hpinv.mellin("exp(-s)", 3, alpha=1, span=("1e-4", 50))
    assert starved.contains(1) and abs(starved.mid() - 1) > 1e-6 and starved.rad() < 1e-2
    (moment,) = real_moments(hpinv.source("exp(-2*s)", sample_digits=9), [Fraction(2)]).values
    assert moment.contains(0.25) and moment.rad() < 1e-8
