"""Each error term of the exact inverse is needed: a plan starved of one thing misses without its term."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb

from hpinv.balls.nodes import abscissas
from hpinv.balls.precision import precision
from hpinv.formulas.parse import parse
from hpinv.plans.formulas.half_plane import widest_proof
from hpinv.plans.inverse import sample_grid
from hpinv.plans.inverse.off_axis import hyperbola
from hpinv.plans.inverse.tolerances import Group
from hpinv.proofs.inverse import real_axis, two_ffts
from hpinv.proofs.inverse import real_axis_errors as errors
from hpinv.proofs.inverse.contour import Contour
from hpinv.proofs.inverse.damped_sector import DampedSector
from hpinv.routes.inverse import methods

SECTOR = DampedSector(Fraction(0), 2.7, ((arb(2.5), Fraction(0)),), ())
TIMES = [(Fraction(k, 20), 0) for k in range(10, 41)]
GROUP = Group([], TIMES, arb(0.5), arb(2))


def on_contour(tolerance, change=lambda path: path, slack=0):
    """A ball for e^-t at t = 1."""
    group = GROUP._replace(times=[(Fraction(1), slack)])
    with precision(64):
        path = change(hyperbola(SECTOR, group, tolerance))
        return Contour(widest_proof(parse("1/(s+1)")), SECTOR, path).enclose(group.times).values[0]


def holds(starve, error=0):
    """Whether the balls for 1/(s + 1) hold e^-t, and the largest radius."""
    with precision(64):
        plan = starve(sample_grid.make_grid(SECTOR, GROUP, -50, softness=0.2))
        with precision(500):
            betas = abscissas(plan.nodes)
            samples = [arb(1 / (b + 1) + error * (j == len(betas) // 2), error) for j, b in enumerate(betas)]
        values = methods.from_samples(SECTOR, plan, samples, TIMES).values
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
    monkeypatch.setattr(
        methods, "mellin_sums", lambda *args: two_ffts.mellin_sums(*args)._replace(noise=arb(0))
    )
    monkeypatch.setattr(real_axis, "_check_decay", lambda *_: None)


def test_the_planned_tolerance_is_met():
    inside, radius = holds(lambda plan: plan)
    assert inside and radius < math.exp(-48)


@pytest.mark.parametrize("term", STARVED)
def test_a_starved_plan_holds_only_with_its_term(term, monkeypatch):
    inside, radius = holds(STARVED[term])
    assert inside and math.isfinite(radius)
    monkeypatch.setattr(errors, term, lambda *_: arb(0))
    ignore_the_samples_radii(monkeypatch)
    assert not holds(STARVED[term])[0]


def test_the_samples_error_is_needed(monkeypatch):
    inside, radius = holds(lambda plan: plan, 1e-25)
    assert inside and radius < 1e-4
    ignore_the_samples_radii(monkeypatch)
    assert not holds(lambda plan: plan, 1e-25)[0]


def test_the_interpolation_error_is_needed(monkeypatch):
    summation = sample_grid.summation

    def narrow(*args):
        plan = summation(*args)
        return plan._replace(interpolation=(plan.interpolation[0], 6))

    monkeypatch.setattr(sample_grid, "summation", narrow)
    inside, radius = holds(lambda plan: plan)
    assert inside and radius < 1e-6
    monkeypatch.setattr(two_ffts, "interpolation_error", lambda *_: arb(0))
    assert not holds(lambda plan: plan)[0]


@pytest.mark.parametrize(("term", "stride", "share"), [("aliasing_error", 2, 1), ("tail_error", 1, 0.8)])
def test_each_term_of_the_contour_is_needed(monkeypatch, term, stride, share):
    def starve(path):
        return path._replace(step=stride * path.step, counts=(round(share * path.counts[0] / stride),))

    def inside():
        value = on_contour(-50, starve)
        with precision(300):
            return value.contains(arb(-1).exp()) and value.rad() < 1e-3

    assert inside()
    monkeypatch.setattr(Contour, term, lambda *_: arb(0))
    assert not inside()
