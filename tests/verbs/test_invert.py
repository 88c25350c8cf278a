"""hpinv.invert and its command, against closed forms."""

import csv
import math
import pickle
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from flint import acb_poly, arb, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st

import hpinv
from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from tests.verbs.laplace_table import PAIRS, original

pytestmark = pytest.mark.usefixtures("untraced")

CASES = {}
for row in csv.DictReader((Path(__file__).parent / "exact_cases.csv").read_text().splitlines()):
    CASES.setdefault(row["transform"], []).append((row["at"], row["value"]))

STATED = {"sector": 2.5, "near_zero": (2, 0), "near_infinity": (2, 1)}


def check(result, truths, digits, status="certified"):
    """Each ball holds its truth, which is good to 45 digits, and meets the goal."""
    assert (result.claim, result.status, len(result)) == ("exact", status, len(truths))
    with precision(400):
        for value, truth in zip(result, truths):
            truth = arb(truth)
            assert value.overlaps(truth + arb(0, 1e-45) * abs(truth).max(arb(1e-15))), (value, truth)
            assert value.rad() <= abs(truth).max(arb(1)) / 10**digits


@pytest.mark.parametrize("formula", CASES)
def test_the_reference_cases_are_certified_to_30_digits(formula):
    times, values = zip(*CASES[formula])
    result = hpinv.invert(formula, times, digits=30)
    check(result, values, 30)
    assert result.assumptions == ()


@pytest.mark.parametrize("formula", PAIRS)
def test_the_pairs_of_a_table(formula):
    times = ("0.3", "2.7")
    check(hpinv.invert(formula, times, digits=8), [original(PAIRS[formula], t) for t in times], 8)


@pytest.mark.parametrize(
    "formula", ["exp(-sqrt(s**2+1))/sqrt(s**2+1)", "besselk(0,s)", "erf(sqrt(s))/sqrt(s)"]
)
def test_times_on_both_sides_of_a_hidden_delay(formula):
    times = ("0.999999999999", "1.000000000001")
    check(hpinv.invert(formula, times, digits=15), [original(PAIRS[formula], t) for t in times], 15)


@given(
    st.lists(st.integers(-9, 9), min_size=2, max_size=6),
    st.integers(0, 2**16),
    st.sampled_from([0, 0, Fraction(7, 10), 2]),
)
def test_rational_functions_agree_with_their_residues(lower, seed, delay):
    rng = random.Random(seed)
    bottom, top = fmpq_poly([*lower, 1]), fmpq_poly([rng.randint(-9, 9) for _ in lower])
    bottom //= bottom.gcd(bottom.derivative())
    top %= bottom
    times = [Fraction(rng.randint(1, 400), 101) for _ in range(3)]
    with precision(400):
        slope = acb_poly(bottom.derivative())
        residues = [(z, acb_poly(top)(z) / slope(z)) for z, _ in bottom.complex_roots()]
        truths = [sum(r * (z * ball(t - delay)).exp() for z, r in residues).real * (t > delay) for t in times]
    result = hpinv.invert(
        f"exp(-{delay}*s)*({top})/({bottom})".replace("x", "s").replace("esp", "exp"),
        times,
        method="real-axis",
    )
    check(result, truths, 15)
    assert result.parameters["method"] == "real-axis"


@pytest.mark.parametrize(
    ("hidden", "part"),
    [
        ("1e-25/(s-9)", "exp(9*t)/10**25"),
        ("1e-25/((s-2)**2+400)", "exp(2*t)*sin(20*t)/20/10**25"),
        ("1e-25/sqrt((s-1)**2+100)", "exp(t)*besselj(0,10*t)/10**25"),
        ("1e-25*log(1-3/s)", "(1-exp(3*t))/t/10**25"),
    ],
)
def test_a_weak_pole_or_cut_in_the_sector_is_noticed(hidden, part):
    check(hpinv.invert(f"1/(s+1) + {hidden}", 4, digits=30), [original(f"exp(-t)+{part}", "4")], 30)


def test_many_points_over_many_decades_in_any_order():
    times = [Fraction(10) ** (k // 20 - 8) * (1 + k % 20) for k in range(320)]
    random.Random(0).shuffle(times)
    result = hpinv.invert("1/(s*sqrt(s+1))", times, digits=20)
    with precision(300):
        check(result, [ball(t).sqrt().erf() for t in times], 20)
    assert result.at == tuple(times)


@pytest.mark.parametrize(("size", "unit"), [("1e-70", "1e-40"), ("1e70", "1e40"), ("1", "1e-400")])
def test_the_units_do_not_matter(size, unit):
    (value,) = hpinv.invert(f"{size}*{unit}/sqrt(({unit}*s)**2+1)", 2 * Fraction(unit))
    with precision(200):
        assert value.overlaps(arb(size) * arb(2).bessel_j(0)) and value.rel_accuracy_bits() > 48


def test_extreme_sizes():
    with precision(400):
        check(hpinv.invert("1/sqrt(s-1)", 10**6), [arb(10**6).exp() / arb.pi().sqrt() / 1000], 15)
        check(hpinv.invert("exp(-sqrt(s))/s", "1e-9"), [0], 15)
        check(hpinv.invert("1e30/(s*s+1)", "3.14159265358979"), [10**30 * arb("3.14159265358979").sin()], 15)
        check(hpinv.invert("1/sqrt(s)", 2, digits=100), [1 / (2 * arb.pi()).sqrt()], 100)


def test_a_rational_function_at_a_very_late_time_is_summed_from_residues():
    result = hpinv.invert("2*s/(s**2+1)**2 + 1/s", 10**12, digits=30)
    with precision(400):
        check(result, [10**12 * arb(10**12).sin() + 1], 30)
    assert result.parameters["method"] == "residues"


def test_residues_serve_irrational_coefficients_and_hidden_double_roots():
    result = hpinv.invert("s/(s^4 + 2*pi^2*s^2 + pi^4) + 1/(s + sqrt(2))", ["1000000.25", 10**6], digits=30)
    with precision(400):
        check(result, [arb("1000000.25") / arb(8).sqrt() / arb.pi(), 0], 30)
    assert result.parameters["method"] == "residues"


def test_branch_points_off_the_axis_at_late_times_are_summed_on_a_contour():
    result = hpinv.invert("exp(-s)/sqrt(s^2+1) + exp(-s)*atan(1/s)", ["4504/3", 3], digits=30)
    with precision(400):
        check(result, [t.bessel_j(0) + t.sinc() for t in (arb(4501) / 3, arb(2))], 30)
    assert result.parameters["method"] == "contour"


def test_the_way_that_is_chosen_can_be_run_whatever_the_rough_estimates_say(monkeypatch):
    monkeypatch.setattr("hpinv.routes.inverse.methods._COSTLY", 1e-9)
    with precision(400):
        check(hpinv.invert("gamma(s+1)/gamma(s+3)", 1, digits=8), [arb(-1).exp() - arb(-2).exp()], 8)


def test_a_bessel_function_of_half_integer_order_hides_a_delay():
    legendre = "exp(-s)*sqrt(2*pi/s)*besseli(2.5,s)"  # P₂(t - 1), up to t = 2
    with precision(400):
        check(hpinv.invert(legendre, [0.5, 2, 3], digits=30), [-0.125, 0.5, 0], 30)


def test_lamberts_function_is_analytic_at_zero():
    with precision(400):  # W(z) = Σ (-n)^(n-1) z^n/n!
        series = sum(arb(-n) ** (n - 1) / arb.fac_ui(n) / arb.fac_ui(n - 1) for n in range(1, 90))
        check(hpinv.invert("LambertW(1/s)", 1), [series], 15)


def test_a_jump_gives_the_mean_and_zero_gives_the_right_limit():
    result = hpinv.invert("1/(s*(1+exp(-s))) + s/(s*s+1)", [0, 1, 2])
    with precision(200):
        check(result, [2, 0.5 + arb(1).cos(), 0.5 + arb(2).cos()], 15)
    assert "limit from the right" in result.notes[0] and "t = 1, 2" in result.notes[1]
    check(hpinv.invert("exp(-s)/s**2", [0, 1]), [0, 0], 15)


def test_a_jump_of_any_height_has_all_its_digits():
    with precision(400):
        check(hpinv.invert("pi*exp(-s)/(3*s)", 1, digits=30), [arb.pi() / 6], 30)


@pytest.mark.parametrize("difference", ["s^-pi - s^(-pi-1e-40)", "s^(-pi-1e-40) - s^-pi"])
def test_a_sign_is_not_read_from_powers_that_rounding_cannot_order(difference):
    with pytest.raises(hpinv.ProofError):
        hpinv.invert(f"1e40*abs({difference})", 2)


def test_an_original_that_is_far_below_every_float():
    check(hpinv.invert("exp(-sqrt(s))", "1e-400", digits=30), [0], 30)


@pytest.mark.parametrize("formula", ["0^s", "(-1)^s/s", "1/sqrt(s-1e30)", "1/(s*(1-exp(-1e-9*s)))"])
def test_hopeless_formulas_get_a_named_error(formula):
    with pytest.raises((hpinv.ProofError, hpinv.LimitError)):
        hpinv.invert(formula, 1)


def test_a_time_that_is_no_decimal_is_enclosed():
    with precision(400):
        result = hpinv.invert("1/(s*s+1)", [Fraction(1, 3), 10 * arb.pi()], digits=30)
        check(result, [(arb(1) / 3).sin(), 0], 30)


@pytest.mark.parametrize(
    ("formula", "at", "words"),
    [
        ("exp(2*s)", 1, "before t = 0"),
        ("1/(2*sinh(s/2))", "0.25", "spectrum or eigenvalues"),
        ("s/log(s+2)", 1, "method=.estimate"),
        ("exp(s**2)", 1, "not a Laplace transform"),
        ("exp(-s**2)", 1, "not proved"),
        ("1/s + exp(-9*s+s**0.99)/s", 1, "outgrows"),
        ("1/(s+s**2*exp(-50*s))", 1, "poles run off"),
        ("sin(s)/s", 1, "--sector"),
        ("exp(-s)*besseli(0,s)", 1, "oscillates"),
        ("1/sqrt(s)", 0, "unbounded"),
        ("exp(-s/3)/s", Fraction(1, 3), "may jump"),
        (lambda s: 1 / s, 0, "t > 0"),
        (([1, 2, 3], ["1.00", "0.50", "0.33"]), 1, "use spectrum"),
    ],
)
def test_refusals_give_the_reason_and_the_next_step(formula, at, words):
    with pytest.raises(hpinv.ProofError, match=words):
        hpinv.invert(formula, at)


@pytest.mark.parametrize(
    ("transform", "options", "words"),
    [
        ("1/s", {"at": -1}, "must not be negative"),
        ("1/s", {"damping": -1}, "must not be negative"),
        ("1/s", {"digits": 0}, "at least 1"),
        ("1/s", {"checkpoint": "unused"}, "only serves a function"),
        ("1/sqrt(s*s+1)", {"at": 10**7}, "max_work"),
        ("1/sqrt(s*s+1)", {"at": "1e40"}, "max_work"),
        ("1/(s+s*exp(-s))", {"at": 10**9, "max_work": 5}, "too many delayed terms"),
        (lambda s: 1 / s, {"sector": 2}, "stated together"),
        (lambda s: 1 / s, STATED | {"sector": 1.5}, "wider than the right half-plane"),
        (lambda s: 1 / s, STATED | {"near_zero": (1, 1, 0.5)}, "gap"),
        (lambda s: 5 / (s + 1), STATED, "contradicts near_zero"),
        (lambda s: 1 / (s * s + 1), STATED | {"at": 10}, "contradict the stated sector"),
        (lambda s: 1 / (s - 99).sqrt(), {"numbers": "arb"}, "give that as damping"),
    ],
)
def test_bad_input_is_named(transform, options, words):
    with pytest.raises(hpinv.InputError, match=words):
        hpinv.invert(transform, **{"at": 1} | options)


def test_a_function_is_certified_by_a_stated_sector():
    result = hpinv.invert(lambda s: 1 / (s + 1), "0.1,50", digits=30, **STATED)
    check(result, [original("exp(-t)", t) for t in ("0.1", "50")], 30)
    assert any("arg beta| <= 2.5" in line for line in result.assumptions)
    hypotheses = {"sector": 2.3, "near_zero": (4, 0), "near_infinity": (9, 1)}
    result = hpinv.invert(lambda s: 1 / (s * s + 1), 10, damping=2, **hypotheses)
    check(result, [original("sin(t)", "10")], 15)
    assert "F(2 + beta)" in result.assumptions[-1]


def test_limited_samples_give_what_they_allow_and_a_goal_beyond_that_raises():
    truth = [original("exp(-t)", "1")]
    check(hpinv.invert(lambda s: 1 / (s + 1), 1, numbers="float", sample_digits=15, **STATED), truth, 3)
    check(hpinv.invert("1/(s+1)", 1, noise="1e-30", seed=1), truth, 6)
    with pytest.raises(hpinv.GoalError, match="sample-digits") as missed:
        hpinv.invert("1/(s+1)", 1, sample_digits=40, digits=30)
    check(missed.value.best, truth, 12)


def test_a_bare_function_is_estimated():
    result = hpinv.invert(lambda s: 1 / mpmath.sqrt(s * s + 1), [1, 40])
    check(result, [original("besselj(0,t)", t) for t in ("1", "40")], 15, "estimated")
    assert any("state sector" in note for note in result.notes)
    check(hpinv.invert(lambda s: 1 / (s * s - 9), 4), [original("sinh(3*t)/3", "4")], 15, "estimated")
    floats = hpinv.invert(lambda s: math.exp(-math.sqrt(s)) / s, 1)
    check(floats, [original("erfc(0.5)", "1")], 4, "estimated")


def test_a_function_with_a_delay_is_not_passed_off_as_accurate():
    with pytest.raises(hpinv.GoalError, match="as a formula"):
        hpinv.invert(lambda s: (-5 * s).exp() / s, 7, digits=6)


def test_the_result_pickles_and_reports_its_budget():
    result = pickle.loads(pickle.dumps(hpinv.invert("1/(s+2)", [1, 2], positive=True, method="real-axis")))
    assert set(result.budget) == {"samples", "aliasing", "tails", "cut", "rounding"}
    assert float(sum(result.budget.values()) / max(v.rad() for v in result)) == pytest.approx(1)
    assert result.to_numpy()[0, 1] <= math.exp(-2) <= result.to_numpy()[0, 2]
    assert "not used" in result.notes[0]


def test_the_command(cli, cli_json):
    document = cli_json("invert", "1/(s^2+1)", "--at", "1,100", "--digits", "30")
    assert (document["claim"], document["status"], document["assumptions"]) == ("exact", "certified", [])
    lower, upper = (Fraction(document["points"][1][key]) for key in ("lower", "upper"))
    assert lower < Fraction(CASES["1/(s**2+1)"][-1][1]) < upper < lower + Fraction("2e-30")
    assert cli("invert", "1/(1-exp(-s))", "--at", "1")[0] == 3
    assert cli("invert", "1/s", "--at", "-1")[0] == 2


def test_a_formula_needs_no_sympy():
    code = "import sys, hpinv; hpinv.invert('exp(-s)/sqrt(s*s+1)', 2); sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0
