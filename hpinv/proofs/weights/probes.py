"""A few combinations of rows that hold what the data know, in a form that floats can work with."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb, arb_mat

from hpinv import limits
from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.weights.choosing import tightest
from hpinv.proofs.weights.bases import MOST_DIGITS, Combination, log_grid, orthogonal, single, singular
from hpinv.proofs.weights.pooling import pooled
from hpinv.proofs.weights.rows import Data, Row

#: The linear program takes no probe to be more accurate than this fraction of its range.
_FLOAT_ACCURACY = 1e-11
#: Up to so many digits, floats can work with the rows themselves; and with their noise.
_PLAIN_DIGITS, _NOISY_DIGITS = 8.5, 10.5
_PLAIN_ROWS, _PRECISE_ROWS, _NOISY_ROWS = 64, 80, 800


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
            chosen = singular(data, rows)
        elif digits > _PLAIN_DIGITS:
            chosen = orthogonal(rows, sizes, curve)
        else:
            chosen = [single(rows, j) for j in range(len(rows))]
        weights = [(w + [arb(0)] * len(data.stated), value) for w, value in chosen]
        weights += [single(every, j) for j in range(len(rows), len(every))]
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
    if digits > _PLAIN_DIGITS:
        return tightest(data.rows, _PRECISE_ROWS)
    return data.rows if len(data.rows) <= _PLAIN_ROWS else tightest(data.rows, 3 * _PLAIN_ROWS // 4)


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


def _on_grid(terms: arb_mat, rates: list[Fraction], anchor: list[arb], count: int) -> arb_mat:
    """Each row's kernel over the anchor, at x = 0 and on a grid. For planning."""
    places = [arb(0), *(arb(float(u)).exp().mid() for u in log_grid(rates, count))]
    negated = [ball(-rate) for rate in rates]
    kernels = terms * arb_mat([[(rate * x).exp() for x in places] for rate in negated])
    scales = [1 / size for size in (arb_mat([anchor]) * kernels).entries()]
    return arb_mat([[k * scale for k, scale in zip(row, scales)] for row in kernels.tolist()]).mid()


def _scaled(combinations: list[Combination], curve: arb_mat) -> list[Combination]:
    """The combinations in units of their errors, without those whose error far exceeds their range."""
    result = []
    for (weights, value), along in zip(
        combinations, (arb_mat([w for w, _ in combinations]) * curve).tolist()
    ):
        reach = max(map(arb.abs_upper, along))
        if reach > 0 and (value.rad() < 1.5 * reach or not value.contains(0)):
            scale = (1 / value.rad().max(reach.max(value.abs_upper()) * _FLOAT_ACCURACY)).mid()
            result.append(([w * scale for w in weights], value * scale))
    return result
