import io
import pickle

import numpy as np
import pytest

import hpinv
from tests.reading.decay import holds

BETA = np.array([3.0, 0, 1, 4, 2])
DATA = BETA, np.exp(-BETA)


def matrix_at(beta):
    return 1e-4 * 0.9 ** abs(beta[:, None] - beta) * np.outer(1 + beta, 1 + beta)


@pytest.mark.parametrize("options", [{}, {"beta_range": "1:3"}, {"rows": "2:4"}, {"rows": "2:"}])
def test_the_covariance_follows_its_rows(options, tmp_path):
    np.savetxt(tmp_path / "c.txt", matrix_at(BETA))
    kept = np.array(hpinv.read(DATA, noise=1, **options).beta, float)
    for given in (matrix_at(BETA), tmp_path / "c.txt", matrix_at(BETA[np.isin(BETA, kept)])):
        samples = pickle.loads(pickle.dumps(hpinv.read(DATA, covariance=given, **options)))
        assert np.array(samples.covariance.matrix, float) == pytest.approx(matrix_at(kept))
        assert np.array(samples.sigmas, float) == pytest.approx(0.01 * (1 + kept))
        assert not samples.independent and not samples.guess


def test_another_noise_replaces_the_covariance():
    assert hpinv.read(DATA, covariance=matrix_at(BETA), within_sigmas=3).covariance is None
    assert hpinv.source(hpinv.read(DATA, covariance=matrix_at(BETA)), noise=1).origin.covariance is None


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.eye(4), "has 4 rows"),
        (np.ones((5, 4)), "square"),
        (np.diag([1.0, 1, 0, 1, 1]), "row 3: the variance"),
        (np.tril(np.ones((5, 5))), "symmetric"),
        (2 - np.eye(5), "no covariance"),
    ],
)
def test_a_bad_covariance_is_refused(matrix, cause):
    with pytest.raises(hpinv.InputError, match=cause):
        hpinv.read(DATA, covariance=matrix)


def smooth(seed):
    """A decay's covariance with least eigenvalues of about the rounding of four digits."""
    rng, beta = np.random.default_rng(seed), np.arange(10)
    sizes = 1e-2 * np.exp(-0.3 * beta) * rng.uniform(0.8, 1.2, 10)
    near, own = np.exp(-(((beta[:, None] - beta) / rng.uniform(2, 6)) ** 2)), 10 ** rng.uniform(-5, -3)
    return np.outer(sizes, sizes) * ((1 - own) * near + own * np.eye(10))


def written(matrix, form):
    return io.StringIO("\n".join(" ".join(map(form.format, row)) for row in matrix))


@pytest.mark.parametrize("form", ["{:.3e}", "{:.4g}", "{:.10f}"])
def test_a_rounded_covariance_is_raised_above_the_true_one(form):
    for true in map(smooth, (63, 259, 260)):
        samples = hpinv.read((range(10), np.ones(10)), covariance=written(true, form))
        scales = np.sqrt(np.diag(true))
        excess = (np.array(samples.covariance.matrix, float) - true) / np.outer(scales, scales)
        assert np.linalg.eigvalsh(excess)[0] >= 0 and abs(excess).max() < 3e-3


@pytest.mark.parametrize("seed", [3, 15])
def test_terms_hold_under_a_rounded_covariance(seed):
    true, beta = smooth(260), np.arange(10)
    values = np.exp(-0.3 * beta) + np.linalg.cholesky(true) @ np.random.default_rng(seed).normal(size=10)
    (term,) = hpinv.eigenvalues(hpinv.read((beta, values), covariance=written(true, "{:.3e}")), terms=1)
    assert holds(term.energy, "0.3") and holds(term.weight, 1) and term.energy.rad() < 0.01


@pytest.mark.parametrize("matrix", [0.005 * (1 + np.eye(5)), 0.00125 * np.eye(5)])
def test_short_entries_and_zeros_are_exact(matrix):
    found = np.array(hpinv.read(DATA, covariance=matrix).covariance.matrix, float)
    assert found == pytest.approx(matrix, rel=0.0041)
