"""Each case lets one error rule, so that the ball would miss the truth without that term."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb, ctx

import hpinv
from hpinv.balls.numbers import total
from hpinv.balls.points import points
from hpinv.plans.mellin import grids as plan
from hpinv.plans.mellin import panels
from hpinv.plans.mellin.parameters import Request
from hpinv.proofs.mellin import synthesis
from hpinv.proofs.mellin.phases import sums_at, sums_on_panels
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.mellin.y_integral import waves
from hpinv.routes.mellin.x_integral import x_integral
from tests.references import errors

pytestmark = pytest.mark.usefixtures("untraced")

ONE = [(1, 1)]
SHARP = {"alpha": 1, "y_max": 4, "window": "none"}
STATED = {"positive": True, "gap": 1, "near_zero": (1, 0)}


def assert_needed(result, term, slack):
    (error,), radius = errors(result, ONE), result[0].rad()
    others = total(size for name, size in result.budget.items() if name != term)
    assert others < error <= radius < slack * error


def exponential_samples(place=lambda j: 0, change=lambda j: 0):
    with mpmath.workdps(70):
        betas = [mpmath.exp(mpmath.mpf(j) / 10 + place(j)) for j in range(-700, 50)]
        values = [mpmath.exp(-beta) + change(j) for j, beta in enumerate(betas)]
        return [[mpmath.nstr(x, 60, strip_zeros=False) for x in column] for column in (betas, values)]


@pytest.mark.parametrize(
    ("term", "grid", "slack"),
    [
        ("aliasing", {"step": "0.35"}, 1000),
        ("left tail", {"span": ("1e-8", 200)}, 100),
        ("right tail", {"span": ("1e-40", 12)}, 1000),
    ],
)
def test_a_starved_grid(term, grid, slack):
    assert_needed(hpinv.spectrum("exp(-beta)", "1.3", **SHARP, **grid), term, slack)


def test_samples():
    def high(beta):
        return (-beta).exp() * (1 + arb("0.99e-10"))

    assert_needed(
        hpinv.spectrum(high, 1, sample_digits=10, **SHARP, **STATED, span=("1e-20", 99), step=0.1),
        "samples",
        50,
    )


def test_noise():
    result = hpinv.spectrum("exp(-s)", 1, noise="1e-25", seed=1, span=("1e-30", 99), step=0.1, **SHARP)
    assert_needed(result, "noise", 100)


def test_noise_in_fixed_samples():
    draws = random.Random(1)
    samples = exponential_samples(change=lambda j: draws.gauss(0, 1e-25))
    result = hpinv.spectrum(samples, 1, noise="1e-25", **SHARP, **STATED)
    assert max(result.budget, key=result.budget.get) == "noise"
    assert errors(result, ONE)[0] < result[0].rad() < 4e-22


def test_abscissas():
    samples = exponential_samples(place=lambda j: 1e-9 * math.cos(0.3 * j))
    assert_needed(hpinv.spectrum(samples, 1, sample_digits=50, **SHARP, **STATED), "abscissas", 100)


@pytest.mark.parametrize(("alpha", "side"), [(Fraction(1, 4), "left"), (Fraction(3, 4), "right")])
def test_the_tapers(monkeypatch, alpha, side):
    def only(decay, alpha, order, targets):
        return arb(2) ** -40 if (order < 0) == (side == "left") else arb(0)

    monkeypatch.setattr(plan, "_taper_strength", only)
    integral = x_integral(hpinv.source("1/(1+s)"), Request(alpha=alpha, y_max=Fraction(5))).integral
    with ctx.workprec(300):
        error = abs(integral.enclose([arb(0)])[0].mid() - arb.pi() * arb(2).sqrt())
    assert total(integral.errors.flat.values()) < error < integral.errors.at(arb(0)) < 1000 * error


@pytest.mark.parametrize(
    ("term", "chooser"), [("quadrature", "choose_panels"), ("rounding", "choose_stencil")]
)
def test_the_y_integral(monkeypatch, term, chooser):
    exact = getattr(panels, chooser)
    monkeypatch.setattr(panels, chooser, lambda *args: exact(*args[:-1], -12.0))
    result = hpinv.spectrum("exp(-beta)", ["1e5"] * 500, alpha=1, y_max=30, window="none")
    others = total(size for name, size in result.budget.items() if name != term)
    assert others < errors(result, ONE)[0] <= result[0].rad() < 1e-4


def test_interpolated_and_direct_sums_agree():
    found = x_integral(
        hpinv.source("exp(-s)+exp(-3*s)", sample_digits=30), Request(window=Window(Fraction(5)))
    )
    integral, cutoff, at = found.integral, found.cutoff, points([math.exp(j / 37) for j in range(-330, 330)])
    summands = waves(
        integral, cutoff.y_max, cutoff.window, at, panels.choose_panels(integral, cutoff, at, -30.0)
    )
    stencil = panels.choose_stencil(summands, -30.0)
    alone = synthesis.real_parts(replace(summands, xis=summands.xis[::41]), None)
    for together, direct in zip(synthesis.real_parts(summands, stencil)[::41], alone, strict=True):
        assert stencil and together.contains(direct) and together.rad() < 1e-6


def test_sums_of_phases():
    terms = [arb(random.Random(j).uniform(-1, 1)) for j in range(45)]
    offsets = [arb(0.125), arb(0.375), arb(0.625), arb(0.875)]
    for t, row in zip(offsets, sums_on_panels(terms, 8, offsets, 11)):
        for k, value in enumerate(row):
            angle = 2 * arb.pi() * (k + t) / 8
            plain = sum(term * acb(0, j * angle).exp() for j, term in enumerate(terms))
            assert abs(value - plain) < 1e-10 and abs(sums_at(terms, [angle])[0] - plain) < 1e-10


@pytest.mark.parametrize("b", ["0.001", "8.5", "300"])
def test_the_window_is_kaisers(b):
    ts = [arb(0), arb(0.5), arb(0.96875), arb(1)]
    for t, value in zip(ts, Window(Fraction(b)).values(ts)):
        with ctx.workprec(200):
            assert value.contains((arb(b) * (1 - t * t).sqrt()).bessel_i(0) / arb(b).bessel_i(0))
        assert value.rad() < 1e-12 * value
