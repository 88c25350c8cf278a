"""Noise of less than a unit of the last digit, which only statistics can show.

The values, in units of their rounding errors, are expanded in an orthonormal basis that starts with smooth
functions. If rounding is the only error, the coefficients fall to a floor of mean square 1. Noise raises the
floor. Rows that are too few or too far apart never reach it, and that is no evidence either way.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.reading.scatter import BLOCK_ROWS, blocks

#: Doubles make the test, so it cannot be made on bounds that are relatively finer than this.
_FINEST = 2e-14
#: The fewest coefficients that count as a floor.
_LEAST_SPARE = 20
#: A floor is too high if chance explains it no better than so many standard deviations.
_DEVIATIONS = 4.5
#: Coefficients of a larger mean square belong to the curve.
_DETAIL = 8


def has_faint_noise(beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb]) -> bool:
    """Whether the floor is too high for half units ``bounds``, by χ² (Wilson and Hilferty's cube root)."""
    if len(beta) < BLOCK_ROWS:
        return False
    floors = [
        _floor([beta[j] for j in block], [values[j] for j in block], [bounds[j] for j in block])
        for block in blocks(len(beta))
    ]
    reached = [(squares, count) for squares, count in floors if squares < _DETAIL * count]
    if not reached:
        return False
    squares, count = map(sum, zip(*reached))
    spread = 2 / (9 * count)
    return (squares / count) ** (1 / 3) > 1.05 - spread + _DEVIATIONS * math.sqrt(spread)


def _floor(beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb]) -> tuple[float, int]:
    """(sum of squares, count) of the coefficients that are left, in the basis that needs the fewest."""
    import numpy as np

    top = max(value.abs_upper() for value in (*values, *bounds))
    x = np.array([float(ball((b - beta[0]) / (beta[-1] - beta[0]))) for b in beta])
    y, units = (np.array([float(item / top) for item in column]) for column in (values, bounds))
    if (units < _FINEST * abs(y)).any():
        return math.inf, 0
    deviations = np.maximum(units, 1e-280) / math.sqrt(3)  # That of a uniform error.
    with np.errstate(all="ignore"):
        squares = _expansions(x, float(ball(beta[0] / (beta[-1] - beta[0]))), y, deviations) ** 2
        left = np.nan_to_num(squares[:, ::-1].cumsum(axis=1), nan=1e300, posinf=1e300)[:, _LEAST_SPARE - 1 :]
    basis, spare = np.unravel_index((left - _DETAIL * np.arange(left.shape[1])).argmin(), left.shape)
    return float(left[basis, spare]), int(spare) + _LEAST_SPARE


def _expansions(x: Any, start: float, y: Any, deviations: Any) -> Any:
    """The coefficients of F and of ln F in polynomials of several functions of β, one basis a row."""
    import numpy as np

    curves = [(y, deviations), *([(np.log(y), deviations / y)] if (y > 100 * deviations).all() else [])]
    shifted = x + (start or x[1])
    axes = [x, np.log(shifted), 1 / (shifted + 0.1), 1 / (shifted + 1), np.exp(-2 * x), np.exp(-6 * x)]
    cases = [(axis - axis.mean(), s.min() / s, curve / s) for curve, s in curves for axis in axes]
    axis, vector, data = (np.array(part)[:, None, :] for part in zip(*cases))
    rows = np.zeros((len(cases), len(x), len(x)))
    for k in range(len(x)):  # Arnoldi: the first k rows span the weighted polynomials of degree below k.
        for _ in range(3):
            vector = vector - (vector @ rows.swapaxes(1, 2)) @ rows
            vector /= np.sqrt(vector @ vector.swapaxes(1, 2))
        rows[:, k : k + 1], vector = vector, vector * axis
    return (rows * data).sum(axis=2)
