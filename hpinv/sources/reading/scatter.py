"""Whether values scatter by more than their stated bounds allow.

A divided difference of order k is a mean of the kth derivative. That of a transform changes sign seldom,
however coarse the grid: never for a positive measure, and less than m times for m exponentials. Those of
noise change sign at most rows.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from statistics import median_low
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, widen
from hpinv.balls.precision import precision

BLOCK_ROWS = 48
_BLOCKS = 16
_HIGHEST_ORDER = 20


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
        row = [(b - a) / (right - left) for a, b, left, right in zip(row, row[1:], axis, axis[order:])]
        yield row


class Scatter(NamedTuple):
    """What the signs of the differences show."""

    noisy: bool
    #: Weaker evidence, for few rows: the signs change often, or at all in what looks like a plain decay.
    wavers: bool
    #: A row that stands out alone.
    outlier: int | None


def find_scatter(beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb]) -> Scatter:
    """Look for changes of sign that the bounds cannot explain."""
    outliers, changes = set(), 0
    for block in _blocks_to_examine(beta, values, bounds):
        with precision(working_bits([values[j] for j in block])):
            axis, balls = [ball(beta[j]) for j in block], [widen(values[j], bounds[j]) for j in block]
            rows = differences(axis, balls, min(_HIGHEST_ORDER, len(balls) - 2))
            signs = [[(x > 0) - (x < 0) for x in row] for row in rows]
        noisy, outlier = _judge(signs, len(block))
        if noisy:
            return Scatter(True, True, None)
        if outlier is not None:
            outliers.add(block[outlier])
        changes = max([changes, *(len(list(groupby(filter(None, row)))) - 1 for row in signs)])
    decays = values[-1] > 0 and all(values[0] > value for value in values[1:BLOCK_ROWS])
    return Scatter(len(outliers) > 2, changes >= (1 if decays else 3), min(outliers, default=None))


def _judge(signs: Sequence[Sequence[int]], count: int) -> tuple[bool, int | None]:
    """(noisy, outlier) of one block. A faulty row makes the order + 1 differences that hold it alternate."""
    least = max(2, min(4, count // 4 - 1))
    centres: list[int] = []
    for order, row in enumerate(signs, 1):
        found = [j for j, (a, b, c) in enumerate(zip(row, row[1:], row[2:])) if a and a == -b == c]
        if len(found) < least:
            continue
        if found[-1] - found[0] > order + 1:
            return True, None
        inside = found[0] > 0 and found[-1] < len(row) - 3
        if 2 * len(found) > len(row) - 2 and not inside and not centres:
            return True, None
        if len(found) >= max(4, order - 1):
            centres.append((found[0] + found[-1] + 2 + order) // 2)
    return False, median_low(centres) if centres else None


def _blocks_to_examine(
    beta: Sequence[Fraction], values: Sequence[arb], bounds: Sequence[arb]
) -> Iterator[range]:
    """The usual blocks and, if they leave rows out, one around the roughest row, which doubles find."""
    yield from blocks(len(beta))
    if len(beta) <= _BLOCKS * BLOCK_ROWS // 2:
        return
    import numpy as np

    top = max(value.abs_upper() for value in values) + max(bounds)
    x = np.array([float(b / beta[-1]) for b in beta])
    y, radii = (np.array([float(item / top) for item in column]) for column in (values, bounds))
    radii += 1e-14 * abs(y)
    with np.errstate(all="ignore"):
        for order in range(1, 7):
            steps = x[order:] - x[:-order]
            y, radii = np.diff(y) / steps, (radii[1:] + radii[:-1]) / steps
        ratios = np.nan_to_num(y / radii)
        turns = np.minimum(abs(ratios[1:]), abs(ratios[:-1])) * (ratios[1:] * ratios[:-1] < 0)
    start = min(max(int(turns.argmax()) + 4 - BLOCK_ROWS // 2, 0), len(beta) - BLOCK_ROWS)
    yield range(start, start + BLOCK_ROWS)
