"""mpmath's constants as arguments: rounded so that what they state stays true, and named in the result."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb, ctx
from mpmath import degree, e, euler, ln2, pi

import hpinv
from hpinv.balls.numbers import ball, rounded_down, rounded_up
from hpinv.reading.matrix_entries import read_entries

ROWS = ([Fraction(k, 4) for k in range(9)], [f"{2.718281828459045 ** (-k / 4):.9f}" for k in range(9)])


def below(value, truth):
    with ctx.workprec(400):
        return 0 < truth() - ball(value) < 1e-29


def above(value, truth):
    return below(-value, lambda: -truth())


@pytest.mark.parametrize(("digits", "places"), [(3, 30), (15, 30), (80, 80)])
def test_a_constant_lies_between_its_roundings(digits, places):
    with mpmath.workdps(digits):
        low, high = rounded_down(pi), rounded_up(pi)
    assert below(low, arb.pi) and above(high, arb.pi) and high - low == Fraction(1, 10**places)


def test_stated_bounds_only_get_weaker():
    source = hpinv.source("exp(-4*s)", noise=pi, confidence=ln2, gap=pi, sector=e)
    assert above(source.accuracy.noise, arb.pi) and above(source.accuracy.confidence, arb.const_log2)
    assert below(source.stated.gap, arb.pi) and below(source.stated.sector, arb.const_e)
    stated = hpinv.source("exp(-4*s)", near_zero=(pi, 1, pi), near_infinity=(pi, 1, pi)).stated
    (a, _, near), (b, _, far) = stated.near_zero, stated.near_infinity
    assert above(a, arb.pi) and above(b, arb.pi) and below(near, arb.pi) and above(far, arb.pi)


@pytest.mark.parametrize("edge", [Fraction(1, 10**50), 1, 10**50])
def test_an_envelope_with_a_rounded_power_covers_the_stated_one(edge):
    stated = hpinv.source("exp(-4*s)", near_zero=(1, pi, edge), near_infinity=(1, pi, edge)).stated
    assert above(stated.near_zero[1], arb.pi) and below(stated.near_infinity[1], arb.pi)
    with ctx.workprec(400):
        for size, power, _ in stated.near_zero, stated.near_infinity:
            assert 1 <= ball(size) * ball(edge) ** (arb.pi() - ball(power)) < 1 + 1e-15


def test_errors_of_samples_may_be_constants():
    samples = hpinv.read(ROWS, abs_error=degree, rel_error=degree, beta_range=(euler, pi))
    assert samples.guess is None and samples.beta[0] == Fraction(3, 4)
    assert all(0.0174 < bound < 0.03 for bound in samples.bounds)
    boxed = hpinv.read((*ROWS, ["0.01"] * 9), error_model="sigmas", within_sigmas=pi)
    assert all(0.031415 < bound < 0.031416 for bound in boxed.bounds)


def test_the_verbs_take_constants():
    (value,) = hpinv.invert("1/(s-3)", 1, damping=pi, digits=10)
    assert value.overlaps(arb(3).exp()) and value.rad() < 1e-8
    (level,) = hpinv.eigenvalues("exp(-s)", min_weight=ln2, sample_digits=12).levels
    assert level.lower <= 1 <= level.upper < level.lower + 1e-6
    found = hpinv.moments("exp(-s)", [1, e], ceiling=pi, shift=ln2, higher_moment=(4, pi), sample_digits=12)
    assert found[0].overlaps(1 - arb.const_log2()) and found[0].rad() < 1e-4
    assert hpinv.spectrum_nd("exp(-a-2*b)", [[1], [2]], gap=ln2, sample_digits=6)[0].rad() < 1


def test_a_level_at_an_end_of_an_interval_stays_inside():
    found = hpinv.weight("exp(-pi*s)", pi, pi, sample_digits=8)
    assert below(found.between[0], arb.pi) and above(found.between[1], arb.pi)
    assert found.lower <= 1 <= found.upper < 1.1


def test_a_rounded_constant_in_the_problem_itself_is_not_certified():
    sources = [
        hpinv.laplace_transform("1", (0, pi)),
        hpinv.read(ROWS, abs_error="1e-3", beta_unit=pi),
        hpinv.read(ROWS, abs_error="0.1", period=pi),
    ]
    for source in sources:
        found = hpinv.weight(source, 0, 4, **{"sample_digits": 8} if source is sources[0] else {})
        assert found.status == "estimated" and any("constant pi" in note for note in found.notes)


def test_a_constant_without_a_formula_is_a_ball_in_a_matrix():
    (part,) = read_entries([[mpmath.glaisher]]).real.values()
    low = part.centre.value
    assert below(low, arb.const_glaisher) and above(low + part.radius, arb.const_glaisher)
