"""Values and their hard bounds go in; whether they show noise beyond those bounds comes out.

A divided difference of order k is a mean of the kth derivative. For m exponentials of any sign, those of one
order change sign fewer than m times, on any grid. That also holds for e^(λβ) F, which is such a sum too.
Those of noise change sign at most rows. Only signs that the bounds cannot alter are counted.

Noise of less than a unit of the last digit shows only in statistics. The values, in units of their rounding
errors, are expanded in an orthonormal basis that starts with smooth functions. If rounding is the only error,
the coefficients fall to a floor of mean square 1. Noise raises the floor. Rows that are too few or too far
apart never reach it, and that is no evidence either way.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import sub, truediv
from statistics import median_low
from typing import Any, NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, log_size, widen
from hpinv.balls.precision import precision

BLOCK_ROWS = 48
_BLOCKS = 16
_HIGHEST_ORDER = 20
#: So many changes of sign are never taken for scatter, since five exponentials may have them.
_INNOCENT = 4
#: In a short file, λ is each of these times the mean rate. A flatter curve shows its noise at a lower order.
_TILTS = (0.5, 0.8, 1, 1.3, 1.6, 2, 3, 5)
#: Doubles make the test, so it cannot be made on bounds that are relatively finer than this.
_FINEST = 2e-14
#: The fewest coefficients that count as a floor.
_LEAST_SPARE = 20
#: A floor is too high if chance explains it no better than so many standard deviations.
_DEVIATIONS = 4.5
#: Coefficients of a larger mean square belong to the curve.
_DETAIL = 8


def blocks(count: int) -> list[range]:
    """Runs of consecutive rows, spread over the data, that stand for all of them."""
    runs = min(_BLOCKS, -(-count // BLOCK_ROWS))
    if runs == 1:
        return [range(count)]
    starts = [round((count - BLOCK_ROWS) * (k / (runs - 1)) ** (1 + (runs == _BLOCKS))) for k in range(runs)]
    return [range(start, start + BLOCK_ROWS) for start in starts]


def working_bits(values: Sequence[arb]) -> int:
    return min(max(value.bits() for value in values), 4000) + 128


def differences(axis: Sequence[arb], values: Sequence[arb], highest: int) -> Iterator[list[arb]]:
    """The divided differences of order 1, 2, ..., ``highest``."""
    row = list(values)
    for order in range(1, highest + 1):
        row = list(map(truediv, map(sub, row[1:], row), map(sub, axis[order:], axis)))
        yield row


class Scatter(NamedTuple):
    """What the signs of the differences show."""

    noisy: bool
    #: A row that stands out alone.
    outlier: int | None


def find_scatter(beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb]) -> Scatter:
    """Look for changes of sign that neither the bounds nor a few exponentials explain."""
    found = _judge(_changes(beta, values, bounds, arb(0)), len(beta))
    clear = [j for j in range(min(len(beta), BLOCK_ROWS)) if abs(values[j]) > bounds[j]]
    if found.noisy or found.outlier is not None or len(beta) > BLOCK_ROWS or len(clear) < 2:
        return found
    first, last = clear[0], clear[-1]
    rate = ((log_size(values[first]) - log_size(values[last])) / ball(beta[last] - beta[first])).mid()
    tilted = (_judge(_changes(beta, values, bounds, tilt * rate), len(beta)) for tilt in _TILTS)
    return next((other for other in tilted if other.noisy or other.outlier is not None), found)


def _changes(
    beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb], rate: arb
) -> list[list[int]]:
    """For each order, the rows at which a difference of e^(rate · β) F starts that has a new sign."""
    signs: list[dict[int, bool]] = [{} for _ in range(min(_HIGHEST_ORDER, len(beta) - 2))]
    for block in _blocks_to_examine(beta, values, bounds):
        with precision(working_bits([values[j] for j in block])):
            axis = [ball(beta[j]) for j in block]
            balls = [widen(values[j], bounds[j]) * (rate * x).exp() for j, x in zip(block, axis)]
            for known, row in zip(signs, differences(axis, balls, len(signs))):
                known.update((j, x > 0) for j, x in zip(block, row) if not x.contains(0))
    ordered = (sorted(known.items()) for known in signs)
    return [[j for (_, old), (j, new) in zip(row, row[1:]) if old != new] for row in ordered]


def _judge(changes: list[list[int]], count: int) -> Scatter:
    """One faulty row makes the order + 1 differences that hold it alternate. Noise reaches further.

    The kth derivative of a smooth transform such as e^(-1/β) may have k zeros, but seldom at successive rows.
    """
    centres = []
    for order, rows in enumerate(changes, 1):
        if len(rows) <= _INNOCENT:
            continue
        quick = [j for j, following in zip(rows, rows[1:]) if following == j + 1]
        alone = bool(quick) and quick[-1] - quick[0] <= order and count > 2 * order + 6
        if alone and len(quick) >= max(_INNOCENT, order - 1):
            centres.append((quick[0] + quick[-1] + order + 1) // 2)
        elif len(rows) > order + _INNOCENT or (not centres and len(quick) >= 2 + (len(rows) < order)):
            return Scatter(True, None)
    return Scatter(False, median_low(centres) if centres else None)


def _blocks_to_examine(
    beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb]
) -> Iterator[range]:
    """The usual blocks and, if they leave rows out, one around the roughest row, which doubles find."""
    yield from blocks(len(beta))
    if len(beta) <= _BLOCKS * BLOCK_ROWS // 2:
        return
    import numpy as np

    top, bottom = beta[-1].as_integer_ratio()
    x = np.array([a * bottom / (b * top) for a, b in map(Fraction.as_integer_ratio, beta)])
    y, radii = _doubles(values, bounds)
    radii += 1e-14 * abs(y)
    with np.errstate(all="ignore"):
        for order in range(1, 7):
            steps = x[order:] - x[:-order]
            y, radii = np.diff(y) / steps, (radii[1:] + radii[:-1]) / steps
        ratios = np.nan_to_num(y / radii)
        turns = np.minimum(abs(ratios[1:]), abs(ratios[:-1])) * (ratios[1:] * ratios[:-1] < 0)
    start = min(max(int(turns.argmax()) + 4 - BLOCK_ROWS // 2, 0), len(beta) - BLOCK_ROWS)
    yield range(start, start + BLOCK_ROWS)


def _doubles(values: Sequence[arb], bounds: Sequence[arb]) -> Any:
    """Both columns, divided by about the largest entry."""
    import numpy as np

    found = np.array([list(map(float, column)) for column in (values, bounds)])
    if 1e-9 < (largest := abs(found).max()) < 1e300:
        return found / largest
    top = max(map(arb.abs_upper, (*values, *bounds)))
    return np.array([[float(item / top) for item in column] for column in (values, bounds)])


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

    x = np.array([float(ball((b - beta[0]) / (beta[-1] - beta[0]))) for b in beta])
    y, units = _doubles(values, bounds)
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
