from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_mat
from scipy import stats

import hpinv
from hpinv.proofs.confidence_ball import confidence_ball, most_combinations, rounding_shares
from hpinv.proofs.noise import hotelling_radius

FAILURE = Fraction(1, 100)
BETA = np.arange(5.0)
COVARIANCE = 1e-4 * 0.9 ** abs(BETA[:, None] - BETA) * np.outer(1 + BETA, 1 + BETA)
W = np.array([[1.0, 2, 0, -1, 0], [0, 1, -1, 3, 1]])
C = np.array([2.0, -3])


def radius_of(samples, further=C):
    found = confidence_ball(samples, arb_mat(W.tolist()), FAILURE)
    return float(found.integrals(arb_mat([further.tolist()]))[0].rad()), float(found.radius)


@pytest.mark.parametrize(("count", "draws"), [(1, 2), (3, 10), (28, 225), (40, 100_000)])
def test_the_radius_is_hotellings(count, draws):
    square = stats.f.isf(0.01, count, draws - count) * count * (draws - 1) / (draws - count)
    assert 1 <= float(hotelling_radius(count, draws, FAILURE)) / square**0.5 < 1.01


def test_a_combination_costs_its_deviation_times_the_radius():
    pair = BETA, np.exp(-BETA)
    for options, matrix in (({"covariance": COVARIANCE}, COVARIANCE), ({"noise": 0.5}, np.eye(5) / 4)):
        found, radius = radius_of(hpinv.read(pair, **options))
        assert 1 <= radius / stats.chi2.isf(0.01, 2) ** 0.5 < 1.05
        assert found == pytest.approx(radius * (C @ W @ matrix @ W.T @ C) ** 0.5, rel=1e-6)


def test_hard_bounds_count_by_their_coefficients():
    found, _ = radius_of(hpinv.read((BETA, np.exp(-BETA)), abs_error=1, noise=1e-9))
    assert found == pytest.approx(abs(C @ W).sum(), rel=1e-6)


def test_monte_carlo_samples_give_their_covariance_and_number():
    draws = np.random.default_rng(1).multivariate_normal(np.exp(-BETA), COVARIANCE, 12)
    samples = hpinv.read(draws, error_model="monte-carlo")
    found, radius = radius_of(samples)
    assert arb(radius) == hotelling_radius(2, 12, FAILURE)
    assert found == pytest.approx(radius * stats.sem(draws @ W.T @ C), rel=1e-6)
    assert most_combinations(hpinv.read(draws[:4], error_model="monte-carlo")) == 3


def test_rounded_samples_may_hide_their_scatter():
    samples = hpinv.read([["1.0", "0.5", "0.3", "0.2", "0.1"]] * 4, error_model="monte-carlo")
    found, radius = radius_of(samples)
    hidden = 0.05 * np.outer([1, 1, -1, -1], np.sign(C @ W))
    assert found >= 0.999 * (radius * stats.sem(hidden @ W.T @ C) + 0.05 * abs(C @ W).sum())


def test_unknown_correlations_have_no_ball():
    rows = np.column_stack([BETA, np.exp(-BETA), np.full(5, 0.01)])
    samples = hpinv.read(rows)
    assert not samples.independent and most_combinations(samples) == 0
    with pytest.raises(hpinv.ProofError):
        radius_of(samples)


def test_the_shares_of_rounding_are_attained():
    """At x = s, the errors E = units give Σ E_ij x_i x_j = Σ m_i."""
    shares = rounding_shares(arb_mat([[1, 2], [0, 3]]), [arb(1), arb(4)])
    assert shares == [5, 52] and sum(shares) == 1 + 2 * 4 + 3 * 16
