"""Fits, confidence balls and instruments' models, through the verbs."""

import json
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from scipy.optimize import curve_fit

import hpinv
from examples.soak.instruments import MODELS, measured, trial
from hpinv.plans.least_squares import Fitter

ATOMS = [(1.0, 0.6), (5.0, 0.4)]


def atoms_for(model):
    return [(-1.5, 0.4), (1.0, 0.6)] if model == "fermionic" else ATOMS


@pytest.mark.parametrize("model", MODELS)
def test_terms_are_within_two_and_a_half_times_three_deviations(model):
    found = hpinv.eigenvalues(measured(model, atoms_for(model), 25, 1e-3, 1), terms=2)
    assert found.status == "certified" and len(found) == 2 and found.fit.p > 1e-3
    for k, (level, (energy, weight)) in enumerate(zip(found, atoms_for(model))):
        assert level.energy.contains(energy) and level.weight.contains(weight)
        assert found.fit.rate_errors[k] * 3 < level.energy.rad() < found.fit.rate_errors[k] * 7.5
        assert level.weight.rad() < found.fit.amplitude_errors[k] * 7.5


@pytest.mark.parametrize("model", MODELS)
def test_weights_and_smeared_curves_hold(model):
    samples, atoms = measured(model, atoms_for(model), 25, 1e-4, 2), atoms_for(model)
    found = hpinv.weight(samples, "0.5", "2.5")
    assert found.status == "certified" and found.lower < 0.6 < found.upper < found.lower + 0.05
    gap = {"gap": "0.3"} if samples.baseline else {}
    curve = hpinv.spectrum(samples, [0, 1, 2], smearing="0.5", positive=True, **gap)
    assert (curve.status, curve.claim) == ("certified", "smeared")
    for x, value, estimate in zip(curve.at, curve, curve.estimates):
        truth = sum(w * math.exp(-2 * (e - x) ** 2) for e, w in atoms) * math.sqrt(2 / math.pi)
        assert value.contains(truth) and value.rad() < 0.02 and abs(estimate - truth) < 0.02


def test_the_soak_finds_no_miss():
    checked = [holds for seed in range(8) for holds, _ in trial(random.Random(seed))]
    assert len(checked) > 12 and all(checked)


@pytest.mark.parametrize("model", ["plain", "monte-carlo"])
def test_coverage_is_at_least_the_confidence(model):
    hits = 0
    for seed in range(20):
        try:
            (level,) = hpinv.eigenvalues(measured(model, ATOMS[:1], 8, 1e-3, seed, confidence="0.6"), terms=1)
            hits += bool(level.energy.contains(1) and level.weight.contains(0.6))
        except hpinv.ContradictionError:
            pass
    assert 12 <= hits < 20


def test_weight_at_zero_is_not_told_from_a_baseline():
    samples = measured("baseline", [(1e-7, 50), (1.0, 0.6)], 40, 1e-3, 3)
    whole = hpinv.weight(samples, 0, 2)
    assert 0.5 < whole.lower < 0.6 and not whole.upper.is_finite() and "free baseline" in whole.notes[-1]
    assert hpinv.weight(samples, "0.5", 2).value.contains(0.6)
    assert "--gap" in hpinv.spectrum(samples, [1], y_max=3, positive=True).notes[-1]


def test_a_shift_beside_a_baseline_is_a_guess_at_the_gap():
    samples, asked = measured("baseline", ATOMS, 25, 1e-3, 3), {"y_max": 3, "shift": "0.5", "positive": True}
    guessed = hpinv.spectrum(samples, [1], **asked)
    assert guessed.status == "estimated" and "--gap" in guessed.notes[-1]
    assert hpinv.spectrum(samples, [1], gap="0.5", **asked).status == "certified"


@pytest.mark.parametrize("model", ["recovery", "fermionic"])
def test_levels_without_terms(model):
    found = hpinv.eigenvalues(measured(model, atoms_for(model), 25, 1e-4, 4))
    assert len(found) == 2 and found.status == "certified"
    for level, (energy, weight) in zip(found, atoms_for(model)):
        assert level.energy.contains(energy) and weight / 2 < level.weight_lower < weight < level.weight_upper


def test_a_term_that_is_not_pinned_leaves_the_other():
    (level,) = found = hpinv.eigenvalues(measured("periodic", ATOMS[:1], 12, 1e-3, 5), terms=2)
    assert level.energy.contains(1) and level.energy.rad() < 0.5 and "fix 1 of the 2" in found.notes[-1]


def test_the_fit_is_that_of_scipy_and_is_in_every_form(tmp_path):
    samples = measured("recovery", ATOMS, 300, 1e-3, 6)
    x, y = (np.array(list(map(float, column))) for column in (samples.beta, samples.values))

    def model(x, e1, e2, a1, a2, level):
        return level - a1 * np.exp(-e1 * x) - a2 * np.exp(-e2 * x)

    best, covariance = curve_fit(model, x, y, [1, 5, 0.6, 0.4, 2], np.full(300, 1e-3), absolute_sigma=True)
    result = pickle.loads(pickle.dumps(hpinv.weight(samples, 2, 9)))
    fit = json.loads(result.to_json())["fit"]
    assert fit == dict(result.fit) and (fit["status"], fit["dof"]) == ("estimated", 295)
    assert [*fit["rates"], *fit["amplitudes"], fit["baseline"]] == pytest.approx(best, rel=1e-6)
    assert fit["rate_errors"] + fit["amplitude_errors"] == pytest.approx(
        covariance.diagonal()[:4] ** 0.5, rel=1e-3
    )
    assert fit["chi2"] == pytest.approx((((y - model(x, *best)) / 1e-3) ** 2).sum())
    assert "best fit, an estimate" in str(result)


def test_the_fewest_terms_are_estimated():
    found = hpinv.eigenvalues(measured("plain", ATOMS, 40, 1e-3, 7), terms="auto")
    assert (found.status, len(found)) == ("estimated", 2) and "--terms 2" in found.notes[-1]
    with pytest.raises(hpinv.InputError, match="for samples"):
        hpinv.eigenvalues("exp(-s)", terms="auto")


def two_rates(first_rows):
    x, rng = np.arange(1, 201) / 100, np.random.default_rng(3)
    y = 0.6 * np.exp(-x) + 0.4 * np.exp(-6 * x) + rng.normal(0, 1e-3, len(x))
    y[: len(first_rows)] += first_rows
    return hpinv.read(([f"{t:.2f}" for t in x], [f"{v:.6f}" for v in y]), noise=1e-3)


def test_one_row_within_its_estimated_deviation_makes_no_term():
    samples = two_rates([0.008])
    found = Fitter(samples, [arb("0.003")] * len(samples), weighted=False).fewest()
    assert found.rates == pytest.approx([1, 6], rel=0.03)


def test_low_first_rows_are_named_instead_of_fitted():
    with pytest.raises(hpinv.ContradictionError, match=r"row 1 .* too low") as caught:
        hpinv.eigenvalues(two_rates([-0.2, -0.07]), terms="auto")
    assert caught.value.retry == {"beta_range": "0.03:"}


def test_a_term_for_one_row_has_finite_numbers():
    fit = hpinv.weight(two_rates([0.2]), 0, 2).fit
    assert fit.rates[:2] == pytest.approx([1, 6], rel=0.03) and all(map(math.isfinite, fit.amplitudes))


def test_the_fit_leaves_out_contact_terms_as_the_proof_does():
    rng = np.random.default_rng(4)
    values = [
        math.cosh(0.4 * (t - 16)) * (1 + 1e-4 * rng.normal()) * (0.5 if t == 0 else 1) for t in range(17)
    ]
    found = hpinv.eigenvalues(hpinv.read((range(17), values, [1e-4 * v for v in values]), period=32))
    assert "left out 1 value" in str(found) and found.fit.p > 1e-3
    assert found.fit.rates == pytest.approx([0.4], abs=1e-4)


def test_where_no_level_stands_out_the_note_names_the_terms():
    found = hpinv.eigenvalues(two_rates([]))
    assert not len(found) and "(--terms 2)" in found.notes[-1] and "invert" not in str(found)


def test_too_few_terms_are_refused_with_the_fit_and_the_model_that_works():
    samples = measured("baseline", ATOMS[:1], 40, 1e-3, 8)
    with pytest.raises(hpinv.ContradictionError, match=r"deviations too.*--baseline free.*chi2") as caught:
        hpinv.eigenvalues(hpinv.read((samples.beta, samples.values), noise="1e-3"), terms=1)
    assert caught.value.retry == {"baseline": "free"}


def test_the_plot_draws_the_estimate_against_lifetimes(tmp_path):
    x, rng = np.geomspace(0.01, 9, 30).round(4), np.random.default_rng(9)
    rows = "".join(f"{t},{math.exp(-t) + 1e-3 * rng.normal():.6f}\n" for t in x)
    (tmp_path / "decay.csv").write_text("time (ms),signal\n" + rows)
    result = hpinv.spectrum(hpinv.read(tmp_path / "decay.csv", noise="1e-3"), y_max=4)
    axes = result.plot(axis="lifetimes").axes[0]
    assert axes.get_xlabel() == "lifetime $1/E$ (ms)" and "are not separated" in axes.get_title()
    assert axes.lines[0].get_ydata() == pytest.approx(
        [float(e) * y for e, y in zip(result.at, result.estimates)]
    )
    points = json.loads(result.to_json())["points"]
    assert all(Fraction(p["lower"]) <= p["estimate"] <= Fraction(p["upper"]) for p in points)
    with pytest.raises(hpinv.InputError, match="lifetimes"):
        hpinv.invert("1/s", 1).plot(axis="lifetimes")


@pytest.mark.parametrize(
    ("name", "options", "rates", "errors"),
    [
        (
            "Lanczos3.dat",
            {"terms": 3},
            [0.95498101505, 2.9515951832, 4.9863565084],
            [0.09704, 0.10766, 0.03444],
        ),
        (
            "MGH17.dat",
            {"terms": 2, "baseline": "free"},
            [0.01286753464, 0.022122699662],
            [4.4861e-4, 8.9472e-4],
        ),
    ],
)
def test_nists_certified_fits(public_data, name, options, rates, errors):
    fit = hpinv.eigenvalues(public_data / name, **options).fit
    assert fit.rates == pytest.approx(rates, rel=1e-6) and fit.rate_errors == pytest.approx(errors, rel=1e-3)


def test_the_fewest_terms_of_nists_sum_with_both_signs(public_data):
    found = hpinv.eigenvalues(public_data / "MGH17.dat", terms="auto")
    assert [level.energy.contains(e) for level, e in zip(found, (0.012868, 0.022123))] == [True, True]
    assert max(level.energy.rad() for level in found) < 0.004


def test_a_correlated_ground_state(public_data):
    ground = hpinv.eigenvalues(hpinv.read(public_data / "etas.data", period=64, beta_range="5:"), terms=2)[0]
    assert ground.energy.contains(0.4162) and ground.energy.rad() < 1.1e-3


def test_a_hard_bound_on_each_part_of_complex_data():
    rows = {"time": [0, 1], "real": ["0.708106", "0.2601301"], "imag": ["0.708106", "0.2601301"]}
    assert hpinv.weight(hpinv.read(rows, phase=45, abs_error="1e-3"), 0, None).value.contains(1)


def test_a_relative_error_beside_a_baseline_is_said_to_be_that_of_the_value():
    samples = hpinv.read(([0, 1, 2], ["0.0099", "-0.6321", "-0.8647"]), baseline=-1, rel_error="0.01")
    assert any("baseline included" in line for line in samples.assumptions)


def test_the_fewest_rows():
    flat = hpinv.read(([0, 1, 2], [1, 1, 1]), error_model="exact", baseline="free")
    assert hpinv.weight(flat, 1, 2).upper < 1e-6
    one = hpinv.read(([4], ["0.1"]), kernel="fermionic", period=8, noise="1e-4")
    assert hpinv.spectrum(one, [0])[0].is_finite()
