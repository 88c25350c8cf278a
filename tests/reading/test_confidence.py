"""Bounds from Monte Carlo samples and from counts fail no more often than their confidence says."""

import math
import statistics
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from scipy import stats

import hpinv
from hpinv.proofs.noise import gaussian_factor, poisson_sigma, start_share, student_factor
from tests.reading.decay import holds


def draws(count, times, seed=0):
    return 1 + np.random.default_rng(seed).normal(0, 0.01, (count, times))


def means(table, **options):
    return hpinv.read(table, error_model="monte-carlo", **options)


def standard_error(column):
    return statistics.stdev(column) / math.sqrt(len(column))


@pytest.mark.parametrize("freedom", [1, 2, 4, 30, 224, 10**6])
@pytest.mark.parametrize("z", [0.125, 1, 3, 4.5, 8])
def test_the_factor_is_students_quantile_over_the_normal_one(freedom, z):
    needed = stats.t.isf(stats.norm.sf(z), freedom) / z
    assert needed <= student_factor(freedom, arb(z)) <= 1.03 * needed


@pytest.mark.parametrize(
    ("count", "times", "confidence"), [(3, 400, "0.9973"), (2, 8, "0.5"), (5, 30, "0.999999")]
)
def test_each_mean_gets_its_share_of_the_failures(count, times, confidence):
    table = draws(count, times)
    stated_later = hpinv.source(means(table), confidence=confidence).origin
    for samples in means(table, confidence=confidence), stated_later:
        quantile = float(samples.enclosures()[0].rad()) / standard_error(table[:, 0])
        failure = times * 2 * stats.t.sf(quantile, count - 1)
        assert 0.85 < failure / (1 - float(confidence)) <= 1


def test_three_samples_of_many_times_cover_by_simulation():
    """The multiple of the standard errors is the same for all data, so one reading serves every trial."""
    table = draws(3, 400)
    quantile = float(means(table).enclosures()[0].rad()) / standard_error(table[:, 0])
    noise = np.random.default_rng(1).normal(size=(3, 4000, 400))
    misses = (abs(noise.mean(axis=0)) > quantile * noise.std(axis=0, ddof=1) / 3**0.5).any(axis=1)
    assert 2 <= misses.sum() <= 20  # 0.27% of 4000 is 11.


def test_whole_readings_cover_by_simulation():
    trials = (means(draws(3, 4, seed), confidence="0.8").enclosures() for seed in range(60))
    assert 4 < sum(not all(holds(x, 1) for x in balls) for balls in trials) < 20


@pytest.mark.parametrize("deviations", [1, 3, 6])
def test_within_sigmas_has_the_normal_probability(deviations):
    table = draws(4, 5)
    quantile = float(means(table, within_sigmas=deviations).bounds[0]) / standard_error(table[:, 0])
    assert 0.95 < stats.t.sf(quantile, 3) / stats.norm.sf(deviations) <= 1


def test_rounding_hides_neither_the_mean_nor_the_scatter():
    samples = means([["1.00"] * 3] * 3)
    assert samples.sigmas[0] > 5 * standard_error([0.995, 1.005, 1.005])
    assert holds(samples.bounded()[0], "1.005") and samples.bounded()[0].rad() < 0.00501


@pytest.mark.parametrize(("form", "power"), [("{:.3e}", 0), ("{:.3e}", 3), ("{:.3e}", 9), ("{:.0f}", 3)])
def test_samples_are_rounded_at_any_scale(form, power):
    truth = Fraction("1.2344") * 10**power
    table = float(truth) * np.array([1, 0.9]) * (1 + (draws(200, 2) - 1) / 500)
    result = hpinv.weight(means([[form.format(x) for x in row] for row in table]), 0, None)
    assert holds(result.value, truth) and result.value.rad() < float(truth) / 1000


def test_only_a_table_of_whole_numbers_is_exact():
    counted = means([["12", "7"], ["15", "5"], ["11", "8"]])
    assert not any(bound > 0 for bound in counted.bounds) and "whole numbers" in counted.assumptions[0]
    mixed = means([["1.234e+03", "7.011e+02"], ["1.235e+03", "7.012e+02"], ["1.234e+03", "7.010e+02"]])
    assert 0.5 <= mixed.bounds[0] < 0.51


def test_an_unreachable_confidence_is_refused():
    with pytest.raises(hpinv.LimitError, match="within_sigmas"):
        means(draws(2, 3), within_sigmas=100)


@pytest.mark.parametrize("count", [0, 1, 7, 300, 50_000, 10**9])
@pytest.mark.parametrize("z", [3, 5])
def test_a_count_bounds_its_mean_from_above(count, z):
    sigma = float(poisson_sigma(arb(count), arb(z)))
    assert 0.8 < stats.poisson.cdf(count, count + z * sigma) / stats.norm.sf(z) <= 1


def test_a_low_first_count_holds_every_plausible_mean():
    """A mean of 7 gives no count once in 1100 times, which is more than this row's share."""
    first = hpinv.read((range(8), [0] * 8), error_model="poisson").enclosures()[0]
    assert holds(first, 7) and first.rad() < 9


@pytest.mark.parametrize(("height", "ratio"), [(4, 0.05), (3, 1), (1000, 0.5)])
def test_counts_cover_by_simulation(height, ratio):
    rates, rng = height * float(ratio) ** np.arange(12), np.random.default_rng(0)
    trials = (
        hpinv.read((range(12), rng.poisson(rates)), error_model="poisson", confidence="0.9")
        for _ in range(20)
    )
    assert sum(not all(map(holds, samples.enclosures(), rates)) for samples in trials) <= 2


@pytest.mark.parametrize("events", [1, 400, 10**6])
def test_the_normal_quantile_covers_all_events(events):
    z = float(gaussian_factor(events, Fraction(1, 100)))
    assert 0.009 < events * 2 * stats.norm.sf(z) <= 0.01


def test_enclosures_hold_together():
    samples = hpinv.read((range(50), [Fraction(1)] * 50), noise=1, confidence="0.99")
    assert 0.009 < 50 * 2 * stats.norm.sf(float(samples.enclosures()[0].rad())) <= 0.01


def test_the_noise_may_choose_the_peak():
    """All rows of a flat F could be the peak, and the one that is has the largest noise."""
    rng, misses = np.random.default_rng(5), 0
    for _ in range(40):
        values = [f"{x:.6f}" for x in rng.normal(1, 0.1, 100)]
        samples = hpinv.read(
            (range(100), values), noise="0.1", from_peak=True, confidence="0.9", beta_range=":0"
        )
        (first,) = samples.enclosures()
        assert first.rad() < 0.36
        misses += not first.contains(1)
    assert misses <= 4


@pytest.mark.parametrize("rows", [1, 2, 7, 1000])
def test_the_shares_of_all_starts_are_at_most_one(rows):
    assert Fraction(1, 2) <= sum(start_share(k, rows) for k in range(rows)) <= 1
