"""The allowances in an estimate of noise, each in a case that needs it."""

import math

import hpinv
from hpinv.reading.noise_estimate import counting_sigmas
from tests.reading.decay import read
from tests.reading.test_error_models import decay, gaussian


def test_floats_are_a_guess():
    assert hpinv.read(([k / 8 for k in range(30)], [math.exp(-k / 8) for k in range(30)])).guess


def test_estimated_noise_errs_on_the_large_side():
    files = (decay(16, ".6f", gaussian(1e-2, seed), step="0.01") for seed in range(24))
    sigmas = [read(content, error_model="scatter").sigmas[8] for content in files]
    assert sum(sigma < 1e-2 for sigma in sigmas) < 12 and sum(sigma > 2e-2 for sigma in sigmas) <= 5


def test_few_counts_hold_their_mean():
    """A mean of 0.3 often gives seven zeros, and one of 9 gives a zero in 8,000 rows."""
    assert 0.3 < 4 * counting_sigmas([0] * 7)[3] < 5
    assert 9 < 4 * counting_sigmas([9, 9, 9, 0, 9, 9, 9])[3] < 16


def test_a_faulty_row_between_the_blocks_is_seen():
    assert read(decay(1000, ".6f", lambda k, value: 1e-4 * (k == 900))).guess


def test_noise_in_too_few_rows_for_the_test_of_smoothness_is_seen():
    assert read(decay(30, ".6f", gaussian(1e-4))).sigmas


def test_an_error_column_that_is_far_too_small_is_a_guess():
    assert read(decay(30, ".6f", gaussian(0.01)).replace("\n", ",0.0001\n")).guess


def test_a_rise_does_not_swell_the_noise():
    noise = gaussian(1e-3)
    samples = read(decay(60, ".6f", lambda k, value: noise(k, value) - value / 2 * (k < 5)))
    assert 0.7e-3 < max(samples.sigmas) < 3e-3
