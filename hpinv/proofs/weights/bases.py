"""Combinations of rows that are far from parallel, each with a ball for its value."""

from fractions import Fraction
from typing import Any

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, log_size, total, widen
from hpinv.proofs.weights.rows import ROW_SHARE, Data, Row
from hpinv.reading.samples import gaussian_factor

#: Digits of a sample beyond these are not used.
MOST_DIGITS = 30
_MOST_PROBES, _MOST_NOISY_PROBES = 32, 64

#: A weight for each row, and a ball for the weighted sum of the true values.
Combination = tuple[list[arb], arb]


def single(rows: list[Row], j: int) -> Combination:
    return [arb(int(k == j)) for k in range(len(rows))], rows[j].value


def log_grid(rates: list[Fraction], count: int) -> Any:
    """ln x at ``count`` places that cover the range in which the rates tell energies apart."""
    import numpy as np

    logs = [log_size(rate) for rate in rates if rate] or [0.0]
    return np.linspace(-max(logs) - 5, -min(logs) + 4, count)


def log_kernels(data: Data, rows: list[Row], places: Any) -> Any:
    """ln of each row's kernel over e^(-βE) at the first row's β, where E = gap + e^places. For planning."""
    import numpy as np

    def direct(offsets: list[Fraction]) -> Any:
        rates = np.array([log_size(offset) for offset in offsets])
        at_gap = np.clip(
            [float(ball(offset * data.gap)) if data.gap else 0.0 for offset in offsets], -1e300, 1e300
        )
        return -np.exp(np.minimum(rates[:, None] + places, 600)) - at_gap[:, None]

    logs = direct([row.beta - rows[0].beta for row in rows])
    if data.period is not None:
        logs = np.logaddexp(logs, direct([data.period - row.beta - rows[0].beta for row in rows]))
    return logs


def singular(data: Data, rows: list[Row]) -> list[Combination]:
    """The singular vectors u_i of the kernels over σ, which depend on β and σ alone.

    So the noise in Σ_j u_ij v_j/σ_j is Gaussian, of deviation at most ‖u_i‖. By the union bound all of them
    lie within z ‖u_i‖, and then every combination of them is bounded, however it is chosen from the data.
    """
    import numpy as np

    assert data.failure is not None
    logs = log_kernels(data, rows, log_grid([row.beta - rows[0].beta for row in rows], 120))
    logs -= np.array([log_size(row.sigma) for row in rows])[:, None]
    kernels = np.exp(logs - logs.max(axis=0))
    vectors = _left_singular(kernels / np.linalg.norm(kernels, axis=0))
    z = gaussian_factor(len(vectors), data.failure * (1 - 2 * ROW_SHARE))
    result = []
    for vector in vectors.tolist():
        weights = [(arb(u) / row.sigma).mid() for u, row in zip(vector, rows)]
        noise = [w * row.sigma for w, row in zip(weights, rows)]
        deviation = total(s * s for s in noise).abs_upper().sqrt()
        result.append((weights, widen(total(w * row.centre for w, row in zip(weights, rows)), z * deviation)))
    return result


def _left_singular(matrix: Any) -> Any:
    """As rows, those that doubles resolve. Finding their span first keeps the threads of BLAS asleep."""
    import numpy as np

    span, rest = np.zeros((0, len(matrix))), matrix.copy()
    while len(span) < min(_MOST_NOISY_PROBES, len(matrix)):
        norms = np.linalg.norm(rest, axis=0)
        if norms.max() < 1e-13:
            break
        vector = rest[:, norms.argmax()] - (span @ rest[:, norms.argmax()]) @ span
        span = np.vstack([span, vector / np.linalg.norm(vector)])
        rest -= np.outer(span[-1], span[-1] @ rest)
    turn = np.linalg.svd(np.einsum("ij,jk->ik", span, matrix), full_matrices=False)[0]
    return np.einsum("ij,ik->jk", turn, span)


def orthogonal(rows: list[Row], sizes: list[arb], curve: arb_mat) -> list[Combination]:
    """Gram-Schmidt on the kernels in high precision, taking next the row that adds most beyond its error."""
    count = len(rows)
    errors = [row.value.rad().max(size / 10**MOST_DIGITS).mid() for row, size in zip(rows, sizes)]
    kernels = arb_mat(curve.tolist()[:count])
    gram = (kernels * kernels.transpose()).mid()
    weights = arb_mat([single(rows, j)[0] for j in range(count)])
    result: list[Combination] = []
    left = set(range(count))
    while left and len(result) < _MOST_PROBES:
        j = max(left, key=lambda k: (gram[k, k] / errors[k] ** 2).mid())
        if result and not gram[j, j] > errors[j] ** 2:
            break
        left.remove(j)
        pivot, overlaps = [weights[j, k] for k in range(count)], [gram[j, k] for k in range(count)]
        result.append((pivot, total(w * row.value for w, row in zip(pivot, rows))))
        shares = arb_mat(count, 1, overlaps) / gram[j, j]
        weights, gram = (
            (weights - shares * arb_mat([pivot])).mid(),
            (gram - shares * arb_mat([overlaps])).mid(),
        )
    return result
