import json
import math
import pickle
import random
import runpy
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from flint import arb

import hpinv
from hpinv.balls.numbers import fraction

pytestmark = pytest.mark.usefixtures("untraced")

Z = "1/(2*sinh(beta/2))"
HALF = Fraction(1, 2)
SOAK = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "soak" / "eigenvalues.py"))


def holds(level, energy, width=math.inf):
    lower, upper = fraction(level.lower), fraction(level.upper)
    return lower <= Fraction(energy) <= upper and upper - lower <= width


def weighs(level, weight):
    return fraction(level.weight_lower) <= Fraction(weight) <= fraction(level.weight_upper)


def assert_true(result, spectrum):
    spectrum = [(Fraction(e), Fraction(w)) for e, w in spectrum]
    assert all(true for true, _ in SOAK["checked"](json.loads(result.to_json()), spectrum, False))


def counted(result):
    return [level for level in result if level.multiplicity and level.index is not None]


def oscillator(shift=0, unit=1):
    return [((k + HALF) * unit + shift, 1) for k in range(200)]


def oscillator_table(beta, digits):
    with mpmath.workdps(digits + 10):
        values = [1 / (2 * mpmath.sinh(mpmath.mpf(b.numerator) / b.denominator / 2)) for b in beta]
        return hpinv.read((beta, [mpmath.nstr(v, digits + 5) for v in values]), sample_digits=digits)


@pytest.mark.parametrize(("digits", "least"), [(15, 4), (26, 6), (60, 14), (105, 25)])
def test_the_oscillator(digits, least):
    result = hpinv.eigenvalues(Z, sample_digits=digits, weights="integer")
    assert_true(result, oscillator())
    assert result.status == "certified"
    assert len(counted(result)) >= least and result.complete_below > least - 0.5
    if digits == 105:
        assert holds(result[0], HALF, 1e-70) and holds(result[9], "9.5", 1e-30)
        assert not holds(result[0], HALF, 1e-110)


def test_the_three_dimensional_oscillator():
    result = hpinv.eigenvalues(f"({Z})^3", sample_digits=40, weights="integer")
    assert [(x.index, x.multiplicity) for x in result][:5] == [(0, 1), (1, 3), (4, 6), (10, 10), (20, 15)]
    assert_true(result, [(k + 3 * HALF, (k + 1) * (k + 2) // 2) for k in range(99)])


def test_a_particle_in_a_box():
    def box(beta):
        return (mpmath.jtheta(3, 0, mpmath.exp(-beta)) - 1) / 2

    result = hpinv.eigenvalues(box, sample_digits=40, weights="integer")
    assert len(counted(result)) >= 7
    assert_true(result, [(k * k, 1) for k in range(1, 99)])


@pytest.mark.parametrize(
    ("shift", "unit"), [(-7, 1), (10**6, 1), (0, Fraction(1, 10**21)), (-(10**33), 10**30)]
)
def test_any_origin_and_any_unit(shift, unit):
    result = hpinv.eigenvalues(f"exp(-({shift})*b)/(2*sinh({unit}*b/2))", sample_digits=26, weights="integer")
    assert len(counted(result)) >= 6
    assert_true(result, oscillator(shift, unit))


@pytest.mark.parametrize("options", [{}, {"weights": "integer"}, {"min_weight": "0.9"}, {"terms": 4}])
def test_rates_one_to_four(options):
    result = hpinv.eigenvalues("exp(-b)+exp(-2*b)+exp(-3*b)+exp(-4*b)", sample_digits=30, **options)
    assert len(result) == 4
    assert all(holds(x, k, 1e-20 if options else 1e-8) and weighs(x, 1) for k, x in enumerate(result, 1))
    assert (result.complete_below is None) == (not options or "terms" in options)


def test_a_doublet_is_one_level_until_the_digits_split_it():
    formula, second = "exp(-b) + exp(-1.000000000001*b) + exp(-3*b)", "1.000000000001"
    few, many = (hpinv.eigenvalues(formula, sample_digits=m, weights="integer") for m in (24, 80))
    assert few[0].multiplicity == 2 and holds(few[0], 1, 1e-11) and holds(few[0], second)
    assert [level.multiplicity for level in many] == [1, 1, 1]
    assert holds(many[0], 1, 1e-25) and holds(many[1], second, 1e-25)


@pytest.mark.parametrize("digits", [10, 20, 40, 90])
def test_a_faint_level_below_the_ground_state(digits):
    result = hpinv.eigenvalues("1e-30*exp(-b/4) + exp(-b) + exp(-2*b)", sample_digits=digits)
    assert len(result) >= (3 if digits == 90 else 2) and result.complete_below is None
    assert_true(result, [("1/4", "1e-30"), (1, 1), (2, 1)])


@pytest.mark.parametrize("formula", ["1/b", "exp(-b)/sqrt(b)", "exp(-sqrt(b))", "(1-exp(-b))/b", "exp(b^2)"])
def test_a_continuum_gives_no_levels_and_says_so(formula):
    result = hpinv.eigenvalues(formula, sample_digits=15)
    assert not result.levels and "continuum" in str(result)


def test_a_bound_state_below_a_continuum():
    (level,) = hpinv.eigenvalues("2*exp(b) + 1/(1+b)", sample_digits=30)
    assert holds(level, -1, 1e-5) and weighs(level, 2)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("exp(-b) - exp(-2*b)", {}, "no positive measure"),
        ("-exp(-b)", {}, "no positive measure"),
        ("exp(-b) - 1e-6*exp(-2*b) + exp(-3*b)", {}, "no positive measure"),
        ("exp(-b) + 1.5*exp(-2*b)", {"weights": "integer"}, "integer weights"),
        ("1/b", {"weights": "integer"}, "integer weights"),
        ("exp(-b) + 0.1*exp(-2*b)", {"min_weight": 0.5}, "at least 0.5"),
        ("exp(-b)", {"gap": 2}, "gap"),
        ("2 - exp(-b) + exp(-3*b)", {"terms": 2}, "no sum of 2 terms"),
    ],
)
def test_a_false_hypothesis_is_refuted(formula, options, message):
    with pytest.raises(hpinv.ContradictionError, match=message):
        hpinv.eigenvalues(formula, sample_digits=25, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"weights": "whole"},
        {"min_weight": 0},
        {"terms": 0},
        {"grid": "square"},
        {"grid": "logarithmic", "terms": 2},
        {"terms": 2, "weights": "integer"},
        {"terms": 2, "count": 3},
        {"count": 1.5},
        {"digits": 10**6},
        {"sample_digits": 5000},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(hpinv.InputError):
        hpinv.eigenvalues(Z, **options)


@pytest.mark.parametrize("options", [{}, {"weights": "integer"}])
def test_a_goal_raises_the_precision(options):
    result = hpinv.eigenvalues(Z, count=3, digits=15, **options)
    assert len(result) == 3 and all(holds(x, k + HALF, 2e-15 * (k + 1)) for k, x in enumerate(result))
    assert_true(result, oscillator())


def test_a_goal_that_takes_a_second_attempt_for_its_digits():
    result = hpinv.eigenvalues(f"({Z})^3", count=3, digits=20, weights="integer")
    assert result.parameters["sample_digits"] > 50 and [x.multiplicity for x in result] == [1, 3, 6]
    assert all(holds(x, k + 3 * HALF, 2e-20 * (k + 2)) for k, x in enumerate(result))


def test_levels_that_are_not_asked_for_are_not_denied():
    result = hpinv.eigenvalues("exp(-b) + exp(-2*b)", count=1, weights="integer")
    assert len(result) == 1 and "1 more level" in str(result) and "no other level" not in str(result)


def test_a_refutation_shows_the_digits_that_refute():
    with pytest.raises(hpinv.ContradictionError, match=r"at least 1\.0{9}[01]\d* and at most 1\.0{9}[12]"):
        hpinv.eigenvalues("(1 + 1.5e-10) * exp(-b)", weights="integer")


def test_digits_alone_list_the_levels_that_have_them():
    result = hpinv.eigenvalues(Z, sample_digits=40, digits=15, weights="integer")
    assert 7 < len(result) < 14 and all(holds(x, k + HALF, 2e-15 * (k + 1)) for k, x in enumerate(result))


@pytest.mark.parametrize(
    ("formula", "options", "found"), [(Z, {"sample_digits": 15}, 6), (lambda b: 1 + (-b).exp(), {}, 2)]
)
def test_a_missed_goal_carries_the_best_result(formula, options, found):
    with pytest.raises(hpinv.GoalError, match=f"only {found} could") as caught:
        hpinv.eigenvalues(formula, weights="integer", count=9, **options)
    assert len(counted(caught.value.best)) == found


def test_a_function_on_floats_that_overflows():
    def z(beta):
        return math.exp(60 * beta) / (2 * math.sinh(beta / 2))

    stated, guessed = (hpinv.eigenvalues(z, weights="integer", **k) for k in ({"sample_digits": 12}, {}))
    assert (stated.status, guessed.status) == ("certified", "estimated") and len(counted(stated)) >= 2
    assert_true(stated, oscillator(-60))


def test_a_function_on_balls_and_gaussian_noise():
    result = hpinv.eigenvalues(lambda b: 1 / (2 * (b / 2).sinh()), noise="1e-12", seed=1, weights="integer")
    assert len(counted(result)) >= 3 and any("confidence" in text for text in result.assumptions)
    assert_true(result, oscillator())


@pytest.mark.parametrize(
    "beta",
    [
        [Fraction(k, 4) for k in range(1, 60)],
        [Fraction(11, 10) ** k for k in range(-40, 40)],
        [Fraction(k, 997) for k in sorted(random.Random(1).sample(range(1, 15000), 70))],
    ],
)
def test_tables_on_any_grid(beta):
    result = hpinv.eigenvalues(oscillator_table(beta, 26), weights="integer")
    assert len(counted(result)) >= 6 and holds(result[0], HALF, 1e-15)
    assert_true(result, oscillator())


def test_a_logarithmic_grid_through_the_mellin_transform():
    formula = f"exp(3*beta)*{Z}"
    result = hpinv.eigenvalues(formula, sample_digits=20, weights="integer", grid="logarithmic")
    assert result.status == "certified" and len(counted(result)) >= 2 and result.parameters["refinements"]
    assert holds(result[0], "-2.5", 1e-15)
    assert_true(result, oscillator(-3))
    with pytest.raises(hpinv.InputError, match="state gap"):
        hpinv.eigenvalues(lambda b: b.exp() + 1, sample_digits=20, grid="logarithmic")


def test_a_logarithmic_grid_with_a_level_at_zero_in_any_unit():
    result = hpinv.eigenvalues("1/(1-exp(-1e-20*b))", sample_digits=20, weights="integer", grid="logarithmic")
    assert len(counted(result)) >= 2 and holds(result[0], 0, 1e-30)
    assert_true(result, [(Fraction(k, 10**20), 1) for k in range(99)])


def test_a_refutation_on_a_logarithmic_grid_names_the_energy_and_not_its_logarithm():
    with pytest.raises(hpinv.ContradictionError, match=r"E = 0\.4999\d* and 0\.5000.*normalisation$"):
        hpinv.eigenvalues(f"0.5*{Z}", sample_digits=20, weights="integer", grid="logarithmic")


def test_a_refutation_says_if_the_errors_were_a_guess():
    with pytest.raises(hpinv.ContradictionError, match=r"is a guess.*cancel"):
        hpinv.eigenvalues(lambda b: 1 / (1 - math.exp(-b)) - 1)


@pytest.mark.parametrize("stated", [{}, {"gap": 0.4, "near_zero": (1, 1)}])
def test_logarithmic_samples_are_certified_once_their_tails_are_stated(stated):
    table = oscillator_table([Fraction(9, 8) ** k for k in range(-150, 50)], 20)
    result = hpinv.eigenvalues(table, grid="logarithmic", **stated)
    assert result.status == ("certified" if stated else "estimated") and holds(result[0], HALF, 1e-4)
    assert_true(result, oscillator())


@pytest.mark.parametrize("values", [[1.5], [2.5, 1.5], [0] * 8])
def test_too_few_rows_give_no_levels_and_the_reason(values):
    result = hpinv.eigenvalues((list(range(len(values))), values), sample_digits=9)
    assert not result.levels and "three samples" in str(result)


def test_a_wrong_row_is_noticed_even_if_no_proof_uses_it():
    beta = np.arange(400) / 20
    values = np.exp(-beta) + np.exp(-3 * beta)
    values[333] *= 1.001
    with pytest.raises(hpinv.ContradictionError, match=r"beta = 16\.6"):
        hpinv.eigenvalues((beta, values), sample_digits=12)


def test_noise_is_averaged_over_many_rows():
    beta = np.linspace(0, 6, 1500)
    values = np.exp(-beta) + 2 * np.exp(-6 * beta) + 1e-5 * np.random.default_rng(1).normal(size=1500)
    levels, terms = (hpinv.eigenvalues((beta, values), noise=1e-5, **k) for k in ({}, {"terms": 2}))
    assert len(levels) == 2 and levels.parameters["samples"] > 100
    assert_true(levels, [(1, 1), (6, 2)])
    assert holds(terms[0], 1, 1e-4) and holds(terms[1], 6, 1e-3) and weighs(terms[1], 2)


@pytest.mark.parametrize("options", [{"min_weight": 1}, {"terms": 2}])
def test_the_periodic_kernel(options):
    t = np.arange(17)
    values = sum(w * (np.exp(-e * t) + np.exp(-e * (32 - t))) for e, w in ((0.125, 1), (0.75, 1.5)))
    result = hpinv.eigenvalues(hpinv.read((t, values), period=32, sample_digits=13), **options)
    assert len(result) == 2 and holds(result[0], "0.125", 1e-9) and holds(result[1], "0.75", 1e-5)
    assert weighs(result[0], 1) and weighs(result[1], "1.5")


def test_contact_terms_are_left_out_at_both_ends_of_the_period():
    t = np.arange(32)
    values = np.exp(-t / 4) + np.exp(-(32 - t) / 4) - 0.3 * (np.minimum(t, 32 - t) < 3)
    result = hpinv.eigenvalues(hpinv.read((t, values), period=32, sample_digits=13))
    assert len(result) == 1 and holds(result[0], "0.25", 1e-4) and weighs(result[0], 1)
    assert "left out 5 value" in str(result) and "from beta = 3 to 29" in result.assumptions[-1]


def test_signed_terms_with_a_constant_at_any_scale():
    result = hpinv.eigenvalues("2 - exp(-1e20*b) + 3*exp(2.5e20*b)", terms=3, digits=25)
    truth = [("-2.5e20", 3), (0, 2), ("1e20", -1)]
    assert len(result) == 3 and all(holds(x, e, 1e-20) and weighs(x, w) for x, (e, w) in zip(result, truth))


def test_signed_terms_are_not_drawn_over_a_curve_that_assumes_positivity():
    beta = np.arange(20) / 4
    result = hpinv.eigenvalues((beta, np.exp(-beta) - 1e-3 * np.exp(-3 * beta)), sample_digits=9, terms=2)
    assert weighs(result[1], "-0.001") and result._curve.source is None


def test_too_many_terms_give_none_and_the_reason():
    result = hpinv.eigenvalues(([0, 1, 2, 3, 4, 5], [64, 32, 16, 8, 4, 2]), sample_digits=9, terms=2)
    assert not result.levels and "has fewer" in str(result)
    with pytest.raises(hpinv.InputError, match="8 samples"):
        hpinv.eigenvalues(([0, 1, 2, 3, 4, 5], [64, 32, 16, 8, 4, 2]), sample_digits=9, terms=4)


@pytest.mark.parametrize("seed", range(1, 25))
def test_random_spectra_with_samples_at_the_edge_of_their_error(seed):
    assert all(true for true, _ in SOAK["trial"](random.Random(seed)))


def test_the_heisenberg_ring():
    h = np.zeros((64, 64))
    for state in range(64):
        for i in range(6):
            pair = 1 << i | 1 << (i + 1) % 6
            opposite = state & pair not in (0, pair)
            h[state, state] += -0.25 if opposite else 0.25
            h[state, state ^ pair] += 0.5 * opposite
    result = hpinv.eigenvalues(hpinv.partition_function(h), sample_digits=60)
    assert [level.multiplicity for level in result][:5] == [1, 3, 1, 6, 6] and result.assumptions == ()
    assert holds(result[0], -1 - Fraction(math.isqrt(13 * 10**200), 2 * 10**100), 1e-30)


def test_the_quartic_oscillator_as_a_matrix():
    size, frequency = 72, 4
    with mpmath.workdps(60):
        x = np.zeros((size + 4, size + 4), dtype=object)
        for k in range(1, size + 4):
            x[k, k - 1] = x[k - 1, k] = mpmath.sqrt(mpmath.mpf(k) / (2 * frequency))
        square = x @ x
        h = (
            np.diag([frequency * (2 * k + 1) for k in range(size + 4)])
            - frequency**2 * square
            + square @ square
        )
        rows = [[mpmath.nstr(mpmath.mpf(entry), 50) for entry in row[:size]] for row in h[:size]]
    (level,) = hpinv.eigenvalues(hpinv.partition_function(rows), count=1, digits=21)
    assert abs(fraction(level.lower) - Fraction("1.0603620904841828996470460166926635")) < 1e-20
    assert (level.index, level.multiplicity) == (0, 1)


@pytest.mark.parametrize(("name", "width"), [("Lanczos1", 1e-8), ("Lanczos2", 0.03), ("Lanczos3", 1.5)])
def test_lanczos(public_data, name, width):
    result = hpinv.eigenvalues(hpinv.read(public_data / f"{name}.dat"), terms=3)
    assert len(result) == 3
    for level, rate, amplitude in zip(result, (1, 3, 5), ("0.0951", "0.8607", "1.5576")):
        assert holds(level, rate, width) and weighs(level, amplitude)


def test_the_lattice_correlator(public_data):
    (level,) = result = hpinv.eigenvalues(hpinv.read(public_data / "etas.data", period=64))
    assert holds(level, "0.4162", 0.1) and weighs(level, "0.0477") and "from beta = 2 to" in str(result)
    (level,) = hpinv.eigenvalues(hpinv.read(public_data / "etas.data", period=64, beta_range="14:"), terms=1)
    assert holds(level, "0.4162", 0.002)


def test_inversion_recovery_is_no_positive_measure(public_data, cli):
    path = public_data / "IR_sandstone.csv"
    status, _, err = cli("eigenvalues", path, "--noise", "0.7")
    assert status == 2 and "no positive measure fits" in err and "--kernel recovery" in err
    status, out, _ = cli("eigenvalues", path)
    assert status == 0 and out.startswith("estimated") and "read as a recovery" in out


def test_the_forms_of_a_result():
    result = hpinv.eigenvalues(Z, sample_digits=20, weights="integer")
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    lower, upper, least, most = result.to_numpy()[1]
    assert 1.49 < lower < 1.5 < upper < 1.51 and least == most == 1
    assert 1.5 in result.to_mpmath()[1] and result[1].energy.contains(arb(1.5))
    assert result.to_csv().startswith("lower,upper,weight_lower,weight_upper,multiplicity")


def test_the_command(cli, cli_json, tmp_path):
    flags = ("--sample-digits", 15, "--weights", "integer")
    document = cli_json("eigenvalues", Z, *flags, "--plot", tmp_path / "levels.png")
    assert (document["claim"], document["status"]) == ("levels", "certified")
    assert document["levels"][3]["multiplicity"] == 1 and Fraction(document["complete_below"]) > 3.5
    assert (tmp_path / "levels.png").stat().st_size > 10_000
    status, out, err = cli("eigenvalues", Z, *flags, "--count", 9)
    assert status == 3 and "no level is missed" in out and "only 6" in err
