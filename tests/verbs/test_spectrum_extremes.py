"""Awkward settings and hypotheses: the balls hold the truth and are narrow, or the error names the cause."""

import math
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from flint import acb, arb, ctx

import hpinv
from hpinv.proofs.properties import Properties, envelope
from hpinv.routes.mellin import log_samples
from hpinv.sources.function import BallFunction
from tests.references import OSCILLATOR, assert_holds, formula

pytestmark = pytest.mark.usefixtures("untraced")

TWO = [(1, 1), (2, 1)]
STATED = {"positive": True, "gap": 1, "near_zero": (2, 0)}


def two(beta):
    return (-beta).exp() + (-2 * beta).exp()


def on_floats(beta):
    return math.exp(-beta) + math.exp(-2 * beta)


@pytest.mark.parametrize(
    "stated",
    [
        {"gap": "1e-100"},
        {"near_infinity": (1, 3, "1e100")},
        {"near_infinity": (2, 0), "shift": "-1e-30"},
        {"near_infinity": (1, 1), "shift": "-1e-30"},
        {"near_infinity": numpy.array([1, 1]), "gap": -5, "shift": -1},
    ],
)
def test_a_weak_tail_costs_neither_width_nor_samples(stated):
    result = hpinv.spectrum(two, [1, 2], positive=True, near_zero=(2, 0), sample_digits=15, **stated)
    assert result.status == "certified" and result.y_max > 20 and result.parameters["samples"] < 400
    assert_holds(result, TWO, 1e-3)


@pytest.mark.parametrize(
    ("function", "stated"),
    [
        (two, {"near_zero": (2, 0, "1e9"), "near_infinity": (20, 3, "1e9")}),
        (on_floats, {"near_zero": (2, 0, "1e9"), "near_infinity": (20, 3, "1e9")}),
        (two, {"near_zero": (2, 0, "1e9"), "near_infinity": (20, 3, "1e9"), "shift": "-1/3"}),
        (on_floats, {"near_zero": (2, 0), "near_infinity": (20, 3, "1e-30")}),
        (two, {"near_zero": ("1e12", 0, "1e-9"), "near_infinity": (20, 3, "1e-9")}),
    ],
)
def test_a_sector_whose_envelopes_are_far_above_the_samples(function, stated):
    result = hpinv.spectrum(
        function, [1, 2], sector=1, alpha=1, y_max=4, sample_digits=8, max_work=2, **stated
    )
    assert result.status == "certified"
    assert_holds(result, TWO, 1e-5)


@pytest.mark.parametrize("weight", ["1e-150", "1e-400"])
def test_a_hidden_low_level(weight):
    levels = [("1e-150", weight), (1, 1)]
    result = hpinv.spectrum(formula(levels), ["1e-150", 1], alpha=1, sample_digits=15)
    assert result.y_max > 20 and result.parameters["samples"] < 4000 and result[1].rad() < 1e-3
    assert_holds(result, levels, 1e-3)


def test_an_envelope_proved_on_the_axis_is_not_taken_for_a_sector():
    class Known(BallFunction):
        def facts(self):
            return Properties(near_zero=envelope((2, 0), ""), near_infinity=envelope((1, 1), ""))

    result = hpinv.spectrum(Known(two), 1, sector="1.5", sample_digits=10)
    assert result.status == "estimated" and "a sector certifies the result only" in result.notes[-1]


@pytest.mark.parametrize(
    ("text", "at_zero"), [("exp(-s)/(1+s)", 0.757872), ("exp(-s)/(2-exp(-s))", 0.806127)]
)
def test_a_bounded_formula_takes_any_alpha(text, at_zero):
    # M(0) is sqrt(pi) e erfc(1), and the polylogarithm of order 1/2 at 1/2.
    (value,) = hpinv.mellin(text, 0, alpha="0.5", sample_digits=10)
    assert abs(value - at_zero) < 1e-6


def test_cancellation_at_a_tiny_beta_is_not_a_pole():
    (value,) = hpinv.mellin("1/(1-exp(-s))", 0, shift=-1, span=("1e-3000", "1e-2999"), sample_digits=5)
    assert value.contains(acb(2).zeta()) and value.rad() < 100


@pytest.mark.parametrize(
    "grid",
    [
        {"step": 100},
        {"step": "1e-6", "span": (1, "1.001"), "y_max": 3},
        {"span": numpy.array([1e30, 1e31])},
        {"span": ("1e-9", "1e40"), "shift": "0.5"},
    ],
)
def test_extreme_grids_are_quick_and_true(grid):
    result = hpinv.spectrum("exp(-s)", 1, sample_digits=9, max_work=2, **grid)
    assert_holds(result, [(1, 1)], 100)
    assert result.y_max < 20 and "certified" in str(result)


def test_a_very_fine_grid_needs_no_long_dft():
    result = hpinv.spectrum("exp(-s)", 1, step="0.002", y_max=3, sample_digits=5, max_work=1)
    assert_holds(result, [(1, 1)], 1e-3)


def test_a_shift_does_not_amplify_underflow_or_noise():
    assert_holds(hpinv.spectrum(on_floats, 1, shift="0.99", sample_digits=13, **STATED), TWO, 3)
    noisy = hpinv.mellin(OSCILLATOR, 0, alpha=2, noise="1e-12", seed=0, shift="0.4")[0]
    assert noisy.contains(acb(2).zeta(arb("0.1"))) and noisy.rad() < 20


def test_a_stated_tail_takes_over_from_noise():
    stated = {"positive": True, "near_zero": (2, 0, "1e9"), "near_infinity": (2, 3)}
    result = hpinv.spectrum(two, 1, alpha=2, y_max=2, noise="1e-12", seed=0, **stated)
    assert_holds(result, TWO, 1e-2)


def test_noisy_values_do_not_choose_their_own_grid(monkeypatch):
    grids, draw = set(), log_samples.draw
    monkeypatch.setattr(log_samples, "draw", lambda *args: grids.add(args[1]) or draw(*args))
    loose = {**STATED, "near_zero": ("1e20", 0)}
    result = hpinv.spectrum(two, [1, 900], noise="1e-20", seed=1, digits=6, **loose)
    assert len(grids) == 1
    assert_holds(result, TWO, 1e-5)


@pytest.mark.parametrize(
    ("function", "options", "radius"),
    [
        (on_floats, {**STATED, "noise": "1e-25"}, 1e-3),
        (lambda b: numpy.float32(on_floats(b)), {}, 1e-2),
        (lambda b: numpy.float32(on_floats(b)), {**STATED, "sample_digits": 12}, 1e-2),
        (lambda b: numpy.longdouble(on_floats(b)), {}, 1e-3),
    ],
)
def test_a_float_is_never_trusted_past_its_format(function, options, radius):
    assert_holds(hpinv.spectrum(function, [1, 2], **options), TWO, radius)


def test_a_fast_term_on_floats_is_noticed():
    with pytest.raises(hpinv.ContradictionError, match="less accurate"):
        hpinv.spectrum(lambda b: (-b).exp() + math.exp(-30 * b), 1, **STATED)
    result = hpinv.spectrum(lambda b: mpmath.exp(-b) + math.exp(-30 * b), 1)
    assert result.y_max < 20
    assert_holds(result, [(1, 1), (30, 1)], 1e-3)


def test_mellin_takes_the_digits_that_its_points_need():
    result = hpinv.mellin("exp(-s)", 110, alpha=4)
    assert result.y_max > 110 and result[0].contains(1) and result[0].rad() < 1e-6


def test_samples_that_a_shift_erases():
    with ctx.workdps(30):
        betas = [arb(2) ** (arb(j) / 4) for j in range(-40, 20)]
        samples = [[x.str(20, radius=False) for x in column] for column in (betas, map(two, betas))]
    result = hpinv.mellin(samples, 0, shift="-1e40", alpha=1, **STATED)
    truth = sum(1 / arb(10**40 + level) for level in (1, 2))
    assert result[0].contains(truth) and result[0].rad() < 1e-2 and result.y_max < 20
    with pytest.raises(hpinv.InputError, match="--shift"):
        hpinv.mellin(samples, 0, shift=Fraction(10) ** 400)


@pytest.mark.parametrize(
    ("transform", "options", "cause"),
    [
        ("exp(-s) - exp(-s)", {}, "is zero"),
        ("exp(-s)", {"gap": 2}, "contradict the gap"),
        ("exp(-s)", {"y_max": 10**6, "sample_digits": 10}, "values of y"),
        ("exp(-s)", {"at": sympy.sin(1) ** 2 + sympy.cos(1) ** 2 - 1}, "told from zero"),
        (on_floats, {"alpha": "0.02"}, "range of floats.*alpha"),
        (lambda b: 1 / math.sinh(b), {"shift": "0.99"}, "cannot overflow"),
    ],
)
def test_the_error_names_the_cause(transform, options, cause):
    with pytest.raises(hpinv.InputError, match=cause):
        hpinv.spectrum(transform, **{"at": 3, **options})
