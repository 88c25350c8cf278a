"""Whether values bear out their digits: whether a smooth curve passes within their rounding errors.

The values, in units of their rounding errors, are expanded in an orthonormal basis that starts with smooth
functions. If rounding is the only error, the coefficients fall to a floor of mean square 1. Noise raises the
floor, and rows that are too few or too far apart never reach it. This is evidence, not proof.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from flint import arb

from hpinv.balls.numbers import ball
from hpinv.sources.reading.scatter import blocks

Verdict: TypeAlias = Literal["smooth", "noisy", "unknown"]

#: Doubles make the test. Bounds that are relatively finer than the first are tested as the second.
_FINEST, _PAST_MEASUREMENT = 2e-14, 1e-9
#: The fewest coefficients that count as a floor.
_LEAST_SPARE = 5
#: A floor is too high if chance explains it no better than so many standard deviations.
_DEVIATIONS = 3.7
#: A floor that is too high by less than this factor is noise. A higher one may be detail of the curve.
_FAINT_NOISE = 30


def judge(beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb]) -> Verdict:
    """What the values say about the claim that ``bounds`` are half units of rounding, and all their error."""
    floors = [_floor(*([x[j] for j in block] for x in (beta, values, bounds))) for block in blocks(len(beta))]
    squares, count = map(sum, zip(*floors))
    if not any(_is_high(*floor) for floor in (*floors, (squares, count))):
        return "smooth"
    faint = count >= 3 * _LEAST_SPARE and squares < _FAINT_NOISE * count
    return "noisy" if faint else "unknown"


def _is_high(squares: float, count: int) -> bool:
    """Whether a sum of ``count`` squares is too large for χ², by Wilson and Hilferty's cube root."""
    if count < _LEAST_SPARE:
        return True
    spread = 2 / (9 * count)
    return not (squares / count) ** (1 / 3) < 1 - spread + _DEVIATIONS * math.sqrt(spread)


def _floor(beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb]) -> tuple[float, int]:
    """(sum of squares, count) of the coefficients that are left, in the basis that needs the fewest."""
    import numpy as np

    if len(beta) <= _LEAST_SPARE:
        return math.inf, 0
    top = max(value.abs_upper() for value in (*values, *bounds))
    x = np.array([float(ball((b - beta[0]) / (beta[-1] - beta[0]))) for b in beta])
    y, units = (np.array([float(item / top) for item in column]) for column in (values, bounds))
    if (units < _FINEST * abs(y)).any():
        units = np.maximum(units, _PAST_MEASUREMENT * abs(y))
    deviations = np.maximum(units, 1e-280) / math.sqrt(3)  # That of a uniform error.
    with np.errstate(all="ignore"):
        squares = _expansions(x, float(ball(beta[0] / (beta[-1] - beta[0]))), y, deviations) ** 2
        left = np.nan_to_num(squares[:, ::-1].cumsum(axis=1), nan=1e300, posinf=1e300)[:, _LEAST_SPARE - 1 :]
    # A coefficient belongs to the curve if it is about three deviations or more.
    basis, spare = np.unravel_index((left - 8 * np.arange(left.shape[1])).argmin(), left.shape)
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
