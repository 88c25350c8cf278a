"""Each error model holds the truth, is no wider than it says, and is a guess if the values belie it."""

import math
import random
import statistics
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

import hpinv
from hpinv.proofs.noise import gaussian_factor
from tests.reading.decay import ROWS, about, holds, holds_truth, numbers_in, read, text, truth


def decay(count, form, error=lambda k, value: 0, step=None):
    """A file of the known decay, with an error added to each value before it is rounded."""
    beta = [k * Decimal(step or f"{3 / count:.1g}") for k in range(count)]
    values = [truth(x) + Decimal(error(k, float(truth(x)))) for k, x in enumerate(beta)]
    return text((x, format(value, form)) for x, value in zip(beta, values))


def gaussian(sigma, seed=0):
    rng = random.Random(seed)
    return lambda k, value: rng.gauss(0, sigma)


def trusts_digits(samples):
    return samples.guess is None or samples.guess.startswith("fewer than 24")


GRIDS = {
    "even": lambda count: [Decimal(k) / 16 for k in range(count)],
    "logarithmic": lambda count: [8 / Decimal("1.25") ** (count - k) for k in range(count)],
    "irregular": lambda count: [Decimal(k) / 200 for k in sorted(random.Random(0).sample(range(999), count))],
}


@given(
    terms=st.lists(
        st.tuples(st.floats(0.1, 10) | st.floats(-10, -0.1), st.floats(0.2, 9)),
        min_size=1,
        max_size=5,
        unique_by=lambda term: round(term[1], 2),
    ),
    beta=st.builds(lambda kind, count: GRIDS[kind](count), st.sampled_from(list(GRIDS)), st.integers(1, 60)),
    form=st.sampled_from([".3f", ".6f", ".2e", ".3e", ".7e", ".11e", ".50f", ".49e"]),
    scales=st.tuples(st.integers(-30, 30), st.integers(-400, 400)),
)
def test_clean_digits_are_certified_on_any_grid_at_any_scale(terms, beta, form, scales):
    unit, size = Decimal(10) ** scales[0], Decimal(10) ** (0 if "f" in form else scales[1])
    terms = [(Decimal(weight) * size, Decimal(rate) / unit) for weight, rate in terms]
    beta = [x * unit for x in beta]
    cells = [format(truth(x, terms), form) for x in beta]
    samples = read("beta,F\n" + text(zip(beta, cells)))
    assert trusts_digits(samples) and holds_truth(samples, terms)
    assert (samples.guess is None) == (sum(Decimal(cell) != 0 for cell in cells) >= 24)
    if "slope" not in samples.assumptions[0]:
        for bound, cell in zip(samples.bounds, cells):
            assert about(bound, f"0.5e{Decimal(cell).as_tuple().exponent}")


def test_derivatives_with_many_zeros_are_no_scatter():
    beta = [Decimal(k) / 16 for k in range(1, 100)]
    assert read(text((x, f"{1 / (1 + x * x):.20e}") for x in beta)).guess is None


@pytest.mark.parametrize("count", [20, 24, 48, 100])
@pytest.mark.parametrize(("form", "sigma"), [(".3f", 0.01), (".6f", 1e-5), (".8f", 0.01), (".12f", 1e-9)])
def test_noise_is_not_certified_by_default(count, form, sigma):
    for seed in range(4):
        assert "state" in read(decay(count, form, gaussian(sigma, seed))).guess


def test_noise_is_mostly_seen_in_a_dozen_rows():
    assert sum(trusts_digits(read(decay(12, ".6f", gaussian(1e-3, seed)))) for seed in range(20)) <= 5


@pytest.mark.parametrize("seed", range(3))
def test_noise_of_a_third_of_a_unit_is_seen_in_a_long_file(seed):
    samples = read(decay(200, ".4f", gaussian(0.33e-4, seed)))
    assert samples.guess and samples.sigmas and holds_truth(samples)


def test_a_short_file_is_a_guess_until_its_errors_are_stated():
    content = decay(23, ".8f")
    default, stated = read(content), read(content, error_model="digits")
    assert numbers_in(default)[:4] == numbers_in(stated)[:4] and "may hide noise" in (default.guess or "")
    for model in ({"error_model": "digits"}, {"noise": 1}, {"abs_error": 1}, {"sample_digits": 5}):
        assert read(content, **model).guess is None
    assert read(decay(24, ".8f")).guess is None


@pytest.mark.parametrize("count", [4, 40])
@pytest.mark.parametrize("form", ["{!r}", "{:.17g}", "{:.18e}", "{:.25f}", "{:.17g}000"])
def test_doubles_in_full_are_a_guess(count, form):
    samples = read(
        text((k / 8, form.format(2 * math.exp(-k / 8) + math.exp(-3 * k / 8))) for k in range(1, count))
    )
    assert "53-bit floats" in samples.guess and holds_truth(samples)


def test_seventeen_digits_that_no_doubles_have_are_all_trusted():
    samples = read(decay(8, ".16e"))
    assert trusts_digits(samples) and holds_truth(samples) and max(samples.bounds) < 5.1e-17


@pytest.mark.parametrize(("count", "row"), [(40, 20), (2000, 1543)])
def test_one_faulty_value_is_pointed_out(count, row):
    samples = read(decay(count, ".6f", lambda k, value: 1e-4 * (k == row)))
    assert f"near β = {float(samples.beta[row]):g} stands out" in samples.guess


def test_values_with_more_digits_than_are_right_are_not_certified():
    samples = read(decay(40, ".40f", gaussian(1e-14)))
    assert samples.guess and holds_truth(samples) and max(samples.sigmas) < 1e-13


def test_dropped_zeros_are_put_back():
    samples = read(text((k / 8, f"{float(truth(k / 8)):g}") for k in range(40)))
    assert samples.guess is None and holds_truth(samples) and max(samples.bounds) < 5.1e-6
    assert about(read("0,3\n1,0.5\n", error_model="digits").bounds[0], "0.5")


def test_a_few_rows_typed_to_different_lengths_keep_their_own_digits():
    samples = read("0.5,0.61\n1,0.368\n1.5,0.223\n2,0.135\n")
    assert trusts_digits(samples) and holds_truth(samples, [(1, 1)])


def test_the_rounding_of_a_logarithmic_grid_is_allowed_for():
    beta = [0.01 * 1.15**k for k in range(40)]
    samples = read(text((f"{x:.5e}", f"{truth(x):.5e}") for x in beta))
    assert samples.guess is None and holds_truth(samples) and max(samples.bounds) < 2e-5
    assert not holds_truth(read(text((f"{x:.5e}", f"{truth(x):.5e}") for x in beta), error_model="digits"))


@pytest.mark.parametrize("form", [".14e", ".15e"])
@pytest.mark.parametrize("step", [0.015, 0.7])
def test_fifteen_or_sixteen_digits_allow_for_the_arithmetic_of_doubles(form, step):
    beta = [round(k * step, 3) for k in range(200)]
    content = text((x, format(2 * math.exp(-x) + math.exp(-3 * x), form)) for x in beta)
    samples = read(content)
    assert samples.guess is None and holds_truth(samples) and max(samples.bounds) < 3e-13
    assert not holds_truth(read(content, error_model="digits"))


@pytest.mark.parametrize(
    ("convert", "width"),
    [(float, 1e-13), (np.float32, 1e-4), (mpmath.mpf, 1e-13), (arb, 1e-13), (Fraction, 1e-13)],
)
def test_the_accuracy_of_floats_is_a_guess_until_stated(convert, width):
    beta = [k / 8 for k in range(24)]
    data = beta, [convert(2 * math.exp(-x) + math.exp(-3 * x)) for x in beta]
    guessed, stated = hpinv.read(data), hpinv.read(data, sample_digits=5)
    assert "sample_digits" in guessed.guess and holds_truth(guessed) and max(guessed.bounds) < width
    assert stated.guess is None and about(stated.bounds[0], "3e-5", 1e-4)


def test_exact_values_and_mixed_kinds():
    for samples in (read("0,1/1\n1,1/3\n"), hpinv.read(([0, 1], [1, Fraction(1, 3)]))):
        assert samples.guess is None and samples.bounds is None
        assert holds(samples.values[1], "1/3") and samples.values[1].rad() < 1e-300
    assert read("0,1\n1,0.5\n", error_model="exact").enclosures()[1] == 0.5
    assert "mixed kinds" in hpinv.read(([0, 1, 2], [mpmath.mpf(1), 0.37, Fraction(1, 7)])).guess


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"abs_error": "0.01"}, lambda value: 0.01),
        ({"rel_error": "0.2"}, lambda value: 0.2 * value),
        ({"abs_error": "0.01", "rel_error": "0.2"}, lambda value: 0.01 + 0.2 * value),
        ({"sample_digits": 1}, lambda value: 0.1 * value),
    ],
)
def test_stated_bounds_hold_at_their_edge_and_no_further(options, error, sign):
    def samples(factor):
        return read(decay(24, ".20f", lambda k, value: sign * factor * error(value)), **options)

    assert holds_truth(samples(0.999999)) and samples(1).guess is None
    assert not holds_truth(samples(1.001 if sign < 0 else 1.7))


def test_sample_digits_claims_no_more_digits_than_are_printed():
    samples = read(text(), sample_digits=12)
    assert holds_truth(samples) and "rounding of its digits" in samples.assumptions[-1]


@pytest.mark.parametrize(
    ("name", "model", "hard", "independent"),
    [
        ("bound", None, True, True),
        ("error", "bounds", True, True),
        ("sigma", None, False, True),
        ("error", "sigmas", False, True),
        ("error", None, False, False),
        ("dy", None, False, False),
    ],
)
def test_an_error_column(name, model, hard, independent):
    samples = read(f"t,y,{name}\n" + text(end=",0.01\n"), error_model=model)
    assert (samples.sigmas is None, samples.independent, samples.guess) == (hard, independent, None)
    assert about((samples.sigmas or samples.bounds)[5], "0.01") and holds_truth(samples)
    assert f"column 3 ({name})" in " ".join(samples.assumptions)


def test_one_error_may_stand_for_all():
    samples = hpinv.read((*zip(*ROWS), "0.01"), error_model="bounds")
    assert len(samples) == 24 and all(about(bound, "0.01") for bound in samples.bounds)


def test_an_error_column_that_the_scatter_belies_is_a_guess():
    content = decay(40, ".6f", gaussian(0.01))
    assert "scatter by more than column 3" in read(content.replace("\n", ",0.0001\n")).guess
    assert read(content.replace("\n", ",0.01\n")).guess is None


@given(st.integers(1, 10**6), st.integers(1, 40))
def test_the_gaussian_factor_covers_all_rows_together(rows, nines):
    z = float(gaussian_factor(rows, Fraction(1, 10**nines)))
    assert rows * math.erfc(z / 2**0.5) <= 10.0**-nines < rows * math.erfc((z - 0.02) / 2**0.5)


def test_stated_noise_is_listed_with_its_confidence():
    content = decay(24, ".6f", gaussian(0.01))
    samples = read(content, noise="0.01", confidence="0.99")
    assert samples.guess is None and holds_truth(samples) and samples.enclosures()[0].rad() < 0.036
    assert samples.assumptions[-1].endswith("deviation 0.01; all bounds hold together with confidence 0.99")
    restated = hpinv.source(read(content), noise="0.01", confidence="0.99").origin
    assert numbers_in(restated) == numbers_in(samples) and restated.assumptions == samples.assumptions


def test_stated_noise_says_that_it_replaces_a_column():
    samples = read("t,y,sigma\n" + text(end=",0.01\n"), noise="0.5")
    assert about(samples.sigmas[0], "0.5") and "replaces" in samples.notes[-1]


def test_within_sigmas_makes_hard_bounds():
    samples = read("t,y,sigma\n" + text(end=",0.01\n"), within_sigmas=3)
    assert samples.sigmas is None and about(samples.bounds[0], "0.0300005")
    assert read(decay(60, ".6f", gaussian(0.01)), within_sigmas=3).guess


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_estimated_whether_constant_or_relative(seed):
    constant = read(decay(300, ".8f", gaussian(1e-3, seed)))
    assert constant.guess and constant.independent and 0.85e-3 < constant.sigmas[150] < 1.4e-3
    draw = gaussian(1e-3, seed)
    relative = read(decay(300, ".8f", lambda k, value: value * draw(k, value)), error_model="scatter")
    assert relative.guess and holds_truth(relative)
    assert all(0.7e-3 < relative.sigmas[k] / relative.values[k] < 2e-3 for k in (0, 150, 299))


def test_filtered_noise_is_not_taken_for_small():
    white = np.random.default_rng(0).normal(0, 1e-3, 2003)
    smooth = np.convolve(white, [0.5] * 4, "valid")
    samples = read(decay(2000, ".8f", lambda k, value: smooth[k]))
    assert not samples.independent and 0.85e-3 < samples.sigmas[0] < 1.5e-3


def test_counts_are_recognised_and_certified_only_if_stated():
    beta = [Fraction(k, 32) for k in range(400)]
    terms = [(5000, 1)]
    counts = np.random.default_rng(1).poisson([float(truth(x, terms)) for x in beta])
    guessed, stated = hpinv.read((beta, counts)), hpinv.read((beta, counts), error_model="poisson")
    assert "--error-model poisson" in guessed.guess and stated.guess is None
    assert numbers_in(guessed)[:4] == numbers_in(stated)[:4] and holds_truth(stated, terms)
    assert about(stated.sigmas[0], 1 + math.sqrt(counts[0]), 0.01)


def correlator(count, seed=0, memory=0.0):
    """Monte Carlo samples of e^(-t/2) + e^(-(12-t)/2)."""
    rng, common, rows = random.Random(seed), 0.0, []
    for _ in range(count):
        common = memory * common + rng.gauss(0, 0.02)
        means = (math.exp(-t / 2) + math.exp((t - 12) / 2) for t in range(12))
        rows.append([f"{mean * (1 + common + rng.gauss(0, 0.01)):.6e}" for mean in means])
    return rows


def test_monte_carlo_samples_are_folded_and_averaged():
    rows = correlator(200)
    samples = read(text([("pion", *row) for row in rows], " "), period=12)
    assert (samples.beta, samples.period) == (tuple(range(7)), 12)
    assert samples.guess is None and not samples.independent
    draws = [(Fraction(row[2]) + Fraction(row[10])) / 2 for row in rows]
    assert holds(samples.values[2], statistics.mean(draws))
    assert about(samples.sigmas[2], 1.02 * statistics.stdev(draws) / math.sqrt(200), 1e-4)
    assert holds_truth(samples, [(1, 0.5), (math.exp(-6), -0.5)])
    for content in (text(rows), text([range(12), *rows]), text([("a", *row) for row in rows], end=",\n")):
        assert numbers_in(read(content, error_model="monte-carlo", period=12)) == numbers_in(samples)


def test_few_monte_carlo_samples_get_students_factor():
    rows = correlator(5)
    samples = read(text(rows), error_model="monte-carlo", period=12, within_sigmas=4)
    error = statistics.stdev(float(row[0]) for row in rows) / math.sqrt(5)
    assert 17.4 < samples.bounds[0] / error < 17.6  # P(|t| > 17.45) = erfc(4/√2), for 4 degrees of freedom.


def test_monte_carlo_guesses_are_flagged():
    unstated = read(text(correlator(50)), error_model="monte-carlo")
    assert unstated.period == 12 and "--period 12" in unstated.guess
    assert "in bins" in read(text(correlator(200, memory=0.9)), error_model="monte-carlo", period=12).guess


def test_tags_pick_monte_carlo_samples():
    first, second = ([(tag, *row) for row in correlator(10, seed)] for seed, tag in enumerate("ab"))
    assert numbers_in(read(text(first + second), tag="b")) == numbers_in(read(text(second)))
    with pytest.raises(hpinv.InputError, match=r"line 11: there are several tags.*--tag"):
        read(text(first + second))
    with pytest.raises(hpinv.InputError, match=r"no row .* has the tag 'c'"):
        read(text(first), tag="c")
