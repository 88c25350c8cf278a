import json
import math
import pickle
import random
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from examples.soak import continuation as soak
from hpinv.plans import continuation as plans
from hpinv.proofs.continuation import ray_errors
from tests.references import OSCILLATOR, as_ball, real

pytestmark = pytest.mark.usefixtures("untraced")


def oscillator(beta):
    return 1 / (2 * mpmath.sinh(beta / 2))


def holds(result, function):
    """Whether each ball holds the function's value, by mpmath."""
    with mpmath.workdps(200), ctx.workdps(200):
        truths = [mpmath.mpc(function(mpmath.mpc(real(p.real), real(p.imag)))) for p in result.at]
        return [z.contains(acb(as_ball(t.real), as_ball(t.imag))) for z, t in zip(result, truths)]


def radii(result):
    return [float(z.real.rad()) for z in result]


def test_the_digits_left_follow_the_angle():
    result = hpinv.continuation(OSCILLATOR, [1, 1 + 0.5j, 1 + 1j, 1 - 2j, 1 + 4j], sample_digits=60)
    assert (result.claim, result.status, result.assumptions) == ("exact", "certified", ())
    assert all(holds(result, oscillator))
    for point, radius in zip(result.at, radii(result)):
        law = 60 * (1 - 2 * abs(math.atan2(point.imag, point.real)) / math.pi)
        assert law - 4 < -math.log10(radius) < law + 1
    assert result[0].imag.is_zero()


def test_near_the_imaginary_axis_the_ball_is_the_trivial_bound():
    result = hpinv.continuation(OSCILLATOR, [1 + 100j, "1+1e30i"], sample_digits=20)
    assert all(holds(result, oscillator))
    assert radii(result) == pytest.approx([1 / (2 * math.sinh(0.5))] * 2, rel=1e-6)
    assert "2 of the 2 balls are only the trivial bound" in result.notes[-1]


def test_on_the_imaginary_axis_only_a_finite_weight_bounds():
    result = hpinv.continuation("exp(-s) - 2*exp(-3*s)", [0, 2j], sample_digits=10)
    assert all(holds(result, lambda s: mpmath.exp(-s) - 2 * mpmath.exp(-3 * s)))
    assert radii(result) == pytest.approx([3, 3], rel=1e-6)
    with pytest.raises(hpinv.ProofError, match="total weight"):
        hpinv.continuation(OSCILLATOR, 2j, sample_digits=10)


@pytest.mark.parametrize(
    ("transform", "function"),
    [
        ("1/s", lambda s: 1 / s),
        ("1/(s^2 + 1)", lambda s: 1 / (s * s + 1)),
        ("exp(-sqrt(s))", lambda s: mpmath.exp(-mpmath.sqrt(s))),
        ("1/(1 - exp(-s))^3", lambda s: (1 - mpmath.exp(-s)) ** -3),
        ("sinh(s)*exp(-s/2)", lambda s: mpmath.sinh(s) * mpmath.exp(-s / 2)),
        (hpinv.partition_function([[0, 1], [1, 0]]), lambda s: 2 * mpmath.cosh(s)),
        (hpinv.laplace_transform("E", (0, 1)), lambda s: (1 - (1 + s) * mpmath.exp(-s)) / s**2),
    ],
)
def test_weight_at_and_below_zero_needs_no_shift(transform, function):
    result = hpinv.continuation(transform, "1+1i,2-0.5i", sample_digits=24)
    assert (result.status, result.assumptions) == ("certified", ())
    assert all(holds(result, function)) and max(radii(result)) < 1e-7


@pytest.mark.parametrize("unit", [Fraction(1, 10**30), Fraction(10**30)])
def test_any_scale_of_units(unit):
    result = hpinv.continuation(f"exp(-({unit})*s)", f"{1 / unit}+{1 / unit}i", sample_digits=24)
    assert all(holds(result, lambda s: mpmath.exp(-real(unit) * s))) and max(radii(result)) < 1e-10


def test_a_function_is_called_on_the_real_axis_and_certified_by_statements():
    def decay(beta):
        assert isinstance(beta, float)
        return math.exp(-beta)

    guessed = hpinv.continuation(decay, 1 + 1j, numbers="float")
    stated = hpinv.continuation(
        decay, 1 + 1j, numbers="float", sample_digits=14, positive=True, gap=1, near_zero=(1, 0)
    )
    assert (guessed.status, stated.status) == ("estimated", "certified")
    assert "positive=True" in guessed.notes[-1] and len(stated.assumptions) == 5
    for result in (guessed, stated):
        assert all(holds(result, lambda s: mpmath.exp(-s))) and max(radii(result)) < 1e-5


def test_a_sector_bounds_the_angle():
    with pytest.raises(hpinv.ProofError, match="outside the sector"):
        hpinv.continuation("1/(s^2 + 1)", 1 + 500j, sample_digits=10)


def test_a_goal_raises_the_digits_or_says_why_not():
    result = hpinv.continuation(OSCILLATOR, 1 + 2j, digits=25)
    assert all(holds(result, oscillator)) and max(radii(result)) < 1e-25
    with pytest.raises(hpinv.GoalError, match="widest angle") as caught:
        hpinv.continuation(OSCILLATOR, 1 + 2j, digits=25, sample_digits=30)
    assert all(holds(caught.value.best, oscillator))


def test_the_cut_is_needed(monkeypatch):
    """Cut far too early, the sum misses unless the bound on the rest is added."""
    monkeypatch.setattr("hpinv.verbs.continuation.cut", lambda _: Fraction(8))
    assert all(holds(hpinv.continuation("exp(-s)", 1 + 1j, sample_digits=20), lambda s: mpmath.exp(-s)))
    monkeypatch.setattr(ray_errors, "beyond", lambda *_: arb(0))
    assert not any(holds(hpinv.continuation("exp(-s)", 1 + 1j, sample_digits=20), lambda s: mpmath.exp(-s)))


def test_the_wrapping_is_needed(monkeypatch):
    frequencies = plans.frequencies

    def sparse(*args):
        plan = frequencies(*args)
        return plan._replace(length=128, last=math.ceil(plan.last * 128 / plan.length), stride=1)

    monkeypatch.setattr(plans, "frequencies", sparse)
    assert all(holds(hpinv.continuation("exp(-s)", 1 + 1j, sample_digits=20), lambda s: mpmath.exp(-s)))
    monkeypatch.setattr(ray_errors, "wrapping", lambda *_: arb(0))
    assert not any(holds(hpinv.continuation("exp(-s)", 1 + 1j, sample_digits=20), lambda s: mpmath.exp(-s)))


def test_the_errors_of_g_are_needed(monkeypatch):
    def starved():
        return hpinv.continuation("exp(-s)", 1 + 0.1j, sample_digits=20, span=("1e-5", 50))

    assert all(holds(starved(), lambda s: mpmath.exp(-s)))
    monkeypatch.setattr("hpinv.verbs.continuation.cut", lambda _: Fraction(25))
    monkeypatch.setattr(ray_errors.Carried, "at", lambda *_: {})
    assert not any(holds(starved(), lambda s: mpmath.exp(-s)))


@settings(max_examples=16)
@given(st.integers(0, 10**6))
def test_random_problems_never_miss(seed):
    assert all(ok for ok, _ in soak.trial(random.Random(seed)))


def test_every_way_to_write_a_point():
    points = ["0.5-2i", " 5e-1 - 2e+0j", "(1/2-2*I)", 0.5 - 2j, numpy.complex64(0.5 - 2j), acb(0.5, -2)]
    points += [mpmath.mpc(0.5, -2), sympy.Rational(1, 2) - 2 * sympy.I, numpy.array(0.5 - 2j)]
    result = hpinv.continuation("exp(-s)", points, sample_digits=5)
    assert set(result.at) == {(Fraction(1, 2), -2)}
    line = hpinv.continuation("exp(-s)", "1-i:2+i:3", sample_digits=5)
    assert [str(point) for point in line.at] == ["1-1i", "1.5", "2+1i"]
    third = hpinv.continuation("exp(-s)", "1/3+1/3i", sample_digits=20)
    assert all(holds(third, lambda _: mpmath.exp(-mpmath.mpc(1, 1) / 3)))


@pytest.mark.parametrize(
    ("at", "options", "message"),
    [
        (-1 + 1j, {}, "Re beta >= 0"),
        ("1+xi", {}, "finite number"),
        ("1:2", {}, "START:STOP:COUNT"),
        ([], {}, "no points"),
        (None, {}, "real number"),
        (complex("nan"), {}, "finite number"),
        (1, {"alpha": 1}, "diverges"),
        (1, {"shift": 2}, "lowest"),
        ("1:1+i:10000", {"max_work": 1}, "budget"),
    ],
)
def test_bad_input_is_named(at, options, message):
    with pytest.raises(hpinv.InputError, match=message):
        hpinv.continuation(OSCILLATOR, at, **options)


def test_samples_must_be_logarithmic():
    with pytest.raises(hpinv.InputError, match="logarithmic"):
        hpinv.continuation((list(range(1, 20)), [f"{math.exp(-b):.6e}" for b in range(1, 20)]), 1 + 1j)


def test_the_result_takes_every_form():
    result = hpinv.continuation("exp(-s)", "1:1+3i:30", sample_digits=12)
    rows, truth = result.to_numpy(), numpy.exp(-numpy.array([complex(point) for point in result.at]))
    assert (rows[:, 2] <= truth.real).all() and (truth.imag <= rows[:, 5]).all()
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    assert result.to_csv().startswith("at_real,at_imag,real_lower,real_upper,imag_lower,imag_upper\n1,0,")
    assert abs(result.to_mpmath(midpoints=True)[5] - truth[5]) < 1e-6
    assert len(result.plot().axes) == 3


def test_the_command(cli):
    status, out, _ = cli("continuation", "exp(-s)", "--at", "1+1i", "--digits", 10, "--json")
    document = json.loads(out)
    point = document["points"][0]
    assert (status, document["claim"], point["at_imag"]) == (0, "exact", "1")
    assert float(point["imag_lower"]) <= -math.sin(1) / math.e <= float(point["imag_upper"])
    assert cli("continuation", OSCILLATOR, "--at", "3i", "--sample-digits", 5)[0] == 3
    assert cli("continuation", OSCILLATOR, "--at", "-1+i")[0] == 2


@pytest.mark.parametrize(
    ("exp", "gap", "shift"), [(math.exp, 30, None), (math.exp, 30, 29), (mpmath.exp, 900, None)]
)
def test_a_function_with_a_high_gap_keeps_its_digits(exp, gap, shift):
    stated = {"positive": True, "gap": gap, "near_zero": (1, 0), "sample_digits": 12}
    result = hpinv.continuation(lambda beta: exp(-gap * beta), "1+0.2i", shift=shift, **stated)
    assert all(holds(result, lambda beta: mpmath.exp(-gap * beta)))
    assert result[0].rad() < abs(result[0]) / 10**6


def test_a_loose_majorant_is_made_up_for():
    result = hpinv.continuation(
        lambda beta: (-beta).exp(), "1+0.2i", majorant="1e15*exp(-s)", sample_digits=20
    )
    assert all(holds(result, lambda beta: mpmath.exp(-beta)))
    assert radii(result)[0] < 1e-12


def test_a_plot_past_the_range_of_doubles_names_its_unit():
    axes = hpinv.continuation("exp(s)", "1000+1i", sample_digits=10).plot().axes[0]
    assert "10^{434}" in axes.get_ylabel()
    assert axes.lines[0].get_ydata()[0] == pytest.approx(1.0644, abs=1e-3)
