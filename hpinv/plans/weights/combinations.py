"""Data go in; a basis comes out: combinations of rows, far from parallel, in units of their errors."""

import itertools
from fractions import Fraction
from operator import sub
from typing import Any

from flint import arb, arb_mat

from hpinv import limits
from hpinv.balls.numbers import ball, log_size
from hpinv.balls.precision import bits_for, precision
from hpinv.plans.directions import directions_for, mixing_for, signal_decades
from hpinv.plans.weights.reduction import MOST_DIGITS, digits_of, is_noisy, is_precise, reduced
from hpinv.proofs.weights.basis import (
    Basis,
    BasisPlan,
    Vector,
    balanced,
    ball_of,
    basis_of,
    combinations,
    exponentials,
    unit_vector,
)
from hpinv.proofs.weights.rows import Data, Row

_MOST_DIRECTIONS = 32
#: The linear program takes no combination to be more accurate than this fraction of its range.
_FLOAT_ACCURACY = 1e-11


def basis_work(rows: int) -> float:
    """The estimated units of work in ``basis_for``."""
    return limits.work(600 * rows + 2e6, 0)


def basis_for(data: Data, like: BasisPlan | None = None) -> Basis:
    """Reduce the rows, and choose directions that suit the error model.

    With ``like``, the plan of a basis that has these same rows, its directions are kept. One confidence then
    covers what both prove.
    """
    digits = digits_of(data)
    gaussian = like.gaussian if like else is_noisy(data, digits)
    precise, bits = is_precise(digits) and not gaussian, 2 * bits_for(max(digits, 12)) + 128
    data, bits = (data, like.bits) if like else (reduced(data, digits), bits)
    with precision(bits):
        sizes = _sizes(data)
        anchor = tuple((1 / (size * len(sizes))).mid() for size in sizes)
        curve = _on_grid(data, balanced(data, anchor), 240 if precise else 60)
        if like:
            directions = like.directions
        elif gaussian:
            directions = _singular(data)
        elif precise:
            directions = _orthogonal(data.rows, sizes, curve)
        else:
            directions = tuple(unit_vector(j, len(data.rows)) for j in range(len(data.rows)))
        scales = _scales(*combinations(data, () if gaussian else directions), curve)
        mixing = tuple(map(tuple, mixing_for(ball_of(data, directions)).tolist())) if gaussian else ()
    return basis_of(data, BasisPlan(anchor, directions, gaussian, scales, bits, mixing))


def _sizes(data: Data) -> list[arb]:
    """A positive scale for each row."""
    level = data.rows[-1].value if data.kernel.free_baseline else 0
    sizes = [(row.value - level).abs_upper() for row in data.rows] + [
        r.value.abs_upper() for r in data.stated
    ]
    least = min((size for size in sizes if size > 0), default=arb(1))
    return [size if size > 0 else least for size in sizes]


def _on_grid(data: Data, anchor: Vector, count: int) -> arb_mat:
    """Each row's kernel over the anchor, at x = 0 and on a grid."""
    halves = []
    for mirrored in (False, True)[: 1 + data.two_sided]:
        rates, coefficients = exponentials(data, mirrored)
        places = [arb(0), *(arb(float(u)).exp().mid() for u in log_grid(rates, count))]
        negated = [ball(-rate) for rate in rates]
        kernels = coefficients * arb_mat([[(rate * x).exp() for x in places] for rate in negated])
        scales = [1 / size for size in (arb_mat([list(anchor)]) * kernels).entries()]
        halves.append([[k * scale for k, scale in zip(row, scales)] for row in kernels.tolist()])
    rows = [list(itertools.chain(*parts)) for parts in zip(*halves)]
    if data.kernel.free_baseline:
        rows[: len(data.rows)] = [
            list(map(sub, row, rows[len(data.rows) - 1])) for row in rows[: len(data.rows)]
        ]
    return arb_mat(rows).mid()


def _scales(weights: list[Vector], values: list[arb], curve: arb_mat) -> Vector:
    """1 over each combination's error, or 0 where that error far exceeds its range."""
    result = []
    for value, along in zip(
        values, (arb_mat([list(w) for w in weights]) * curve).tolist() if weights else ()
    ):
        reach = max(map(arb.abs_upper, along))
        useful = reach > 0 and (value.rad() < 1.5 * reach or not value.contains(0))
        error = value.rad().max(reach.max(value.abs_upper()) * _FLOAT_ACCURACY)
        result.append((1 / error).mid() if useful else arb(0))
    return tuple(result)


def log_grid(rates: list[Fraction], count: int) -> Any:
    """ln x at ``count`` places that cover the range in which the rates tell energies apart."""
    import numpy as np

    logs = [log_size(rate) for rate in rates if rate] or [0.0]
    return np.linspace(-max(logs) - 5, -min(logs) + 4, count)


def log_kernels(data: Data, rows: list[Row], places: Any) -> Any:
    """ln of each row's kernel over e^(-βE) at the first row's β, where E = gap + e^places."""
    import numpy as np

    def direct(offsets: list[Fraction]) -> Any:
        rates = np.array([log_size(offset) for offset in offsets])
        at_gap = np.clip(
            [float(ball(offset * data.gap)) if data.gap else 0.0 for offset in offsets], -1e300, 1e300
        )
        return -np.exp(np.minimum(rates[:, None] + places, 600)) - at_gap[:, None]

    exponents = zip(*(data.kernel.exponents(row.beta) for row in rows))
    return np.logaddexp.reduce([direct([beta - rows[0].beta for beta in each]) for each in exponents])


def _singular(data: Data) -> tuple[Vector, ...]:
    """The directions of the confidence ball."""
    import numpy as np

    rows, free = data.rows, data.kernel.free_baseline
    places = log_grid([row.beta - rows[0].beta for row in rows], 120)
    logs = log_kernels(data, rows, places)
    if data.two_sided:
        logs = np.hstack([logs, -logs])
    decades = signal_decades(data.bounded(), data.sigmas, free)
    return tuple(map(tuple, directions_for(logs, data.sigmas, data.covariance, free, decades, len(rows))))


def _orthogonal(rows: list[Row], sizes: list[arb], curve: arb_mat) -> tuple[Vector, ...]:
    """Gram-Schmidt on the kernels in high precision, taking next the row that adds most beyond its error."""
    count = len(rows)
    errors = [row.value.rad().max(size / 10**MOST_DIGITS).mid() for row, size in zip(rows, sizes)]
    kernels = arb_mat(curve.tolist()[:count])
    gram = (kernels * kernels.transpose()).mid()
    weights = arb_mat([list(unit_vector(j, count)) for j in range(count)])
    result: list[Vector] = []
    left = set(range(count))
    while left and len(result) < _MOST_DIRECTIONS:
        j = max(left, key=lambda k: (gram[k, k] / errors[k] ** 2).mid())
        if result and not gram[j, j] > errors[j] ** 2:
            break
        left.remove(j)
        pivot, overlaps = [weights[j, k] for k in range(count)], [gram[j, k] for k in range(count)]
        result.append(tuple(pivot))
        shares = arb_mat(count, 1, overlaps) / gram[j, j]
        weights, gram = (
            (weights - shares * arb_mat([pivot])).mid(),
            (gram - shares * arb_mat([overlaps])).mid(),
        )
    return tuple(result)
