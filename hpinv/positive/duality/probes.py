"""A few combinations of rows that hold what the data know, in a form that floats can work with."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat

from hpinv import limits
from hpinv.balls.numbers import ball, log_size, total, widen
from hpinv.balls.precision import bits_for, precision
from hpinv.positive.duality.choosing import tightest
from hpinv.positive.duality.pooling import pooled
from hpinv.positive.duality.rows import ROW_SHARE, Data, Row
from hpinv.sources.samples import gaussian_factor

#: Digits of a sample beyond these are not used.
MOST_DIGITS = 30
#: The linear program takes no probe to be more accurate than this fraction of its range.
_FLOAT_ACCURACY = 1e-11
#: Up to so many digits, floats can work with the rows themselves; and with their noise.
_PLAIN_DIGITS, _NOISY_DIGITS = 8.5, 10.5
_PLAIN_ROWS, _PRECISE_ROWS, _NOISY_ROWS = 64, 80, 800
_MOST_PROBES, _MOST_NOISY_PROBES = 32, 64

Combination = tuple[list[arb], arb]


@dataclass(frozen=True)
class Probes:
    """∫ ψ_i dν lies in values[i], where ψ_i(x) = Σ_m matrix[i][m] e^(-rates[m] x).

    Here x = E - gap ≥ 0 and dν = e^(-tilt · x) dμ. The first probe, the anchor, has no negative coefficient
    and stays above zero at infinity. Each probe is scaled so that an error of 1 in its integral is its own
    error, or the least that floats resolve.
    """

    data: Data
    #: The measured rows that the probes draw on, and the weights and value of each combination of them.
    rows: list[Row]
    combinations: list[Combination]
    tilt: Fraction
    rates: list[Fraction]
    matrix: list[list[arb]]
    values: list[arb]
    bits: int

    def slim(self) -> "Probes":
        """The same, without the rows of the data that the probes no longer need."""
        return replace(self, data=replace(self.data, rows=self.rows))


def probes_work(rows: int) -> float:
    """The estimated units of work in ``probes_from``."""
    return limits.work(600 * rows + 2e6, 0)


def probes_from(data: Data, like: Probes | None = None) -> Probes:
    """Choose combinations that suit the error model, or take those of earlier probes of the same rows."""
    digits = _digits(data)
    noisy = data.failure is not None and digits <= _NOISY_DIGITS
    rows = like.rows if like else _fewer(data, noisy, digits)
    bits = 2 * bits_for(max(digits, 12)) + 128
    with precision(bits):
        every = [*rows, *data.stated]
        tilt, rates, terms = _terms(data, every)
        sizes = _sizes(every)
        anchor = [(1 / (size * len(every))).mid() for size in sizes]
        curve = _on_grid(terms, rates, anchor, 60 if noisy or digits <= _PLAIN_DIGITS else 240)
        if like:
            chosen = like.combinations
        elif noisy:
            chosen = _singular(data, rows)
        elif digits > _PLAIN_DIGITS:
            chosen = _orthogonal(rows, sizes, curve)
        else:
            chosen = [_single(rows, j) for j in range(len(rows))]
        weights = [(w + [arb(0)] * len(data.stated), value) for w, value in chosen]
        weights += [_single(every, j) for j in range(len(rows), len(every))]
        first = anchor, total(w * row.value for w, row in zip(anchor, every))
        combined, values = zip(first, *_scaled(weights, curve))
        return Probes(
            data, rows, chosen, tilt, rates, (arb_mat(combined) * terms).tolist(), list(values), bits
        )


def _digits(data: Data) -> float:
    bits = max((row.value.rel_accuracy_bits() for row in data.rows if not row.value.is_zero()), default=0)
    return min(MOST_DIGITS, bits * math.log10(2))


def is_precise(data: Data) -> bool:
    """Whether the rows have more digits than a linear program in floats can use."""
    return _digits(data) > _PLAIN_DIGITS


def _fewer(data: Data, noisy: bool, digits: float) -> list[Row]:
    if noisy:
        rows = pooled(data)
        return rows[:: math.ceil(len(rows) / _NOISY_ROWS)]
    return tightest(data.rows, _PRECISE_ROWS if digits > _PLAIN_DIGITS else _PLAIN_ROWS)


def _single(rows: list[Row], j: int) -> Combination:
    return [arb(int(k == j)) for k in range(len(rows))], rows[j].value


def _sizes(rows: list[Row]) -> list[arb]:
    """A positive scale for each row."""
    sizes = [row.value.abs_upper() for row in rows]
    least = min((size for size in sizes if size > 0), default=arb(1))
    return [size if size > 0 else least for size in sizes]


def _terms(data: Data, rows: list[Row]) -> tuple[Fraction, list[Fraction], arb_mat]:
    """(tilt, rates, C), so that the kernel of row j is e^(-tilt · x) Σ_m C[j, m] e^(-rates[m] x)."""
    exponents = [[row.beta] if data.period is None else [row.beta, data.period - row.beta] for row in rows]
    distinct = sorted({beta for betas in exponents for beta in betas})
    column = {beta: m for m, beta in enumerate(distinct)}
    terms = arb_mat(len(rows), len(distinct))
    for j, betas in enumerate(exponents):
        for beta in betas:
            terms[j, column[beta]] += ball(-beta * data.gap).exp()
    return distinct[0], [beta - distinct[0] for beta in distinct], terms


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


def _on_grid(terms: arb_mat, rates: list[Fraction], anchor: list[arb], count: int) -> arb_mat:
    """Each row's kernel over the anchor, at x = 0 and on a grid. For planning."""
    places = [arb(0), *(arb(float(u)).exp().mid() for u in log_grid(rates, count))]
    negated = [ball(-rate) for rate in rates]
    kernels = terms * arb_mat([[(rate * x).exp() for x in places] for rate in negated])
    scales = [1 / size for size in (arb_mat([anchor]) * kernels).entries()]
    return arb_mat([[k * scale for k, scale in zip(row, scales)] for row in kernels.tolist()]).mid()


def _singular(data: Data, rows: list[Row]) -> list[Combination]:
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


def _orthogonal(rows: list[Row], sizes: list[arb], curve: arb_mat) -> list[Combination]:
    """Gram-Schmidt on the kernels in high precision, taking next the row that adds most beyond its error."""
    count = len(rows)
    errors = [row.value.rad().max(size / 10**MOST_DIGITS).mid() for row, size in zip(rows, sizes)]
    kernels = arb_mat(curve.tolist()[:count])
    gram = (kernels * kernels.transpose()).mid()
    weights = arb_mat([_single(rows, j)[0] for j in range(count)])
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


def _scaled(combinations: list[Combination], curve: arb_mat) -> list[Combination]:
    """The combinations in units of their errors, without those whose error far exceeds their range."""
    result = []
    for (weights, value), along in zip(
        combinations, (arb_mat([w for w, _ in combinations]) * curve).tolist()
    ):
        reach = max(map(arb.abs_upper, along))
        if reach > 0 and (value.rad() < 4 * reach or not value.contains(0)):
            scale = (1 / value.rad().max(reach.max(value.abs_upper()) * _FLOAT_ACCURACY)).mid()
            result.append(([w * scale for w in weights], value * scale))
    return result
