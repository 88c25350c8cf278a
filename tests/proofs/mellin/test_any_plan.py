"""Whatever the plan, a proof gives a ball that holds the truth, or refuses. Here F = e^-β, so M is 1."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import acb, arb, ctx

import hpinv
from hpinv.balls.numbers import ball
from hpinv.balls.points import points
from hpinv.errors import ProofError
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.envelopes import Row, positive_decay
from hpinv.proofs.mellin.log_grid import Grid, Taper
from hpinv.proofs.mellin.synthesis import Stencil, band_limited
from hpinv.proofs.mellin.trapezoid import Cut, cut_trapezoid, trapezoid, weights_of
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.mellin.y_integral import Panels, waves
from hpinv.routes.mellin.log_samples import draw
from tests.proofs.mellin.test_bounds import EXPONENTIAL, ONE, ZERO

DECAY, AT, Y_MAX = Decay(EXPONENTIAL), points(["0.25", "1", "1.3", "40"]), Fraction(4)
GOOD = Panels(length=64, whole=5, order=20, folded=True, bits=120)


def sampled(grid, **options):
    return draw(hpinv.source("exp(-s)", **options), grid, 30, ZERO)


@pytest.fixture(scope="module")
def integral():
    with ctx.workprec(64):
        return trapezoid(sampled(Grid(-200, 240, 5)), DECAY, 2 * ONE, ZERO, Taper())


def assert_holds_the_curve(values, y_max, window):
    with ctx.workprec(300):
        for energy, value in zip(AT.balls(), values):
            assert value.overlaps(energy * window.kernel(ball(y_max), energy.log()))


def test_a_good_plan_gives_a_narrow_ball(integral):
    window = Window(3 * ONE)
    for stencil in (None, Stencil(256, 12)):
        values, _ = band_limited(waves(integral, Y_MAX, window, AT, GOOD), stencil)
        assert_holds_the_curve(values, Y_MAX, window)
        assert all(value.rad() < 1e-12 for value in values)


@pytest.mark.parametrize("b", [0, 3, 20])
@pytest.mark.parametrize("last_order", [1, 2, 5])
def test_a_last_panel_of_few_nodes(integral, b, last_order):
    window, plan = Window(b * ONE), GOOD._replace(last_order=last_order)
    values, _ = band_limited(waves(integral, Y_MAX, window, AT, plan), None)
    assert_holds_the_curve(values, Y_MAX, window)
    assert values[1].rad() < math.exp(b) * 30.0 ** (2 - last_order)


@pytest.mark.parametrize("stride", [1, 2])
def test_weights_hold_their_values_over_many_octaves(stride):
    samples, taper = sampled(Grid(-300, 320, 3, stride)), Taper(arb(2) ** -60, arb(0.25))
    with ctx.workprec(samples.bits):
        weights = weights_of(samples, Fraction(3, 2), -ONE, taper)
    with ctx.workprec(600):
        step = arb(2).log() * stride / 3
        for j, weight in enumerate(weights, -300):
            exponent = 1.5 * j * step - taper.left * (-j * step).exp() - 1.25 * (j * step).exp()
            assert weight.contains(step * exponent.exp())
            assert abs(exponent) > 1000 or weight.rel_accuracy_bits() > samples.bits - 16


def test_any_grid_exponent_taper_and_cut_hold_g():
    rng, narrow, refused = random.Random(0), 0, 0
    for seed in range(200):
        per_octave, stride = rng.randint(1, 5), rng.choice([1, 1, 1, 3])
        grid = Grid(rng.randint(-30, 2) * per_octave, rng.randint(2, 250), per_octave, stride)
        noise = rng.choice([{}, {"noise": "1e-9", "seed": seed, "confidence": "0.999999"}])
        alpha = Fraction(rng.randint(-1, 16), 4)
        taper = Taper(*(arb(rng.choice([0, 0, 0, 0, 0, 1e-9, 1e-9, 0.3, -1e-3])) for _ in "lr"))
        cut = Cut(alpha, rng.choice([grid.count - 1, rng.randint(-1, grid.count)]))
        try:
            found = cut_trapezoid(sampled(grid, **noise), DECAY, [alpha], ZERO, taper, cut)
        except ProofError:
            refused += 1
            continue
        ys = [arb(0), arb(rng.uniform(-3, 3)), arb(rng.uniform(0, 40))]
        g = found.enclose(ys)
        with ctx.workprec(300):
            assert all(z.contains(acb(ball(alpha), y).gamma()) for z, y in zip(g, ys))
        assert found.moment().contains(1) and all(m.contains(1) for m in found.over_gamma(ys, g))
        assert all(z.is_finite() for z in g)
        narrow += g[0].rad() < 1e-3
    assert narrow > 10 and refused > 15


def test_any_panels_and_stencil_hold_the_curve(integral):
    rng, narrow, refused = random.Random(1), 0, 0
    for _ in range(250):
        y_max, window = Fraction(rng.randint(1, 60), 10), Window(Fraction(rng.choice([0, 2, 9])))
        length = rng.choice([0, 1, 7, 16, 50, 64, 200])
        fitting = math.floor(y_max * length * float(integral.step) / (2 * math.pi))
        whole = fitting + rng.choice([0, 0, 0, 0, -1, -2, 1])
        order, bits = rng.choice([0, 2, 3, 4, 8, 12, 16]), rng.choice([8, 30, 100, 100])
        stencil = rng.choice([None, Stencil(rng.choice([0, 2, 9, 64, 256]), rng.randint(3, 12))])
        try:
            summands = waves(
                integral, y_max, window, AT, Panels(length, whole, order, rng.random() < 0.7, bits)
            )
            values, _ = band_limited(summands, stencil)
        except ProofError:
            refused += 1
            continue
        assert_holds_the_curve(values, y_max, window)
        narrow += values[1].rad() < 1e-3
    assert narrow > 15 and refused > 15


@pytest.mark.parametrize(
    "change", [{"whole": 6}, {"order": 19}, {"whole": -1}], ids=["past", "odd", "negative"]
)
def test_panels_that_do_not_tile_the_range_are_refused(integral, change):
    with pytest.raises(ProofError, match="panels"):
        waves(integral, Y_MAX, Window(ZERO), AT, GOOD._replace(**change))


def test_a_dft_shorter_than_the_panels_is_refused(integral):
    with pytest.raises(ProofError, match="DFT"):
        band_limited(waves(integral, Y_MAX, Window(ZERO), AT, GOOD), Stencil(4, 12))


@pytest.mark.parametrize("cut", [Cut(2 * ONE, 0), Cut(ONE, 1)], ids=["exponent", "last"])
def test_a_cut_outside_the_union_bound_is_refused(cut):
    with pytest.raises(ProofError, match="noise"):
        cut_trapezoid(sampled(Grid(0, 1600, 200)), DECAY, [ONE], ZERO, Taper(), cut)


def test_a_divergent_exponent_and_a_growing_taper_are_refused():
    samples = sampled(Grid(0, 9, 2))
    for alpha, taper in ((-ONE, Taper()), (ONE, Taper(left=arb(-1))), (ONE, Taper(right=arb(-1)))):
        with pytest.raises(ProofError, match="converges"):
            trapezoid(samples, DECAY, alpha, ZERO, taper)


def test_any_rows_give_a_profile_above_the_transform():
    rng, known = random.Random(2), hpinv.source("1", positive=True, gap="0.5", near_zero=(1, 0)).stated
    for _ in range(60):
        betas = [arb(2 ** rng.uniform(-5, 6)) for _ in range(rng.randint(1, 9))]
        rows = [Row(beta, (-beta).exp() + arb(0, rng.choice([0, 1e-3]))) for beta in betas]
        profile = positive_decay(rows, known, ZERO).axis
        assert all(arb(-(1.3**k)).exp() <= profile.at(arb(1.3**k)) < 1.01 for k in range(-20, 20))
    with pytest.raises(ProofError, match="positive"):
        positive_decay(rows, replace(known, positive=False), ZERO)
