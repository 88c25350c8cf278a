import pickle

import numpy as np
import pytest

import hpinv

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
