"""Each error term of the exact inverse is needed: a plan starved of one thing misses without its term."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb

from hpinv.balls.nodes import abscissas, logarithmic
from hpinv.balls.precision import precision
from hpinv.formulas.parse import parse
from hpinv.plans.inverse.grids import Problem, make_plan
from hpinv.proofs.inverse import backward, bounds, contour, forward, solve

PROBLEM = Problem(Fraction(0), 2.7, ((arb(2.5), Fraction(0)),), arb(0.5), arb(2))
TIMES = [(Fraction(k, 20), 0) for k in range(10, 41)]


def holds(starve, error=0):
    """Whether the balls for 1/(s + 1) hold e^-t, and the largest radius."""
    with precision(64):
        plan = starve(make_plan(PROBLEM, -50, softness=0.2))
        with precision(500):
            betas = abscissas(logarithmic(plan.first, plan.last - plan.first + 1, plan.per_octave))
            samples = [arb(1 / (b + 1) + error * (j == len(betas) // 2), error) for j, b in enumerate(betas)]
        values = solve.solve(PROBLEM, plan, samples, TIMES).values
    with precision(300):
        inside = all(
            v.contains((-arb(t.numerator) / t.denominator).exp()) for v, (t, _) in zip(values, TIMES)
        )
    return inside, max(float(v.rad()) for v in values)


def coarse(plan):
    """Half the samples over the same range."""
    n = plan.per_octave // 2
    scale = n / plan.per_octave
    sizes = {name: math.ceil(getattr(plan, name) * scale) for name in ("rise", "fall", "reach", "length")}
    return replace(plan, per_octave=n, **sizes)


STARVED = {
    "cut_error": lambda plan: replace(plan, terms=plan.terms // 2),
    "aliasing_error": coarse,
    "tails": lambda plan: replace(plan, reach=plan.reach * 2 // 3),
    "window_error": lambda plan: replace(plan, rise=plan.rise // 2),
    "wrapping_error": lambda plan: replace(plan, length=plan.length // 2, terms=plan.terms // 2 + 2),
}


def ignore_the_samples_radii(monkeypatch):
    """The window's own truncation is in those radii too, and the check on decay would raise first."""
    sums = forward.mellin_sums
    monkeypatch.setattr(forward, "mellin_sums", lambda *args: (sums(*args)[0], arb(0)))
    monkeypatch.setattr(solve, "_check_decay", lambda *_: None)


def test_the_planned_tolerance_is_met():
    inside, radius = holds(lambda plan: plan)
    assert inside and radius < math.exp(-48)


@pytest.mark.parametrize("term", STARVED)
def test_a_starved_plan_holds_only_with_its_term(term, monkeypatch):
    inside, radius = holds(STARVED[term])
    assert inside and math.isfinite(radius)
    monkeypatch.setattr(bounds, term, lambda *_: arb(0))
    ignore_the_samples_radii(monkeypatch)
    assert not holds(STARVED[term])[0]


def test_the_samples_error_is_needed(monkeypatch):
    inside, radius = holds(lambda plan: plan, 1e-25)
    assert inside and radius < 1e-4
    ignore_the_samples_radii(monkeypatch)
    assert not holds(lambda plan: plan, 1e-25)[0]


def test_the_interpolation_error_is_needed(monkeypatch):
    monkeypatch.setattr(backward, "_half_width", lambda *_: 6)
    inside, radius = holds(lambda plan: plan)
    assert inside and radius < 1e-6
    monkeypatch.setattr(backward, "_interpolation_error", lambda *_: arb(0))
    assert not holds(lambda plan: plan)[0]


@pytest.mark.parametrize(("term", "stride", "share"), [("aliasing_error", 2, 1), ("tail_error", 1, 0.8)])
def test_each_term_of_the_contour_is_needed(monkeypatch, term, stride, share):
    def inside():
        with precision(64):
            path = contour.hyperbola(PROBLEM, -50)
            path = replace(path, step=stride * path.step)
            counts = [round(share * path.count(arb(1)))]
            (value,) = contour.summed(parse("1/(s+1)"), path, [(Fraction(1), 0)], counts).values
        with precision(300):
            return value.contains(arb(-1).exp()) and value.rad() < 1e-3

    assert inside()
    monkeypatch.setattr(contour.Hyperbola, term, lambda *_: arb(0))
    assert not inside()
