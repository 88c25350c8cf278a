"""``spectrum`` on grids that are not logarithmic."""

import pickle
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from examples.soak._measures import Measure, exactly
from examples.soak.measured import smeared, trial
from tests.proofs.weights.decays import ATOMS, decay, grid


@mpmath.workdps(30)
def check(result, share, atoms=ATOMS):
    """Each ball holds the kernels' sum. In E^(1-α) C_Y, no radius is above this share of the top."""
    measure, radii, heights = Measure([tuple(map(Fraction, atom)) for atom in atoms], Fraction(1)), [], []
    for energy, value in zip(result.at, result):
        truth, scale = (
            smeared(measure, result, energy),
            float(energy - result.shift) ** float(1 - result.alpha),
        )
        assert abs(exactly(value.mid()) - truth) <= exactly(value.rad())
        radii.append(exactly(value.rad()) * scale)
        heights.append(abs(truth) * scale)
    assert max(radii) < share * max(heights)


@pytest.fixture(scope="module")
def samples():
    return decay(grid(24, "0.2"), rel_error="1e-4")


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_random_measures_at_the_edge_of_their_errors(seed):
    assert all(holds for holds, _ in trial(random.Random(seed)))


def test_the_default_result_in_every_form(tmp_path):
    result = hpinv.spectrum(decay(grid(200, "0.04"), sigma=3e-3, noise="3e-3"), positive=True)
    check(result, 0.3)
    assert result.status == "certified" and result.alpha == 0 and len(result) >= 80
    assert abs(result.peaks[0].at - 1) < 0.1
    again = pickle.loads(pickle.dumps(result))
    assert again.to_json() == result.to_json()
    labels = [
        text.get_text()
        for axes in again.plot(tmp_path / "a.png").axes[:2]
        for text in axes.get_legend().texts
    ]
    assert {f"{result.status} bounds", "data", "best non-negative fit (estimate)"} <= set(labels)


def test_the_resolution_follows_the_noise():
    loud, quiet = (hpinv.spectrum(decay(grid(30, "0.2"), noise=noise), 1) for noise in ("2e-2", "2e-4"))
    assert loud.y_max >= 2 and quiet.y_max > 2 * loud.y_max


def test_data_too_rough_for_any_resolution_get_the_lowest():
    result = hpinv.spectrum(decay(grid(3, "0.5"), rel_error="0.3"), [1, 4])
    check(result, 2)
    assert result.y_max == 2


def test_a_late_start_is_resolved_though_wide_kernels_reach_the_unseen_weight():
    atoms = [("0.4", 1), (1, 2)]
    result = hpinv.spectrum(decay(grid(12, 2, 3), atoms, rel_error="1e-4"), "0.4")
    check(result, 0.2, atoms)
    assert result.y_max > 5


def test_one_row_in_any_units():
    atoms, beta = [(Fraction(10) ** -400, 1)], Fraction(10) ** 400
    row = decay([beta], atoms, rel_error="1e-3")
    check(hpinv.spectrum(row, "1e-400", y_max=1, alpha=1, shift="5e-401", gap="9e-401"), 9, atoms)


def test_a_guessed_gap_respects_a_stated_envelope():
    row = decay([Fraction(1, 10**6)], rel_error="1e-3")
    assert "--gap" in hpinv.spectrum(row, 1, y_max=1, alpha=1, positive=True, near_zero=("3.01", 0)).notes[-1]


def test_a_guessed_envelope_is_not_blamed_on_the_data():
    atoms = [(6, 2), (7, 10**43)]
    result = hpinv.spectrum(decay(grid(6, "0.5", 200), atoms, rel_error="1e-6"), 7, y_max=1)
    check(result, 1e4, atoms)  # Floats cannot span e^700, so the band is loose.
    assert "--near-zero" in result.notes[-1]


def test_a_background_is_not_blamed_on_the_data():
    with pytest.raises(hpinv.InputError, match="--alpha 0"):
        hpinv.spectrum(decay(grid(6, 1), [(0, 1)], rel_error="1e-9"), 1, alpha=1)


def test_many_points_share_a_lattice(samples):
    result = hpinv.spectrum(samples, "0.5:6:400", y_max=4, positive=True)
    check(result, 0.01)
    assert result.budget["interpolation"] > 0


def test_interpolation_adds_its_remainder():
    result = hpinv.spectrum(decay(grid(12, "0.3"), rel_error="1e-14"), "0.5:2:201", y_max=2, window="none")
    check(result, 1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"window": "none"},
        {"alpha": 2, "gap": "0.5"},
        {"alpha": 1, "near_infinity": (20, 3)},
        {"shift": "0.5", "gap": "0.5"},
        {"shift": -1, "alpha": "0.5"},
    ],
)
def test_settings_are_kept_and_certified(samples, options):
    result = hpinv.spectrum(samples, [1, 2, 4], y_max="3.5", positive=True, **options)
    check(result, 0.02)
    assert result.status == "certified" and result.y_max == Fraction(7, 2)
    assert (result.alpha, result.shift) == tuple(
        Fraction(options.get(name, 0)) for name in ("alpha", "shift")
    )


def test_what_is_guessed_is_said(samples):
    assert "--positive" in hpinv.spectrum(samples, 1, y_max=2).notes[-1]
    tilted = hpinv.spectrum(samples, [1, 2], y_max=2, alpha=1, positive=True)
    check(tilted, 0.02)
    assert tilted.status == "estimated" and "--gap" in tilted.notes[-1]


def test_weight_that_no_sample_sees_is_in_the_band():
    atoms = [*ATOMS, (5000, 30)]
    late = decay(grid(24, "0.2", 1), atoms, rel_error="1e-6")
    guessed = hpinv.spectrum(late, [1, 4], y_max=3, window="none", positive=True)
    assert guessed.status == "estimated" and "--near-zero" in guessed.notes[-1]
    stated = hpinv.spectrum(late, [1, 4], y_max=3, window="none", positive=True, near_zero=(33, 0))
    check(stated, 3, atoms)
    assert stated.status == "certified"


def test_an_infinite_weight_takes_a_positive_alpha():
    atoms = [(Fraction(2 * n + 1, 2), 1) for n in range(400)]
    samples = decay(grid(14, "0.4", 1), atoms, rel_error="1e-4")
    result = hpinv.spectrum(samples, ["0.5", 1], y_max=3, positive=True, gap="0.4", near_zero=(1, 1))
    check(result, 0.05, atoms)
    assert (result.status, result.alpha) == ("certified", 2)
    with pytest.raises(hpinv.InputError, match="above the power 1"):
        hpinv.spectrum(samples, 1, alpha=1, near_zero=(1, 1))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"shift": "1.5"}, hpinv.ContradictionError, "E >= 1.5"),
        ({"gap": -1}, hpinv.InputError, "--shift"),
        ({"y_max": 10**5}, hpinv.LimitError, "--y-max"),
    ],
)
def test_refusals(samples, options, error, message):
    with pytest.raises(error, match=message):
        hpinv.spectrum(samples, 2, **options)


@pytest.mark.parametrize(
    ("name", "flags", "peak"),
    [
        ("CPMG_graphene.csv", (), (400, 2000)),
        ("minispec_cpmg.dps", ("--at", "0.004:0.024:21"), (0.008, 0.013)),
        ("Atto550_DNA.txt", ("--from-peak", "--beta-unit", "0.02743484", "--at", "0.1:0.7:21"), (0.24, 0.3)),
    ],
)
def test_public_decays_show_their_peak(public_data, cli_json, name, flags, peak):
    found = cli_json("spectrum", public_data / name, *flags)
    assert found["status"] == "estimated" and peak[0] < float(found["peaks"][0]["at"]) < peak[1]


def test_an_inversion_recovery_is_taken_for_one(public_data, cli):
    status, out, _ = cli("spectrum", public_data / "IR_sandstone.csv")
    assert status == 0 and out.startswith("estimated") and "--kernel recovery" in out


@pytest.mark.parametrize("first, seed", [(1, 0), (10, 5)])
def test_noise_in_the_first_row_does_not_swamp_the_estimate(first, seed):
    t = np.arange(first, first + 120) * 0.05
    values = 3 * np.exp(-0.8 * t) + 2 * np.exp(-5 * t) + np.random.default_rng(seed).normal(0, 0.01, 120)
    result = hpinv.spectrum((t, values), [0.4, 0.8, 1.6], noise=0.01, y_max=4)
    assert (abs(result.estimates - result.mid) < 1.1 * result.rad).all()
