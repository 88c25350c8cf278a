"""Choose the combinations of noisy rows whose confidence ball is taken.

They are the kernel's leading singular vectors, so they depend on β and on stated deviations alone. Only their
number looks at the values, through ``signal_decades``.
"""

import math
from collections.abc import Sequence
from typing import Any

from flint import arb, arb_mat

from hpinv.balls.numbers import log_size
from hpinv.proofs.confidence_ball import ConfidenceBall, Covariance

_MOST_DIRECTIONS = 40
#: A direction is left out if the strongest signal that is expected would show by fewer deviations in it.
_LEAST_SIGNAL = 1.0
#: Hard errors add up in about so many rows of a combination.
_HARD_ROWS = 8


def signal_decades(values: Sequence[arb], sigmas: Sequence[arb], free_baseline: bool) -> int:
    """About log10 of the signal over the noise.

    The noise moves the norm by less than 6√n, so with the offset it can take two values at most, which are
    fixed beforehand. The proofs give each of them half the chance of failure.
    """
    level = values[-1].mid() if free_baseline else arb(0)
    square = sum((((v.mid() - level) / s) ** 2 for v, s in zip(values, sigmas)), arb(0))
    offset = (20 if free_baseline else 10) * math.sqrt(len(values))
    return math.ceil(min(log_size(square.sqrt() + offset), 700) / math.log(10))


def directions_for(
    logs: Any, sigmas: Sequence[arb], covariance: Covariance | None, free: bool, decades: int, most: int
) -> list[list[arb]]:
    """Weights on the rows, from ``logs``: ln of each row's kernel, at energies that cover what they can see.

    A covariance that is estimated from the samples must not choose them, so each row is then taken as it is.
    With a ``free`` baseline they sum to zero, up to rounding.
    """
    import numpy as np

    count = len(sigmas)
    if covariance and covariance.draws:
        return [
            [arb(int(i == j) - (free and j == count - 1)) for j in range(count)] for i in range(count - free)
        ]
    log_sigmas = np.array(list(map(log_size, sigmas)))
    logs = logs - log_sigmas[:, None]
    kernels, constant = np.exp(logs - logs.max(axis=0)), np.exp(log_sigmas.min() - log_sigmas)
    whitening = None
    if covariance:
        whitening = inverse_root(correlations(arb_mat(covariance.matrix), sigmas))
        kernels, constant = whitening @ kernels, whitening @ constant
    if free:
        kernels -= np.outer(constant, constant @ kernels) / (constant @ constant)
    norms = np.linalg.norm(kernels, axis=0)
    kernels = kernels[:, norms > 1e-7 * norms.max()] / norms[norms > 1e-7 * norms.max()]
    vectors = _left_singular(kernels, min(most, _MOST_DIRECTIONS, count - free))
    strengths = abs(np.einsum("ij,jk->ik", vectors, kernels)).max(axis=1)
    vectors = vectors[: max(2, int((strengths > _LEAST_SIGNAL * 0.1 ** min(decades, 11)).sum()))]
    vectors = vectors if whitening is None else vectors @ whitening
    return [[(arb(u) / sigma).mid() for u, sigma in zip(vector, sigmas)] for vector in vectors.tolist()]


def _left_singular(matrix: Any, most: int) -> Any:
    """As rows, the leading ones. Finding their span first keeps the threads of BLAS asleep."""
    import numpy as np

    span, rest = np.zeros((0, len(matrix))), matrix.copy()
    while len(span) < min(most + 8, len(matrix)):
        norms = np.linalg.norm(rest, axis=0)
        if norms.max() < 1e-13:
            break
        vector = rest[:, norms.argmax()] - (span @ rest[:, norms.argmax()]) @ span
        span = np.vstack([span, vector / np.linalg.norm(vector)])
        rest -= np.outer(span[-1], span[-1] @ rest)
    turn = np.linalg.svd(np.einsum("ij,jk->ik", span, matrix), full_matrices=False)[0]
    return np.einsum("ij,ik->jk", turn, span)[:most]


def correlations(matrix: arb_mat, sigmas: Sequence[arb]) -> Any:
    """A covariance in units of these deviations, in floats."""
    import numpy as np

    return np.array(
        [[float(x / (a * b)) for x, b in zip(row, sigmas)] for row, a in zip(matrix.tolist(), sigmas)]
    )


def inverse_root(matrix: Any) -> Any:
    """A with A · matrix · Aᵀ = 1, where eigenvalues that floats cannot resolve are taken to be larger."""
    import numpy as np

    sizes, vectors = np.linalg.eigh(matrix)
    return (vectors / np.sqrt(sizes.clip(1e-12 * sizes.max()))).T


def mixing_for(ball: ConfidenceBall) -> arb_mat:
    """The further combinations in which the ball, with the hard errors, is about the unit ball."""
    hard = arb_mat(
        [[w * x.rad() for w, x in zip(row, ball.rows.entries())] for row in ball.combinations.tolist()]
    )
    whole = ball.covariance * ball.radius**2 + hard * hard.transpose() * _HARD_ROWS
    sigmas = [whole[i, i].abs_upper().sqrt().max(arb((1, -(2**30)))) for i in range(whole.nrows())]
    root = inverse_root(correlations(whole, sigmas))
    return arb_mat([[(arb(x) / sigma).mid() for x, sigma in zip(row, sigmas)] for row in root.tolist()])
