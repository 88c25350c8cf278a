import math
import pickle
import random
from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import hpinv
from examples.soak.weight import trial
from hpinv.balls.numbers import ball, fraction
from tests.proofs.weights.decays import ATOMS, decay, grid, texts

pytestmark = pytest.mark.usefixtures("untraced")

OSCILLATOR = "1/(2*sinh(beta/2))"


def check(result, truth, width):
    lower, upper = fraction(result.lower), fraction(result.upper)
    assert lower <= Fraction(truth) <= upper and upper - lower <= Fraction(width)


@pytest.fixture(scope="module")
def samples():
    return decay(grid(24, "0.2"), rel_error="1e-5")


@pytest.mark.parametrize(
    ("name", "reading", "ends", "optimum"),
    [
        ("Lanczos2.dat", {}, (0, 2), (0.0796, 0.147)),
        ("Lanczos2.dat", {}, (2, 4), (0.749, 0.977)),
        ("etas.data", {"period": 64, "beta_range": "5:", "within_sigmas": 3}, (0.38, 0.45), (0.0373, 0.0494)),
    ],
)
def test_public_files_come_near_the_optimum(public_data, name, reading, ends, optimum):
    result = hpinv.weight(hpinv.read(public_data / name, **reading), *ends)
    lower, upper = result.to_numpy()
    assert result.status == "certified" and lower < 1.002 * optimum[0] and upper > 0.998 * optimum[1]
    assert upper - lower < 1.1 * (optimum[1] - optimum[0])


def test_an_inversion_recovery_is_taken_for_one(public_data, cli):
    status, out, _ = cli("weight", public_data / "IR_sandstone.csv", "--between", 1, 10)
    assert status == 0 and out.startswith("estimated") and "--kernel recovery" in out


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_random_measures_at_the_edge_of_their_errors(seed):
    assert all(holds for holds, _ in trial(random.Random(seed)))


@pytest.mark.parametrize(
    ("ends", "truth", "width"),
    [
        ((0, 2), 2, 0.003),
        ((2, 9), 1, 0.003),
        ((2, 3), 0, 0.003),
        ((None, None), 3, 1e-4),
        ((2, "inf"), 1, 0.003),
    ],
)
def test_intervals(samples, ends, truth, width):
    check(hpinv.weight(samples, *ends), truth, width)


def test_intervals_are_closed(samples):
    check(hpinv.weight(samples, 1, 1), 2, 2.01)
    check(hpinv.weight(samples, 1, 4), 3, 3.01)
    constant = hpinv.weight(decay(grid(8, 1), [(0, 5)], rel_error="1e-4"), 0, 0)
    check(constant, 5, 5.01)
    assert constant.cumulative[0][1].contains(5)


@pytest.mark.parametrize("unit", ["1e-150", "1e200"])
def test_any_units(unit):
    unit = Fraction(unit)
    samples = decay(
        grid(24, Fraction(1, 5) / unit), [(e * unit, w / unit) for e, w in ATOMS], rel_error="1e-5"
    )
    check(hpinv.weight(samples, 0, 2 * unit), 2 / unit, Fraction(3, 1000) / unit)


def test_an_infinite_end_needs_a_bound_at_zero():
    late = decay(grid(24, "0.1", 1), rel_error="1e-5")
    result = hpinv.weight(late, 2, math.inf)
    assert 0.99 < result.lower < 1 and not result.upper.is_finite() and "near_zero" in result.notes[-1]
    assert '"upper": "inf"' in result.to_json() and result.to_numpy()[1] == math.inf
    bounded = hpinv.weight(late, 2, math.inf, near_zero=("3.5", 0))
    check(bounded, 1, 0.52)
    assert any("3.5" in line for line in bounded.assumptions)


def test_levels_below_zero_need_a_gap():
    samples = decay(grid(20, "0.2"), [(-1, 1), (2, 3)], rel_error="1e-6")
    check(hpinv.weight(samples, -2, 0, gap=-3), 1, 1e-3)
    with pytest.raises(hpinv.ContradictionError, match="--gap"):
        hpinv.weight(samples, 0, 3)
    with pytest.raises(hpinv.InputError, match="--gap"):
        hpinv.weight(samples, -2, -1)


def test_one_precise_row():
    check(hpinv.weight(decay([Fraction(0)], rel_error="1e-15"), 0, 2), 2, "3.01")


def test_a_periodic_kernel():
    check(hpinv.weight(decay(grid(31, "0.2"), period=Fraction(6), rel_error="1e-5"), 0, 2), 2, 0.01)


def test_noise_averages_out_over_many_rows():
    few, many = (
        hpinv.weight(decay(grid(n, Fraction(8, n)), sigma=1e-4, noise="1e-4"), 0, 2) for n in (40, 4000)
    )
    check(few, 2, 0.3)
    check(many, 2, fraction(few.upper - few.lower) / 4)
    assert many.status == "certified" and "0.9973" in " ".join(many.assumptions)


def test_signed_data_are_refuted_though_every_value_is_positive_and_falling():
    samples = decay(grid(30, "0.1"), [(1, 2), (3, -1), (4, 1)], rel_error="1e-7")
    with pytest.raises(hpinv.ContradictionError, match=r"no positive measure .* a combination"):
        hpinv.weight(samples, 0, 2)


def test_padding_is_left_out_with_a_word():
    betas = grid(60, "0.1")
    values = texts(betas[:40]) + ["0"] * 20
    result = hpinv.weight(hpinv.read((betas, values), noise="1e-4"), 0, 2)
    check(result, 2, 0.2)
    assert result.status == "estimated" and "--beta-range :3.9" in result.notes[-1]


def test_guessed_noise_is_widened_with_a_word_but_stated_noise_is_not():
    betas = grid(400, "0.02")
    values = [float(v) + 1.5e-3 * math.sin(3 * b) for b, v in zip(betas, texts(betas, sigma=1e-3))]
    result = hpinv.weight((betas, values), 0, 2)
    check(result, 2, 1)
    assert result.status == "estimated" and "times them" in result.notes[-1]
    with pytest.raises(hpinv.ContradictionError):
        hpinv.weight((betas, values), 0, 2, noise="1e-3")


def test_a_formula_uses_all_its_digits_and_assumes_nothing():
    result = hpinv.weight(OSCILLATOR, 1, 3, sample_digits=40)
    check(result, 2, "1e-19")
    assert (result.status, result.assumptions) == ("certified", ())


def test_precise_samples_on_an_irregular_grid():
    betas = [Fraction(k * k + 3 * k, 100) for k in range(16)]
    check(hpinv.weight(decay(betas, rel_error="1e-30"), 2, 5), 1, "1e-24")


def test_a_continuum_a_function_on_floats_and_a_matrix():
    check(hpinv.weight("1/beta", 0, 2, sample_digits=8), 2, 1.1)
    check(hpinv.weight(lambda b: 2 * math.exp(-b) + math.exp(-4 * b), 0, 2, sample_digits=8), 2, 1e-4)
    matrix = hpinv.weight(hpinv.partition_function([[0, 1], [1, 0]]), -2, 0, sample_digits=7)
    check(matrix, 1, 1e-4)
    assert matrix.assumptions == ()
    check(hpinv.weight(hpinv.partition_function([[0, 1], [1, 0]]), 0, None, sample_digits=7), 1, 1e-3)


def test_the_result_in_every_form(samples, tmp_path):
    result = pickle.loads(pickle.dumps(hpinv.weight(samples, 0, 2, near_infinity=(9, 1))))
    assert result.value.contains(2) and 2 in result.to_mpmath() and result.between == (0, 2)
    assert result.to_csv().startswith("from,to,lower,upper\n0,2,1.99")
    assert "positive measure" in str(result) and "not used: near_infinity" in str(result)
    for energy, weight in result.cumulative:
        assert weight.contains(sum(w for e, w in ATOMS if e <= energy))
        assert weight.rad() < 0.02 or min(abs(energy - e) / e for e, _ in ATOMS) < 0.2
    assert result.plot(tmp_path / "weight.png").axes and (tmp_path / "weight.png").stat().st_size > 10_000


def test_the_command(cli_json, tmp_path):
    path, betas = tmp_path / "decay.csv", grid(24, "0.25")
    path.write_text("".join(f"{float(b)},{float(v):.5e}\n" for b, v in zip(betas, texts(betas))))
    found = cli_json("weight", path, "--between", "-inf", "2")
    assert (found["claim"], found["status"], found["between"]) == ("weight", "certified", ["-inf", "2"])
    assert ball(Fraction(found["lower"])).union(ball(Fraction(found["upper"]))).contains(arb(2))
    assert float(found["upper"]) - float(found["lower"]) < 1e-3


@pytest.mark.parametrize(
    ("ends", "options", "message"),
    [
        ((2, 1), {}, "ends before it starts"),
        ((math.inf, math.inf), {}, "cannot be inf"),
        ((0, math.nan), {}, "finite number"),
        ((0, 1), {"majorant": "1/beta"}, "positivity"),
        ((0, 1), {"max_work": 1e-6}, "max_work"),
    ],
)
def test_bad_input(samples, ends, options, message):
    with pytest.raises(hpinv.InputError, match=message):
        hpinv.weight(samples, *ends, **options)
