"""Impulses, fronts, estimates off the real axis, and mpmath's way of calling."""

import json
import math
import pickle
import random
import subprocess
import sys
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from flint import acb, arb, ctx

import hpinv
from examples.soak.invert import trial
from hpinv.formulas.parse import parse
from hpinv.plans.formulas.half_plane import widest_proof
from hpinv.proofs.formulas.discs import principal_values

#: 1, in a form that has no proof.
ONE = "LambertW(s)*exp(LambertW(s))/s"


def check(result, original, digits=20, status="certified"):
    assert result.status == status
    with ctx.workprec(400):
        for t, value in zip(result.at, result):
            truth = original(arb(t.numerator) / t.denominator)
            assert value.overlaps(truth) and value.rad() <= 10.0**-digits * max(1, abs(float(truth)))


@pytest.mark.parametrize("method", ["auto", "real-axis", "contour"])
@pytest.mark.parametrize(
    ("formula", "original", "impulses"),
    [
        ("s/(s+2)", lambda t: -2 * (-2 * t).exp(), [(0, 0, 1)]),
        ("s^2/(s+2)", lambda t: 4 * (-2 * t).exp(), [(0, 1, 1), (0, 0, -2)]),
        ("exp(-s)*s/(s+1) + 3", lambda t: -(1 - t).exp() * (t > 1), [(0, 0, 3), (1, 0, 1)]),
        ("1/s - exp(-50*s) + 2", lambda t: arb(1), [(0, 0, 2), (50, 0, -1)]),
        ("1 + 1/(s*(1-exp(-s)))", lambda t: t.ceil(), [(0, 0, 1)]),
        ("s^0.25", lambda t: t**-1.25 * arb(-0.25).rgamma(), []),
        ("s^pi", lambda t: t ** (-1 - arb.pi()) * (-arb.pi()).rgamma(), []),
        ("s*log(s)", lambda t: t**-2, []),
        ("log(s)^2", lambda t: 2 * (t.log() + arb.const_euler()) / t, []),
        ("sqrt(s^2+1)", lambda t: t.bessel_j(1) / t, [(0, 1, 1)]),
        ("log(s+1)", lambda t: -(-t).exp() / t, []),
        ("s^3/(s+exp(-s))", lambda t: arb(0), [(0, 2, 1), (1, 1, -1), (2, 0, 1)]),
    ],
)
def test_the_regular_part_and_the_impulses(formula, original, impulses, method):
    result = hpinv.invert(formula, "0.001,0.7,2.5", digits=20, method=method)
    check(result, original)
    assert [(i.at, i.order, i.lower, i.upper) for i in result.impulses] == [(*i, i[2]) for i in impulses]


def test_impulses_in_every_form():
    result = pickle.loads(pickle.dumps(hpinv.invert("exp(-s/3)*sqrt(2*s/(s+1))", 1)))
    (record,), (impulse,) = json.loads(result.to_json())["impulses"], result.impulses
    assert {key: Fraction(text) for key, text in record.items()} == dict(impulse)
    assert impulse.lower**2 < 2 < impulse.upper**2 and impulse.at == Fraction(1, 3)
    assert "impulse: (1.41421" in str(result)


@pytest.mark.parametrize(
    "formula", ["1/(1-exp(-s))", "s/(s+1)/(1-exp(-s)/2)", "tanh(s)", "1+exp(-9*s)/cosh(s)", "s^2+tanh(s)"]
)
def test_an_endless_train_points_to_spectrum(formula):
    with pytest.raises(hpinv.ProofError, match=r"endless train.*use spectrum"):
        hpinv.invert(formula, "0.5")


def test_an_unbounded_row_has_no_bound(tmp_path):
    result = hpinv.invert("(1+exp(-s))/sqrt(s)", "0:2:5", digits=20)
    assert [value.is_finite() for value in result] == [False, True, False, True, True]
    assert result.status == "certified" and "at t = 0, 1" in result.notes[0]
    assert result.to_numpy()[0].tolist() == [0, -math.inf, math.inf]
    assert json.loads(result.to_json())["points"][0] == {"at": "0", "lower": "-inf", "upper": "inf"}
    result.plot(tmp_path / "plot.png")


def test_a_sharp_front():
    def density(t):
        return (10**4 / (4 * arb.pi() * t**3)).sqrt() * (-(10**4) * (1 - t) ** 2 / (4 * t)).exp()

    check(hpinv.invert("exp(5000*(1-sqrt(1+s/2500)))", "0.9,1.01", digits=20), density)


def test_a_sharp_bound_holds_along_the_edge():
    proof, angle = widest_proof(parse("exp(50*(1-sqrt(1+s/25)))")), 2.0
    bound = proof.bound(Fraction(1), angle, arb(0.125), sharp=True)
    edge = [1 + r * acb(0, angle).exp() for r in range(200)]
    largest = max(abs(value) for value in principal_values(proof.expr, edge))
    assert 100 * abs(principal_values(proof.expr, edge)[0]) < largest < bound < 5000 * largest


@pytest.mark.parametrize("formula", ["1/sqrt(s^2+1)", "1/sqrt(s-2)", "log(s-1)/s", "atan(1/s)"])
def test_other_cuts_than_plain_ones_are_checked(formula):
    with pytest.raises(Exception, match="a cut of its formula"):
        widest_proof(parse(formula)).check_principal(Fraction(1, 4), 2.5, arb(0.125), arb(8), 1)


def test_a_stable_law_near_one():
    def series(t):
        a = arb(99) / 100
        terms = ((-1) ** k * t ** (-a * k - 1) * (-a * k).rgamma() / arb.fac_ui(k) for k in range(1, 400))
        return sum(terms) + arb(0, 1e-60)

    check(hpinv.invert("exp(-s^0.99)", 2, digits=20), series)


def test_an_even_function_of_an_imaginary_root():
    def series(t):
        rates = [(k + arb(0.5)) * arb.pi() for k in range(30)]
        return sum(2 * (-1) ** k * r * (-r * r * t).exp() for k, r in enumerate(rates)) + arb(0, 1e-60)

    check(hpinv.invert("1/cos(sqrt(-s))", "0.1,1", digits=20), series)


def test_the_phases_of_fractional_orders_cancel():
    def sphere(t):
        rates = [k * arb.pi() for k in range(1, 30)]
        return sum(-2 * r.cos() * r * r * (-r * r * t).exp() for r in rates) + arb(0, 1e-60)

    for root in ("sqrt(-s)", "(-sqrt(-s))"):
        formula = f"sqrt(2/pi)*sqrt({root})/besselj(1/2, {root})"
        check(hpinv.invert(formula, "0.1,1", digits=20), sphere)


def test_a_result_does_not_depend_on_earlier_calls():
    call = "print(hpinv.invert('exp(-1/s)/sqrt(s+1)', 3).to_json())"
    earlier = "[hpinv.invert('exp(-1/s)/sqrt(s+1)', t) for t in (900, 7, 0.01)]"
    first, second = (
        subprocess.check_output([sys.executable, "-c", f"import hpinv; {before}; {call}"])
        for before in ("pass", earlier)
    )
    assert first == second and b'"contour"' in first


@pytest.mark.parametrize(
    ("formula", "original"),
    [
        ("lowergamma(s, 1)", lambda t: (-(-t).exp()).exp()),
        (f"{ONE}/((s-3)^2+16)", lambda t: (3 * t).exp() * (4 * t).sin() / 4),
        (f"exp(-s)*{ONE}/s", lambda t: arb(t > 1)),
        (f"(1-exp(-s-1))*{ONE}/s", lambda t: 1 - arb(-1).exp() * (t > 1)),
        (f"{ONE}/s + 1e-9/(s^2+900)", lambda t: 1 + (30 * t).sin() / 3e10),
    ],
)
def test_an_estimate_holds_the_truth(formula, original):
    with pytest.raises(hpinv.ProofError, match='method="estimate"'):
        hpinv.invert(formula, 2)
    check(hpinv.invert(formula, "0.5,2", method="estimate"), original, 15, "estimated")


def test_a_factor_that_only_cancels_growth_is_no_delay():
    result = hpinv.invert("exp(-s)*besseli(0,s)", "0.25", method="estimate", digits=3)
    check(result, lambda t: (t * (2 - t)).rsqrt() / arb.pi(), 3, "estimated")


def test_an_estimate_is_not_preferred_to_a_proof():
    assert hpinv.invert("1/sqrt(s+1)", 1, method="estimate").status == "certified"


def resolvent(s):
    return np.linalg.solve(s * np.eye(2) - np.array([[-1, 5], [-5, -1]]), [1, 0])[0]


def test_a_function_on_doubles_gives_ten_digits_on_a_contour():
    result = hpinv.invert(resolvent, "0.5,4", method="contour")
    check(result, lambda t: (-t).exp() * (5 * t).cos(), 9, "estimated")


def test_a_missed_goal_says_how_a_function_on_doubles_gets_more_digits():
    with pytest.raises(hpinv.GoalError, match=r'with mpmath.*method="contour".*not traced'):
        hpinv.invertlaplace(resolvent, 1)


def test_rules_that_disagree_give_no_estimate():
    with pytest.raises(hpinv.GoalError, match="independent rules disagree"):
        hpinv.invert(lambda s: np.tanh(s) / s, "2.5", method="contour", numbers="float")


@pytest.mark.parametrize("function", [lambda s: 1 / math.sqrt(s), lambda s: 1 / np.float64(np.complex128(s))])
def test_a_contour_needs_a_function_of_complex_numbers(function):
    with pytest.raises(hpinv.InputError, match="does not take complex numbers"):
        hpinv.invert(function, 1, method="contour", numbers="float")


def test_mpmaths_call_works_under_hpinvs_name():
    with mp.workdps(40):
        for t in (0.1, mp.pi, mp.mpf(1) / 3, 200):
            value = hpinv.invertlaplace(lambda s: 1 / mp.sqrt(s * s + 1), t, method="talbot", degree=18)
            assert isinstance(value, mp.mpf) and abs(value - mp.j0(t)) < 1e-39
    with pytest.warns(UserWarning, match="only estimated.*a comparison"):
        assert hpinv.invertlaplace(lambda s: 1 / (s + 1) if s != 0 else 1, 1) == pytest.approx(math.exp(-1))
    assert float(hpinv.invert("1/(s+1)", 1)) == pytest.approx(math.exp(-1))


def test_the_soak_finds_no_miss():
    checked = [holds for seed in range(25) for holds, _ in trial(random.Random(seed))]
    assert len(checked) > 50 and all(checked)


def test_a_power_that_may_be_an_impulse_is_refused():
    with pytest.raises(hpinv.ProofError, match="whole one"):
        hpinv.invert("s^(sin(1)^2 + cos(1)^2) + 1/s", 1)
